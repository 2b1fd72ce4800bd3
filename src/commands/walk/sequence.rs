//! Takes one thread through a sequence of jobs, and gives each station-day to the command.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use chrono::NaiveDate;

use super::day_stream::{DayStream, Extent};
use super::plan::Sequence;
use super::station_files::StationFiles;
use super::up_to_date::{self, Fingerprints, JobState};
use super::{Command, Context, DayResult, Days, DueDay, Job, Progress};
use crate::formats::container::Source;
use crate::gnss::{DateRange, StationDate};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::reading::{ReadDay, UntrustedFile};
use crate::inputs::download::CacheCheck;

/// Does all of a sequence's jobs that are due.
pub fn walk<C: Command>(sequence: &Sequence, command: &C, context: &Context) -> Progress<C::Value> {
    let mut progress = Progress::new(sequence.own.len(), Vec::new());
    // 1. Find each job's observation files, and see which jobs are due.
    let mut jobs = find_files(sequence, context, &mut progress);
    mark_due_jobs(&mut jobs, command, context, &mut progress);
    let has_no_new_work = jobs.iter().all(|job| job.part != Part::Due);
    if C::DAYS == Days::WithNeighbours {
        mark_neighbours(&mut jobs);
    }
    // 2. Check whole the cached files that are about to be read.
    check_cached_files::<C>(&mut jobs, context, &mut progress);
    // 3. Read them day by day, and have the command compute and save each day.
    let fingerprints = Fingerprints::among(jobs.iter().map(|job| job.with_files.as_ref()).collect());
    let mut walk = Walk { command, context, fingerprints, days: Vec::new() };
    for job in jobs.iter().filter(|job| job.part != Part::Skipped) {
        // A fault of ours in one job must not cost the others.
        let outcome = catch_unwind(AssertUnwindSafe(|| walk.read_job(job)));
        if outcome.is_err() && job.part.is_wanted() {
            progress.results.push(DayResult::failed(job.planned.first, Failure::internal()));
        }
    }
    walk.save_where(|_| true);
    // 4. Hand back the results of the days that were asked for.
    progress.results.extend(walk.days.into_iter().filter(|day| day.is_wanted).map(|day| day.result));
    for unchanged in command.finish(&mut progress.results, has_no_new_work) {
        progress.up_to_date.extend(unchanged.output.map(|output| (unchanged.id, output.station)));
    }
    progress
}

/// The part that a job has in a walk.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Due,
    /// Its days are stored and current, and are computed again since `--download` may get better files now.
    Retried,
    /// It is read only so that a day beside it can be joined to it. Nothing is written or said of it.
    Neighbour,
    Skipped,
}

impl Part {
    /// Whether the job's days are computed for their own sake.
    fn is_wanted(self) -> bool {
        matches!(self, Self::Due | Self::Retried)
    }
}

struct WalkedJob<'a> {
    /// As the plan has it, with no files if those are to be downloaded.
    planned: &'a Job,
    with_files: Cow<'a, Job>,
    /// Whether it is one of the sequence's own, and not the job before or after them.
    is_own: bool,
    part: Part,
}

/// A job whose observations cannot be had is left out. If it is one of the sequence's own, it has failed.
fn find_files<'a, Value>(
    sequence: &Sequence<'a>,
    context: &Context,
    progress: &mut Progress<Value>,
) -> Vec<WalkedJob<'a>> {
    let mut jobs = Vec::new();
    for &planned in sequence.before.iter().chain(&sequence.own).chain(&sequence.after) {
        let is_own = sequence.own.iter().any(|own| own.first == planned.first);
        match context.with_files(planned, CacheCheck::Header) {
            Ok(with_files) => jobs.push(WalkedJob { planned, with_files, is_own, part: Part::Skipped }),
            Err(failure) if is_own => progress.results.push(DayResult::failed(planned.first, failure)),
            Err(_) => {}
        }
    }
    jobs
}

fn mark_due_jobs<C: Command>(
    jobs: &mut [WalkedJob],
    command: &C,
    context: &Context,
    progress: &mut Progress<C::Value>,
) {
    let mut fingerprints = Fingerprints::among(jobs.iter().map(|job| job.with_files.as_ref()).collect());
    let mut states = Vec::new();
    for (index, job) in jobs.iter().enumerate().filter(|(_, job)| job.is_own) {
        states.push((index, up_to_date::check(&job.with_files, command, context, &mut fingerprints)));
    }

    for (index, state) in states {
        match state {
            JobState::Due => jobs[index].part = Part::Due,
            JobState::WorthRetrying => jobs[index].part = Part::Retried,
            JobState::UpToDate(days) => progress.up_to_date.extend(days),
        }
    }
}

