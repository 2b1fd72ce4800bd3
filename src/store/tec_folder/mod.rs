//! Calibrated TEC: for each station-day, a file of its rays and one of the station's own series.
//!
//! This file puts new TEC among what is stored. `weaker` says when that would make it worse, and `stored_joins` keeps its joins.
//! `stored` reads a folder back for its figures.

mod contents;
mod description;
mod format;
mod index;
mod kept_rows;
pub(super) mod parquet;
mod rays;
pub(super) mod reading;
mod series;
mod stored;
mod stored_joins;
mod times;
mod weaker;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::day_files::{Claim, DayFiles, Fill, MarkedDay, Marking, Owner, Unmarked};
use super::weaker::{AvailableFiles, Decision, OnWeaker};
use crate::compute::tec::{DayOfTec, TecArc, zenith};
use crate::formats::FileError;
use crate::gnss::{GpsTime, Identity, StationDate, System};
use crate::store::Fingerprint;
use contents::{Entry, Summary};
pub use contents::{Making, Names};
pub use format::TecFormat;
use kept_rows::{KeptRows, Loss};
pub use stored::{StoredDay, StoredTec};
pub use times::CalibratedTimes;

// The places of a day's two files among the parts of its form.
const RAYS: usize = 0;
const SERIES: usize = 1;

/// The folder of `dcbest tec --out`, or of the main command's `--tec`.
pub struct TecFolder {
    pub files: DayFiles,
    format: TecFormat,
    pub on_weaker: OnWeaker,
    has_changed: AtomicBool,
}

/// A station-day that is to be saved.
pub struct NewTec<'a> {
    pub id: StationDate,
    pub station: &'a Identity,
    pub tec: &'a DayOfTec,
    /// How each of its systems was made.
    pub makings: &'a BTreeMap<System, Making>,
}

impl TecFolder {
    /// Only CSV can go to a stream.
    pub fn create(folder: &Path, format: TecFormat, on_weaker: OnWeaker) -> Result<Self, FileError> {
        format.check_folder(folder)?;
        Ok(Self {
            files: DayFiles::create(folder, format.form())?,
            format,
            on_weaker,
            has_changed: false.into(),
        })
    }

    pub fn series_path(&self, id: StationDate, station: &Identity) -> PathBuf {
        self.files.day(Owner::new(id, station)).path(SERIES)
    }

    /// The systems whose stored TEC is better than the new, and is to stay. Each one that is weaker adds a warning.
    pub fn refused_systems(
        &self,
        new: &NewTec,
        available: &AvailableFiles,
        warnings: &mut Vec<String>,
    ) -> Vec<System> {
        if self.files.is_stream() {
            return Vec::new();
        }
        let day = self.day_of(new);
        if day.is_damaged(RAYS) {
            return Vec::new();
        }
        let arcs: Vec<&TecArc> = new.tec.arcs.iter().collect();
        let mut refused = Vec::new();
        for stored in stored_entries(new.id, &day).unwrap_or_default() {
            let system = stored.rays.system();
            let Some(rays) = Summary::of(&arcs, system, GpsTime::start_of(new.id.date)) else { continue };
            let entry = Entry { rays, making: new.makings[&system].clone() };
            match Decision::of(&weaker::weaknesses(&stored, &entry, available), available, self.on_weaker) {
                Decision::Replace => {}
                Decision::ReplaceWithWeaker(reasons) => {
                    warnings.push(format!("the stored {system} TEC is replaced by a weaker one: {reasons}."));
                }
                Decision::Keep(reasons) => {
                    warnings.push(format!(
                        "the stored {system} TEC stays, since the new one is weaker: {reasons}. Bring the files back, or give --replace."
                    ));
                    refused.push(system);
                }
            }
        }
        refused
    }

