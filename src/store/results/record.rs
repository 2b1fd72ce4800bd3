//! An estimate with its station, its files and its reference: all that a row is made from.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::compute::estimate::{Estimate, Options};
use crate::compute::ionosphere::Mapping;
use crate::gnss::{Centre, Flag, Identity, StationDate};
use crate::inputs::catalog::file_names::Role;
use crate::store::Fingerprint;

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

/// What a station-day had to choose from. It shows whether a weaker row is the user's choice, or comes of a lost file.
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
