//! What all jobs of a run share.

use chrono::NaiveDate;

use super::fetch::Fetcher;
use super::plan::Job;
use super::{DayOutput, Fingerprint, StoredRows};
use crate::catalog::Failure;
use crate::catalog::inspect::ObservationFile;
use crate::catalog::product_cache::ProductCache;
use crate::catalog::products::{ProductFiles, ProductFinder};
use crate::download::{CacheCheck, Downloader};
use crate::estimate::Settings;
use crate::gnss::{DateRange, StationDate};

pub struct Worker<'a> {
    pub settings: &'a Settings,
    pub dates: DateRange,
    pub finder: ProductFinder<'a>,
    pub cache: ProductCache,
    pub downloader: Option<&'a Downloader>,
    pub stored_rows: &'a dyn StoredRows,
    pub outputs: &'a [&'a dyn DayOutput],
    pub jobs: &'a [Job],
}

impl Worker<'_> {
    pub fn fetcher(&self, date: NaiveDate) -> Option<Fetcher<'_>> {
        self.downloader.map(|downloader| Fetcher { downloader, cache: &self.cache, date })
    }

    /// A file that runs on into the first day of another job yields to that job, unless that is a namesake's.
    pub fn is_ours(&self, id: StationDate, job: &Job) -> bool {
        let yields_to = |other: &Job| {
            let is_alike =
                |theirs: &ObservationFile| job.files.iter().any(|ours| ours.claimed.is_same(&theirs.claimed));
            other.files.is_empty() || other.files.iter().any(is_alike)
        };
        let other = self.jobs.binary_search_by_key(&id, |job| job.first).ok().map(|place| &self.jobs[place]);
        self.dates.contains(id.date) && (id == job.first || !other.is_some_and(yields_to))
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
        let mut of_day: Vec<&ObservationFile> =
            job.files.iter().filter(|file| file.days.contains(id.date)).collect();
        // The latest file of an earlier day may run on into this one without saying so.
        of_day.extend(job.files.iter().rfind(|file| file.days.last < id.date));
        let mut products = self.finder.find(id, &of_day);
        if let Some(fetcher) = self.fetcher(id.date).filter(|_| self.settings.options.needs_map()) {
            fetcher.add_map(&mut products.maps.files, cache_check)?;
        }
        let inputs = of_day.iter().map(|file| &file.file).chain(products.deciding_files(id));
        let fingerprint = Fingerprint::of(self.settings, inputs);
        Ok((products, fingerprint))
    }
}