/// Marks each job that is not due itself, but meets one that is at midnight.
fn mark_neighbours(jobs: &mut [WalkedJob]) {
    for index in 1..jobs.len() {
        let [.., earlier, later] = &mut jobs[..=index] else { continue };
        let day_before = later.planned.first.date.pred_opt();
        if !day_before.is_some_and(|date| earlier.with_files.reaches(date)) {
            continue;
        }
        if earlier.part.is_wanted() && later.part == Part::Skipped {
            later.part = Part::Neighbour;
        } else if earlier.part == Part::Skipped && later.part.is_wanted() {
            earlier.part = Part::Neighbour;
        }
    }
}

/// So far only the headers of downloaded files have been looked at. One that proves to be damaged is fetched again.
fn check_cached_files<C: Command>(
    jobs: &mut [WalkedJob],
    context: &Context,
    progress: &mut Progress<C::Value>,
) {
    for job in jobs.iter_mut().filter(|job| job.part != Part::Skipped) {
        match context.with_files(job.planned, CacheCheck::Whole) {
            Ok(checked) => job.with_files = checked,
            // The file is read as it is, and its damage is reported then.
            Err(_) if C::DAYS == Days::WithNeighbours => {}
            Err(failure) => {
                job.part = Part::Skipped;
                progress.results.push(DayResult::failed(job.planned.first, failure));
            }
        }
    }
}

struct Walk<'a, C: Command> {
    command: &'a C,
    context: &'a Context<'a>,
    fingerprints: Fingerprints<'a>,
    /// All that have been computed, in the order that they were read.
    days: Vec<WalkedDay<'a, C::Value>>,
}

struct WalkedDay<'a, Value> {
    job: &'a Job,
    result: DayResult<Value>,
    /// The observation files that it was made from. A checksum at the end of one may yet show it to be corrupt.
    sources: Vec<Source>,
    /// The station's files that were refused. They are reported with its first day.
    conflicts: Vec<Failure>,
    /// Whether it was asked for, and was not read for a neighbour's sake alone.
    is_wanted: bool,
    /// Whether it has an output that is not saved yet, since the next day may still be joined to it.
    is_waiting: bool,
}

impl<'a, C: Command> Walk<'a, C> {
    fn read_job(&mut self, job: &'a WalkedJob) {
        for files in StationFiles::of_job(&job.with_files, self.context) {
            self.read_station(job, &files);
        }
    }

    fn read_station(&mut self, job: &'a WalkedJob, files: &StationFiles) {
        let first_index = self.days.len();
        let mut stream = DayStream::new(&files.chosen, &self.context.needs.pairs);
        while let Some((mut read, extent)) = stream.next_day() {
            if let Some(untrusted) = &read.untrusted {
                self.withdraw(untrusted);
            }
            let day = self.compute_if_of_use(job, files, &mut read, extent);
            // This comes before `add`, which saves the previous day.
            if let Some(previous) = self.days[first_index..].last_mut() {
                let is_a_day = extent == Extent::Day || day.is_some();
                if !is_a_day {
                    // Damage just after midnight still tells that later days are missing.
                    previous.result.messages.warnings.extend(read.damage.iter().map(ToString::to_string));
                } else if previous.result.id.date.succ_opt() == Some(read.date) {
                    previous.result.continues = true;
                }
            }
            if let Some(mut day) = day {
                if self.days.len() == first_index {
                    day.conflicts.clone_from(&files.conflicts);
                    day.result.messages.failures.extend_from_slice(&files.conflicts);
                }
                self.add(day);
            }
            if read.date > self.dates_to_read().last {
                break;
            }
        }
        for untrusted in stream.close() {
            self.withdraw(&untrusted);
        }
    }

    fn dates_to_read(&self) -> DateRange {
        if C::DAYS == Days::WithNeighbours { self.context.dates.widened(1) } else { self.context.dates }
    }

