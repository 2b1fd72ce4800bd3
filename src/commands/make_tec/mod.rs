//! The work of `dcbest tec` on a station-day: observations and a known DCB in, TEC files out. Nothing here estimates.
//!
//! This file says when a day's files are current, and joins and saves days. `calibration` is the way from a day's
//! observations to its TEC. `source` gives the receiver's DCB and its sums, `product` the satellites' biases, and `arc_biases`
//! what the two make together. `of_estimate` is the same way for the main command's `--tec`.

mod arc_biases;
mod calibration;
mod datum;
mod estimate_failures;
mod no_tec;
mod of_estimate;
mod options;
mod product;
mod product_files;
mod source;

use std::collections::BTreeMap;

use chrono::{Days, Utc};

use crate::commands::walk::{Command, Context, DayResult, Job, Needs, StoredDay, UnsavedDay};
use crate::compute::estimate::SatelliteBiases;
use crate::compute::tec::OpenDay;
use crate::gnss::{Flag, Identity, StationDate};
use crate::history::Basis;
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::reading::ReadDay;
use crate::store::Fingerprint;
use crate::store::tec_folder::{CalibratedTimes, NewTec, OldRows, TecFolder};
pub use estimate_failures::EstimateFailures;
pub use of_estimate::tec_of_estimate;
pub use options::TecOptions;
pub use source::DcbSource;

/// By then the archives have all that they will ever have for a day.
const PUBLISHED_WITHIN: Days = Days::new(60);

/// Calibrates the station-days that the walk hands it.
pub struct TecMaker<'a> {
    pub context: &'a Context<'a>,
    pub source: &'a DcbSource,
    /// `None` with `--dcb`, when nothing is estimated.
    pub estimate_failures: Option<&'a EstimateFailures>,
    pub options: TecOptions,
    pub folder: &'a TecFolder,
}

/// A day's TEC while it waits to be joined to the next day's.
pub struct UnsavedTec {
    tec: OpenDay,
    /// The systems and hours that were calibrated. The rest of a file that is there already will be kept.
    times: CalibratedTimes,
    /// What stood in for the files of this day and the next. Downloads are not among the inputs of a fingerprint, so only
    /// this shows that a new try has got better ones.
    stand_in_score: u32,
}

impl Command for TecMaker<'_> {
    type Unsaved = UnsavedTec;

    /// A pass that runs through midnight gets one level from both days. Three epochs are enough for TEC.
    fn needs(&self) -> Needs {
        Needs { neighbours: true, short_ends: true, accepts_damaged_cache: true }
    }

    fn has_stored_days(&self) -> bool {
        true
    }

    fn fingerprint(&self, id: StationDate, job: &Job) -> Option<Fingerprint> {
        Some(self.fingerprint_of_day(id, job))
    }

    /// A day is stored if each station that its headers name has its files in the folder.
    fn stored(&self, id: StationDate, job: &Job, fingerprint: Fingerprint) -> Option<StoredDay> {
        let is_recent = id.date + PUBLISHED_WITHIN > Utc::now().date_naive();
        let mut day = StoredDay { stations: Vec::new(), continues: false, may_improve: false };
        let mut stations_by_path = BTreeMap::new();
        for station in stations_by_header(id, job) {
            let stored = self.folder.fingerprint(id, &station)?;
            if !stored.has_same_origin(fingerprint) {
                return None;
            }
            day.continues |= stored.continues;
            day.may_improve |= stored.outcome > 0 && is_recent;
            stations_by_path.insert(self.folder.series_path(id, &station), station);
        }
        day.stations = stations_by_path.into_values().collect();
        Some(day)
    }

    fn compute(
        &self,
        job: &Job,
        read: &mut ReadDay,
        result: &mut DayResult,
    ) -> Result<Option<UnsavedTec>, Failure> {
        let day = self.calibrate(job, read, result)?;
        // Each system has then said in `result` why it gave nothing.
        if day.tec.arcs.is_empty() {
            return Ok(None);
        }
        let stand_in_score = day.stand_in_score + u32::from(read.flags.contains(&Flag::PartialDay));
        result.station = Some(day.station);
        Ok(Some(UnsavedTec { tec: OpenDay::new(day.tec), times: day.times, stand_in_score }))
    }

    fn join(&self, earlier: UnsavedDay<UnsavedTec>, later: UnsavedDay<UnsavedTec>) {
        let warnings = earlier.work.tec.join(&mut later.work.tec);
        earlier.result.warnings.extend(warnings.clone());
        later.result.warnings.extend(warnings);
        earlier.work.stand_in_score += later.work.stand_in_score;
    }

    fn save(&self, result: &mut DayResult, work: UnsavedTec, fingerprint: Fingerprint) {
        let Some(station) = &result.station else { return };
        let fingerprint =
            Fingerprint { outcome: work.stand_in_score, continues: result.continues, ..fingerprint };
        let is_complete = result.failures.is_empty();
        if is_complete && self.folder.fingerprint(result.id, station) == Some(fingerprint) {
            result.is_unchanged = true;
            return;
        }
        result.has_written_files = true;
        let saved = self.folder.save(&NewTec {
            id: result.id,
            station,
            // With no fingerprint, a day on which some system failed is tried again by the next run.
            fingerprint: is_complete.then_some(fingerprint),
            tec: &work.tec.close(),
            old_rows: OldRows::KeepOutside(&work.times),
        });
        match saved {
            Ok(warnings) => result.warnings.extend(warnings),
            Err(error) => result.failures.push(error.into()),
        }
    }

    fn remove(&self, id: StationDate, station: &Identity) {
        self.folder.remove(id, station);
    }
}

impl TecMaker<'_> {
    fn basis(&self) -> Basis {
        match self.context.needs.satellite_biases {
            SatelliteBiases::Auto | SatelliteBiases::Own => Basis::Sums,
            SatelliteBiases::Published | SatelliteBiases::Broadcast => Basis::Dcb,
        }
    }
}

/// The station of each of a day's files, as far as can be told without reading it.
fn stations_by_header(id: StationDate, job: &Job) -> Vec<Identity> {
    let has_one_place = job.files.iter().all(|file| file.claimed.is_on_mark_of(&job.files[0].claimed));
    let mut stations = Vec::new();
    for file in job.files_of(id.date) {
        let mut station = file.claimed.clone();
        // A header's position may well be wrong, so it is used only where namesakes must be told apart.
        if has_one_place {
            station.position_m = None;
        }
        stations.push(station);
    }
    stations
}
