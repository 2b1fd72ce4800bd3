//! Brings files into the cache, and chooses the best of several that would serve.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::addresses::{self, without_login};
use super::check::{self, Extent, Purpose};
use super::client::{Client, Miss};
use super::unavailable::Unavailable;
use super::watch::Watch;
use crate::formats::{FileError, writing};
use crate::inputs::catalog::memo::lock;

/// After this many files in a row have failed, an address is left alone for the rest of the run.
const MAX_FAILURES_IN_A_ROW: u32 = 5;

/// The cached files that serve together. That is one file, or the parts of a day.
pub type FileSet = Vec<PathBuf>;

/// One file, at an archive and at its mirrors.
pub struct Remote {
    /// Its place in the cache.
    pub target: PathBuf,
    pub addresses: Vec<Address>,
}

pub struct Address {
    pub root: String,
    pub url: String,
}

impl Address {
    /// `None` if that root cannot have the file.
    pub fn of(root: &str, path: &str) -> Option<Self> {
        Some(Self { root: root.into(), url: addresses::url(root, path)? })
    }
}

/// The way from the servers to the cache.
pub struct Transfers {
    pub cache: PathBuf,
    client: Client,
    /// By root.
    failures_in_a_row: Mutex<HashMap<String, u32>>,
}

/// All that has been tried for one purpose. Each set gives way to the next, whatever is wrong with it. So does one that
/// is not whole, if the next is much fuller.
pub struct Search<'a> {
    transfers: &'a Transfers,
    purpose: Purpose,
    /// Where a server said that it has no such thing, and how.
    pub answers: Vec<String>,
    /// Each cause, after the place in the cache that it concerns.
    pub failures: Vec<(PathBuf, String)>,
    fetched: Vec<(Fetched, Extent)>,
}

struct Fetched {
    set: FileSet,
    /// Of its first file.
    url: String,
    /// How many failures the search had met by then.
    failure_count: usize,
}

impl Transfers {
    pub fn new(cache: PathBuf, client: Client) -> Self {
        writing::sweep(&cache);
        Self { cache, client, failures_in_a_row: Mutex::default() }
    }

    pub fn search(&self, purpose: Purpose) -> Search<'_> {
        Search { transfers: self, purpose, answers: Vec::new(), failures: Vec::new(), fetched: Vec::new() }
    }

    /// Makes a request below `root`, unless too many have failed there.
    pub fn ask<T>(&self, root: &str, request: impl FnOnce(&Client) -> Result<T, Miss>) -> Result<T, Miss> {
        if lock(&self.failures_in_a_row).get(root) >= Some(&MAX_FAILURES_IN_A_ROW) {
            return Err(Miss::Lasting(format!(
                "not tried, since {MAX_FAILURES_IN_A_ROW} files in a row have failed there"
            )));
        }
        let result = request(&self.client);
        let mut failures = lock(&self.failures_in_a_row);
        let count = failures.entry(root.into()).or_default();
        *count = if matches!(result, Err(Miss::Passing(_))) { *count + 1 } else { 0 };
        result
    }

    /// Puts an empty file in the place of one that the archive lists, unless the cache has it. A later run that looks only
    /// into the cache then sees that there is more.
    pub fn reserve(&self, target: &Path) -> Result<(), Unavailable> {
        std::fs::create_dir_all(target.parent().unwrap_or(&self.cache))
            .and_then(|()| {
                if target.exists() {
                    Ok(())
                } else {
                    File::options().append(true).create(true).open(target).map(drop)
                }
            })
            .map_err(|error| local_failure(&self.cache, &error))
    }

    /// The outer error is a fault of the cache, the inner one of the server. The file gets its name only when whole.
    fn download(
        &self,
        address: &Address,
        target: &Path,
        purpose: Purpose,
    ) -> Result<Result<Extent, Miss>, Unavailable> {
        let cannot_write = |error: std::io::Error| local_failure(&self.cache, &error);
        std::fs::create_dir_all(&self.cache).map_err(cannot_write)?;
        let mut part = writing::Temporary::create_in(&self.cache).map_err(cannot_write)?;
        let result = self.ask(&address.root, |client| {
            client.fetch(&address.url, &mut part, |path| check::content(path, purpose))
        });
        if result.is_ok() {
            std::fs::create_dir_all(target.parent().unwrap_or(&self.cache))
                .and_then(|()| part.persist(target))
                .map_err(cannot_write)?;
        }
        Ok(result)
    }
}

