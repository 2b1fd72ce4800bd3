//! Gets missing files into a cache folder. Nothing else in the program touches the network.

pub mod addresses;
mod check;
mod client;
mod connection;
pub mod unavailable;
mod watch;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use chrono::NaiveDate;

use crate::formats::{FileError, writing};
use crate::gnss::{StationDate, StationName};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::file_names::Role;
use crate::inputs::catalog::inspect::{self, Trust};
use crate::inputs::catalog::memo::{Memo, lock};
use crate::inputs::catalog::observation_file::ObservationFile;
use crate::inputs::catalog::product_file::ProductFile;
use addresses::{Archive, Revised, Wanted};
use check::Extent;
use client::{Client, Miss};
use unavailable::Unavailable;
pub use watch::{Feed, Watch};

/// After this many files in a row have failed, an address is left alone for the rest of the run.
const MAX_FAILURES_IN_A_ROW: u32 = 5;
const REVISION_PAUSE_DAYS: i64 = 7;

#[derive(Clone, Debug)]
pub struct DownloadSettings {
    pub cache: PathBuf,
    /// Those that the user gave. Each replaces all of the archive's usual ones.
    pub roots: HashMap<Archive, Vec<String>>,
    pub timeout: Duration,
}

/// How closely a cached file is looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CacheCheck {
    /// Only its start: enough to tell whether stored rows are current.
    Header,
    /// All of it, before anything is computed from it. If it is damaged or partial, it is fetched again.
    Whole,
}

pub struct Downloader {
    settings: DownloadSettings,
    client: Client,
    /// Every file is checked or asked for once a run, however many stations need it.
    paths: Memo<Wanted, Result<PathBuf, Unavailable>>,
    /// What came of fetching each revised file in this run.
    revised_fetches: Mutex<HashMap<Revised, Result<(), Unavailable>>>,
    /// By root.
    failures_in_a_row: Mutex<HashMap<String, u32>>,
    pub watch: Watch,
}

impl Downloader {
    pub fn new(settings: DownloadSettings) -> Result<Self, String> {
        writing::sweep(&settings.cache);
        Ok(Self {
            client: Client::new(settings.timeout)?,
            settings,
            paths: Memo::default(),
            failures_in_a_row: Mutex::default(),
            revised_fetches: Mutex::default(),
            watch: Watch::default(),
        })
    }

    pub fn observations(
        &self,
        id: StationDate,
        cache_check: CacheCheck,
    ) -> Result<Vec<ObservationFile>, Failure> {
        let found = self.obtain(&addresses::observations(id), id.date, cache_check, |path| {
            Some(inspect::observations(path).found).filter(|files| !files.is_empty())
        });
        self.watch.note(Feed::Observations(id.station), id.date, found.is_ok());
        let mut files = found.map_err(|tried| unavailable::failure(&[tried], Role::Observations, id.date))?;
        // The archive's name for the station stands, even where the header has another.
        for file in files.iter_mut().filter(|file| file.station != id.station) {
            (file.other_name, file.station) = (Some(file.station), id.station);
            (file.claimed.name, file.is_name_guessed) = (StationName::short(id.station), false);
        }
        Ok(files)
    }

    pub fn product(
        &self,
        wanted: &Wanted,
        date: NaiveDate,
        cache_check: CacheCheck,
    ) -> Result<ProductFile, Unavailable> {
        self.obtain(wanted, date, cache_check, |path| {
            inspect::products(path, wanted.role, Trust::Name).found.pop()
        })
    }

    /// It was checked when it came, and ANTEX's 60 MB are not read again.
    pub fn cached(&self, file: Revised) -> Option<ProductFile> {
        self.cached_paths(&file.wanted())
            .find_map(|path| inspect::products(&path, Role::Antennas, Trust::Name).found.pop())
    }

    /// The archive's copy of today. A sound copy is not replaced for a day within a week of one that it was fetched for.
    pub fn fresh(
        &self,
        file: Revised,
        date: NaiveDate,
        has_sound_copy: bool,
    ) -> Result<ProductFile, Unavailable> {
        let wanted = file.wanted();
        let note = self.in_cache(&wanted, file.note_name());
        let mut fetches = lock(&self.revised_fetches);
        let fetched_for =
            std::fs::read_to_string(&note).ok().and_then(|text| text.trim().parse::<NaiveDate>().ok());
        if !has_sound_copy
            || fetched_for.is_none_or(|earlier| (date - earlier).num_days() > REVISION_PAUSE_DAYS)
        {
            fetches.entry(file).or_insert_with(|| self.fetch(&wanted, date).map(drop)).clone()?;
            // Without the note, the file is only fetched more often.
            let _ = writing::write(&note, |out| writeln!(out, "{date}"));
        }
        self.cached(file).ok_or_else(|| local_failure(&note, &"it changed while in use"))
    }

    pub fn is_cached(&self, wanted: &Wanted) -> bool {
        self.cached_paths(wanted).next().is_some()
    }

    fn obtain<T>(
        &self,
        wanted: &Wanted,
        date: NaiveDate,
        cache_check: CacheCheck,
        describe: impl Fn(&Path) -> Option<T>,
    ) -> Result<T, Unavailable> {
        if cache_check == CacheCheck::Header {
            let mut paths: Vec<PathBuf> = self.cached_paths(wanted).collect();
            if paths.len() > 1 {
                paths = Vec::from_iter(self.best_cached(wanted, date).map(|(path, _)| path));
            }
            if let Some(found) = paths.first().and_then(|path| describe(path)) {
                return Ok(found);
            }
        }
        let path = self.paths.get(wanted, || self.check_or_fetch(wanted, date))?;
        describe(&path).ok_or_else(|| local_failure(&path, &"it changed while in use"))
    }