    /// Writes the day's rays, with the old ones that lie outside `times`, and the series that they all give. With no
    /// `fingerprint`, the new ones never count as current. Gives warnings.
    pub fn save(
        &self,
        new: &NewTec,
        times: &CalibratedTimes,
        fingerprint: Option<Fingerprint>,
    ) -> Result<Vec<String>, FileError> {
        let mut warnings = new.tec.warnings();
        if self.files.is_stream() {
            let arcs: Vec<&TecArc> = new.tec.arcs.iter().collect();
            self.files.save(
                Owner::new(new.id, new.station),
                None,
                &[&|out| rays::write(out, new.station, &arcs)],
            )?;
            return Ok(warnings);
        }
        // The lock is held from the reading of the old rows on, so that two runs cannot each leave out the other's.
        let _lock = self.files.lock(new.id)?;
        self.has_changed.store(true, Ordering::Relaxed);
        let (day, day_start) = (self.day_of(new), GpsTime::start_of(new.id.date));
        let stored = Entry::parse_all(&day.mark.notes);
        let has_rows_to_keep = !stored.iter().all(|entry| times.replace_all_of(&entry.rays, day_start));
        let is_damaged = day.is_damaged(RAYS);
        let is_described = !stored.is_empty() && !day.mark.seals.is_empty() && !is_damaged;
        let kept = if is_described && !has_rows_to_keep {
            KeptRows::default()
        } else {
            kept_rows::read(&day.path(RAYS), times)
        };
        // An earlier release did not note which rows it wrote.
        let may_have_lost_rows =
            has_rows_to_keep || !kept.arcs.is_empty() || (stored.is_empty() && day.path(RAYS).exists());
        warnings.extend(warning_of_lost_rows(kept.loss, is_damaged, may_have_lost_rows));
        warnings.extend(warning_of_two_shells(new.tec, &kept));

        let arcs: Vec<&TecArc> = kept.arcs.iter().chain(&new.tec.arcs).collect();
        if arcs.is_empty() && fingerprint.is_none() {
            day.remove();
            return Ok(warnings);
        }
        let entries = Entry::of_arcs(&arcs, day_start, |rays| making_after(rays, new, &stored, &kept));
        let systems = times.systems();
        let stands = |claim: &&Claim| {
            let is_superseded = fingerprint.is_some_and(|now| now.settings == claim.fingerprint.settings);
            !is_damaged && !is_superseded && !claim.systems.iter().any(|system| systems.contains(system))
        };
        let marking = Marking {
            owner: new.station,
            standing_claims: day.mark.claims.iter().filter(stands).cloned().collect(),
            claim: fingerprint.map(|fingerprint| Claim { fingerprint, systems: systems.clone() }),
            notes: Entry::spell_all(&entries),
        };
        self.write(day, marking, new.id, &arcs, &entries)?;
        Ok(warnings)
    }

    /// Notes that the day's files, which were stored under `stored`, are also what `now` gives.
    pub fn confirm(&self, id: StationDate, station: &Identity, stored: Fingerprint, now: Fingerprint) {
        if stored != now {
            self.files.amend(id, &self.files.day(Owner::new(id, station)), |day| {
                day.mark
                    .claims
                    .iter_mut()
                    .filter(|claim| claim.fingerprint == stored)
                    .for_each(|claim| claim.fingerprint = now);
            });
        }
    }

    /// Takes the rows of `systems` out of the day's files. Those of other runs stay.
    pub fn withdraw(&self, id: StationDate, station: &Identity, systems: Vec<System>) {
        let nothing = NewTec { id, station, tec: &DayOfTec::default(), makings: &BTreeMap::new() };
        if self.files.is_stream() || self.save(&nothing, &CalibratedTimes::whole(systems), None).is_err() {
            self.files.remove(id, station);
        }
    }

    /// Sends a stream its days, or brings a folder's index up to date. Gives warnings.
    pub fn finish(&self) -> Result<Vec<String>, FileError> {
        self.files.finish()?;
        if self.files.is_stream() {
            return Ok(Vec::new());
        }
        // The TEC itself is all there.
        Ok(self.renew_index().unwrap_or_else(|error| vec![format!("the index is out of date: {error}")]))
    }