impl Search<'_> {
    pub fn has_any(&self) -> bool {
        !self.fetched.is_empty()
    }

    /// Fetches one set after another, until one is whole. An error is a fault of the cache.
    pub fn try_sets(&mut self, sets: impl IntoIterator<Item = Vec<Remote>>) -> Result<(), Unavailable> {
        for set in sets {
            if self.fetched.last().is_some_and(|(_, extent)| extent.is_whole()) {
                break;
            }
            self.try_set(&set)?;
        }
        Ok(())
    }

    /// Gives the best set. If a better one may have been missed through a failure, `watch` is told.
    pub fn conclude(self, watch: &Watch) -> Result<FileSet, Unavailable> {
        let Some((Fetched { set, url, failure_count }, _)) = check::best(self.fetched) else {
            return Err(Unavailable::after(self.answers, self.failures.into_iter().map(|(_, cause)| cause)));
        };
        // A mirror has the same file, but another name may be a poorer one.
        let is_made_good = |place: &Path| set.iter().any(|path| path.starts_with(place));
        if let Some((_, cause)) =
            self.failures[..failure_count].iter().find(|(place, _)| !is_made_good(place))
        {
            let used = if set.len() == 1 {
                format!("{url} is")
            } else {
                format!("{} files from {url} on are", set.len())
            };
            watch.warn(format!("{used} used, since the download failed: {cause}."));
        }
        Ok(set)
    }

    fn try_set(&mut self, set: &[Remote]) -> Result<(), Unavailable> {
        let mut extents = vec![None; set.len()];
        if set.len() > 1 {
            for (remote, extent) in set.iter().zip(&mut extents) {
                self.transfers.reserve(&remote.target)?;
                *extent = check::content(&remote.target, self.purpose).ok();
            }
            // The latest part that is cached may have been still growing when it was fetched. Those before it were not.
            if let Some(latest) = extents.iter_mut().rfind(|extent| extent.is_some()) {
                latest.take_if(|extent| !extent.is_whole());
            }
        }
        let (mut paths, mut first_url) = (Vec::new(), None);
        for (remote, extent) in set.iter().zip(&mut extents) {
            let mut source = remote.addresses.first();
            if extent.is_none() {
                (source, *extent) = self.try_file(remote)?.unzip();
            }
            if let Some(address) = source {
                first_url.get_or_insert_with(|| without_login(&address.url));
                paths.push(remote.target.clone());
            }
        }
        let (Some(url), Some(extent)) = (first_url, Extent::of_parts(&extents)) else { return Ok(()) };
        if !extent.is_whole() {
            self.failures.push((paths[0].clone(), format!("{url}: the file is partial or damaged")));
        }
        self.fetched.push((Fetched { set: paths, url, failure_count: self.failures.len() }, extent));
        Ok(())
    }

    fn try_file<'r>(&mut self, remote: &'r Remote) -> Result<Option<(&'r Address, Extent)>, Unavailable> {
        let mut has_failed = false;
        for address in &remote.addresses {
            let url = without_login(&address.url);
            match self.transfers.download(address, &remote.target, self.purpose)? {
                Ok(extent) => return Ok(Some((address, extent))),
                // An archive that answers has no need of its mirrors. But one mirror may lack what the next has.
                Err(Miss::Absent(answer)) => {
                    self.answers.push(format!("{url} gave {answer}"));
                    if !has_failed {
                        break;
                    }
                }
                Err(miss) => {
                    has_failed = true;
                    self.failures.push((remote.target.clone(), format!("{url}: {miss}")));
                }
            }
        }
        Ok(None)
    }
}

/// The best of the cached `sets`, without any of its files that is unusable. All are read to their ends.
pub fn best_cached(sets: Vec<FileSet>, purpose: Purpose) -> Option<(FileSet, Extent)> {
    let with_extent = |set: FileSet| {
        let extents = Vec::from_iter(set.iter().map(|path| check::content(path, purpose).ok()));
        let usable = set.into_iter().zip(&extents).filter_map(|(path, extent)| extent.map(|_| path));
        Some((usable.collect(), Extent::of_parts(&extents)?))
    };
    check::best(sets.into_iter().filter_map(with_extent).collect())
}

/// The set that serves among those that are cached. It is read only if there are several.
pub fn cached_at_a_glance(mut sets: Vec<FileSet>, purpose: Purpose) -> Option<FileSet> {
    if sets.len() > 1 { best_cached(sets, purpose).map(|(set, _)| set) } else { sets.pop() }
}

/// Gives the cached set if it is whole. Otherwise it fetches, and gives the best that is then at hand.
pub fn check_or_fetch(
    purpose: Purpose,
    watch: &Watch,
    cached: impl Fn() -> Vec<FileSet>,
    fetch: impl FnOnce() -> Result<FileSet, Unavailable>,
) -> Result<FileSet, Unavailable> {
    let partial = match best_cached(cached(), purpose) {
        Some((set, extent)) if extent.is_whole() => return Ok(set),
        partial => partial,
    };
    match (fetch(), partial) {
        (Ok(fetched), Some(_)) => Ok(best_cached(cached(), purpose).map_or(fetched, |(set, _)| set)),
        (Err(unavailable), Some((partial, _))) => {
            if let Unavailable::Failed(message) = unavailable {
                watch.warn(format!("{} is partial, and is used as it is: {message}", partial[0].display()));
            }
            Ok(partial)
        }
        (result, _) => result,
    }
}

pub fn local_failure(path: &Path, cause: &dyn std::fmt::Display) -> Unavailable {
    let error = FileError::new(
        path.display(),
        format!("the cache cannot be used: {cause}"),
        "Free some space, or choose another --cache",
    );
    Unavailable::Failed(error.to_string())
}
