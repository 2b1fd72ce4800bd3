//! What comes of a station-day.

use std::fmt;
use std::sync::Arc;

use chrono::NaiveDate;

use super::Fingerprint;
use crate::estimate::{Estimate, Mapping, Recipe};
use crate::formats::FileError;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{Equipment, Pair, Station};

/// Ordered as results are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StationDate {
    pub date: NaiveDate,
    pub station: Station,
}

impl fmt::Display for StationDate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.station, self.date)
    }
}

/// One pair's DCB, with what it takes to trace it.
#[derive(Debug)]
pub struct Solution {
    pub id: StationDate,
    pub pair: Pair,
    pub estimate: Estimate,
    pub recipe: Recipe,
    pub mapping: Mapping,
    pub equipment: Arc<Equipment>,
    pub position_m: Ecef,
    pub hours: f64,
    pub rejected_arc_count: usize,
    /// The published value, and the file that has it.
    pub reference: Option<(f64, String)>,
    pub observation_files: Vec<String>,
    pub map_file: String,
    pub orbit_files: Vec<String>,
    pub bias_files: Vec<String>,
    pub fingerprint: Fingerprint,
}

#[derive(Clone, Debug)]
pub struct Failure {
    /// The cause and the remedy.
    pub message: String,
    /// Whether all that is wrong is that a file is not published yet.
    pub is_pending: bool,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), is_pending: false }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::new(error.to_string())
    }
}

/// A station-day can have both solutions and failures, when several systems were asked for.
#[derive(Debug)]
pub struct Outcome {
    pub id: StationDate,
    pub solutions: Vec<Solution>,
    pub failures: Vec<Failure>,
    pub warnings: Vec<String>,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
}

impl Outcome {
    pub(super) fn new(id: StationDate) -> Self {
        Self { id, solutions: Vec::new(), failures: Vec::new(), warnings: Vec::new(), details: Vec::new() }
    }

    pub(super) fn failed(id: StationDate, failure: Failure) -> Self {
        Self { failures: vec![failure], ..Self::new(id) }
    }
}
