//! Some of one station's jobs in a row. A day is held until the next has been joined to it, and is then written.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use chrono::{Days, NaiveDate, Utc};
use xxhash_rust::xxh64::xxh64;

use super::calibration::Renewed;
use super::{Calibrator, SeriesFile};
use crate::batch::{Batch, DayOutput, DayResult, DayStream, Job};
use crate::catalog::Failure;
use crate::catalog::inspect::ObservationFile;
use crate::catalog::reading::ReadDay;
use crate::download::CacheCheck;
use crate::formats::FileError;
use crate::gnss::{DAY_S, DateRange, Flag, Identity, StationDate};
use crate::results::Fingerprint;
use crate::tec::OpenDay;

/// By then the archives have all that they will have for a day.
const PUBLISHED_WITHIN: Days = Days::new(60);
/// The flags of a day that the archives may yet improve.
const MAKESHIFTS: [Flag; 3] = [Flag::BroadcastBiases, Flag::OldBiases, Flag::NoP1C1];

/// A day that waits for the next.
struct Held {
    result: DayResult,
    station: Identity,
    tec: OpenDay,
    renewed: Renewed,
    files: Vec<String>,
    /// Whether it is to be written, and was not read for a neighbour's sake alone.
    is_own: bool,
    /// Whether it or the next day is partial, or has makeshift biases.
    may_improve: bool,
    /// Whether its files go on into the next day.
    continues: bool,
}

struct Stretch<'a> {
    calibrator: &'a Calibrator<'a>,
    /// The own jobs, and the one on each side.
    jobs: Vec<Cow<'a, Job>>,
    /// Of each day by itself.
    fingerprints: BTreeMap<NaiveDate, Option<Fingerprint>>,
    held: Vec<Held>,
    /// With their observation files, which a checksum may yet condemn.
    written: Vec<(StationDate, Identity, Vec<String>)>,
    batch: Batch,
    series: Vec<SeriesFile>,
}

/// `jobs` are all of one station's, and `own` the places of those to do.
pub fn run(calibrator: &Calibrator, jobs: &[&Job], own: Range<usize>) -> (Batch, Vec<SeriesFile>) {
    let batch = Batch { job_count: own.len(), ..Batch::default() };
    let (jobs_at_hand, fingerprints, held, written, series) = Default::default();
    let mut stretch = Stretch { calibrator, jobs: jobs_at_hand, fingerprints, held, written, batch, series };
    let places = stretch.gather(jobs, &own);
    let needed = stretch.needed(places.iter().map(|place| own.contains(place)));
    // A cached file that cannot be had anew is read as it is, and its damage is reported then.
    for &(index, _) in &needed {
        if let Ok(checked) = calibrator.context.with_files(jobs[places[index]], CacheCheck::Whole) {
            stretch.jobs[index] = checked;
        }
    }
    stretch.fingerprints.clear();
    for (index, is_due) in needed {
        let job = stretch.jobs[index].clone();
        if catch_unwind(AssertUnwindSafe(|| stretch.read(&job, is_due))).is_err() && is_due {
            stretch.batch.results.push(DayResult::failed(job.first, Failure::internal()));
        }
    }
    stretch.write_before(NaiveDate::MAX);
    stretch.batch.results.sort_by_key(|result| result.id);
    (stretch.batch, stretch.series)
}

