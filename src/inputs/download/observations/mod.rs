//! Gets a station's observations from the archives.
//!
//! `archives` says where they are kept, as a `template`. Its wildcards are matched against the cache's folder first, and
//! against a server's listing only if that gives nothing. `choice` then picks among the names.

pub mod archives;
mod choice;
mod listings;
mod template;

use std::convert::Infallible;
use std::path::PathBuf;

use chrono::NaiveDate;

use super::check::Purpose;
use super::transfer::{self, Address, FileSet, Remote, Search};
use super::unavailable::{self, Unavailable};
use super::{CacheCheck, Downloader, Feed, addresses};
use crate::gnss::statistics::median;
use crate::gnss::{DAY_S, Station, StationDate, StationName, listing};
use crate::inputs::catalog::file_names::Role;
use crate::inputs::catalog::observation_file::{MIDNIGHT_MARGIN_S, ObservationFile};
use crate::inputs::catalog::{Failure, inspect};
use archives::{Archive, Root};
use choice::Namesakes;
pub(super) use listings::Listings;
use template::Names;

/// The country of RBMC's nine-character names.
const BRAZIL: &str = "BRA";
/// What converters write when they are told no country.
const NO_COUNTRY: &str = "XXX";

/// Which observations a run asks for, and where.
#[derive(Clone, Debug)]
pub struct Request {
    /// Empty for all that the archives list.
    pub stations: Vec<StationName>,
    /// In order. Empty if the user named none.
    pub archives: Vec<Archive>,
    /// RBMC, and the IGS for nine characters of another country.
    pub usual_archives: [Archive; 2],
}

impl Request {
    /// Those that `--station all` lists.
    fn main_archives(&self) -> &[Archive] {
        if self.archives.is_empty() { &self.usual_archives[..1] } else { &self.archives }
    }

    fn archives_for(&self, name: &StationName) -> &[Archive] {
        let is_abroad = name.suffix().is_some_and(|(_, country)| country != BRAZIL);
        if self.archives.is_empty() && is_abroad { &self.usual_archives[1..] } else { self.main_archives() }
    }
}

impl Downloader {
    /// The stations to fetch for a day: those that were named, or else all that the archives list.
    pub fn stations(&self, date: NaiveDate) -> Result<Vec<Station>, Failure> {
        if !self.request.stations.is_empty() {
            let mut stations = Vec::from_iter(self.request.stations.iter().map(|name| name.station));
            stations.dedup();
            return Ok(stations);
        }
        let listed = self.listed_stations(date);
        self.watch.note(Feed::Stations, date, listed.is_ok());
        listed.map(|stations| stations.keys().copied().collect()).map_err(|why| self.failure(why, date))
    }

    /// The files of all who are asked for under the four characters of `id`. Nearly always, that is one station.
    pub fn observations(
        &self,
        id: StationDate,
        cache_check: CacheCheck,
    ) -> Result<Vec<ObservationFile>, Failure> {
        let (mut files, mut failures) = (Vec::new(), Vec::new());
        for name in self.names_of(id) {
            match self.files_of(&name, id.date, cache_check) {
                Ok(found) => files.extend(found),
                Err(why) => failures.push((name, self.failure(why, id.date))),
            }
        }
        self.watch.note(Feed::Observations(id.station), id.date, !files.is_empty());
        if files.is_empty() && !failures.is_empty() {
            return Err(failures.remove(0).1);
        }
        for (name, failure) in failures.into_iter().filter(|(_, failure)| !failure.is_pending) {
            self.watch.warn(format!("{} {} is left out: {}", name.spelling, id.date, failure.message));
        }
        files.sort_by(|a, b| a.first_time.total_cmp(&b.first_time));
        Ok(files)
    }

    fn failure(&self, why: Unavailable, date: NaiveDate) -> Failure {
        let is_absent = matches!(why, Unavailable::Absent(_));
        let mut failure = unavailable::failure(&[why], Role::Observations, date);
        if is_absent && self.request.archives.is_empty() {
            failure.message += " If the station is another network's, name that with --archive.";
        }
        failure
    }

