//! `dcbest report`: the paper's table and figures for any results, and the steps in them.

mod figures;
pub mod input;
mod level;
mod page;
mod series;
mod statistics;
mod steps;
mod table;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use crate::formats::{FileError, writing};
use crate::output::guard;
use level::Level;
pub use series::Results;
use series::Series;
use statistics::Statistics;
use steps::Step;
use table::Table;

/// One series with what was found in it.
struct Analysed {
    series: Series,
    steps: Vec<Step>,
    statistics: Statistics,
    now: Option<Level>,
}

impl Analysed {
    /// Series that may be averaged together.
    fn by_pair_and_method(all: &[Self]) -> BTreeMap<[&str; 4], Vec<&Self>> {
        let mut groups: BTreeMap<_, Vec<&Self>> = BTreeMap::new();
        for one in all {
            let [_, system, obs1, obs2, method] = one.series.key.fields();
            groups.entry([system, obs1, obs2, method]).or_default().push(one);
        }
        groups
    }
}

pub struct Report(Vec<Analysed>);

impl Report {
    /// Names in `conflicts` the repeated rows whose values differ.
    pub fn new(results: Results, conflicts: &mut Vec<String>) -> Self {
        let series = results.into_series(conflicts);
        let steps = steps::find_all(&series);
        let analyse = |(series, steps): (Series, Vec<Step>)| Analysed {
            statistics: Statistics::of(&series, &steps),
            now: Level::of(&level::latest_days(&series.days, steps.last().map(|step| step.date))),
            series,
            steps,
        };
        Self(series.into_iter().zip(steps).map(analyse).collect())
    }

    /// The table and the steps, aligned for a terminal.
    pub fn text(&self) -> String {
        let steps = Table::of_steps_in_brief(&self.0);
        Table::of_statistics(&self.0).aligned()
            + &if steps.rows.is_empty() { String::new() } else { format!("\n{}", steps.aligned()) }
    }

    pub fn write_table(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| Table::of_statistics(&self.0).write_csv(&self.0, out))
    }

    pub fn write_steps(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| Table::of_steps(&self.0).write_csv(&self.0, out))
    }

    pub fn write_page(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| page::write(out, &self.0))
    }

    pub fn write_figures(&self, folder: &Path) -> Result<(), FileError> {
        let is_stream = writing::is_stream(folder);
        if !is_stream {
            std::fs::create_dir_all(folder).map_err(|error| writing::unwritable(folder, &error))?;
        }
        let of_series = self.0.iter().map(|one| (one.series.key.file_stem(), figures::of_series(one)));
        let overview = figures::monthly_scatter(&self.0).map(|svg| ("monthly_std".to_owned(), svg));
        of_series.chain(overview).try_for_each(|(stem, svg)| {
            let write = |out: &mut dyn Write| -> io::Result<()> { writeln!(out, "{svg}") };
            let path = if is_stream { folder.to_owned() } else { folder.join(stem + ".svg") };
            guard::check_replaceable(&path, &[])?;
            writing::write(&path, write)
        })
    }
}
