//! Walks the jobs on all cores, and hands their results back in an order that no timing changes.

use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;

use chrono::NaiveDate;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::plan::{Plan, Sequence};
use super::{Command, Context, DayResult, Days, Messages, Progress, sequence};
use crate::compute::estimate::ProductNeeds;
use crate::formats::FileError;
use crate::gnss::{DateRange, Station, StationDate};
use crate::inputs::catalog::product_cache::ProductCache;
use crate::inputs::catalog::product_finder::ProductFinder;
use crate::inputs::catalog::{Failure, Inputs};
use crate::inputs::download::Downloader;

/// How many ended sequences may wait to be delivered before the threads pause.
const MAX_UNDELIVERED: usize = 64;

/// The jobs of a run, and the threads that will do them.
pub struct Run<'a> {
    inputs: &'a Inputs,
    pool: ThreadPool,
    plan: Plan,
}

impl<'a> Run<'a> {
    /// Finds the station-days, up to `margin_days` beyond those asked for. Zero `threads` means one for each core.
    pub fn plan(
        inputs: &'a Inputs,
        to_download: &[StationDate],
        margin_days: u64,
        threads: usize,
    ) -> Result<Self, ThreadPoolBuildError> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
        let plan = pool.install(|| Plan::of(inputs, to_download, margin_days));
        Ok(Self { inputs, pool, plan })
    }

    pub fn job_count(&self) -> usize {
        self.plan.jobs.len()
    }

    pub fn has_station(&self, station: Station) -> bool {
        self.plan.jobs.iter().any(|job| job.first.station == station)
    }

    /// The dates that the run may give a result for, by station.
    pub fn possible_dates(&self) -> HashMap<Station, DateRange> {
        let mut dates = HashMap::new();
        for job in &self.plan.jobs {
            dates
                .entry(job.first.station)
                .or_insert(DateRange { first: job.first.date, last: self.inputs.dates.last });
        }
        dates
    }

    /// Files that should have given a station-day and cannot.
    pub fn unusable_files(&self) -> &[FileError] {
        &self.plan.unusable
    }

    pub fn context(&'a self, needs: ProductNeeds, downloader: Option<&'a Downloader>) -> Context<'a> {
        Context {
            dates: self.inputs.dates,
            finder: ProductFinder::new(self.inputs, needs.needs_map),
            cache: ProductCache::new(needs.pairs.systems_to_read(), needs.needs_map),
            needs,
            downloader,
            jobs: &self.plan.jobs,
        }
    }

    /// Has `command` do every station-day that is due. `deliver` is called on this thread each time that a sequence ends,
    /// and can break the run off.
    pub fn execute<C: Command>(
        &self,
        command: &C,
        context: &Context,
        mut deliver: impl FnMut(Progress<C::Value>) -> ControlFlow<()>,
    ) {
        let (sequences, order) = if C::DAYS == Days::WithNeighbours {
            (self.plan.sequences_by_station(self.pool.current_num_threads()), Order::StationFirst)
        } else {
            (self.plan.single_jobs(), Order::DateFirst)
        };
        let (mut sorter, mut held) = (Sorter::new(&sequences, order), Vec::new());
        let mut take = |index: usize, mut progress: Progress<C::Value>| {
            progress.results = sorter.add(index, progress.results);
            if order == Order::DateFirst {
                context.cache.release(|date| sorter.has_finished(date));
            }
            if C::DAYS == Days::Together {
                combine_dates(command, &mut progress, &mut held, sorter.first_running_date());
            }
            deliver(progress)
        };
        // A thread's own heap grows by many small calls to the system, which a run of one station-day would notice.
        if let [only] = &sequences[..] {
            let _ = take(0, walk_guarded(only, command, context));
            return;
        }
        let (sender, receiver) = mpsc::sync_channel(MAX_UNDELIVERED);
        self.pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                // The bridge hands sequences out in order, which keeps few days' products in memory. A send fails, and
                // so ends the work, once the receiver has broken off.
                sequences.iter().enumerate().par_bridge().try_for_each_with(
                    sender,
                    |sender, (index, sequence)| {
                        sender.send((index, walk_guarded(sequence, command, context))).ok()
                    },
                );
            });
            let _ = receiver.into_iter().try_for_each(|(index, progress)| take(index, progress));
        });
    }
}