    fn day_of(&self, new: &NewTec) -> MarkedDay<'_> {
        let is_of_this_place = |path: &Path| !kept_rows::is_of_another_place(path, new.tec);
        self.files.day(Owner {
            id: new.id,
            station: new.station,
            unmarked: Unmarked::OursIf(&is_of_this_place),
        })
    }

    fn write(
        &self,
        day: MarkedDay,
        marking: Marking,
        id: StationDate,
        arcs: &[&TecArc],
        entries: &[Entry],
    ) -> Result<(), FileError> {
        let (station, zenith) = (marking.owner, zenith::series(arcs, GpsTime::start_of(id.date)));
        let values = description::values(
            id,
            Some(station),
            entries,
            &format!("{}{}", day.stem, self.format.rays().ending),
        );
        let facts: Vec<(&str, String)> = description::NAMES.into_iter().zip(values).collect();
        let write_rays: Fill = &|out: &mut dyn Write| match self.format {
            TecFormat::Csv => rays::write(out, station, arcs),
            TecFormat::Parquet => parquet::rays::write(out, station, arcs, &facts),
        };
        let write_series: Fill = &|out: &mut dyn Write| match self.format {
            TecFormat::Csv => series::write(out, id.station, &zenith),
            TecFormat::Parquet => parquet::series::write(out, id.station, &zenith, &facts),
        };
        day.write(marking, &[write_rays, write_series])
    }
}

/// What the day's mark says of its rays. If it says nothing, they are read, and this gives `None` if they cannot be.
fn stored_entries(id: StationDate, day: &MarkedDay) -> Option<Vec<Entry>> {
    let noted = Entry::parse_all(&day.mark.notes);
    if !noted.is_empty() {
        return Some(noted);
    }
    let KeptRows { arcs, loss: Loss::None } = kept_rows::read_all(&day.path(RAYS)) else { return None };
    Some(Entry::of_arcs(&Vec::from_iter(&arcs), GpsTime::start_of(id.date), |_| Making::default()))
}

/// How a system's `rays` were made, once the new ones stand beside those that are `kept`.
fn making_after(rays: &Summary, new: &NewTec, stored: &[Entry], kept: &KeptRows) -> Making {
    let old = stored.iter().find(|entry| entry.rays.system() == rays.system());
    let Some(making) = new.makings.get(&rays.system()).cloned() else {
        return old.map(|entry| entry.making.clone()).unwrap_or_default();
    };
    let kept_count: usize = kept
        .arcs
        .iter()
        .filter(|arc| arc.satellite.system == rays.system())
        .map(|arc| arc.points.len())
        .sum();
    // When the old slips happened is not stored, so the rows that stay keep their share of them.
    let kept_slips = old.and_then(|old| (old.making.slip_count? * kept_count).checked_div(old.rays.count));
    Making { slip_count: making.slip_count.map(|count| count + kept_slips.unwrap_or(0)), ..making }
}

fn warning_of_lost_rows(loss: Loss, is_damaged: bool, may_have_lost_rows: bool) -> Option<String> {
    let place = match loss {
        Loss::WholeFile => String::new(),
        Loss::FromLine(line) if may_have_lost_rows => format!(" at line {line}"),
        Loss::None if is_damaged && may_have_lost_rows => String::new(),
        Loss::FromLine(_) | Loss::None => return None,
    };
    Some(format!(
        "its old TEC file was cut or damaged{place}, so any rows of other systems or hours are lost. Run those again."
    ))
}

fn warning_of_two_shells(new: &DayOfTec, kept: &KeptRows) -> Option<String> {
    // The new arcs of two frequencies all lie on one shell. Old rows that do not state theirs have NaN, and pass.
    let new_km = new.arcs.first()?.calibration.shell_km;
    let old_km =
        kept.arcs.iter().map(|arc| arc.calibration.shell_km).find(|old_km| (old_km - new_km).abs() > 0.0)?;
    Some(format!(
        "its TEC file keeps other systems or hours on a shell at {old_km} km, beside the new ones at {new_km} km. Run those again."
    ))
}
