//! Runs the jobs on all cores and hands their results over in order, whatever the number of threads.

use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::context::Context;
use super::job::JobResult;
use super::plan::{Job, Plan};
use super::{DayOutput, DayResult, StoredRows};
use crate::catalog::product_cache::ProductCache;
use crate::catalog::product_finder::ProductFinder;
use crate::catalog::{Failure, Inputs};
use crate::download::Downloader;
use crate::estimate::Settings;
use crate::formats::FileError;
use crate::gnss::{DateRange, Station, StationDate};

/// What the end of some more jobs brings.
#[derive(Default)]
pub struct Batch {
    pub job_count: usize,
    /// In order, and after those of all earlier batches.
    pub results: Vec<DayResult>,
    pub up_to_date_days: usize,
}

pub struct Run<'a> {
    inputs: &'a Inputs,
    pool: ThreadPool,
    plan: Plan,
}

impl<'a> Run<'a> {
    /// Finds the station-days. Zero `threads` means one for each core.
    pub fn plan(inputs: &'a Inputs, margin_days: u64, threads: usize) -> Result<Self, ThreadPoolBuildError> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
        let plan = pool.install(|| Plan::of(inputs, margin_days));
        Ok(Self { inputs, pool, plan })
    }

    pub fn job_count(&self) -> usize {
        self.plan.jobs.len()
    }

    pub fn has_station(&self, station: Station) -> bool {
        self.plan.jobs.iter().any(|job| job.first.station == station)
    }

    /// The days that each station's files may hold.
    pub fn reach(&self) -> HashMap<Station, DateRange> {
        let mut reach = HashMap::new();
        for job in &self.plan.jobs {
            reach
                .entry(job.first.station)
                .or_insert(DateRange { first: job.first.date, last: self.inputs.dates.last });
        }
        reach
    }

    pub fn unusable_files(&self) -> &[FileError] {
        &self.plan.unusable
    }

    pub fn pool(&self) -> &ThreadPool {
        &self.pool
    }

    pub fn context(
        &'a self,
        settings: &'a Settings,
        downloader: Option<&'a Downloader>,
        stored_rows: &'a dyn StoredRows,
        outputs: &'a [&'a dyn DayOutput],
    ) -> Context<'a> {
        Context {
            settings,
            dates: self.inputs.dates,
            finder: ProductFinder::new(self.inputs, settings.options.needs_map()),
            cache: ProductCache::new(settings.pairs.systems_to_read(), settings.options.needs_map()),
            downloader,
            stored_rows,
            outputs,
            jobs: &self.plan.jobs,
        }
    }

    /// Calls `deliver` on this thread as each job ends, until it breaks off.
    pub fn execute(
        &self,
        settings: &Settings,
        downloader: Option<&Downloader>,
        stored_rows: &dyn StoredRows,
        outputs: &[&dyn DayOutput],
        deliver: impl FnMut(Batch) -> ControlFlow<()>,
    ) {
        let context = self.context(settings, downloader, stored_rows, outputs);
        let (sender, receiver) = mpsc::sync_channel(64);
        self.pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                // The bridge hands jobs out in order, which keeps few days' products in memory. A send fails,
                // and so ends the work, once the receiver has broken off.
                let jobs = self.plan.jobs.iter().enumerate().par_bridge();
                jobs.try_for_each_with(sender, |sender, (index, job)| {
                    sender.send((index, run_guarded(&context, job))).ok()
                });
            });
            collect_in_order(&context, receiver, deliver);
        });
    }
}

/// A fault of ours in one station-day must not cost the others.
fn run_guarded(context: &Context, job: &Job) -> JobResult {
    catch_unwind(AssertUnwindSafe(|| context.run(job)))
        .unwrap_or_else(|_| JobResult::Done(vec![DayResult::failed(job.first, Failure::internal())]))
}

fn collect_in_order(
    context: &Context,
    results: mpsc::Receiver<(usize, JobResult)>,
    mut deliver: impl FnMut(Batch) -> ControlFlow<()>,
) {
    let starts: Vec<StationDate> = context.jobs.iter().map(|job| job.first).collect();
    let mut is_done = vec![false; starts.len()];
    let mut first_open = 0;
    let mut waiting: BTreeMap<(StationDate, usize), Vec<DayResult>> = BTreeMap::new();
    for (index, result) in results {
        is_done[index] = true;
        first_open += is_done[first_open..].iter().take_while(|&&done| done).count();
        let mut up_to_date_days = 0;
        match result {
            JobResult::UpToDate { day_count } => up_to_date_days = day_count,
            JobResult::Done(results) => {
                for result in results {
                    waiting.entry((result.id, index)).or_default().push(result);
                }
            }
        }
        // No open job can give anything before its own first day.
        let later = starts.get(first_open).map(|&start| waiting.split_off(&(start, 0))).unwrap_or_default();
        let mut results: Vec<DayResult> = Vec::new();
        for mut of_one_job in std::mem::replace(&mut waiting, later).into_values() {
            // Two jobs' files may both run on into one day.
            of_one_job.retain(|result| {
                !results
                    .iter()
                    .rev()
                    .take_while(|earlier| earlier.id == result.id)
                    .any(|earlier| result.repeats(earlier))
            });
            results.append(&mut of_one_job);
        }
        context.cache.release(|date| {
            let of_date = starts.partition_point(|start| start.date < date)
                ..starts.partition_point(|start| start.date <= date);
            is_done[of_date].iter().all(|&done| done)
        });
        if deliver(Batch { job_count: 1, results, up_to_date_days }).is_break() {
            return;
        }
    }
}
