//! Runs one job: skips it if its rows are current, and otherwise reads and solves each of its days.

use std::collections::BTreeSet;

use chrono::NaiveDate;

use super::plan::{self, Job};
use super::solving::Loaded;
use super::{Fingerprint, Outcome, StoredDays, supply};
use crate::catalog::Failure;
use crate::catalog::inspect::ObservationFile;
use crate::catalog::product_cache::ProductCache;
use crate::catalog::products::{ProductFiles, ProductFinder};
use crate::catalog::reading::{DayReader, ReadDay};
use crate::download::Downloader;
use crate::estimate::Settings;
use crate::estimate::tec::DayOfTec;
use crate::formats::FileError;
use crate::formats::obs::Selection;
use crate::gnss::{DateRange, StationDate};

/// What a file has of the next day when it closes with the midnight epoch, or a few more.
const STUB_HOURS: f64 = 0.2;

/// Where calibrated TEC goes. It is written as each day is solved, because it is too large to hand on.
pub trait TecSink: Sync {
    /// Whether the day's TEC is there, from these very settings and inputs.
    fn has(&self, id: StationDate, fingerprint: Fingerprint) -> bool;
    fn write(&self, id: StationDate, fingerprint: Fingerprint, tec: DayOfTec) -> Result<(), FileError>;
    fn remove(&self, id: StationDate);
}

/// What all jobs of a run share.
pub struct Worker<'a> {
    pub settings: &'a Settings,
    pub dates: DateRange,
    pub selection: Selection,
    pub finder: ProductFinder<'a>,
    pub cache: ProductCache,
    pub downloader: Option<&'a Downloader>,
    pub stored: &'a StoredDays,
    pub tec: Option<&'a dyn TecSink>,
    /// The first day of every job. A file that runs on into one of them yields to that day's own files.
    pub job_starts: Vec<StationDate>,
}

pub enum JobResult {
    UpToDate { day_count: usize },
    Done(Vec<Outcome>),
}

