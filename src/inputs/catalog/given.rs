//! The files that a run is given.

use std::path::{Path, PathBuf};

use super::file_names::{NameHint, Role};
use super::inspect::{self, Trust};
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
    /// A lack of P1-C1 biases is routine, and is warned of only if the user has named bias files.
    pub fn warning_of_no_p1_c1(&self) -> Option<String> {
        let warning = "--bias has no P1-C1 biases for this day, so the result goes without (no_p1c1).";
        (!self.biases.is_empty()).then(|| warning.into())
    }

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

/// Takes the products out of the paths that were given as observations, and gives them.
///
/// If all the paths are products they stay, so that an error says what they are.
pub fn take_stray_products(paths: &mut Vec<PathBuf>) -> Vec<PathBuf> {
    if paths.len() < 2 {
        return Vec::new();
    }
    let mut products: Vec<PathBuf> = paths.extract_if(.., |path| is_product(path)).collect();
    if paths.is_empty() {
        paths.append(&mut products);
    }
    products
}

fn is_product(path: &Path) -> bool {
    let hint = NameHint::of_path(path);
    if !path.is_file() || hint.is_some_and(|hint| hint.role == Some(Role::Observations)) {
        return false;
    }
    let holds_observations = inspect::observations(path).mismatch.is_none();
    if holds_observations {
        return false;
    }
    // A conventional name is enough, since it may be of a kind that we do not read, such as weather data.
    hint.is_some() || Role::PRODUCTS.into_iter().any(|role| holds(path, role))
}

fn holds(path: &Path, role: Role) -> bool {
    !inspect::products(path, role, Trust::Name).found.is_empty()
}
