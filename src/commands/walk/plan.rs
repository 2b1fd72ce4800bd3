//! Sorts the observation files into jobs, and the jobs into sequences.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;
use rayon::prelude::*;

use crate::formats::FileError;
use crate::gnss::{DateRange, GpsTime, HOUR_S, Station, StationDate};
use crate::inputs::catalog::Inputs;
use crate::inputs::catalog::file_names::{NameHint, Role};
use crate::inputs::catalog::folders::files_below;
use crate::inputs::catalog::inspect;
use crate::inputs::catalog::observation_file::{MIDNIGHT_MARGIN_S, ObservationFile};

/// Files are inspected so many at a time, so that the interim results of a large archive do not all exist at once.
const FILES_AT_A_TIME: usize = 1_024;
/// Files that start no further apart than this are taken for hourly ones.
const HOURLY_SPACING_S: f64 = 6.0 * HOUR_S;
/// The bounds on a sequence's length. The days at each end of a sequence are read twice, so it must not be short. A long
/// one would leave the other threads idle at the end of the run.
const MIN_SEQUENCE_JOBS: usize = 4;
const MAX_SEQUENCE_JOBS: usize = 32;

/// Files with one four-character name that must be read together. Nearly always, that is one day's.
#[derive(Clone)]
pub struct Job {
    /// The name, and the first day of the first file.
    pub first: StationDate,
    /// In order of their first epoch. Empty if they are yet to be downloaded.
    pub files: Vec<ObservationFile>,
}

impl Job {
    /// Whether it may have observations of `date`.
    pub fn reaches(&self, date: NaiveDate) -> bool {
        date == self.first.date || self.files.iter().any(|file| may_reach(file, DateRange::day(date)))
    }

    /// The files that may have observations of `date`. The latest file of an earlier day is among them, since it may run
    /// on into this one without saying so.
    pub fn files_of(&self, date: NaiveDate) -> Vec<&ObservationFile> {
        let mut files: Vec<&ObservationFile> =
            self.files.iter().filter(|file| file.days.contains(date)).collect();
        if let Some(earlier) = self.files.iter().rfind(|file| file.days.last < date) {
            files.push(earlier);
        }
        files
    }

    /// Whether the headers of some file here and some file there are of one station.
    pub fn shares_a_station_with(&self, other: &Self) -> bool {
        self.files.iter().any(|ours| other.files.iter().any(|theirs| ours.claimed.is_same(&theirs.claimed)))
    }
}

/// Jobs of one station that one thread does in a row.
pub struct Sequence<'a> {
    /// There is at least one.
    pub own: Vec<&'a Job>,
    /// The station's jobs on either side, for a command that uses a day's neighbours. They belong to other sequences.
    pub before: Option<&'a Job>,
    pub after: Option<&'a Job>,
}

/// Why a path is opened. Unless it is just some other file in a folder, it is an error if it holds no observations.
#[derive(Clone, Copy, PartialEq)]
enum WhyOpened {
    /// The user gave this very file.
    Named,
    /// It is in a folder, and has the name of an observation file that is wanted.
    Conventional,
    Other,
}

#[derive(Default)]
pub struct Plan {
    /// In the order of their first date, and then of their station.
    pub jobs: Vec<Job>,
    /// Files that should have given a station-day and cannot.
    pub unusable: Vec<FileError>,
}

impl Plan {
    /// Files at hand are kept up to `margin_days` from the dates that are asked for.
    pub fn of(inputs: &Inputs, to_download: &[StationDate], margin_days: u64) -> Self {
        let mut plan = Self::default();
        if inputs.observations.is_empty() {
            plan.jobs = to_download.iter().map(|&first| Job { first, files: Vec::new() }).collect();
        } else {
            let mut files = plan.find_files(inputs);
            files.par_sort_by(|a, b| {
                a.station
                    .cmp(&b.station)
                    .then(a.first_time.total_cmp(&b.first_time))
                    .then_with(|| a.file.source.path().cmp(b.file.source.path()))
            });
            files.dedup_by(|a, b| a.file.source == b.file.source);
            plan.jobs = join_into_jobs(files);
            let dates = inputs.dates.widened(margin_days);
            plan.jobs.retain(|job| job.files.iter().any(|file| may_reach(file, dates)));
        }
        plan.jobs.sort_by_key(|job| job.first);
        plan
    }

