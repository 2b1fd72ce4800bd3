//! Which rows of the results are read.

use std::collections::BTreeSet;

use crate::gnss::DateRange;
use crate::store::results::Row;

pub struct Filter {
    /// An empty list lets all through.
    pub methods: Vec<String>,
    pub dates: DateRange,
    pub skips_flagged: bool,
    /// If the rows are read to calibrate TEC, the stations that need them.
    pub calibrated_stations: Option<BTreeSet<String>>,
}

/// Lets every row through.
impl Default for Filter {
    fn default() -> Self {
        Self { methods: Vec::new(), dates: DateRange::ALL, skips_flagged: false, calibrated_stations: None }
    }
}

impl Filter {
    pub fn keeps(&self, row: &Row) -> bool {
        let is_of_method = self.methods.is_empty()
            || self.methods.iter().any(|method| method.eq_ignore_ascii_case(&row.method));
        let is_of_station =
            self.calibrated_stations.as_ref().is_none_or(|stations| stations.contains(&row.station));
        let is_skipped = self.skips_flagged && !row.flags.is_empty();
        is_of_method && is_of_station && self.dates.contains(row.date) && !is_skipped
    }
}