    /// Gives `None` for a day that was not asked for or is another job's, and for an overhang that is of no use.
    fn compute_if_of_use(
        &self,
        job: &'a WalkedJob,
        files: &StationFiles,
        read: &mut ReadDay,
        extent: Extent,
    ) -> Option<WalkedDay<'a, C::Value>> {
        let id = StationDate { date: read.date, ..job.planned.first };
        if !self.dates_to_read().contains(id.date) || self.context.is_left_to_another_job(id, &job.with_files)
        {
            return None;
        }
        match extent {
            Extent::Day => Some(self.compute(job, files, read)),
            // An overhang that gives nothing is no day, and so has not failed.
            Extent::OverhangOfShortFile if C::DAYS == Days::WithNeighbours => {
                Some(self.compute(job, files, read)).filter(|day| day.result.output.is_some())
            }
            Extent::OverhangOfShortFile | Extent::OverhangOfDailyFile => None,
        }
    }

    fn compute(
        &self,
        job: &'a WalkedJob,
        files: &StationFiles,
        read: &mut ReadDay,
    ) -> WalkedDay<'a, C::Value> {
        let date = read.date;
        let mut result = DayResult::new(StationDate { date, ..job.planned.first });

        // This comes first, since a command may thin the observations.
        files.annotate(&mut result, read);
        if let Some(error) = read.fatal_error() {
            result.messages.failures.push(error.clone().into());
        } else {
            result.messages.warnings.extend(read.warnings());
            let due = DueDay { id: result.id, job: &job.with_files, read, messages: &mut result.messages };
            match self.command.compute(due) {
                Ok(output) => result.output = output,
                Err(failure) => result.messages.failures.push(failure),
            }
        }
        if let (None, Some(failure)) = (&result.output, result.messages.failures.last_mut())
            && let Some(doubt) = read.files.iter().find_map(|file| file.doubt_of_date())
        {
            failure.message += &format!(" {doubt}");
        }
        if C::DAYS == Days::WithNeighbours {
            // Stations are walked one after another, so no other will want this day's products soon.
            self.context.cache.release(|done| done == date);
        } else {
            self.context.release_unshared_products(date);
        }
        WalkedDay {
            job: &job.with_files,
            is_waiting: C::DAYS == Days::WithNeighbours && result.output.is_some(),
            result,
            sources: read.files.iter().map(|file| file.file.source.clone()).collect(),
            conflicts: Vec::new(),
            is_wanted: job.part.is_wanted() && self.context.dates.contains(date),
        }
    }

    /// Joins a day to the one before it, and saves the days that now have no neighbour left to wait for.
    fn add(&mut self, mut day: WalkedDay<'a, C::Value>) {
        if day.is_waiting {
            let day_before = day.result.id.date.pred_opt().unwrap_or(NaiveDate::MIN);
            let earlier = self.days.iter_mut().find(|earlier| {
                earlier.is_waiting
                    && earlier.result.id.date == day_before
                    && earlier.result.may_be_of_same_station(&day.result)
            });
            if let Some(WalkedDay { result: earlier, .. }) = earlier
                && let (Some(first), Some(second)) = (&mut earlier.output, &mut day.result.output)
            {
                let warnings = self.command.join(&mut first.value, &mut second.value);
                earlier.messages.warnings.extend_from_slice(&warnings);
                day.result.messages.warnings.extend(warnings);
            }
            // A namesake's day before still waits for that namesake's day.
            self.save_where(|earlier| {
                earlier.id.date < day_before || earlier.may_be_of_same_station(&day.result)
            });
        }
        self.days.push(day);
    }

    fn save_where(&mut self, is_ready: impl Fn(&DayResult<C::Value>) -> bool) {
        for day in self.days.iter_mut().filter(|day| day.is_waiting && is_ready(&day.result)) {
            day.is_waiting = false;
            if day.is_wanted {
                let fingerprint = self.fingerprints.of(day.result.id, day.job, self.command);
                self.command.save(&mut day.result, fingerprint.unwrap_or_default());
            } else {
                day.result.output = None;
            }
        }
    }

    /// A checksum stands at a file's end, so it can fail after earlier days have been computed from the file. Those days
    /// then fail too, and what was written for them is removed.
    fn withdraw(&mut self, untrusted: &UntrustedFile) {
        for day in self.days.iter_mut().filter(|day| day.sources.contains(&untrusted.file.file.source)) {
            let Some(output) = &day.result.output else { continue };
            self.command.withdraw(day.result.id, output);
            let mut failed = DayResult::failed(day.result.id, untrusted.error.clone().into());
            failed.namesake_file = day.result.namesake_file.take();
            failed.messages.failures.append(&mut day.conflicts);
            day.result = failed;
            day.is_waiting = false;
        }
    }
}
