//! Gets missing files into a cache folder. Nothing else in the program touches the network.

mod addresses;
mod check;
mod client;
mod network;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use chrono::{NaiveDate, Utc};

use crate::catalog::Failure;
use crate::catalog::inspect::{self, ObservationFile, ProductFile};
use crate::catalog::memo::{Memo, lock};
use crate::catalog::names::Role;
use crate::formats::{FileError, writing};
use crate::gnss::{StationDate, StationName};
use addresses::{Archive, Wanted};
use client::{Client, Miss};

/// After this many files in a row have failed, an archive is left alone for the rest of the run.
const MAX_FAILURES_IN_A_ROW: u32 = 5;

/// For this long, a missing file is only not published yet. A final map takes some four days, at times two weeks.
const PUBLICATION_DELAY_DAYS: i64 = 14;

#[derive(Clone, Debug)]
pub struct DownloadSettings {
    pub cache: PathBuf,
    pub code_url: String,
    pub bkg_url: String,
    pub cas_url: String,
    pub rbmc_url: String,
    pub timeout: Duration,
}

/// Why a file could not be had.
#[derive(Clone)]
struct Unavailable {
    failure: Failure,
    is_absent: bool,
}

pub struct Downloader {
    settings: DownloadSettings,
    client: Client,
    /// Every product is asked for once a run, however many stations need it.
    products: Memo<Wanted, Result<ProductFile, Unavailable>>,
    failures_in_a_row: Mutex<HashMap<Archive, u32>>,
}

impl Downloader {
    pub fn new(settings: DownloadSettings) -> Result<Self, String> {
        writing::sweep(&settings.cache);
        Ok(Self {
            client: Client::new(settings.timeout)?,
            settings,
            products: Memo::default(),
            failures_in_a_row: Mutex::default(),
        })
    }

    pub fn observations(&self, id: StationDate) -> Result<Vec<ObservationFile>, Failure> {
        let path =
            self.obtain(&addresses::observations(id), id.date).map_err(|unavailable| unavailable.failure)?;
        // The archive's name for the station stands, even where the header has another.
        let rename = |file: ObservationFile| {
            let other_name = Some(file.station).filter(|&station| station != id.station);
            let mut file =
                ObservationFile { station: id.station, other_name, is_name_guessed: false, ..file };
            if other_name.is_some() {
                file.claimed.name = StationName::short(id.station);
            }
            file
        };
        Ok(inspect::observations(&path).found.into_iter().map(rename).collect())
    }

    pub fn map(&self, date: NaiveDate) -> Result<ProductFile, Failure> {
        self.product(addresses::map(date), date).map_err(|unavailable| unavailable.failure)
    }

    pub fn orbits(&self, date: NaiveDate) -> Result<ProductFile, Failure> {
        self.product(addresses::orbits(date), date).map_err(|unavailable| unavailable.failure)
    }

    /// A day goes on without biases that do not exist: its rows will show it. Other failures are warned of.
    pub fn biases(
        &self,
        date: NaiveDate,
        p1_c1: bool,
        multi_gnss: bool,
        warnings: &mut Vec<String>,
    ) -> Vec<ProductFile> {
        let mut get = |wanted| {
            let warn = |unavailable: Unavailable| {
                warnings.extend((!unavailable.is_absent).then_some(unavailable.failure.message))
            };
            self.product(wanted, date).map_err(warn).ok()
        };
        let mut files = Vec::new();
        if p1_c1 {
            // The daily file comes weeks before the monthly one.
            files.extend(
                addresses::daily_biases(date)
                    .and_then(&mut get)
                    .or_else(|| get(addresses::monthly_p1_c1(date))),
            );
        }
        if multi_gnss {
            files.extend(
                get(addresses::multi_gnss_biases(date)).or_else(|| get(addresses::monthly_p2_c2(date))),
            );
        }
        files
    }

    fn product(&self, wanted: Wanted, date: NaiveDate) -> Result<ProductFile, Unavailable> {
        self.products.get(&wanted, || {
            let path = self.obtain(&wanted, date)?;
            let found = inspect::products(&path, wanted.role, true).found.pop();
            found.ok_or_else(|| local_failure(&path, &"it changed while in use"))
        })
    }

    fn obtain(&self, wanted: &Wanted, date: NaiveDate) -> Result<PathBuf, Unavailable> {
        let in_cache = |path: &String| self.settings.cache.join(wanted.archive.folder()).join(path);
        if let Some(cached) = wanted.paths.iter().map(in_cache).find(|path| is_usable(path, wanted)) {
            return Ok(cached);
        }
        let mut answers = Vec::new();
        for path in &wanted.paths {
            let url = format!("{}/{path}", self.root_url(wanted.archive).trim_end_matches('/'));
            match self.download(&url, &in_cache(path), wanted, date)? {
                Ok(()) => return Ok(in_cache(path)),
                Err(Miss::Absent(answer)) => answers.push(format!("{url} gave {answer}")),
                Err(Miss::Passing(cause) | Miss::Lasting(cause)) => {
                    let message = format!(
                        "download failed: {url}: {cause}. Try again later, or check the address and proxy."
                    );
                    return Err(Unavailable { failure: Failure::new(message), is_absent: false });
                }
            }
        }
        let is_pending = (Utc::now().date_naive() - date).num_days() <= PUBLICATION_DELAY_DAYS;
        let (state, remedy) = match is_pending {
            true => ("not published yet", "Run again in a few days"),
            false => ("not in the archive", "Check the date, station and address, or give the file yourself"),
        };
        let message = format!("{state}: {} ({}). {remedy}.", wanted.role.description(), answers.join("; "));
        Err(Unavailable { failure: Failure { message, is_pending }, is_absent: true })
    }

    /// The outer error is a fault of the cache, the inner one of the server. The file gets its name only when whole.
    fn download(
        &self,
        url: &str,
        target: &Path,
        wanted: &Wanted,
        date: NaiveDate,
    ) -> Result<Result<(), Miss>, Unavailable> {
        if lock(&self.failures_in_a_row).get(&wanted.archive) >= Some(&MAX_FAILURES_IN_A_ROW) {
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
            let count = failures.entry(wanted.archive).or_default();
            *count = if matches!(result, Err(Miss::Passing(_))) { *count + 1 } else { 0 };
        }
        if result.is_ok() {
            std::fs::create_dir_all(target.parent().unwrap_or(cache))
                .and_then(|()| part.persist(target))
                .map_err(cannot_write)?;
        }
        Ok(result)
    }

    fn root_url(&self, archive: Archive) -> &str {
        match archive {
            Archive::Code => &self.settings.code_url,
            Archive::Bkg => &self.settings.bkg_url,
            Archive::Cas => &self.settings.cas_url,
            Archive::Rbmc => &self.settings.rbmc_url,
        }
    }
}

/// A cached file was checked whole when it came, so its start is enough to tell that it is still there.
fn is_usable(path: &Path, wanted: &Wanted) -> bool {
    match wanted.role {
        Role::Observations => !inspect::observations(path).found.is_empty(),
        role => !inspect::products(path, role, true).found.is_empty(),
    }
}

fn local_failure(path: &Path, cause: &dyn std::fmt::Display) -> Unavailable {
    let error = FileError::new(
        path.display(),
        format!("the cache cannot be used: {cause}"),
        "Free some space, or choose another --cache",
    );
    Unavailable { failure: error.into(), is_absent: false }
}
