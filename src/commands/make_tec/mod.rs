//! The work of `dcbest tec` on a station-day: observations and a known DCB in, TEC files out. Nothing here estimates.
//!
//! This file says when a day's files are current, and joins and saves days. `calibration` is the way from a day's
//! observations to its TEC. `source` gives the receiver's DCB, or its sum with each satellite's bias. `product` gives the
//! satellites' biases, and `arc_biases` what the two make together. `pair_tec` takes that out of a pair's arcs, for `--tec` too.

mod arc_biases;
mod calibration;
mod datum;
mod estimate_failures;
mod judged;
mod no_tec;
mod options;
mod pair_tec;
mod product;
mod product_files;
mod source;

use std::collections::BTreeMap;

use chrono::{TimeDelta, Utc};

use crate::commands::walk::{Command, Computed, Context, DayResult, Days, DueDay, Job, Output, StoredDay};
use crate::compute::estimate::SatelliteBiases;
use crate::compute::tec::JoinableTec;
use crate::gnss::{Identity, StationDate};
use crate::history::Basis;

use crate::store::Fingerprint;
use crate::store::tec_folder::{CalibratedTimes, NewTec, TecFolder};
pub use estimate_failures::EstimateFailures;
pub use options::TecOptions;
pub use pair_tec::{Arcs, pair_tec};
pub use product::BiasesAtHand;
pub use source::{DcbSource, FoundDcb};

/// By then the archives have all that they will ever have for a day.
const PUBLISHED_WITHIN: TimeDelta = TimeDelta::days(60);

/// Calibrates the station-days that the walk hands it.
pub struct TecMaker<'a> {
    pub context: &'a Context<'a>,
    pub source: &'a DcbSource,
    /// `None` with `--dcb`, when nothing is estimated.
    pub estimate_failures: Option<&'a EstimateFailures>,
    pub options: TecOptions,
    pub folder: &'a TecFolder,
}

/// What has come of a station-day's TEC.
pub struct TecOutcome {
    pub lacks_p1_c1: bool,
    state: State,
}

enum State {
    Waiting(UnsavedTec),
    Written,
    /// It came out as it was stored, and its files were left alone.
    Unchanged,
}

/// A day's TEC while it waits to be joined to the next day's.
struct UnsavedTec {
    tec: JoinableTec,
    /// The systems and hours that were calibrated. The rest of a file that is there already will be kept.
    times: CalibratedTimes,
    /// What stood in for the files of this day and the next. Downloads are not among the inputs of a fingerprint, so only
    /// this shows that a new try has got better ones.
    stand_in_score: u32,
}

impl Command for TecMaker<'_> {
    type Value = TecOutcome;

    /// A pass that runs through midnight gets one level from both days. Even a few minutes of a day give TEC.
    const DAYS: Days = Days::WithNeighbours;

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
            let stored = self.folder.files.fingerprint(id, &station)?;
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

    fn compute(&self, day: DueDay) -> Computed<TecOutcome> {
        self.calibrate_day(day)
    }

    fn join(&self, earlier: &mut TecOutcome, later: &mut TecOutcome) -> Vec<String> {
        let (State::Waiting(earlier), State::Waiting(later)) = (&mut earlier.state, &mut later.state) else {
            return Vec::new();
        };
        earlier.stand_in_score += later.stand_in_score;
        earlier.tec.join(&mut later.tec)
    }

    fn save(&self, result: &mut DayResult<TecOutcome>, fingerprint: Fingerprint) {
        let Some(Output { station, value }) = &mut result.output else { return };
        let State::Waiting(unsaved) = std::mem::replace(&mut value.state, State::Written) else { return };
        let fingerprint =
            Fingerprint { outcome: unsaved.stand_in_score, continues: result.continues, ..fingerprint };
        let is_complete = result.messages.failures.is_empty();
        if is_complete && self.folder.files.fingerprint(result.id, station) == Some(fingerprint) {
            value.state = State::Unchanged;
            return;
        }
        let saved = self.folder.save(&NewTec {
            id: result.id,
            station,
            // With no fingerprint, a day on which some system failed is tried again by the next run.
            fingerprint: is_complete.then_some(fingerprint),
            tec: &unsaved.tec.close(),
            times: &unsaved.times,
            has_other_systems: false,
        });
        result.messages.add(saved);
    }

    fn withdraw(&self, id: StationDate, output: &Output<TecOutcome>) {
        if matches!(output.value.state, State::Written) {
            self.folder.files.remove(id, &output.station);
        }
    }

    fn finish(&self, results: &mut Vec<DayResult<TecOutcome>>, _: bool) -> Vec<DayResult<TecOutcome>> {
        let is_unchanged = |output: &Output<TecOutcome>| matches!(output.value.state, State::Unchanged);
        results.extract_if(.., |result| result.output.as_ref().is_some_and(is_unchanged)).collect()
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
