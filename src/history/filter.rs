//! Which rows of the results are read.

use std::collections::BTreeSet;

use crate::gnss::DateRange;
use crate::gnss::{Flag, Pair, Station, StationDate};
use crate::store::results::Row;

/// The flags for which a row is left out.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum SkippedFlags {
    /// Any flag
    Any,
    /// Those that say that the DCB may be further out than usual
    Care,
}

pub struct Filter {
    /// An empty list lets all through.
    pub methods: Vec<String>,
    pub dates: DateRange,
    pub skipped: Option<SkippedFlags>,
    /// If there are any, the station-day, pair and method of each row that is wanted.
    pub only_rows: Option<BTreeSet<(StationDate, Pair, String)>>,
    /// If the rows are read to calibrate TEC, the stations that need them.
    pub calibrated_stations: Option<BTreeSet<String>>,
}

/// Lets every row through.
impl Default for Filter {
    fn default() -> Self {
        Self {
            methods: Vec::new(),
            dates: DateRange::ALL,
            skipped: None,
            only_rows: None,
            calibrated_stations: None,
        }
    }
}

impl Filter {
    /// The words of the row's flags for which it is left out.
    pub fn skipped_flags<'a>(&self, row: &'a Row) -> Vec<&'a str> {
        // A word that is no flag of ours is the user's own mark. Two groups do no harm to TEC, but they make a DCB ambiguous.
        let calls_for_care = |word: &str| {
            word.parse()
                .ok()
                .is_none_or(|flag: Flag| flag.reason_for_care().is_some() || flag == Flag::TwoGroups)
        };
        let is_skipped = |word: &&str| {
            self.skipped.is_some_and(|skipped| skipped == SkippedFlags::Any || calls_for_care(word))
        };
        row.flags.split_whitespace().filter(is_skipped).collect()
    }

    /// Whether it passes, but for its flags.
    pub fn keeps(&self, row: &Row) -> bool {
        let is_of_method = self.methods.is_empty()
            || self.methods.iter().any(|method| method.eq_ignore_ascii_case(&row.method));
        let is_of_station =
            self.calibrated_stations.as_ref().is_none_or(|stations| stations.contains(&row.station));
        let is_listed = self.only_rows.as_ref().is_none_or(|rows| {
            let id = StationDate { station: Station::from_free_text(&row.station), date: row.date };
            row.pair().is_some_and(|pair| rows.contains(&(id, pair, row.method.clone())))
        });
        is_of_method && is_of_station && self.dates.contains(row.date) && is_listed
    }
}