    fn names_of(&self, id: StationDate) -> Vec<StationName> {
        match &self.request.stations[..] {
            [] => self
                .listed_stations(id.date)
                .ok()
                .and_then(|all| all.get(&id.station).cloned())
                .unwrap_or_default(),
            named => named.iter().filter(|name| name.station == id.station).cloned().collect(),
        }
    }

    fn files_of(
        &self,
        name: &StationName,
        date: NaiveDate,
        cache_check: CacheCheck,
    ) -> Result<Vec<ObservationFile>, Unavailable> {
        let purpose = Purpose { role: Role::Observations, date };
        let archives = self.request.archives_for(name);
        let cached = || self.cached_sets(archives, name, date);
        if cache_check == CacheCheck::Header
            && let Some(set) = transfer::cached_at_a_glance(cached(), purpose)
            && let Ok(files) = describe(&set, archives, name)
            && !lacks_parts(&files)
        {
            return Ok(files);
        }
        let fetch = || self.fetch_day(archives, name, purpose);
        let key = (date, name.spelling.clone());
        let set = self
            .observation_sets
            .get(&key, || transfer::check_or_fetch(purpose, &self.watch, cached, fetch))?;
        describe(&set, archives, name)
    }

    /// Those of the first archive that has any. Where namesakes are cached there are none, and the listing tells of them.
    fn cached_sets(&self, archives: &[Archive], name: &StationName, date: NaiveDate) -> Vec<FileSet> {
        let of_archive = |archive: &Archive| {
            let list = |folder: &str| -> Result<Names, Infallible> {
                let entries = self.place_in_cache(archive, folder).read_dir().into_iter().flatten().flatten();
                let mut names =
                    Vec::from_iter(entries.filter_map(|entry| entry.file_name().into_string().ok()));
                names.sort();
                Ok(names.into())
            };
            let Ok(sets) = sets_in(archive, name, date, list);
            let in_cache =
                |set: Vec<String>| Vec::from_iter(set.iter().map(|path| self.place_in_cache(archive, path)));
            let sets = sets.unwrap_or_default().into_iter().map(in_cache);
            Vec::from_iter(sets.filter(|set| set.iter().all(|path| path.is_file())))
        };
        archives.iter().map(of_archive).find(|sets| !sets.is_empty()).unwrap_or_default()
    }

    /// The first archive that has any of the day gives it, since the next one's station of that name may be another.
    fn fetch_day(
        &self,
        archives: &[Archive],
        name: &StationName,
        purpose: Purpose,
    ) -> Result<FileSet, Unavailable> {
        let mut search = self.transfers.search(purpose);
        for archive in archives {
            // Mirrors differ in what they list. Where nothing is listed, each file has the addresses of them all.
            let needs_listing = archive.paths.iter().any(|path| path.needs_listing());
            let mut has_answered = false;
            for roots in archive.roots.chunks(if needs_listing { 1 } else { archive.roots.len() }) {
                match sets_in(archive, name, purpose.date, |folder| self.listing(&roots[0], folder)) {
                    Ok(sets) => {
                        has_answered = true;
                        self.reserve_for_namesakes(&roots[0], archive, name, purpose.date)?;
                        self.try_at(
                            roots,
                            archive,
                            name,
                            sets.map_err(|both| both.refusal(name))?,
                            &mut search,
                        )?;
                    }
                    // A mirror that is down does not put in doubt what the archive has said.
                    Err(cause) if has_answered => search.answers.push(cause),
                    Err(cause) => search.failures.push((self.place_in_cache(archive, ""), cause)),
                }
                if search.has_any() {
                    return search.conclude(&self.watch);
                }
            }
        }
        search.conclude(&self.watch)
    }

    /// A later run for four characters must not take the one station that is cached for the only one.
    fn reserve_for_namesakes(
        &self,
        root: &Root,
        archive: &Archive,
        name: &StationName,
        date: NaiveDate,
    ) -> Result<(), Unavailable> {
        let sets_of = |name: &StationName| sets_in(archive, name, date, |folder| self.listing(root, folder));
        let Ok(Err(Namesakes(spellings))) = sets_of(&StationName::short(name.station)) else { return Ok(()) };
        for namesake in spellings.iter().filter_map(|spelling| StationName::long(spelling)) {
            if let Ok(Ok(sets)) = sets_of(&namesake)
                && let Some(path) = sets.iter().flatten().next()
            {
                self.transfers.reserve(&self.place_in_cache(archive, path))?;
            }
        }
        Ok(())
    }

