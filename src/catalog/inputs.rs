//! The files that a run is given.

use std::path::PathBuf;

use super::names::Role;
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
    pub fn paths(&self, role: Role) -> &[PathBuf] {
        match role {
            Role::Observations => &self.observations,
            Role::Map => &self.maps,
            Role::Orbits => &self.orbits,
            Role::Biases => &self.biases,
        }
    }

    /// Whether the role's flag was given, and with no folder to search.
    pub fn names_only_files(&self, role: Role) -> bool {
        !self.paths(role).is_empty() && !self.paths(role).iter().any(|path| path.is_dir())
    }

    pub fn wants_station(&self, station: Station) -> bool {
        self.stations.is_empty() || self.stations.contains(&station)
    }
}