/// A fault of ours in one sequence must not cost the others.
fn walk_guarded<C: Command>(sequence: &Sequence, command: &C, context: &Context) -> Progress<C::Value> {
    match catch_unwind(AssertUnwindSafe(|| sequence::walk(sequence, command, context))) {
        Ok(progress) => progress,
        Err(_) => {
            let failed = sequence.own.iter().map(|job| DayResult::failed(job.first, Failure::internal()));
            Progress::new(sequence.own.len(), failed.collect())
        }
    }
}

/// Puts the results of whole dates in place of those of `progress`. The others stay in `held`. `first_running` is the first
/// date that may get more.
fn combine_dates<C: Command>(
    command: &C,
    progress: &mut Progress<C::Value>,
    held: &mut Vec<DayResult<C::Value>>,
    first_running: Option<NaiveDate>,
) {
    held.append(&mut progress.results);
    while let Some(date) = held
        .first()
        .map(|result| result.id.date)
        .filter(|&date| first_running.is_none_or(|running| date < running))
    {
        let mut results: Vec<_> =
            held.drain(..held.partition_point(|result| result.id.date == date)).collect();
        // A fault of ours on one date must not cost the others.
        let messages =
            catch_unwind(AssertUnwindSafe(|| command.combine(date, &mut results))).unwrap_or_else(|_| {
                results.clear();
                Messages { failures: vec![Failure::internal()], ..Messages::default() }
            });
        progress.results.append(&mut results);
        progress.of_dates.push((date, messages));
    }
}

/// The order in which sequences are walked, and results are delivered.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    DateFirst,
    StationFirst,
}

/// A station-day's place in an [`Order`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// `None` where the date comes first.
    station: Option<Station>,
    id: StationDate,
}

impl Order {
    fn turn_of(self, id: StationDate) -> Turn {
        match self {
            Self::DateFirst => Turn { station: None, id },
            Self::StationFirst => Turn { station: Some(id.station), id },
        }
    }
}

/// Holds results back until no sequence that is still running can give an earlier one.
struct Sorter<Value> {
    order: Order,
    /// The first station-day of each sequence.
    starts: Vec<StationDate>,
    has_ended: Vec<bool>,
    /// The index of the first sequence that has not ended.
    first_running: usize,
    /// By their turn, and then by the index of their sequence.
    waiting: BTreeMap<(Turn, usize), Vec<DayResult<Value>>>,
}

impl<Value> Sorter<Value> {
    fn new(sequences: &[Sequence], order: Order) -> Self {
        Self {
            order,
            starts: sequences.iter().map(|sequence| sequence.own[0].first).collect(),
            has_ended: vec![false; sequences.len()],
            first_running: 0,
            waiting: BTreeMap::new(),
        }
    }

    /// Takes the results of the sequence that has just ended, and gives all those whose turn has come.
    fn add(&mut self, index: usize, results: Vec<DayResult<Value>>) -> Vec<DayResult<Value>> {
        self.has_ended[index] = true;
        while self.has_ended.get(self.first_running) == Some(&true) {
            self.first_running += 1;
        }
        for result in results {
            self.waiting.entry((self.order.turn_of(result.id), index)).or_default().push(result);
        }
        let still_waiting = match self.starts.get(self.first_running) {
            Some(&start) => self.waiting.split_off(&(self.order.turn_of(start), 0)),
            None => BTreeMap::new(),
        };
        let mut ready: Vec<DayResult<Value>> = Vec::new();
        for mut of_one_sequence in std::mem::replace(&mut self.waiting, still_waiting).into_values() {
            // The files of two jobs may both run on into one day. The first job's result stands.
            of_one_sequence.retain(|result| !is_repeat(result, &ready));
            ready.append(&mut of_one_sequence);
        }
        ready
    }

    fn first_running_date(&self) -> Option<NaiveDate> {
        self.starts.get(self.first_running).map(|start| start.date)
    }

    /// Whether all sequences that start on `date` have ended. They must be in [`Order::DateFirst`].
    fn has_finished(&self, date: NaiveDate) -> bool {
        let first = self.starts.partition_point(|start| start.date < date);
        let end = self.starts.partition_point(|start| start.date <= date);
        self.has_ended[first..end].iter().all(|&has_ended| has_ended)
    }
}

/// `earlier` are in order, so those of the same four characters and date are at their end.
fn is_repeat<Value>(result: &DayResult<Value>, earlier: &[DayResult<Value>]) -> bool {
    let mut of_same_id = earlier.iter().rev().take_while(|other| other.id == result.id);
    of_same_id.any(|other| other.may_be_of_same_station(result))
}