impl<'a> Stretch<'a> {
    /// Takes the own jobs and their neighbours, and gives the places of those that have files.
    fn gather(&mut self, jobs: &[&'a Job], own: &Range<usize>) -> Vec<usize> {
        let mut places = Vec::new();
        for (place, job) in jobs.iter().enumerate().take(own.end + 1).skip(own.start.saturating_sub(1)) {
            match self.calibrator.context.with_files(job, CacheCheck::Header) {
                Ok(job) => {
                    self.jobs.push(job);
                    places.push(place);
                }
                Err(failure) if own.contains(&place) => {
                    self.batch.results.push(DayResult::failed(job.first, failure))
                }
                Err(_) => {}
            }
        }
        places
    }

    /// The index of each job that must be read, and whether it is due itself or only touches one that is.
    fn needed(&mut self, are_own: impl Iterator<Item = bool>) -> Vec<(usize, bool)> {
        let jobs = self.jobs.clone();
        let is_due: Vec<bool> =
            jobs.iter().zip(are_own).map(|(job, is_own)| is_own && !self.skips_as_current(job)).collect();
        let touch = |earlier: usize| {
            jobs[earlier + 1].first.date.pred_opt().is_some_and(|eve| jobs[earlier].reaches(eve))
        };
        let is_needed = |&index: &usize| {
            is_due[index]
                || (index > 0 && is_due[index - 1] && touch(index - 1))
                || (is_due.get(index + 1) == Some(&true) && touch(index))
        };
        (0..jobs.len()).filter(is_needed).map(|index| (index, is_due[index])).collect()
    }

    /// Of the day and its two neighbours.
    fn fingerprint(&mut self, id: StationDate) -> Fingerprint {
        let mut of_day = |date: NaiveDate| {
            *self.fingerprints.entry(date).or_insert_with(|| {
                let job =
                    self.jobs.iter().rfind(|job| job.first.date <= date).filter(|job| job.reaches(date))?;
                Some(self.calibrator.fingerprint_of_day(StationDate { date, ..id }, job))
            })
        };
        let three: Vec<Option<Fingerprint>> =
            DateRange::day(id.date).widened(1).days().map(&mut of_day).collect();
        let text: String = three.iter().map(|one| one.unwrap_or_default().to_string()).collect();
        Fingerprint { inputs: xxh64(text.as_bytes(), 0), ..Fingerprint::default() }
    }

    /// The fingerprint of the day's files, if they are current. Its `row_count` is 1 where the day may improve.
    fn stored(&mut self, id: StationDate, station: &Identity) -> Option<Fingerprint> {
        let inputs = self.fingerprint(id).inputs;
        self.calibrator.folder.fingerprint(id, station).filter(|stored| stored.inputs == inputs)
    }

    /// Counts the job's days as up to date, if all are.
    fn skips_as_current(&mut self, job: &Job) -> bool {
        let context = &self.calibrator.context;
        let mut due: BTreeSet<NaiveDate> = job.files.iter().flat_map(|file| file.days.days()).collect();
        due.extend(Some(context.dates.first).filter(|&first| first > job.first.date && job.reaches(first)));
        // Only namesakes need the headers' positions, which may well be wrong.
        let has_one_place = job.files.iter().all(|file| file.claimed.is_on_mark_of(&job.files[0].claimed));
        let station = |file: &ObservationFile| Identity {
            position_m: file.claimed.position_m.filter(|_| !has_one_place),
            ..file.claimed.clone()
        };
        let mut series = BTreeSet::new();
        while let Some(id) = due.pop_first().map(|date| StationDate { date, ..job.first }) {
            for station in job.files_of(id.date).into_iter().map(station).filter(|_| context.is_ours(id, job))
            {
                let is_recent = id.date + PUBLISHED_WITHIN > Utc::now().date_naive();
                let may_improve =
                    |stored: &Fingerprint| stored.row_count > 0 && is_recent && context.downloader.is_some();
                let Some(stored) = self.stored(id, &station).filter(|stored| !may_improve(stored)) else {
                    return false;
                };
                due.extend(id.date.succ_opt().filter(|_| stored.continues));
                series.insert((id.date, self.calibrator.folder.series_path(id, &station)));
            }
        }
        self.batch.up_to_date_days += series.len();
        self.series.extend(series);
        true
    }

    fn read(&mut self, job: &Job, is_own: bool) {
        let context = &self.calibrator.context;
        for mut files in context.stations_of(job) {
            let mut conflicts = std::mem::take(&mut files.conflicts);
            let mut days = DayStream::new(&files.chosen, &context.settings.pairs);
            while let Some((read, is_fringe)) = days.next_day() {
                let id = StationDate { date: read.date, ..job.first };
                read.untrusted.iter().for_each(|(file, error)| self.withdraw(file, error));
                if id.date > context.dates.widened(1).last {
                    break;
                } else if (is_fringe && is_of_a_daily_file(&read))
                    || !context.dates.widened(1).contains(id.date)
                    || context.yields(id, job)
                {
                    continue;
                }
                let mut result = DayResult::new(id);
                files.annotate(&mut result, &read);
                result.failures.append(&mut conflicts);
                self.add(job, &read, result, is_own && context.dates.contains(id.date), is_fringe);
                context.cache.release(|date| date == id.date);
            }
            days.abandon().for_each(|(file, error)| self.withdraw(file, &error));
        }
    }

    /// A fringe is too short to fail.
    fn add(&mut self, job: &Job, read: &ReadDay, mut result: DayResult, is_own: bool, is_fringe: bool) {
        let (date, calibrated) = (read.date, self.calibrator.calibrate(job, read, &mut result));
        let found = calibrated.map_err(|failure| result.failures.push(failure)).ok();
        let Some((station, tec, renewed)) = found.filter(|(_, tec, _)| !tec.arcs.is_empty()) else {
            return self.batch.results.extend((is_own && !is_fringe).then_some(result));
        };
        let mut day = Held {
            may_improve: read.flags.contains(&Flag::PartialDay)
                || tec.arcs.iter().any(|arc| MAKESHIFTS.iter().any(|&flag| arc.flags.has(flag))),
            renewed,
            files: read.files.iter().map(|file| file.file.source.name()).collect(),
            tec: OpenDay::new(tec),
            continues: false,
            result,
            station,
            is_own,
        };
        let is_eve = |eve: &&mut Held| {
            eve.result.id.date.succ_opt() == Some(date) && eve.station.is_same(&day.station)
        };
        if let Some(eve) = self.held.iter_mut().find(is_eve) {
            eve.continues = eve.files.iter().any(|file| day.files.contains(file));
            let warnings = eve.tec.join(&mut day.tec);
            eve.result.warnings.extend(warnings.clone());
            day.result.warnings.extend(warnings);
            eve.may_improve |= day.may_improve;
        }
        self.write_before(date.pred_opt().unwrap_or(date));
        let done = self.held.extract_if(.., |other| other.station.is_same(&day.station)).collect::<Vec<_>>();
        done.into_iter().for_each(|other| self.write(other));
        self.held.push(day);
    }

    fn write_before(&mut self, date: NaiveDate) {
        let done: Vec<Held> = self.held.extract_if(.., |day| day.result.id.date < date).collect();
        done.into_iter().for_each(|day| self.write(day));
    }

    fn write(&mut self, day: Held) {
        let Held { mut result, station, tec, renewed, files, is_own: true, may_improve, continues } = day
        else {
            return;
        };
        let (id, folder) = (result.id, self.calibrator.folder);
        let fingerprint = Fingerprint { row_count: may_improve.into(), continues, ..self.fingerprint(id) };
        if self.stored(id, &station) == Some(fingerprint) && result.failures.is_empty() {
            // Its warnings have been given once, and cron would mail them every night.
            self.batch.up_to_date_days += 1;
        } else {
            let tec = tec.close();
            let keep = |system, time| !renewed.has(system, time);
            match folder.save(
                id,
                &station,
                Some(fingerprint).filter(|_| result.failures.is_empty()),
                &tec,
                Some(&keep),
                false,
            ) {
                Ok(warnings) => result.warnings.extend(warnings),
                Err(error) => result.failures.push(error.into()),
            }
            self.batch.results.push(result);
        }
        self.series.push((id.date, folder.series_path(id, &station)));
        self.written.push((id, station, files));
    }

    /// A checksum at a file's end can condemn days that were calibrated before it was reached.
    fn withdraw(&mut self, file: &ObservationFile, error: &FileError) {
        let name = file.file.source.name();
        let held = self.held.extract_if(.., |day| day.files.contains(&name));
        let mut lost: Vec<StationDate> = held.filter(|day| day.is_own).map(|day| day.result.id).collect();
        for (id, station, _) in self.written.extract_if(.., |(_, _, files)| files.contains(&name)) {
            self.calibrator.folder.remove(id, &station);
            self.batch.results.retain(|result| result.id != id);
            lost.push(id);
        }
        self.batch.results.extend(lost.into_iter().map(|id| DayResult::failed(id, error.clone().into())));
    }
}

/// What a daily file has of its neighbour is not worth a file. An hour that runs through midnight is.
fn is_of_a_daily_file(read: &ReadDay) -> bool {
    let is_daily = |file: &&ObservationFile| {
        file.last_time.map_or(file.is_named_daily, |last| last - file.first_time > DAY_S / 2.0)
    };
    read.files.iter().all(is_daily)
}
