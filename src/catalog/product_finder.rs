//! Matches a station-day with the products of its date. `docs/archives.md` states the rule.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::Inputs;
use super::found_products::{ProductFiles, is_of_another_station};
use super::inspect;
use super::memo::Memo;
use super::names::Role;
use super::observation_file::ObservationFile;
use super::product_file::ProductFile;
use super::product_index::{self, Found, ProductIndex};
use crate::formats::ionex::Latency;
use crate::gnss::StationDate;

const ROLES: [Role; 4] = Role::PRODUCTS;
/// Jobs run in date order, so only the latest few folders are asked about again.
const REMEMBERED_FOLDERS: usize = 1_024;

pub struct ProductFinder<'a> {
    pub inputs: &'a Inputs,
    needs_map: bool,
    named: [ProductIndex; ROLES.len()],
    strays: [ProductIndex; ROLES.len()],
    /// All that lies below the folders of observations, for when nothing is nearer.
    below: OnceLock<[ProductIndex; ROLES.len()]>,
    beside: Memo<PathBuf, Arc<[ProductIndex; ROLES.len()]>>,
}

impl<'a> ProductFinder<'a> {
    pub fn new(inputs: &'a Inputs, needs_map: bool) -> Self {
        let named = ROLES.map(|role| ProductIndex::of_paths(role, inputs.paths(role)));
        let strays = ProductIndex::among(&inputs.stray_products, ROLES);
        Self { inputs, needs_map, named, strays, below: OnceLock::new(), beside: Memo::default() }
    }

    pub fn find(&self, id: StationDate, observations: &[&ObservationFile]) -> ProductFiles {
        let [maps, orbits, biases, antennas] =
            std::array::from_fn(|place| self.find_role(place, id, observations));
        ProductFiles { maps, orbits, biases, antennas }
    }

    fn index_below(&self) -> [ProductIndex; ROLES.len()] {
        let mut paths = Vec::new();
        for folder in self.inputs.observations.iter().filter(|path| path.is_dir()) {
            // The plan has already reported the folders that cannot be listed.
            paths.extend(product_index::walk(folder, &mut Vec::new()));
        }
        ProductIndex::among(&paths, ROLES)
    }

    /// For a role whose flag was not given. `has_some` says whether the observations' zip has one.
    fn search(
        &self,
        place: usize,
        id: StationDate,
        observations: &[&ObservationFile],
        has_some: bool,
    ) -> Found {
        let mut found = self.strays[place].find(id.date);
        self.beside.limit_to(REMEMBERED_FOLDERS);
        let index = |folder: &Path| {
            self.beside.get(&folder.to_owned(), || Arc::new(ProductIndex::beside(folder, ROLES)))
        };
        let folders: Vec<_> =
            distinct(observations, |file| Some(file.file.source.folder())).into_iter().map(index).collect();
        for indexes in &folders {
            found.append(indexes[place].find(id.date));
        }
        if found.files.is_empty() && !has_some {
            found.append(self.below.get_or_init(|| self.index_below())[place].find(id.date));
        }
        // Every file is opened only for what the day cannot go without.
        let last_resort: Option<fn(&ProductIndex, _) -> _> = match ROLES[place] {
            Role::Biases => Some(ProductIndex::find_despite_dates),
            Role::Orbits => Some(ProductIndex::find_despite_names),
            Role::Map if self.needs_map => Some(ProductIndex::find_despite_names),
            _ => None,
        };
        if let Some(find) = last_resort.filter(|_| found.files.is_empty() && !has_some) {
            let beside = folders.iter().map(|indexes| &indexes[place]);
            let all =
                beside.chain([&self.strays[place]]).chain(self.below.get().map(|indexes| &indexes[place]));
            found.files = all.flat_map(|index| find(index, id.date)).collect();
        }
        let mut told = HashSet::new();
        found.problems.retain(|problem| told.insert(problem.to_string()));
        found
    }

    fn find_role(&self, place: usize, id: StationDate, observations: &[&ObservationFile]) -> Found {
        let role = ROLES[place];
        let given = self.inputs.paths(role);
        let mut in_zip = Found::default();
        for path in
            distinct(observations, |file| file.file.source.is_member().then(|| file.file.source.path()))
        {
            if given.is_empty() || given.iter().any(|folder| path.starts_with(folder) && path != folder) {
                let contents = inspect::products(path, role, true);
                let (of_day, others): (Vec<_>, Vec<_>) = contents
                    .found
                    .into_iter()
                    .filter(|file| !file.is_undated())
                    .partition(|file| file.days.contains(id.date));
                in_zip.append(Found { files: of_day, problems: contents.damaged, of_other_days: others });
            }
        }
        let mut found = match given.is_empty() {
            true => self.search(place, id, observations, !in_zip.files.is_empty()),
            false => self.named[place].find(id.date),
        };
        if found.files.is_empty() && in_zip.files.is_empty() {
            found.files = self.named[place].find_despite_names(id.date);
        }
        sort_by_preference(&mut in_zip.files, id);
        sort_by_preference(&mut found.files, id);
        in_zip.append(found);
        in_zip
    }
}

fn distinct<'a>(
    files: &[&'a ObservationFile],
    path: impl Fn(&'a ObservationFile) -> Option<&'a Path>,
) -> Vec<&'a Path> {
    let mut paths: Vec<&Path> = files.iter().filter_map(|file| path(file)).collect();
    paths.dedup();
    paths
}

fn sort_by_preference(files: &mut Vec<ProductFile>, id: StationDate) {
    files.sort_by_cached_key(|file| {
        let source = &file.file.source;
        let is_predicted = file.latency == Latency::Predicted;
        (
            is_predicted,
            file.rank,
            file.latency,
            is_of_another_station(file, id),
            source.name(),
            source.to_string(),
        )
    });
    files.dedup_by(|a, b| a.file.source == b.file.source);
}
