//! Runs one job: skips it if its rows are current, and otherwise has each of its stations computed.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::plan::{self, Job};
use super::{DaySink, Fingerprint, Ledger, Outcome, days, supply};
use crate::catalog::inspect::ObservationFile;
use crate::catalog::product_cache::ProductCache;
use crate::catalog::products::{ProductFiles, ProductFinder};
use crate::catalog::{Failure, namesakes, orbit_choice, reading};
use crate::download::Downloader;
use crate::estimate::{self, POSITIONING_ORDER, Settings};
use crate::formats::obs::Selection;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{DateRange, StationDate};

/// What all jobs of a run share.
pub struct Worker<'a> {
    pub settings: &'a Settings,
    pub dates: DateRange,
    pub selection: Selection,
    pub finder: ProductFinder<'a>,
    pub cache: ProductCache,
    pub downloader: Option<&'a Downloader>,
    pub ledger: &'a dyn Ledger,
    pub sinks: &'a [&'a dyn DaySink],
    pub jobs: &'a [Job],
}

pub enum JobResult {
    UpToDate { day_count: usize },
    Done(Vec<Outcome>),
}

impl Worker<'_> {
    pub fn run(&self, job: &Job) -> JobResult {
        let downloaded;
        let job = match self.downloader {
            Some(downloader) if job.files.is_empty() => match downloader.observations(job.first) {
                Ok(files) => {
                    downloaded = Job { first: job.first, files };
                    &downloaded
                }
                Err(failure) => return JobResult::Done(vec![Outcome::failed(job.first, failure)]),
            },
            _ => job,
        };
        match self.current_day_count(job) {
            Some(day_count) => JobResult::UpToDate { day_count },
            None => JobResult::Done(self.compute(job)),
        }
    }

    /// `None` unless every day of the job has current rows.
    fn current_day_count(&self, job: &Job) -> Option<usize> {
        if self.ledger.is_empty() {
            return None;
        }
        let mut due: BTreeSet<NaiveDate> = job.files.iter().flat_map(|file| file.days.days()).collect();
        if job
            .files
            .iter()
            .any(|file| file.days.first < self.dates.first && plan::may_reach(file, self.dates))
        {
            due.insert(self.dates.first);
        }
        let mut day_count = 0;
        while let Some(date) = due.pop_first() {
            let id = StationDate { date, ..job.first };
            if !self.is_ours(id, job) {
                continue;
            }
            let (_, fingerprint) = self.match_products(id, job).ok()?;
            let stored = self.ledger.current(id, fingerprint)?;
            let has_files = |sink: &&dyn DaySink| {
                stored.stations.iter().all(|station| sink.has(id, station, fingerprint))
            };
            if !self.sinks.iter().all(has_files) {
                return None;
            } else if stored.continues {
                due.extend(date.succ_opt());
            }
            day_count += 1;
        }
        Some(day_count)
    }

    /// A file that runs on into the first day of another job yields to that job, unless that is a namesake's.
    pub(super) fn is_ours(&self, id: StationDate, job: &Job) -> bool {
        let yields_to = |other: &Job| {
            let is_alike =
                |theirs: &ObservationFile| job.files.iter().any(|ours| ours.claimed.is_same(&theirs.claimed));
            other.files.is_empty() || other.files.iter().any(is_alike)
        };
        let other = self.jobs.binary_search_by_key(&id, |job| job.first).ok().map(|place| &self.jobs[place]);
        self.dates.contains(id.date) && (id == job.first || !other.is_some_and(yields_to))
    }

    /// A long file is one job, and its products would pile up until that ended.
    pub(super) fn release_products(&self, date: NaiveDate) {
        if self.jobs.binary_search_by_key(&date, |job| job.first.date).is_err() {
            self.cache.release(|done| done == date);
        }
    }

    /// Namesakes share their products and their fingerprint, so that neither depends on reading their files.
    pub(super) fn match_products(
        &self,
        id: StationDate,
        job: &Job,
    ) -> Result<(ProductFiles, Fingerprint), Failure> {
        let mut of_day: Vec<&ObservationFile> =
            job.files.iter().filter(|file| file.days.contains(id.date)).collect();
        // The latest file of an earlier day may run on into this one without saying so.
        of_day.extend(job.files.iter().rfind(|file| file.days.last < id.date));
        let products = self.finder.find(id, &of_day, &|role, files, warnings| match self.downloader {
            Some(downloader) => supply::complete(&self.settings.pairs, role, id, files, downloader, warnings),
            None => Ok(()),
        })?;
        let inputs = of_day.iter().map(|file| &file.file).chain(products.deciding_files(id));
        let fingerprint = Fingerprint::of(self.settings, inputs);
        Ok((products, fingerprint))
    }

    fn compute(&self, job: &Job) -> Vec<Outcome> {
        let stations = namesakes::separate(&job.files, |file| self.locate(file, job));
        let mut outcomes = Vec::new();
        for files in &stations {
            for mut outcome in days::compute(self, job, files) {
                outcome.namesake_file = (stations.len() > 1).then(|| files[0].file.source.to_string());
                outcomes.push(outcome);
            }
        }
        count_rows(&mut outcomes);
        outcomes
    }

    /// Where a file's first minutes were recorded.
    fn locate(&self, file: &ObservationFile, job: &Job) -> Option<Ecef> {
        let id = StationDate { date: file.days.first, ..job.first };
        let day = reading::first_minutes(file, &self.selection)?;
        let (products, _) = self.match_products(id, job).ok()?;
        let position = POSITIONING_ORDER.into_iter().find_map(|system| {
            let chosen = orbit_choice::choose(&day, system, &products.orbits, &self.cache).ok()?;
            estimate::locate(&day, system, &chosen.orbits)
        });
        self.release_products(id.date);
        Some(position?.position_m)
    }
}

/// Notes on each row how many its day should have. Counting failures keeps a day from looking complete, so that the
/// next update tries it again.
fn count_rows(outcomes: &mut [Outcome]) {
    let mut counts: BTreeMap<NaiveDate, usize> = BTreeMap::new();
    for outcome in outcomes.iter() {
        *counts.entry(outcome.id.date).or_default() += outcome.solutions.len() + outcome.failures.len();
    }
    for solution in outcomes.iter_mut().flat_map(|outcome| &mut outcome.solutions) {
        solution.fingerprint.row_count = counts[&solution.id.date].try_into().unwrap_or(u16::MAX);
    }
}
