//! Runs one job: skips it if its rows are current, and otherwise has each of its stations computed.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::context::Context;
use super::plan::{self, Job};
use super::{DayOutput, DayResult, days};
use crate::download::CacheCheck;
use crate::estimate::SatelliteBiases;
use crate::gnss::StationDate;

pub enum JobResult {
    UpToDate { day_count: usize },
    Done(Vec<DayResult>),
}

#[derive(Clone, Copy)]
struct StoredState {
    day_count: usize,
    /// Whether a row lacks something that the archives may have by now.
    may_improve: bool,
}

impl Context<'_> {
    pub fn run(&self, job: &Job) -> JobResult {
        let stored = self.with_files(job, CacheCheck::Header).ok().and_then(|job| self.stored_state(&job));
        if let Some(StoredState { day_count, may_improve: false }) = stored {
            return JobResult::UpToDate { day_count };
        }
        let results = match self.with_files(job, CacheCheck::Whole) {
            Ok(job) => self.compute(&job),
            Err(failure) => vec![DayResult::failed(job.first, failure)],
        };
        let is_unchanged = |result: &DayResult| {
            result.failures.is_empty()
                && result.records.iter().all(|record| self.stored_rows.has_same(record))
        };
        match stored {
            // Its warnings have been given once, and cron would mail them every night.
            Some(StoredState { day_count, .. }) if results.iter().all(is_unchanged) => {
                JobResult::UpToDate { day_count }
            }
            _ => JobResult::Done(results),
        }
    }

    /// `None` unless every day of the job has current rows.
    fn stored_state(&self, job: &Job) -> Option<StoredState> {
        if self.stored_rows.is_empty() {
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
            let (_, fingerprint) = self.match_products(id, job, CacheCheck::Header).ok()?;
            let stored = self.stored_rows.current(id, fingerprint)?;
            let has_files = |output: &&dyn DayOutput| {
                stored.stations.iter().all(|station| output.fingerprint(id, station) == Some(fingerprint))
            };
            if !self.outputs.iter().all(has_files) {
                return None;
            } else if stored.continues {
                due.extend(date.succ_opt());
            }
            state.day_count += 1;
            state.may_improve |= self.downloader.is_some()
                && (stored.lacks_data
                    || (stored.has_own_biases
                        && self.settings.options.satellite_biases == SatelliteBiases::Auto));
        }
        Some(state)
    }

    fn compute(&self, job: &Job) -> Vec<DayResult> {
        let mut results: Vec<DayResult> =
            self.stations_of(job).iter().flat_map(|files| days::compute(self, job, files)).collect();
        count_rows(&mut results);
        results
    }
}

/// Notes on each row how many its day should have. Counting failures keeps a day from looking complete, so that the
/// next update tries it again.
fn count_rows(results: &mut [DayResult]) {
    let mut counts: BTreeMap<NaiveDate, usize> = BTreeMap::new();
    for result in results.iter() {
        *counts.entry(result.id.date).or_default() += result.records.len() + result.failures.len();
    }
    for record in results.iter_mut().flat_map(|result| &mut result.records) {
        record.fingerprint.row_count = counts[&record.id.date].try_into().unwrap_or(u16::MAX);
    }
}
