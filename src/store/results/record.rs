//! An estimate with its station, its files and its reference: all that a row is made from.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::compute::estimate::{Estimate, Options};
use crate::compute::ionosphere::Mapping;
use crate::gnss::{Centre, Flag, Identity, StationDate};

use crate::store::Fingerprint;
use crate::store::weaker::AvailableFiles;

/// One pair's DCB, with what it takes to trace it.
#[derive(Debug)]
pub struct DcbRecord {
    pub id: StationDate,
    pub estimate: Estimate,
    /// The estimate's own flags, and those that its files earned.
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

/// A centre's own value for the station.
#[derive(Debug)]
pub struct Reference {
    pub value_ns: f64,
    pub file: String,
    pub centre: Centre,
}
