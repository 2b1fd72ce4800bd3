//! What all station-days of a run share.

use std::borrow::Cow;

use chrono::NaiveDate;

use super::{Fetcher, Job};
use crate::compute::estimate::ProductNeeds;
use crate::gnss::{DateRange, StationDate};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::product_cache::ProductCache;
use crate::inputs::catalog::product_finder::ProductFinder;
use crate::inputs::download::{CacheCheck, Downloader};

/// The plan and the products of a run. The walk and the command both use it, from all threads.
pub struct Context<'a> {
    pub needs: ProductNeeds,
    /// Those that the user asked for.
    pub dates: DateRange,
    pub finder: ProductFinder<'a>,
    pub cache: ProductCache,
    /// `None` without `--download`.
    pub downloader: Option<&'a Downloader>,
    /// In the order of their first date, and then of their station.
    pub jobs: &'a [Job],
}

impl Context<'_> {
    /// `None` without `--download`.
    pub fn fetcher(&self, date: NaiveDate) -> Option<Fetcher<'_>> {
        let downloader = self.downloader?;
        Some(Fetcher { downloader, cache: &self.cache, date })
    }

    /// Gives the job with its observation files, which are downloaded if it has none yet.
    pub fn with_files<'j>(&self, job: &'j Job, cache_check: CacheCheck) -> Result<Cow<'j, Job>, Failure> {
        match self.downloader {
            Some(downloader) if job.files.is_empty() => {
                let files = downloader.observations(job.first, cache_check)?;
                Ok(Cow::Owned(Job { first: job.first, files }))
            }
            _ => Ok(Cow::Borrowed(job)),
        }
    }

    /// Whether a day that `job` has observations of is to be left to another job.
    ///
    /// A file may run on into a day that has files of its own. The job that starts on that day then does it, unless that
    /// job is a namesake's.
    pub fn is_left_to_another_job(&self, id: StationDate, job: &Job) -> bool {
        if id == job.first {
            return false;
        }
        let Ok(index) = self.jobs.binary_search_by_key(&id, |other| other.first) else {
            return false;
        };
        let other = &self.jobs[index];
        other.files.is_empty() || other.shares_a_station_with(job)
    }

    /// Lets go of a day's products, unless jobs start on that day: theirs are let go when the last of them ends.
    ///
    /// A file of many days is one job, and without this its products would pile up until it ended.
    pub fn release_unshared_products(&self, date: NaiveDate) {
        if self.jobs.binary_search_by_key(&date, |job| job.first.date).is_err() {
            self.cache.release(|done| done == date);
        }
    }
}
