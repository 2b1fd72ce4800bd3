//! The files that a run is given.

use std::path::{Path, PathBuf};

use super::inspect;
use super::names::{NameHint, Role};
use crate::gnss::{DateRange, Station};

/// Where the data is, and which part of it is wanted. Each path is a file or a folder.
#[derive(Debug)]
pub struct Inputs {
    pub observations: Vec<PathBuf>,
    /// Files that were given with the observations, as a shell pattern does.
    pub stray_products: Vec<PathBuf>,
    pub maps: Vec<PathBuf>,
    pub orbits: Vec<PathBuf>,
    pub biases: Vec<PathBuf>,
    pub antennas: Vec<PathBuf>,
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
            Role::Antennas => &self.antennas,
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

/// Gives the observations, and the other GNSS files. If all are of other kinds they stay, for an error to say what they are.
pub fn set_products_apart(paths: Vec<PathBuf>) -> (Vec<PathBuf>, Vec<PathBuf>) {
    if paths.len() < 2 {
        return (paths, Vec::new());
    }
    let (products, observations): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| is_product(path));
    if observations.is_empty() { (products, Vec::new()) } else { (observations, products) }
}

fn is_product(path: &Path) -> bool {
    let hint = NameHint::of_path(path);
    if !path.is_file() || hint.is_some_and(|hint| hint.role == Some(Role::Observations)) {
        return false;
    }
    let holds = |role| !inspect::products(path, role, true).found.is_empty();
    inspect::observations(path).mismatch.is_some()
        && (hint.is_some() || Role::PRODUCTS.into_iter().any(holds))
}
