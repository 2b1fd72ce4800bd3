//! What comes of a station-day.

use std::sync::Arc;

use super::Fingerprint;
use crate::catalog::Failure;
use crate::catalog::names::Role;
use crate::estimate::{Estimate, Mapping, Recipe, SumsNs};
use crate::gnss::{Identity, Pair, StationDate};

/// One pair's DCB, with what it takes to trace it.
#[derive(Debug)]
pub struct Solution {
    pub id: StationDate,
    pub pair: Pair,
    pub estimate: Estimate,
    pub recipe: Recipe,
    pub mapping: Mapping,
    pub identity: Identity,
    pub hours: f64,
    pub rejected_arc_count: usize,
    pub sums_ns: SumsNs,
    pub bias_pair: Pair,
    /// Whose satellite biases the DCB is relative to.
    pub datum: String,
    pub map_centre: String,
    pub reference: Option<Reference>,
    pub observation_files: Vec<String>,
    pub map_files: Vec<String>,
    pub orbit_files: Vec<String>,
    pub bias_files: Vec<String>,
    pub fingerprint: Fingerprint,
    pub basis: Arc<Basis>,
}

/// What a station-day had to choose from.
#[derive(Debug, Default)]
pub struct Basis {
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
    pub centre: String,
}

/// A station-day can have both solutions and failures, when several systems were asked for.
#[derive(Debug)]
pub struct Outcome {
    pub id: StationDate,
    /// Its first file, where another station of the run has the same four characters.
    pub namesake_file: Option<String>,
    pub solutions: Vec<Solution>,
    pub failures: Vec<Failure>,
    pub warnings: Vec<String>,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
}

impl Outcome {
    pub(super) fn new(id: StationDate) -> Self {
        Self {
            id,
            namesake_file: None,
            solutions: Vec::new(),
            failures: Vec::new(),
            warnings: Vec::new(),
            details: Vec::new(),
        }
    }

    /// Whether both are of one station-day. One that failed cannot show otherwise.
    pub(super) fn repeats(&self, other: &Self) -> bool {
        let firsts = self.solutions.first().zip(other.solutions.first());
        self.id == other.id && firsts.is_none_or(|(ours, theirs)| ours.identity.is_same(&theirs.identity))
    }

    pub(super) fn failed(id: StationDate, failure: Failure) -> Self {
        Self { failures: vec![failure], ..Self::new(id) }
    }
}