    fn try_at(
        &self,
        roots: &[Root],
        archive: &Archive,
        name: &StationName,
        sets: Vec<Vec<String>>,
        search: &mut Search,
    ) -> Result<(), Unavailable> {
        if sets.is_empty() {
            search.answers.push(format!(
                "{} has no file of {} for that day",
                addresses::without_login(&roots[0].url),
                name.spelling
            ));
        }
        let remote = |path: &String| Remote {
            target: self.place_in_cache(archive, path),
            addresses: roots.iter().filter_map(|root| Address::of(&root.url, path)).collect(),
        };
        search.try_sets(sets.iter().map(|set| set.iter().map(remote).collect()))
    }

    fn place_in_cache(&self, archive: &Archive, path: &str) -> PathBuf {
        self.transfers.cache.join(&archive.folder).join(addresses::path_in_cache(path))
    }
}

impl Namesakes {
    fn refusal(&self, asked: &StationName) -> Unavailable {
        Unavailable::Failed(format!(
            "the archive has several stations called {}: {}. Give --station the nine characters of each that you want.",
            asked.spelling,
            listing(&self.0)
        ))
    }
}

/// The outer error is that of `list`.
fn sets_in<E>(
    archive: &Archive,
    name: &StationName,
    date: NaiveDate,
    mut list: impl FnMut(&str) -> Result<Names, E>,
) -> Result<Result<Vec<Vec<String>>, Namesakes>, E> {
    let mut candidates = Vec::new();
    for template in &archive.paths {
        candidates.extend(template.candidates(date, name, &mut list)?);
    }
    Ok(choice::sets(candidates, name))
}

/// Whether some hours of a day that comes in parts are not there, so that the archive may have more by now.
fn lacks_parts(files: &[ObservationFile]) -> bool {
    let mut starts = Vec::from_iter(files.iter().map(|file| file.first_time));
    starts.sort_by(|a, b| a.total_cmp(b));
    // The files of several systems start together.
    starts.dedup_by(|later, earlier| *later - *earlier < MIDNIGHT_MARGIN_S);
    let spacings_s = starts.windows(2).map(|two| two[1] - two[0]);
    match median(spacings_s) {
        Some(spacing_s) => (starts.len() as f64 + 0.5) * spacing_s < DAY_S,
        None => !files.iter().any(|file| file.is_named_daily),
    }
}

/// Reads the headers, and holds them against the name that was asked for.
fn describe(
    set: &FileSet,
    archives: &[Archive],
    asked: &StationName,
) -> Result<Vec<ObservationFile>, Unavailable> {
    let is_named_by_archive =
        archives.iter().flat_map(|archive| &archive.paths).all(|path| path.names_station());
    let mut files = Vec::new();
    for path in set {
        let found = inspect::observations(path).found;
        if found.is_empty() {
            return Err(transfer::local_failure(path, &"it changed while in use"));
        }
        files.extend(found);
    }
    for file in &mut files {
        let has_asked_name = file.file.source.name().to_ascii_uppercase().starts_with(&asked.spelling);
        let is_another = match (asked.suffix(), file.claimed.name.suffix()) {
            _ if file.station != asked.station => !is_named_by_archive,
            (Some(ours), Some(its)) => ours != its && its.1 != NO_COUNTRY,
            _ => false,
        };
        if is_another && !has_asked_name {
            return Err(Unavailable::Failed(format!(
                "the archive's {} is of {}, by its header. Check the station's name, and the archive.",
                file.file.source.name(),
                file.claimed.name.spelling
            )));
        }
        // The archive's name for the station stands, even where the header has another.
        if file.station != asked.station {
            (file.other_name, file.station) = (Some(file.station), asked.station);
            (file.claimed.name, file.is_name_guessed) = (StationName::short(asked.station), false);
        }
    }
    Ok(files)
}