    fn best_cached(&self, wanted: &Wanted, date: NaiveDate) -> Option<(PathBuf, Extent)> {
        let with_extent =
            |path: PathBuf| check::content(&path, wanted, date).ok().map(|extent| (path, extent));
        check::best(self.cached_paths(wanted).filter_map(with_extent).collect())
    }

    fn check_or_fetch(&self, wanted: &Wanted, date: NaiveDate) -> Result<PathBuf, Unavailable> {
        let partial = match self.best_cached(wanted, date) {
            Some((path, extent)) if extent.is_whole => return Ok(path),
            partial => partial,
        };
        match (self.fetch(wanted, date), partial) {
            (Ok(fetched), Some(_)) => Ok(self.best_cached(wanted, date).map_or(fetched, |(path, _)| path)),
            (Err(unavailable), Some((partial, _))) => {
                if let Unavailable::Failed(message) = unavailable {
                    self.watch
                        .warn(format!("{} is partial, and is used as it is: {message}", partial.display()));
                }
                Ok(partial)
            }
            (result, _) => result,
        }
    }

    /// Each name gives way to the next, whatever is wrong with it. So does one whose file is not whole, if that is much fuller.
    fn fetch(&self, wanted: &Wanted, date: NaiveDate) -> Result<PathBuf, Unavailable> {
        let (mut answers, mut failures, mut fetched) = (Vec::new(), Vec::new(), Vec::new());
        for path in &wanted.paths {
            let target = self.in_cache(wanted, path);
            for root in self.roots(wanted.archive) {
                let Some(url) = addresses::url(root, path) else { continue };
                match self.download(root, &url, &target, wanted, date)? {
                    Ok(extent) => {
                        failures.extend(
                            (!extent.is_whole)
                                .then(|| (path, format!("{url}: the file is partial or damaged"))),
                        );
                        fetched.push(((path, url), extent));
                        break;
                    }
                    // An archive that answers has no need of its mirrors. But one mirror may lack what the next has.
                    Err(Miss::Absent(answer)) => {
                        answers.push(format!("{url} gave {answer}"));
                        if failures.last().is_none_or(|(failed, _)| *failed != path) {
                            break;
                        }
                    }
                    Err(Miss::Passing(cause) | Miss::Lasting(cause)) => {
                        failures.push((path, format!("{url}: {cause}")))
                    }
                }
            }
            if fetched.last().is_some_and(|(_, extent)| extent.is_whole) {
                break;
            }
        }
        if let Some(((path, url), _)) = check::best(fetched) {
            // A mirror has the same file, but another name may be a poorer one.
            if let Some((_, failure)) = failures.first().filter(|(failed, _)| *failed != path) {
                self.watch.warn(format!("{url} is used, since the download failed: {failure}."));
            }
            return Ok(self.in_cache(wanted, path));
        } else if failures.is_empty() {
            return Err(Unavailable::Absent(answers));
        }
        let causes: Vec<String> = failures.into_iter().map(|(_, failure)| failure).collect();
        Err(Unavailable::Failed(format!(
            "download failed: {}. Try again later, or check the address and proxy.",
            causes.join("; ")
        )))
    }

    fn in_cache(&self, wanted: &Wanted, path: &str) -> PathBuf {
        self.settings.cache.join(wanted.archive.to_string()).join(path)
    }

    fn cached_paths(&self, wanted: &Wanted) -> impl Iterator<Item = PathBuf> {
        wanted.paths.iter().map(|path| self.in_cache(wanted, path)).filter(|path| path.is_file())
    }

    /// The outer error is a fault of the cache, the inner one of the server. The file gets its name only when whole.
    fn download(
        &self,
        root: &str,
        url: &str,
        target: &Path,
        wanted: &Wanted,
        date: NaiveDate,
    ) -> Result<Result<Extent, Miss>, Unavailable> {
        if lock(&self.failures_in_a_row).get(root) >= Some(&MAX_FAILURES_IN_A_ROW) {
            return Ok(Err(Miss::Lasting(format!(
                "not tried, since {MAX_FAILURES_IN_A_ROW} files in a row have failed there"
            ))));
        }
        let cache = &self.settings.cache;
        let cannot_write = |error: std::io::Error| local_failure(cache, &error);
        std::fs::create_dir_all(cache).map_err(cannot_write)?;
        let mut part = writing::Temporary::create_in(cache).map_err(cannot_write)?;
        let result = self.client.fetch(url, &mut part, |path| check::content(path, wanted, date));
        {
            let mut failures = lock(&self.failures_in_a_row);
            let count = failures.entry(root.into()).or_default();
            *count = if matches!(result, Err(Miss::Passing(_))) { *count + 1 } else { 0 };
        }
        if result.is_ok() {
            std::fs::create_dir_all(target.parent().unwrap_or(cache))
                .and_then(|()| part.persist(target))
                .map_err(cannot_write)?;
        }
        Ok(result)
    }

    fn roots(&self, archive: Archive) -> Vec<&str> {
        let given = self.settings.roots.get(&archive);
        given.map_or(archive.usual_roots().to_vec(), |roots| roots.iter().map(String::as_str).collect())
    }
}

fn local_failure(path: &Path, cause: &dyn std::fmt::Display) -> Unavailable {
    let error = FileError::new(
        path.display(),
        format!("the cache cannot be used: {cause}"),
        "Free some space, or choose another --cache",
    );
    Unavailable::Failed(error.to_string())
}
