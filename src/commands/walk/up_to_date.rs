//! Decides, without reading any observations, whether a job must be computed. This is how `--update` and `dcbest tec` do
//! only what is new.
//!
//! Every output is stored with a fingerprint of the settings and the files that it was made from. A day is up to date if
//! its stored fingerprint is the one that it would get now. A job is read as a whole, so it is skipped only if all its days
//! are up to date.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::{Command, Context, Days, Job};
use crate::gnss::{DateRange, Identity, StationDate};
use crate::store::Fingerprint;

pub enum JobState {
    /// Some day is new, failed last time, or has other settings or files now. A stored row that has stayed in place of a
    /// weaker one keeps its old fingerprint, so its day is due in every run until the better files are back.
    Due,
    /// All days are stored and current, but one lacks something that `--download` may get now.
    WorthRetrying,
    UpToDate(Vec<(StationDate, Identity)>),
}

pub fn check<C: Command>(
    job: &Job,
    command: &C,
    context: &Context,
    fingerprints: &mut Fingerprints,
) -> JobState {
    if !command.has_stored_days() {
        return JobState::Due;
    }
    let mut days = Vec::new();
    let mut may_improve = false;
    let mut dates = known_dates(job, context.dates);
    while let Some(date) = dates.pop_first() {
        let id = StationDate { date, ..job.first };
        if !context.dates.contains(date) || context.is_left_to_another_job(id, job) {
            continue;
        }
        let Some(fingerprint) = fingerprints.of(id, job, command) else { return JobState::Due };
        let Some(stored) = command.stored(id, job, fingerprint) else { return JobState::Due };
        // A header need not say where its file ends, but the run that read the file has noted that.
        if stored.continues {
            dates.extend(date.succ_opt());
        }
        may_improve |= stored.may_improve;
        days.extend(stored.stations.into_iter().map(|station| (id, station)));
    }
    if may_improve && context.downloader.is_some() {
        JobState::WorthRetrying
    } else {
        JobState::UpToDate(days)
    }
}

/// The dates that the job's headers state. If a file starts before the `wanted` dates and may run on into them, the first
/// of those is added, since no stored day leads up to it.
fn known_dates(job: &Job, wanted: DateRange) -> BTreeSet<NaiveDate> {
    let mut dates: BTreeSet<NaiveDate> = job.files.iter().flat_map(|file| file.days.days()).collect();
    if job.first.date < wanted.first && job.reaches(wanted.first) {
        dates.insert(wanted.first);
    }
    dates
}

/// Gives the fingerprint that a day's output is stored under. For a command that uses a day's neighbours, it covers their
/// files too.
pub struct Fingerprints<'a> {
    /// The jobs in which neighbours are sought: one station's, in order.
    jobs: Vec<&'a Job>,
    /// Each day's own fingerprint is needed three times, so it is remembered. `None` is a day with no observations.
    of_single_days: BTreeMap<NaiveDate, Option<Fingerprint>>,
}

impl<'a> Fingerprints<'a> {
    pub fn among(jobs: Vec<&'a Job>) -> Self {
        Self { jobs, of_single_days: BTreeMap::new() }
    }

    pub fn of<C: Command>(&mut self, id: StationDate, job: &Job, command: &C) -> Option<Fingerprint> {
        if C::DAYS != Days::WithNeighbours {
            return command.fingerprint(id, job);
        }
        let neighbours = [id.date.pred_opt(), id.date.succ_opt()].map(|date| {
            date.and_then(|date| self.of_single_day(StationDate { date, ..id }, command))
                .map_or(0, |day| day.inputs)
        });
        Some(Fingerprint { neighbours, ..self.of_single_day(id, command).unwrap_or_default() })
    }

    fn of_single_day<C: Command>(&mut self, id: StationDate, command: &C) -> Option<Fingerprint> {
        if let Some(&known) = self.of_single_days.get(&id.date) {
            return known;
        }
        let fingerprint = match self.jobs.iter().rfind(|job| job.first.date <= id.date) {
            Some(job) if job.reaches(id.date) => command.fingerprint(id, job),
            _ => None,
        };
        self.of_single_days.insert(id.date, fingerprint);
        fingerprint
    }
}
