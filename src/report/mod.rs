//! `dcbest report`: the paper's table and figures for any results, and the steps in them.

mod attention;
mod figures;
mod page;
mod provenance;
mod statistics;
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;

use crate::formats::{FileError, writing};
use crate::history::level::{self, Level};
use crate::history::steps::{self, Step};
use crate::history::{Collected, DailyValue, Series};
use crate::output::guard;
pub use provenance::Provenance;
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
    /// `latest` is the station's last day in any series.
    fn new(series: Series, steps: Vec<Step>, latest: &DailyValue) -> Self {
        let last = series.last_day();
        let last_step = steps.last().map(|step| step.date);
        Self {
            is_outdated: last.date < latest.date && last.equipment.differs(&latest.equipment),
            statistics: Statistics::of(&series, &steps),
            now: Level::of(&level::latest_days(&series.days, last_step)),
            series,
            steps,
        }
    }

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
    /// `stations` are the names of those to show, or empty for all. Gives `None` if no row is left.
    pub fn new(
        collected: Collected,
        provenance: Provenance,
        stations: &[String],
        warnings: &mut Vec<String>,
    ) -> Option<Self> {
        let Collected { series, conflicts } = collected;
        if let Some(first) = conflicts.first() {
            let count = conflicts.len();
            warnings.push(format!(
                "repeated rows differ ({count}, the first for {first}); the last read of each is used."
            ));
        }
        for name in stations {
            if !series.iter().any(|one| one.key.is_named(name)) {
                warnings.push(format!("there are no rows of {name}."));
            }
        }
        let end = series.iter().map(|one| one.last_day().date).max()?;
        // Steps are sought in all stations, since it takes the others to show a change of datum.
        let steps = steps::find_all(&series);
        let latest_days = latest_day_of_each_station(&series);
        let mut all = Vec::new();
        for (series, steps) in series.into_iter().zip(steps) {
            if stations.is_empty() || stations.iter().any(|name| series.key.is_named(name)) {
                let latest = &latest_days[series.key.label()];
                all.push(Analysed::new(series, steps, latest));
            }
        }
        if all.is_empty() {
            return None;
        }
        Some(Self { attention: attention::find(&all, end), all, end, provenance })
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

fn latest_day_of_each_station(all: &[Series]) -> BTreeMap<String, DailyValue> {
    let mut latest: BTreeMap<String, DailyValue> = BTreeMap::new();
    for series in all {
        let (station, day) = (series.key.label(), series.last_day());
        if latest.get(station).is_none_or(|known| known.date <= day.date) {
            latest.insert(station.into(), day.clone());
        }
    }
    latest
}

/// Safe, whatever the fields hold.
fn file_name(fields: &[&str]) -> String {
    let safe = |field: &&str| -> String {
        field.chars().take(60).map(|c| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' }).collect()
    };
    fields.iter().map(safe).collect::<Vec<_>>().join("_") + ".svg"
}
