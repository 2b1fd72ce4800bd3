//! Runs one job: skips it if its rows are current, and otherwise has each of its stations computed.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::fetch::Supply;
use super::plan::{self, Job};
use super::{DaySink, Fingerprint, Ledger, Outcome, days};
use crate::catalog::inspect::ObservationFile;
use crate::catalog::product_cache::ProductCache;
use crate::catalog::products::{ProductFiles, ProductFinder};
use crate::catalog::{Failure, namesakes, orbit_choice, reading};
use crate::download::{Downloader, Scrutiny};
use crate::estimate::{self, POSITIONING_ORDER, SatelliteBiases, Settings};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{DateRange, StationDate};

/// What all jobs of a run share.
pub struct Worker<'a> {
    pub settings: &'a Settings,
    pub dates: DateRange,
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

#[derive(Clone, Copy)]
struct StoredState {
    day_count: usize,
    /// Whether a row lacks something that the archives may have by now.
    may_improve: bool,
}

impl Worker<'_> {
    pub fn run(&self, job: &Job) -> JobResult {
        let stored = self.with_files(job, Scrutiny::Glance).ok().and_then(|job| self.stored_state(&job));
        if let Some(StoredState { day_count, may_improve: false }) = stored {
            return JobResult::UpToDate { day_count };
        }
        let outcomes = match self.with_files(job, Scrutiny::Whole) {
            Ok(job) => self.compute(&job),
            Err(failure) => vec![Outcome::failed(job.first, failure)],
        };
        let is_unchanged = |outcome: &Outcome| {
            outcome.failures.is_empty()
                && outcome.solutions.iter().all(|solution| self.ledger.has_same(solution))
        };
        match stored {
            // Its warnings have been given once, and cron would mail them every night.
            Some(StoredState { day_count, .. }) if outcomes.iter().all(is_unchanged) => {
                JobResult::UpToDate { day_count }
            }
            _ => JobResult::Done(outcomes),
        }
    }

    fn with_files<'j>(&self, job: &'j Job, scrutiny: Scrutiny) -> Result<Cow<'j, Job>, Failure> {
        match self.downloader {
            Some(downloader) if job.files.is_empty() => {
                Ok(Cow::Owned(Job { first: job.first, files: downloader.observations(job.first, scrutiny)? }))
            }
            _ => Ok(Cow::Borrowed(job)),
        }
    }

    /// `None` unless every day of the job has current rows.
    fn stored_state(&self, job: &Job) -> Option<StoredState> {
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
        let mut state = StoredState { day_count: 0, may_improve: false };
        while let Some(date) = due.pop_first() {
            let id = StationDate { date, ..job.first };
            if !self.is_ours(id, job) {
                continue;
            }
            let (_, fingerprint) = self.match_products(id, job, Scrutiny::Glance).ok()?;
            let stored = self.ledger.current(id, fingerprint)?;
            let has_files = |sink: &&dyn DaySink| {
                stored.stations.iter().all(|station| sink.has(id, station, fingerprint))
            };
            if !self.sinks.iter().all(has_files) {
                return None;
            } else if stored.continues {
                due.extend(date.succ_opt());
            }
            state.day_count += 1;
            state.may_improve |= self.downloader.is_some()
                && (stored.lacks_data
                    || (stored.has_own_biases
                        && self.settings.recipe.satellite_biases == SatelliteBiases::Auto));
        }
        Some(state)
    }

    pub(super) fn supply(&self, date: NaiveDate) -> Option<Supply<'_>> {
        self.downloader.map(|downloader| Supply { downloader, cache: &self.cache, date })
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

    /// The products that can be known without reading any observations, which are those at hand and the map.
    /// Namesakes share them and the fingerprint.
    pub(super) fn match_products(
        &self,
        id: StationDate,
        job: &Job,
        scrutiny: Scrutiny,
    ) -> Result<(ProductFiles, Fingerprint), Failure> {
        let mut of_day: Vec<&ObservationFile> =
            job.files.iter().filter(|file| file.days.contains(id.date)).collect();
        // The latest file of an earlier day may run on into this one without saying so.
        of_day.extend(job.files.iter().rfind(|file| file.days.last < id.date));
        let mut products = self.finder.find(id, &of_day);
        if let Some(supply) = self.supply(id.date).filter(|_| self.settings.recipe.needs_map()) {
            supply.add_map(&mut products.maps.files, scrutiny)?;
        }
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
        let day = reading::first_minutes(file)?;
        let mut orbits = self
            .finder
            .find(id, &job.files.iter().filter(|file| file.days.contains(id.date)).collect::<Vec<_>>())
            .orbits
            .files;
        let position = POSITIONING_ORDER.into_iter().find_map(|system| {
            if let Some(supply) = self.supply(id.date) {
                supply.add_orbits(&day, system, &mut orbits);
            }
            let chosen = orbit_choice::choose(&day, system, &orbits, &self.cache).ok()?;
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
