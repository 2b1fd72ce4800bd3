//! `dcbest report`: the paper's table and figures for any results, and the steps in them.

mod attention;
mod figures;
mod filter;
pub mod input;
mod level;
mod page;
mod provenance;
mod series;
mod statistics;
mod steps;
mod table;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use chrono::NaiveDate;

use crate::formats::{FileError, writing};
use crate::output::guard;
pub use filter::Filter;
use level::Level;
use provenance::Provenance;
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

pub struct Report {
    all: Vec<Analysed>,
    /// The last day of any station.
    end: NaiveDate,
    attention: Vec<attention::Item>,
    provenance: Provenance,
}

impl Report {
    /// `None` if no row is left.
    pub fn new(mut results: Results, warnings: &mut Vec<String>) -> Option<Self> {
        let (filter, provenance) =
            (std::mem::take(&mut results.filter), std::mem::take(&mut results.provenance));
        let mut conflicts = Vec::new();
        let series = results.into_series(&mut conflicts);
        if let Some(first) = conflicts.first() {
            let count = conflicts.len();
            warnings.push(format!(
                "repeated rows differ ({count}, the first for {first}); the last read of each is used."
            ));
        }
        for name in
            filter.stations.iter().filter(|name| !series.iter().any(|one| filter::is_named(&one.key, name)))
        {
            warnings.push(format!("there are no rows of {name}."));
        }
        let end = series.iter().filter_map(|one| Some(one.days.last()?.date)).max()?;
        let steps = steps::find_all(&series);
        let analyse = |(series, steps): (Series, Vec<Step>)| Analysed {
            statistics: Statistics::of(&series, &steps),
            now: Level::of(&level::latest_days(&series.days, steps.last().map(|step| step.date))),
            series,
            steps,
        };
        let wanted = series.into_iter().zip(steps).filter(|(series, _)| filter.keeps_station(&series.key));
        let all: Vec<Analysed> = wanted.map(analyse).collect();
        (!all.is_empty()).then(|| Self { attention: attention::find(&all, end), all, end, provenance })
    }

    /// The table, the steps and what needs attention. Scripts find the table first, and people what needs attention.
    pub fn text(&self, is_for_terminal: bool) -> String {
        let steps = Table::of_steps_in_brief(&self.all);
        let mut parts = vec![Table::of_statistics(&self.all).aligned()];
        if !steps.rows.is_empty() {
            parts.push(steps.aligned());
        }
        if !self.attention.is_empty() {
            let line = |item: &attention::Item| {
                format!("- {}: {}", item.subject, item.text).replace(char::is_control, " ") + "\n"
            };
            let list: String = self.attention.iter().map(line).collect();
            parts.insert(
                if is_for_terminal { 0 } else { parts.len() },
                format!("Needs attention, as of {}:\n{list}", self.end),
            );
        }
        parts.join("\n")
    }

    pub fn write_table(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| Table::of_statistics(&self.all).write_csv(&self.all, out))
    }

    pub fn write_steps(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| Table::of_steps(&self.all).write_csv(&self.all, out))
    }

    pub fn write_page(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| page::write(out, self))
    }

    pub fn write_figures(&self, folder: &Path) -> Result<(), FileError> {
        let is_stream = writing::is_stream(folder);
        if !is_stream {
            std::fs::create_dir_all(folder).map_err(|error| writing::unwritable(folder, &error))?;
        }
        let of_series = self.all.iter().map(|one| (one.series.key.file_stem(), figures::of_series(one)));
        let overview = figures::monthly_scatter(&self.all).map(|svg| ("monthly_std".to_owned(), svg));
        of_series.chain(overview).try_for_each(|(stem, svg)| {
            let write = |out: &mut dyn Write| -> io::Result<()> { writeln!(out, "{svg}") };
            let path = if is_stream { folder.to_owned() } else { folder.join(stem + ".svg") };
            guard::check_replaceable(&path, &[])?;
            writing::write(&path, write)
        })
    }
}
