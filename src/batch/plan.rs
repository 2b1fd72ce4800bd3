//! Sorts the observation files into jobs.

use std::path::PathBuf;

use chrono::NaiveDate;
use rayon::prelude::*;

use crate::catalog::inspect::{self, MIDNIGHT_MARGIN_S, ObservationFile};
use crate::catalog::names::{NameHint, Role};
use crate::catalog::{Inputs, product_index};
use crate::formats::FileError;
use crate::gnss::{DateRange, GpsTime, HOUR_S, StationDate};

/// Files of one station that must be read together. Nearly always, that is one day's.
#[derive(Clone)]
pub struct Job {
    pub first: StationDate,
    /// In order of their first epoch. Empty if they are yet to be downloaded.
    pub files: Vec<ObservationFile>,
}

impl Job {
    /// Whether it may have observations of `date`.
    pub fn reaches(&self, date: NaiveDate) -> bool {
        date == self.first.date || self.files.iter().any(|file| may_reach(file, DateRange::day(date)))
    }

    /// The latest file of an earlier day is among them, since it may run on into this one without saying so.
    pub fn files_of(&self, date: NaiveDate) -> Vec<&ObservationFile> {
        let of_day = self.files.iter().filter(|file| file.days.contains(date));
        of_day.chain(self.files.iter().rfind(|file| file.days.last < date)).collect()
    }
}

/// Why a path is opened. Unless it is just some other file in a folder, it is an error if it holds no observations.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Named,
    /// In a folder, with the name of an observation file.
    Conventional,
    Other,
}

#[derive(Default)]
pub struct Plan {
    /// In the order of results.
    pub jobs: Vec<Job>,
    /// Files that should have given a station-day and cannot.
    pub unusable: Vec<FileError>,
}

impl Plan {
    /// Files at hand are kept up to `margin_days` from the dates that are asked for.
    pub fn of(inputs: &Inputs, margin_days: u64) -> Self {
        let mut plan = Self::default();
        if inputs.observations.is_empty() {
            let on = |date| inputs.stations.iter().map(move |&station| StationDate { date, station });
            plan.jobs =
                inputs.dates.days().flat_map(on).map(|first| Job { first, files: Vec::new() }).collect();
        } else {
            let mut files = plan.find_files(inputs);
            files.par_sort_by(|a, b| {
                let by_start = a.station.cmp(&b.station).then(a.first_time.total_cmp(&b.first_time));
                by_start.then_with(|| a.file.source.path().cmp(b.file.source.path()))
            });
            files.dedup_by(|a, b| a.file.source == b.file.source);
            plan.jobs = chain(files, inputs.dates.widened(margin_days));
        }
        plan.jobs.sort_by_key(|job| job.first);
        plan
    }

    fn find_files(&mut self, inputs: &Inputs) -> Vec<ObservationFile> {
        let mut candidates: Vec<(PathBuf, Origin)> = Vec::new();
        for path in &inputs.observations {
            if !path.is_dir() {
                candidates.push((path.clone(), Origin::Named));
                continue;
            }
            candidates.extend(product_index::walk(path, &mut self.unusable).into_iter().filter_map(|path| {
                let Some(hint) = NameHint::of_path(&path) else { return Some((path, Origin::Other)) };
                let is_wanted = hint.month_and_day.is_some()
                    || hint.station.is_none_or(|station| inputs.wants_station(station));
                // A session may run over midnight, into a day that its name does not mention.
                let is_expected = hint.role == Some(Role::Observations)
                    && hint.is_near(inputs.dates, 0)
                    && hint.station.is_none_or(|station| inputs.wants_station(station));
                (is_wanted && hint.is_near(inputs.dates, 1))
                    .then_some((path, if is_expected { Origin::Conventional } else { Origin::Other }))
            }));
        }
        let mut files = Vec::with_capacity(candidates.len());
        // In batches, so that the interim results of a large archive do not all exist at once.
        for batch in candidates.chunks(1024) {
            let inspected: Vec<_> = batch.par_iter().map(|(path, _)| inspect::observations(path)).collect();
            for (contents, &(_, origin)) in inspected.into_iter().zip(batch) {
                let wanted = contents.found.into_iter().filter(|file| inputs.wants_station(file.station));
                files
                    .extend(wanted.map(|file| ObservationFile { is_named: origin == Origin::Named, ..file }));
                self.unusable.extend(
                    contents.damaged.into_iter().chain(contents.mismatch.filter(|_| origin != Origin::Other)),
                );
            }
        }
        files
    }
}

/// Joins a station's files into one job for as long as their days overlap.
fn chain(files: Vec<ObservationFile>, dates: DateRange) -> Vec<Job> {
    let mut jobs: Vec<Job> = Vec::new();
    // The last day of the open job, by its headers and by a guess about its latest file.
    let (mut stated_reach, mut reach) = (NaiveDate::MIN, NaiveDate::MIN);
    for file in files {
        let first = StationDate { date: file.days.first, station: file.station };
        match jobs.last_mut().filter(|job| job.first.station == first.station && first.date <= reach) {
            Some(job) => {
                // Files that follow each other closely are hourly ones, and the last ends with the day.
                let is_hourly = job
                    .files
                    .last()
                    .is_some_and(|last| (1.0..=6.0 * HOUR_S).contains(&(file.first_time - last.first_time)));
                stated_reach = stated_reach.max(file.days.last);
                reach = if is_hourly { stated_reach } else { stated_reach.max(likely_last_day(&file)) };
                job.files.push(file);
            }
            None => {
                (stated_reach, reach) = (file.days.last, likely_last_day(&file));
                jobs.push(Job { first, files: vec![file] });
            }
        }
    }
    jobs.retain(|job| job.files.iter().any(|file| may_reach(file, dates)));
    jobs
}

/// A file that starts in mid-day and does not state its end may be a 24-hour session.
fn likely_last_day(file: &ObservationFile) -> NaiveDate {
    let starts_late = file.first_time - GpsTime::start_of(file.days.first) > 2.0 * MIDNIGHT_MARGIN_S;
    file.days.last.succ_opt().filter(|_| starts_late && file.last_time.is_none()).unwrap_or(file.days.last)
}

/// Whether the file may hold any of `dates`.
pub fn may_reach(file: &ObservationFile, dates: DateRange) -> bool {
    DateRange { first: file.days.first, last: file.latest_possible_day.max(likely_last_day(file)) }
        .overlaps(dates)
}
