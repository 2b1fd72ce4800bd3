//! `dcbest report`: the paper's table and figures for any results, and the steps in them.

mod analysed;
mod attention;
mod figure_files;
mod figures;
mod monthly_figure;
mod page;
mod provenance;
mod rows;
mod statistics;
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;

use crate::formats::{FileError, writing};
use crate::history::{Collected, DailyValue, Series, steps};
use analysed::Analysed;
pub use provenance::Provenance;

/// Who reads the report's text.
#[derive(Clone, Copy)]
pub enum Audience {
    /// Someone at a terminal, who wants to see first what needs attention.
    Person,
    /// A script, which expects the table first.
    Script,
}

/// The analysed series of some results files, ready to be written in any of the report's forms.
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

    /// The table of statistics, the steps and what needs attention, as plain text.
    pub fn text(&self, audience: Audience) -> String {
        let mut parts = vec![rows::statistics(&self.all).aligned()];
        let steps = rows::steps_in_brief(&self.all);
        if !steps.rows.is_empty() {
            parts.push(steps.aligned());
        }
        if !self.attention.is_empty() {
            match audience {
                Audience::Person => parts.insert(0, self.attention_text()),
                Audience::Script => parts.push(self.attention_text()),
            }
        }
        parts.join("\n")
    }

    fn attention_text(&self) -> String {
        let mut text = format!("Needs attention, as of {}:\n", self.end);
        for item in &self.attention {
            // A control character from the file must not reach the terminal.
            text += &format!("- {}: {}", item.subject, item.text).replace(char::is_control, " ");
            text.push('\n');
        }
        text
    }

    pub fn write_table(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| rows::statistics(&self.all).write_csv(&self.all, out))
    }

    pub fn write_steps(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| rows::steps(&self.all).write_csv(&self.all, out))
    }

    pub fn write_attention(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| attention::write_csv(out, &self.attention, &self.all, self.end))
    }

    pub fn write_page(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| page::write(out, self))
    }

    pub fn write_figures(&self, folder: &Path) -> Result<(), FileError> {
        figure_files::write(&self.all, folder)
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
