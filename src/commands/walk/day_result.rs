//! What comes of a station-day.

use crate::gnss::{Identity, StationDate};
use crate::inputs::catalog::{Failure, Inputs};
use crate::store::results::DcbRecord;

/// A station-day's rows and messages. It can have both output and failures, when several systems were asked for.
#[derive(Debug, Default)]
pub struct DayResult {
    pub id: StationDate,
    /// The station as its observations show it. `None` if the day gave no output.
    pub station: Option<Identity>,
    /// Its first file, where another station of the run has the same four characters.
    pub namesake_file: Option<String>,
    pub records: Vec<DcbRecord>,
    pub failures: Vec<Failure>,
    pub warnings: Vec<String>,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
    /// Whether a row or some TEC went without P1-C1 biases.
    pub lacks_p1_c1: bool,
    /// Whether its observation files go on into the next day.
    pub continues: bool,
    /// Whether this run has written files for it.
    pub has_written_files: bool,
    /// Whether it came out as it was stored. It then counts as up to date, and its warnings are not given again, since cron
    /// would mail them every night.
    pub is_unchanged: bool,
}

/// What a run hands back each time that some jobs have ended.
#[derive(Default)]
pub struct Progress {
    pub job_count: usize,
    /// In order, and after those that were handed back before.
    pub results: Vec<DayResult>,
    pub up_to_date: Vec<(StationDate, Identity)>,
}

impl Progress {
    pub fn into_records(self) -> Vec<DcbRecord> {
        self.results.into_iter().flat_map(|result| result.records).collect()
    }
}

impl DayResult {
    pub fn new(id: StationDate) -> Self {
        Self { id, ..Self::default() }
    }

    pub fn failed(id: StationDate, failure: Failure) -> Self {
        Self { failures: vec![failure], ..Self::new(id) }
    }

    /// Notes that there were no P1-C1 biases. That is routine, and is warned of only if the user has named bias files.
    pub fn note_lack_of_p1_c1(&mut self, inputs: &Inputs) {
        self.lacks_p1_c1 = true;
        if !inputs.biases.is_empty() {
            self.warnings.push(
                "--bias has no P1-C1 biases for this day, so the result goes without (no_p1c1).".into(),
            );
        }
    }

    /// Whether both may be of one station. A day that gave no output cannot show that it is a namesake's.
    pub(super) fn may_be_of_same_station(&self, other: &Self) -> bool {
        match (&self.station, &other.station) {
            (Some(ours), Some(theirs)) => ours.is_same(theirs),
            _ => true,
        }
    }
}
