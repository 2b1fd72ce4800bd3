//! Matches a station-day with the products of its date. `docs/archives.md` states the rule.
//!
//! Products in the observations' own zip come first. Then come the paths of the role's flag, such as `--ionex`. Without the flag,
//! the search goes outwards from the observations.

use crate::formats::FileError;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use chrono::NaiveDate;

use super::Inputs;
use super::file_names::Role;
use super::folders::files_below;
use super::found_products::ProductFiles;
use super::inspect::{self, Trust};
use super::memo::Memo;
use super::observation_file::ObservationFile;
use super::product_file::ProductFile;
use super::product_index::{Found, ProductIndexes};
use crate::formats::ionex::Latency;
use crate::gnss::{Station, StationDate};

/// Jobs run in date order, so only the latest few folders are asked about again.
const REMEMBERED_FOLDERS: usize = 1_024;

pub struct ProductFinder<'a> {
    pub inputs: &'a Inputs,
    needs_map: bool,
    /// The paths of each role's flag.
    named: ProductIndexes,
    /// Products that were given among the observations.
    strays: ProductIndexes,
    /// The files directly in each folder that holds observations.
    beside: Memo<PathBuf, Arc<ProductIndexes>>,
    /// All that lies below the folders that were given as observations. It is listed only when nothing is nearer.
    below: OnceLock<ProductIndexes>,
}

impl<'a> ProductFinder<'a> {
    pub fn new(inputs: &'a Inputs, needs_map: bool) -> Self {
        Self {
            inputs,
            needs_map,
            named: ProductIndexes::of_flags(inputs),
            strays: ProductIndexes::among(&inputs.stray_products),
            beside: Memo::default(),
            below: OnceLock::new(),
        }
    }

    pub fn find(&self, id: StationDate, observations: &[&ObservationFile]) -> ProductFiles {
        ProductFiles {
            maps: self.find_role(Role::Map, id, observations),
            orbits: self.find_role(Role::Orbits, id, observations),
            biases: self.find_role(Role::Biases, id, observations),
            antennas: self.find_role(Role::Antennas, id, observations),
        }
    }

    fn find_role(&self, role: Role, id: StationDate, observations: &[&ObservationFile]) -> Found {
        let mut in_zips = self.find_in_zips(role, id.date, observations);
        let has_flag = !self.inputs.paths(role).is_empty();
        let mut found = if has_flag {
            self.named.of(role).find(id.date)
        } else {
            self.find_near(role, id.date, observations)
        };
        // ANTEX and satellite metadata do not stand in for each other, so finding one does not end the search.
        let wants_all = role == Role::Antennas && !has_flag;
        if wants_all || (found.files.is_empty() && in_zips.files.is_empty()) {
            if has_flag {
                found.files = self.named.of(role).find_despite_names(id.date);
            } else {
                self.search_further(role, id.date, observations, &mut found);
            }
        }
        if !has_flag {
            // The searches overlap, and may each have met the same damaged file.
            let mut told = HashSet::new();
            found.problems.retain(|problem| told.insert(problem.to_string()));
        }
        sort_by_preference(&mut in_zips.files, id.station);
        sort_by_preference(&mut found.files, id.station);
        in_zips.append(found);
        if !in_zips.files.is_empty() {
            // CODE keeps its models beside its maps, so one is worth a word only if there is nothing else.
            in_zips.problems.retain(|problem| problem.remedy != FileError::MEASURED_MAP);
        }
        in_zips
    }

    /// Looks in the zips and tars that the observations came in. If the role's flag was given, it looks only in those that lie
    /// in one of the flag's folders.
    fn find_in_zips(&self, role: Role, date: NaiveDate, observations: &[&ObservationFile]) -> Found {
        let given = self.inputs.paths(role);
        let members = observations.iter().map(|file| &file.file.source).filter(|source| source.is_member());
        let mut zips: Vec<&Path> = members.map(|source| source.path()).collect();
        zips.dedup();
        let mut found = Found::default();
        for zip in zips {
            let is_in_given_folder = given.iter().any(|folder| zip.starts_with(folder) && zip != folder);
            if !given.is_empty() && !is_in_given_folder {
                continue;
            }
            let contents = inspect::products(zip, role, Trust::Name);
            found.problems.extend(contents.damaged);
            for file in contents.found.into_iter().filter(|file| !file.is_undated()) {
                if file.days.contains(date) {
                    found.files.push(file);
                } else {
                    found.of_other_days.push(file);
                }
            }
        }
        found
    }

    /// Looks among the products that were given with the observations, and in the observations' own folders.
    fn find_near(&self, role: Role, date: NaiveDate, observations: &[&ObservationFile]) -> Found {
        let mut found = self.strays.of(role).find(date);
        for folder in self.folders_of(observations) {
            found.append(folder.of(role).find(date));
        }
        found
    }

    /// Looks below the given folders. As a last resort it opens files whose names do not fit, which is slow, and so is done only
    /// for what the day can hardly go without.
    fn search_further(
        &self,
        role: Role,
        date: NaiveDate,
        observations: &[&ObservationFile],
        found: &mut Found,
    ) {
        let below = self.below.get_or_init(|| self.index_below());
        found.append(below.of(role).find(date));
        if !found.files.is_empty() {
            return;
        }
        let folders = self.folders_of(observations);
        for indexes in folders.iter().map(Arc::as_ref).chain([&self.strays, below]) {
            let index = indexes.of(role);
            match role {
                Role::Biases => found.files.extend(index.find_despite_dates(date)),
                Role::Orbits => found.files.extend(index.find_despite_names(date)),
                Role::Map if self.needs_map => found.files.extend(index.find_despite_names(date)),
                _ => {}
            }
        }
    }

    /// The indexes of the folders that hold the observations.
    fn folders_of(&self, observations: &[&ObservationFile]) -> Vec<Arc<ProductIndexes>> {
        self.beside.limit_to(REMEMBERED_FOLDERS);
        let mut folders: Vec<&Path> = observations.iter().map(|file| file.file.source.folder()).collect();
        folders.dedup();
        let mut indexes = Vec::new();
        for folder in folders {
            indexes.push(self.beside.get(&folder.to_owned(), || Arc::new(ProductIndexes::in_folder(folder))));
        }
        indexes
    }

    fn index_below(&self) -> ProductIndexes {
        let mut paths = Vec::new();
        for folder in self.inputs.observations.iter().filter(|path| path.is_dir()) {
            // The plan has already reported the folders that cannot be listed.
            paths.extend(files_below(folder, &mut Vec::new()));
        }
        ProductIndexes::among(&paths)
    }
}

/// How much a file is preferred. Smaller is better, and each field counts before those below it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Preference {
    is_predicted: bool,
    rank: u8,
    latency: Latency,
    is_of_another_station: bool,
    /// These two only make the order the same in every run.
    name: String,
    path: String,
}

fn sort_by_preference(files: &mut Vec<ProductFile>, station: Station) {
    files.sort_by_cached_key(|file| Preference {
        is_predicted: file.latency == Latency::Predicted,
        rank: file.rank,
        latency: file.latency,
        is_of_another_station: file.is_of_another_station(station),
        name: file.file.source.name(),
        path: file.file.source.to_string(),
    });
    files.dedup_by(|a, b| a.file.source == b.file.source);
}
