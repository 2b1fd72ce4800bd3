//! Gets missing files into a cache folder. Nothing else in the program touches the network.
//!
//! This file gets products, whose names `addresses` knows. `observations` gets those, and may need a `listing` for their
//! names. Both go through `transfer`, which lets nothing into the cache that has not passed its `check`.

pub mod addresses;
mod check;
mod client;
mod connection;
mod listing;
pub mod observations;
mod transfer;
pub mod unavailable;
mod watch;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use chrono::NaiveDate;

use crate::formats::writing;
use crate::inputs::catalog::file_names::Role;
use crate::inputs::catalog::inspect::{self, Trust};
use crate::inputs::catalog::memo::{Memo, lock};
use crate::inputs::catalog::product_file::ProductFile;
use addresses::{Archive, Revised, Wanted};
use check::Purpose;
use client::Client;
use observations::{Listings, Request};
use transfer::{Address, FileSet, Remote, Transfers, local_failure};
use unavailable::Unavailable;
pub use watch::{Feed, Watch};

const REVISION_PAUSE_DAYS: i64 = 7;

#[derive(Clone, Debug)]
pub struct DownloadSettings {
    pub cache: PathBuf,
    /// Those that the user gave. Each replaces all of the archive's usual ones.
    pub roots: HashMap<Archive, Vec<String>>,
    pub observations: Request,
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
    roots: HashMap<Archive, Vec<String>>,
    request: Request,
    transfers: Transfers,
    /// Every file is checked or asked for once a run, however many stations need it.
    product_sets: Memo<Wanted, Result<FileSet, Unavailable>>,
    /// The same for observations, by their date and their station's name.
    observation_sets: Memo<(NaiveDate, String), Result<FileSet, Unavailable>>,
    listings: Listings,
    /// What came of fetching each revised file in this run.
    revised_fetches: Mutex<HashMap<Revised, Result<(), Unavailable>>>,
    pub watch: Watch,
}

impl Downloader {
    pub fn new(settings: DownloadSettings) -> Result<Self, String> {
        Ok(Self {
            roots: settings.roots,
            request: settings.observations,
            transfers: Transfers::new(settings.cache, Client::new(settings.timeout)?),
            product_sets: Memo::default(),
            observation_sets: Memo::default(),
            listings: Listings::default(),
            revised_fetches: Mutex::default(),
            watch: Watch::default(),
        })
    }

    pub fn product(
        &self,
        wanted: &Wanted,
        date: NaiveDate,
        cache_check: CacheCheck,
    ) -> Result<ProductFile, Unavailable> {
        let purpose = Purpose { role: wanted.role, date };
        let cached = || self.cached_paths(wanted).map(|path| vec![path]).collect();
        let describe = |path: &Path| inspect::products(path, wanted.role, Trust::Name).found.pop();
        if cache_check == CacheCheck::Header
            && let Some(found) =
                transfer::cached_at_a_glance(cached(), purpose).and_then(|set| describe(&set[0]))
        {
            return Ok(found);
        }
        let check_or_fetch =
            || transfer::check_or_fetch(purpose, &self.watch, cached, || self.fetch(wanted, date));
        let set = self.product_sets.get(wanted, check_or_fetch)?;
        describe(&set[0]).ok_or_else(|| local_failure(&set[0], &"it changed while in use"))
    }

    /// The cached copy. It was checked when it came, so ANTEX's 60 MB are not read again.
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

    fn fetch(&self, wanted: &Wanted, date: NaiveDate) -> Result<FileSet, Unavailable> {
        let roots = self.roots(wanted.archive);
        let remote = |path: &String| Remote {
            target: self.in_cache(wanted, path),
            addresses: roots.iter().filter_map(|root| Address::of(root, path)).collect(),
        };
        let mut search = self.transfers.search(Purpose { role: wanted.role, date });
        search.try_sets(wanted.paths.iter().map(|path| vec![remote(path)]))?;
        search.conclude(&self.watch)
    }

    fn in_cache(&self, wanted: &Wanted, path: &str) -> PathBuf {
        self.transfers.cache.join(wanted.archive.to_string()).join(path)
    }

    fn cached_paths(&self, wanted: &Wanted) -> impl Iterator<Item = PathBuf> {
        wanted.paths.iter().map(|path| self.in_cache(wanted, path)).filter(|path| path.is_file())
    }

    fn roots(&self, archive: Archive) -> Vec<&str> {
        let given = self.roots.get(&archive);
        given.map_or(archive.usual_roots().to_vec(), |roots| roots.iter().map(String::as_str).collect())
    }
}
