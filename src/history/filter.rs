//! Which part of the results a report is about.

use std::collections::BTreeSet;

use super::series::{DailyValue, SeriesKey};
use crate::gnss::DateRange;

/// An empty list lets all through.
pub struct Filter {
    pub stations: Vec<String>,
    pub methods: Vec<String>,
    pub dates: DateRange,
    pub skips_flagged: bool,
    /// If the rows are read to calibrate TEC, the stations that need them.
    pub calibrated_stations: Option<BTreeSet<String>>,
}

impl Default for Filter {
    fn default() -> Self {
        Self {
            stations: Vec::new(),
            methods: Vec::new(),
            dates: DateRange::ALL,
            skips_flagged: false,
            calibrated_stations: None,
        }
    }
}

impl Filter {
    pub fn keeps_row(&self, key: &SeriesKey, value: &DailyValue) -> bool {
        let is_of_method = self.methods.is_empty()
            || self.methods.iter().any(|method| method.eq_ignore_ascii_case(&key.method));
        is_of_method
            && self.calibrated_stations.as_ref().is_none_or(|stations| stations.contains(&key.station))
            && self.dates.contains(value.date)
            && !(self.skips_flagged && value.is_flagged())
    }

    /// Stations are chosen last, since it takes the others to show a change of datum.
    pub fn keeps_station(&self, key: &SeriesKey) -> bool {
        self.stations.is_empty() || self.stations.iter().any(|name| is_named(key, name))
    }
}

/// By four characters, nine, or the `station_id`.
pub fn is_named(key: &SeriesKey, name: &str) -> bool {
    let (name, id) = (name.to_ascii_uppercase(), key.station_id.to_ascii_uppercase());
    let is_long_name = name.len() == 9 && name.starts_with(&key.station);
    name == key.station || name == id || (is_long_name && (id.starts_with(&name) || !key.has_namesake))
}
