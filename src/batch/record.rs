//! What comes of a station-day.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Fingerprint;
use crate::catalog::names::Role;
use crate::catalog::{Failure, Inputs};
use crate::estimate::{Estimate, Options};
use crate::gnss::{Centre, Flag, Identity, StationDate};
use crate::ionosphere::Mapping;

/// One pair's DCB, with what it takes to trace it.
#[derive(Debug)]
pub struct DcbRecord {
    pub id: StationDate,
    pub estimate: Estimate,
    /// The estimate's, and those of the files.
    pub flags: BTreeSet<Flag>,
    pub options: Options,
    pub mapping: Mapping,
    pub identity: Identity,
    /// Whose satellite biases the DCB is relative to. `None` for the station's own.
    pub datum: Option<Centre>,
    pub map_centre: Option<Centre>,
    pub reference: Option<Reference>,
    pub observation_files: Vec<String>,
    pub map_files: Vec<String>,
    pub orbit_files: Vec<String>,
    pub bias_files: Vec<String>,
    pub fingerprint: Fingerprint,
    pub available: Arc<AvailableFiles>,
}

/// What a station-day had to choose from.
#[derive(Debug, Default)]
pub struct AvailableFiles {
    /// The kinds of file that the user named outright, rather than leaving them to a search or a download.
    pub named_roles: Vec<Role>,
    /// The names of all that were found, used or not.
    pub found_files: Vec<String>,
}

/// A centre's own value for the station.
#[derive(Debug)]
pub struct Reference {
    pub value_ns: f64,
    pub file: String,
    pub centre: Centre,
}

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
