//! `dcbest report`: the paper's table and figures for any results, and the steps in them.

mod attention;
mod figures;
mod page;
mod statistics;
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;

use crate::formats::{FileError, writing};
use crate::history::level::{self, Level};
use crate::history::provenance::Provenance;
use crate::history::series::{DailyValue, Series};
use crate::history::steps::{self, Step};
use crate::history::{Results, filter};
use crate::output::guard;
use statistics::Statistics;
use table::Table;

/// One series with what was found in it.
struct Analysed {
    series: Series,
    steps: Vec<Step>,
    statistics: Statistics,
    now: Option<Level>,
    /// Whether a later row of the station, in another series, has other equipment. `now` is then of no use.
    is_outdated: bool,
}

impl Analysed {
    /// The last day, if it is not at the level of the value to use now.
    fn stray_last_day(&self) -> Option<&DailyValue> {
        self.series.days.last().filter(|day| self.now.as_ref().is_some_and(|now| now.excludes(day)))
    }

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
        let mut latest: BTreeMap<String, DailyValue> = BTreeMap::new();
        for (key, day) in series.iter().filter_map(|one| Some((&one.key, one.days.last()?))) {
            let known = latest.entry(key.label().into()).or_insert(day.clone());
            *known = std::cmp::max_by_key(known.clone(), day.clone(), |day| day.date);
        }
        let is_outdated = |series: &Series| {
            let (own, latest) = (&series.days[series.days.len() - 1], &latest[series.key.label()]);
            own.date < latest.date && own.equipment.differs(&latest.equipment)
        };
        let analyse = |(series, steps): (Series, Vec<Step>)| Analysed {
            is_outdated: is_outdated(&series),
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
        let save = |fields: &[&str], svg: &str| {
            let path = if is_stream { folder.to_owned() } else { folder.join(file_name(fields)) };
            guard::check_replaceable(&path, &[])?;
            writing::write(&path, |out| writeln!(out, "{svg}"))
        };
        for group in figures::groups(&self.all) {
            for one in group {
                save(&one.series.key.fields(), &figures::of_methods(std::slice::from_ref(one)))?;
            }
            if group.len() > 1 {
                save(&group[0].series.key.fields()[..4], &figures::of_methods(group))?;
            }
        }
        let scatters = figures::monthly_scatters(&self.all);
        for (fields, svg) in scatters.iter().filter(|_| scatters.len() > 1) {
            save(&[&["monthly_std"], &fields[..]].concat(), svg)?;
        }
        // Scripts know this name. It holds the pair and method that most series have.
        let sizes = Analysed::by_pair_and_method(&self.all);
        match scatters.iter().max_by_key(|(fields, _)| sizes[fields].len()) {
            Some((_, svg)) => save(&["monthly_std"], svg),
            None => Ok(()),
        }
    }
}

/// Safe, whatever the fields hold.
fn file_name(fields: &[&str]) -> String {
    let safe = |field: &&str| -> String {
        field.chars().take(60).map(|c| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' }).collect()
    };
    fields.iter().map(safe).collect::<Vec<_>>().join("_") + ".svg"
}
