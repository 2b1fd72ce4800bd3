//! The files that a run is given.

use std::path::PathBuf;

use crate::gnss::{DateRange, Station};

/// Where the data is, and which part of it is wanted. Each path is a file or a folder.
#[derive(Debug)]
pub struct Inputs {
    pub observations: Vec<PathBuf>,
    pub maps: Vec<PathBuf>,
    pub orbits: Vec<PathBuf>,
    pub biases: Vec<PathBuf>,
    pub dates: DateRange,
    /// Empty for all.
    pub stations: Vec<Station>,
}

impl Inputs {
    pub fn wants_station(&self, station: Station) -> bool {
        self.stations.is_empty() || self.stations.contains(&station)
    }
}
