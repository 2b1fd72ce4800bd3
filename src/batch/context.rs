//! What all jobs of a run share.

use std::borrow::Cow;

use chrono::NaiveDate;

use super::fetch::Fetcher;
use super::plan::Job;
use super::station_files::StationFiles;
use super::{DayOutput, StoredRows};
use crate::catalog::inspect::ObservationFile;
use crate::catalog::product_cache::ProductCache;
use crate::catalog::product_finder::{ProductFiles, ProductFinder};
use crate::catalog::{Failure, namesakes, orbit_choice, reading};
use crate::download::{CacheCheck, Downloader};
use crate::estimate::Settings;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{DateRange, StationDate};
use crate::measure::position::{self, POSITIONING_ORDER};
use crate::results::Fingerprint;

pub struct Context<'a> {
    pub settings: &'a Settings,
    pub dates: DateRange,
    pub finder: ProductFinder<'a>,
    pub cache: ProductCache,
    pub downloader: Option<&'a Downloader>,
    pub stored_rows: &'a dyn StoredRows,
    pub outputs: &'a [&'a dyn DayOutput],
    pub jobs: &'a [Job],
}

impl Context<'_> {
    pub fn fetcher(&self, date: NaiveDate) -> Option<Fetcher<'_>> {
        self.downloader.map(|downloader| Fetcher { downloader, cache: &self.cache, date })
    }

    pub fn is_ours(&self, id: StationDate, job: &Job) -> bool {
        self.dates.contains(id.date) && !self.yields(id, job)
    }

    /// A file that runs on into the first day of another job yields to that job, unless that is a namesake's.
    pub fn yields(&self, id: StationDate, job: &Job) -> bool {
        let yields_to = |other: &Job| {
            let is_alike =
                |theirs: &ObservationFile| job.files.iter().any(|ours| ours.claimed.is_same(&theirs.claimed));
            other.files.is_empty() || other.files.iter().any(is_alike)
        };
        let other = self.jobs.binary_search_by_key(&id, |job| job.first).ok().map(|place| &self.jobs[place]);
        id != job.first && other.is_some_and(yields_to)
    }

    /// A long file is one job, and its products would pile up until that ended.
    pub fn release_products(&self, date: NaiveDate) {
        if self.jobs.binary_search_by_key(&date, |job| job.first.date).is_err() {
            self.cache.release(|done| done == date);
        }
    }

    /// The products that can be known without reading any observations, which are those at hand and the map.
    /// Namesakes share them and the fingerprint.
    pub fn match_products(
        &self,
        id: StationDate,
        job: &Job,
        cache_check: CacheCheck,
    ) -> Result<(ProductFiles, Fingerprint), Failure> {
        let of_day = job.files_of(id.date);
        let mut products = self.finder.find(id, &of_day);
        if let Some(fetcher) = self.fetcher(id.date).filter(|_| self.settings.options.needs_map()) {
            fetcher.add_map(&mut products.maps.files, cache_check)?;
        }
        let inputs = of_day.iter().map(|file| &file.file).chain(products.deciding_files(id));
        let fingerprint = Fingerprint::of(self.settings, inputs);
        Ok((products, fingerprint))
    }

    /// Downloads them if need be.
    pub fn with_files<'j>(&self, job: &'j Job, cache_check: CacheCheck) -> Result<Cow<'j, Job>, Failure> {
        match self.downloader {
            Some(downloader) if job.files.is_empty() => Ok(Cow::Owned(Job {
                first: job.first,
                files: downloader.observations(job.first, cache_check)?,
            })),
            _ => Ok(Cow::Borrowed(job)),
        }
    }

    /// The job's files, by the station that recorded them.
    pub fn stations_of(&self, job: &Job) -> Vec<StationFiles> {
        let stations = namesakes::separate(&job.files, |file| self.locate(file, job));
        let has_namesakes = stations.len() > 1;
        stations.into_iter().map(|files| StationFiles::new(files, has_namesakes)).collect()
    }

    /// Where a file's first minutes were recorded.
    fn locate(&self, file: &ObservationFile, job: &Job) -> Option<Ecef> {
        let id = StationDate { date: file.days.first, ..job.first };
        let day = reading::first_minutes(file)?;
        let of_day: Vec<&ObservationFile> =
            job.files.iter().filter(|file| file.days.contains(id.date)).collect();
        let mut orbits = self.finder.find(id, &of_day).orbits.files;
        let position = POSITIONING_ORDER.into_iter().find_map(|system| {
            if let Some(fetcher) = self.fetcher(id.date) {
                fetcher.add_orbits(&day, system, &mut orbits);
            }
            let chosen = orbit_choice::choose(&day, system, &orbits, &self.cache).ok()?;
            position::locate(&day, system, &chosen.orbits)
        });
        self.release_products(id.date);
        Some(position?.position_m)
    }
}