    /// Makes each job a sequence of its own. All stations of a day then run together, and share that day's products.
    pub fn single_jobs(&self) -> Vec<Sequence<'_>> {
        self.jobs.iter().map(|job| Sequence { own: vec![job], before: None, after: None }).collect()
    }

    /// Cuts each station's jobs into sequences, so that there is work for `thread_count` threads.
    pub fn sequences_by_station(&self, thread_count: usize) -> Vec<Sequence<'_>> {
        let mut by_station: BTreeMap<Station, Vec<&Job>> = BTreeMap::new();
        for job in &self.jobs {
            by_station.entry(job.first.station).or_default().push(job);
        }
        let length = self.jobs.len().div_ceil(thread_count).clamp(MIN_SEQUENCE_JOBS, MAX_SEQUENCE_JOBS);
        let mut sequences = Vec::new();
        for jobs in by_station.values() {
            for start in (0..jobs.len()).step_by(length) {
                let end = jobs.len().min(start + length);
                sequences.push(Sequence {
                    own: jobs[start..end].to_vec(),
                    before: jobs[..start].last().copied(),
                    after: jobs.get(end).copied(),
                });
            }
        }
        sequences
    }

    /// Reads the header of every file that may be wanted.
    fn find_files(&mut self, inputs: &Inputs) -> Vec<ObservationFile> {
        let candidates = self.list_candidates(inputs);
        let mut files = Vec::with_capacity(candidates.len());
        for chunk in candidates.chunks(FILES_AT_A_TIME) {
            let inspected: Vec<_> = chunk.par_iter().map(|(path, _)| inspect::observations(path)).collect();
            for (contents, &(_, reason)) in inspected.into_iter().zip(chunk) {
                for mut file in contents.found {
                    if inputs.wants_station(file.station) {
                        file.is_named = reason == WhyOpened::Named;
                        files.push(file);
                    }
                }
                self.unusable.extend(contents.damaged);
                if reason != WhyOpened::Other {
                    self.unusable.extend(contents.mismatch);
                }
            }
        }
        files
    }

    fn list_candidates(&mut self, inputs: &Inputs) -> Vec<(PathBuf, WhyOpened)> {
        let mut candidates = Vec::new();
        for given in &inputs.observations {
            if !given.is_dir() {
                candidates.push((given.clone(), WhyOpened::Named));
                continue;
            }
            for path in files_below(given, &mut self.unusable) {
                if let Some(reason) = reason_to_open(&path, inputs) {
                    candidates.push((path, reason));
                }
            }
        }
        candidates
    }
}

/// Gives `None` for a file in a folder whose name shows that it is not worth opening.
fn reason_to_open(path: &Path, inputs: &Inputs) -> Option<WhyOpened> {
    let Some(hint) = NameHint::of_path(path) else { return Some(WhyOpened::Other) };
    let is_of_wanted_station = hint.station.is_none_or(|station| inputs.wants_station(station));
    // A name that may be Topcon's may not name a station at all.
    if !is_of_wanted_station && hint.month_and_day.is_none() {
        return None;
    }
    // A session may run over midnight, into a day that its name does not mention.
    if !hint.is_near(inputs.dates, 1) {
        return None;
    }
    if is_of_wanted_station && hint.role == Some(Role::Observations) && hint.is_near(inputs.dates, 0) {
        Some(WhyOpened::Conventional)
    } else {
        Some(WhyOpened::Other)
    }
}

/// Joins a station's files into one job for as long as their days overlap. `files` are sorted by station and first epoch.
fn join_into_jobs(files: Vec<ObservationFile>) -> Vec<Job> {
    let mut jobs: Vec<Job> = Vec::new();
    // The last day of the latest job by its headers, and the same with a guess about its latest file.
    let mut stated_last_day = NaiveDate::MIN;
    let mut last_day = NaiveDate::MIN;
    for file in files {
        match jobs.last_mut() {
            Some(job) if job.first.station == file.station && file.days.first <= last_day => {
                stated_last_day = stated_last_day.max(file.days.last);
                last_day = stated_last_day;
                // The last of a day's hourly files ends with the day, however late it starts.
                if !job.files.last().is_some_and(|previous| are_hourly(previous, &file)) {
                    last_day = last_day.max(likely_last_day(&file));
                }
                job.files.push(file);
            }
            _ => {
                stated_last_day = file.days.last;
                last_day = likely_last_day(&file);
                jobs.push(Job {
                    first: StationDate { date: file.days.first, station: file.station },
                    files: vec![file],
                });
            }
        }
    }
    jobs
}

fn are_hourly(earlier: &ObservationFile, later: &ObservationFile) -> bool {
    (1.0..=HOURLY_SPACING_S).contains(&(later.first_time - earlier.first_time))
}

/// A file that starts in mid-day and does not state its end may be a 24-hour session.
fn likely_last_day(file: &ObservationFile) -> NaiveDate {
    let starts_late = file.first_time - GpsTime::start_of(file.days.first) > 2.0 * MIDNIGHT_MARGIN_S;
    match file.days.last.succ_opt() {
        Some(next_day) if starts_late && file.last_time.is_none() => next_day,
        _ => file.days.last,
    }
}

/// Whether the file may hold any of `dates`.
fn may_reach(file: &ObservationFile, dates: DateRange) -> bool {
    let last = file.latest_possible_day.max(likely_last_day(file));
    DateRange { first: file.days.first, last }.overlaps(dates)
}
