//! What comes of a station-day.

use crate::catalog::{Failure, Inputs};
use crate::gnss::StationDate;
use crate::results::DcbRecord;

/// A station-day can have both records and failures, when several systems were asked for.
#[derive(Debug, Default)]
pub struct DayResult {
    pub id: StationDate,
    /// Its first file, where another station of the run has the same four characters.
    pub namesake_file: Option<String>,
    pub records: Vec<DcbRecord>,
    pub failures: Vec<Failure>,
    pub warnings: Vec<String>,
    /// Whether a row or some TEC went without P1-C1 biases.
    pub lacks_p1_c1: bool,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
}

impl DayResult {
    pub fn new(id: StationDate) -> Self {
        Self { id, ..Self::default() }
    }

    /// That is routine, unless the user has named bias files.
    pub fn note_lack_of_p1_c1(&mut self, inputs: &Inputs) {
        self.lacks_p1_c1 = true;
        if !inputs.biases.is_empty() {
            self.warnings.push(
                "--bias has no P1-C1 biases for this day, so the result goes without (no_p1c1).".into(),
            );
        }
    }

    /// Whether both are of one station-day. One that failed cannot show otherwise.
    pub(super) fn repeats(&self, other: &Self) -> bool {
        let firsts = self.records.first().zip(other.records.first());
        self.id == other.id && firsts.is_none_or(|(ours, theirs)| ours.identity.is_same(&theirs.identity))
    }

    pub fn failed(id: StationDate, failure: Failure) -> Self {
        Self { failures: vec![failure], ..Self::new(id) }
    }
}