impl Worker<'_> {
    pub fn run(&self, job: &Job) -> JobResult {
        let downloaded = self
            .downloader
            .filter(|_| job.files.is_empty())
            .map(|downloader| downloader.observations(job.first));
        let files = match &downloaded {
            Some(Err(failure)) => return JobResult::Done(vec![Outcome::failed(job.first, failure.clone())]),
            Some(Ok(files)) => files,
            None => &job.files,
        };
        match self.current_day_count(job.first, files) {
            Some(day_count) => JobResult::UpToDate { day_count },
            None => JobResult::Done(self.compute(job.first, files)),
        }
    }

    /// `None` unless every day of the job has current rows.
    fn current_day_count(&self, first: StationDate, files: &[ObservationFile]) -> Option<usize> {
        if self.stored.is_empty() {
            return None;
        }
        let mut due: BTreeSet<NaiveDate> = files.iter().flat_map(|file| file.days.days()).collect();
        if files.iter().any(|file| file.days.first < self.dates.first && plan::may_reach(file, self.dates)) {
            due.insert(self.dates.first);
        }
        let mut day_count = 0;
        while let Some(date) = due.pop_first() {
            let id = StationDate { date, ..first };
            if self.is_ours(id, first) {
                let (_, fingerprint) = self.match_products(id, files).ok()?;
                let stored = self.stored.current(id, fingerprint)?;
                self.tec.is_none_or(|sink| sink.has(id, fingerprint)).then_some(())?;
                due.extend(date.succ_opt().filter(|_| stored.continues));
                day_count += 1;
            }
        }
        Some(day_count)
    }

    fn is_ours(&self, id: StationDate, first: StationDate) -> bool {
        self.dates.contains(id.date) && (id == first || self.job_starts.binary_search(&id).is_err())
    }

    fn is_start_of_any_job(&self, date: NaiveDate) -> bool {
        self.job_starts.binary_search_by_key(&date, |start| start.date).is_ok()
    }

    fn match_products(
        &self,
        id: StationDate,
        files: &[ObservationFile],
    ) -> Result<(ProductFiles, Fingerprint), Failure> {
        let mut of_day: Vec<&ObservationFile> =
            files.iter().filter(|file| file.days.contains(id.date)).collect();
        // The latest file of an earlier day may run on into this one without saying so.
        of_day.extend(files.iter().rfind(|file| file.days.last < id.date));
        let products = self.finder.find(id, &of_day, &|role, files, warnings| match self.downloader {
            Some(downloader) => supply::complete(&self.settings.pairs, role, id, files, downloader, warnings),
            None => Ok(()),
        })?;
        let inputs = of_day.iter().map(|file| &file.file).chain(products.deciding_files(id));
        let fingerprint = Fingerprint::of(self.settings, inputs);
        Ok((products, fingerprint))
    }

    fn compute(&self, first: StationDate, files: &[ObservationFile]) -> Vec<Outcome> {
        let mut reader = DayReader::new(files, &self.selection);
        let mut outcomes: Vec<Outcome> = Vec::new();
        while let Some(date) = reader.next_date() {
            let id = StationDate { date, ..first };
            let read = reader.read(date);
            if let Some((file, error)) = &read.condemned {
                self.withdraw(&mut outcomes, file, error);
            }
            let is_stub =
                read.observations.hours() < STUB_HOURS && files.iter().all(|file| file.days.first != date);
            if is_stub {
                // Damage just after midnight still tells that later days are missing.
                outcomes
                    .last_mut()
                    .into_iter()
                    .for_each(|last| last.warnings.extend(read.damage.iter().map(ToString::to_string)));
                continue;
            }
            let yesterday = outcomes.last_mut().filter(|outcome| outcome.id.date.succ_opt() == Some(date));
            yesterday
                .into_iter()
                .flat_map(|outcome| &mut outcome.solutions)
                .for_each(|s| s.fingerprint.continues = true);
            if date > self.dates.last {
                break;
            } else if self.is_ours(id, first) {
                outcomes.push(self.solve(id, &read, files));
                // A long file is one job, and its products would pile up until that ended.
                self.cache.release(|done| done == date && !self.is_start_of_any_job(done));
            }
        }
        for (file, error) in reader.abandon() {
            self.withdraw(&mut outcomes, file, &error);
        }
        outcomes
    }

    /// A checksum at a file's end can condemn days that were solved before it was reached.
    fn withdraw(&self, outcomes: &mut [Outcome], file: &ObservationFile, error: &FileError) {
        let name = file.file.source.name();
        for outcome in outcomes {
            if outcome.solutions.iter().any(|solution| solution.observation_files.contains(&name)) {
                *outcome = Outcome::failed(outcome.id, error.clone().into());
                self.tec.inspect(|sink| sink.remove(outcome.id));
            }
        }
    }

    fn solve(&self, id: StationDate, read: &ReadDay, files: &[ObservationFile]) -> Outcome {
        let mut outcome = Outcome::new(id);
        outcome.warnings = read.warnings();
        if let Err(failure) = self.try_solve(read, files, &mut outcome) {
            outcome.solutions.clear();
            outcome.failures.push(failure);
        } else if outcome.solutions.is_empty() && outcome.failures.is_empty() {
            outcome
                .failures
                .push(Failure::new("no pair of signals could be estimated. Run with --verbose to see why."));
        }
        outcome
    }

    fn try_solve(
        &self,
        read: &ReadDay,
        files: &[ObservationFile],
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let id = outcome.id;
        if let Some(error) = read
            .condemned
            .as_ref()
            .map(|(_, error)| error)
            .or(read.damage.first().filter(|_| read.files.is_empty()))
        {
            outcome.warnings.clear();
            return Err(error.clone().into());
        }
        let (products, fingerprint) = self.match_products(id, files)?;
        outcome.warnings.extend(products.warnings.iter().cloned());
        let mut tec = self.tec.map(|_| DayOfTec::default());
        Loaded::new(id, read, &products, self.settings, &self.cache, &mut outcome.warnings)?
            .solve(outcome, tec.as_mut());
        if let Some((sink, tec)) = self.tec.zip(tec).filter(|_| !outcome.solutions.is_empty()) {
            outcome.failures.extend(sink.write(id, fingerprint, tec).err().map(Failure::from));
        }
        // Counting failures keeps the day from looking complete, so that the next update tries it again.
        let row_count = (outcome.solutions.len() + outcome.failures.len()) as u16;
        outcome
            .solutions
            .iter_mut()
            .for_each(|solution| solution.fingerprint = Fingerprint { row_count, ..fingerprint });
        Ok(())
    }
}
