//! What comes of a station-day.

use std::sync::Arc;

use super::Fingerprint;
use crate::catalog::Failure;
use crate::estimate::{Estimate, Mapping, Recipe};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{Equipment, Pair, StationDate};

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
