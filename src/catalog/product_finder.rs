//! Matches a station-day with the products of its date. `docs/archives.md` states the rule.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::Inputs;
use super::inspect::{self, ObservationFile, ProductFile, Stamped};
use super::memo::Memo;
use super::names::Role;
use super::product_index::{self, Found, ProductIndex};
use crate::formats::ionex::Latency;
use crate::gnss::{GpsTime, HOUR_S, StationDate};

/// CODE's earliest maps run from 01:00 to 23:00.
const WHOLE_DAY_OF_MAPS_S: f64 = 21.9 * HOUR_S;
const ROLES: [Role; 4] = Role::PRODUCTS;
/// Jobs run in date order, so only the latest few folders are asked about again.
const REMEMBERED_FOLDERS: usize = 1_024;

/// The files for one station-day, each list from the most preferred.
#[derive(Clone)]
pub struct ProductFiles {
    pub maps: Found,
    pub orbits: Found,
    pub biases: Found,
    pub antennas: Found,
}

impl ProductFiles {
    pub fn by_role(&self) -> [(Role, &Found); ROLES.len()] {
        [
            (Role::Map, &self.maps),
            (Role::Orbits, &self.orbits),
            (Role::Biases, &self.biases),
            (Role::Antennas, &self.antennas),
        ]
    }

    /// A warning for each file that was meant to serve, and cannot.
    pub fn passed_over(&self) -> impl Iterator<Item = String> {
        self.by_role()
            .into_iter()
            .flat_map(|(_, found)| &found.problems)
            .map(|problem| format!("passed over {problem}"))
    }

    /// The most preferred map, with those of the same product that hold other hours of the day.
    pub fn day_of_maps(&self) -> Vec<&ProductFile> {
        let Some(best) = self.maps.files.first() else { return Vec::new() };
        let length_s = |file: &ProductFile| file.span.map_or(0.0, |[first, last]| last - first);
        let mut siblings: Vec<&ProductFile> = self
            .maps
            .files
            .iter()
            .filter(|file| {
                (file.rank, file.latency) == (best.rank, best.latency) && file.days.overlaps(best.days)
            })
            .collect();
        if let Some(&whole) = siblings.iter().find(|file| length_s(file) >= WHOLE_DAY_OF_MAPS_S) {
            return vec![whole];
        }
        let mut spans: Vec<[GpsTime; 2]> = Vec::new();
        siblings.retain(|file| {
            let is_new = |[first, last]: &[GpsTime; 2]| {
                !spans.iter().any(|[start, end]| start <= first && last <= end)
            };
            let span = file.span.filter(is_new);
            spans.extend(span);
            span.is_some()
        });
        siblings
    }

    /// The files whose change could change the result. Other stations' navigation files count only as a last resort.
    pub fn deciding_files(&self, id: StationDate) -> impl Iterator<Item = &Stamped> {
        let orbits = self.orbits.files.iter().enumerate();
        let orbits = orbits
            .filter(move |(place, file)| *place == 0 || !is_of_another_station(file, id))
            .map(|(_, file)| file);
        self.day_of_maps()
            .into_iter()
            .chain(orbits)
            .chain(&self.biases.files)
            .chain(&self.antennas.files)
            .map(|product| &product.file)
    }
}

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

fn is_of_another_station(file: &ProductFile, id: StationDate) -> bool {
    file.station.is_some_and(|station| station != id.station)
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
