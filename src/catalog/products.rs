//! Matches a station-day with the products of its date. `docs/archives.md` states the rule.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::inspect::{self, ObservationFile, ProductFile, Stamped};
use super::memo::Memo;
use super::names::Role;
use super::product_index::{Found, ProductIndex};
use super::{Failure, Inputs};
use crate::formats::ionex::Latency;
use crate::gnss::StationDate;

const ROLES: [Role; 3] = [Role::Map, Role::Orbits, Role::Biases];
/// Jobs run in date order, so only the latest few folders are asked about again.
const REMEMBERED_FOLDERS: usize = 1_024;

/// The files for one station-day, each list from the most preferred.
pub struct ProductFiles {
    pub map: ProductFile,
    pub orbits: Vec<ProductFile>,
    pub biases: Vec<ProductFile>,
    pub warnings: Vec<String>,
    /// Whether the user said where biases are, and so expects them to be applied.
    pub expects_biases: bool,
}

impl ProductFiles {
    /// The files whose change could change the result. Other stations' navigation files count only as a last resort.
    pub fn deciding_files(&self, id: StationDate) -> impl Iterator<Item = &Stamped> {
        let orbits = self.orbits.iter().enumerate();
        let orbits = orbits
            .filter(move |(place, file)| *place == 0 || !is_of_another_station(file, id))
            .map(|(_, file)| file);
        std::iter::once(&self.map).chain(orbits).chain(&self.biases).map(|product| &product.file)
    }
}

pub type Complete<'a> = dyn Fn(Role, &mut Vec<ProductFile>, &mut Vec<String>) -> Result<(), Failure> + 'a;

pub struct ProductFinder<'a> {
    pub inputs: &'a Inputs,
    named: [ProductIndex; 3],
    beside: Memo<PathBuf, Arc<[ProductIndex; 3]>>,
}

impl<'a> ProductFinder<'a> {
    pub fn new(inputs: &'a Inputs) -> Self {
        let named = ROLES.map(|role| ProductIndex::of_paths(role, inputs.paths(role)));
        Self { inputs, named, beside: Memo::default() }
    }

    /// `complete` may add to what was found of each role.
    pub fn find(
        &self,
        id: StationDate,
        observations: &[&ObservationFile],
        complete: &Complete,
    ) -> Result<ProductFiles, Failure> {
        let mut warnings = Vec::new();
        let mut find = |place: usize| self.find_role(place, id, observations, complete, &mut warnings);
        let map = find(0)?.swap_remove(0);
        Ok(ProductFiles {
            map,
            orbits: find(1)?,
            biases: find(2)?,
            warnings,
            expects_biases: !self.inputs.biases.is_empty(),
        })
    }

    /// Never empty, except for biases.
    fn find_role(
        &self,
        place: usize,
        id: StationDate,
        observations: &[&ObservationFile],
        complete: &Complete,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<ProductFile>, Failure> {
        let role = ROLES[place];
        let mut found = self.find_locally(place, id, observations);
        complete(role, &mut found.files, warnings)?;
        // Biases are optional, but not those that the user named.
        let names_a_file = self.inputs.paths(role).iter().take(1).any(|path| !path.is_dir());
        if found.files.is_empty() && (role != Role::Biases || names_a_file) {
            return Err(Failure::new(why_missing(role, id, &found)));
        }
        warnings.extend(found.problems.iter().map(|problem| format!("passed over {problem}")));
        Ok(found.files)
    }

    fn find_locally(&self, place: usize, id: StationDate, observations: &[&ObservationFile]) -> Found {
        let role = ROLES[place];
        let given = self.inputs.paths(role);
        let mut in_zip = Found::default();
        for path in
            distinct(observations, |file| file.file.source.is_zip_member().then(|| file.file.source.path()))
        {
            if given.is_empty() || given.iter().any(|folder| path.starts_with(folder) && path != folder) {
                let contents = inspect::products(path, role, true);
                let (of_day, others): (Vec<_>, Vec<_>) =
                    contents.found.into_iter().partition(|file| file.days.contains(id.date));
                in_zip.append(Found { files: of_day, problems: contents.damaged, of_other_days: others });
            }
        }
        let mut found = Found::default();
        if given.is_empty() {
            self.beside.limit_to(REMEMBERED_FOLDERS);
            for folder in distinct(observations, |file| file.file.source.path().parent()) {
                found.append(
                    self.beside.get(&folder.to_owned(), || Arc::new(ProductIndex::beside(folder, ROLES)))
                        [place]
                        .find(id.date),
                );
            }
        } else {
            found = self.named[place].find(id.date);
            if found.files.is_empty() && in_zip.files.is_empty() {
                found.files = self.named[place].find_despite_names(id.date);
            }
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

fn why_missing(role: Role, id: StationDate, found: &Found) -> String {
    let (noun, flag) = match role {
        Role::Map => ("map", "--ionex"),
        Role::Orbits => ("orbits", "--nav"),
        _ => ("biases", "--bias"),
    };
    let what_was_found = match (found.problems.first(), &found.of_other_days[..]) {
        (Some(problem), _) => return problem.to_string(),
        (None, []) => format!("no file holds {} of that day", role.description()),
        (None, [only]) => format!("{} is for {}", only.file.source, only.days),
        (None, [first, others @ ..]) => format!(
            "{} is for {}, and {} more are for other days too",
            first.file.source,
            first.days,
            others.len()
        ),
    };
    format!(
        "no {noun} for {}: {what_was_found}. Give that day's {noun} with {flag}, or use --download.",
        id.date
    )
}
