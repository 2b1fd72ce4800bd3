//! The work of `dcbest tec` on a station-day: observations and a known DCB in, TEC files out. With no `--dcb`, that DCB is
//! from the rows that `cli::first_walk` has estimated before.
//!
//! This file says when a day's files are current, and joins and saves days. `calibration` is the way from a day's
//! observations to its TEC, with the products that `product_files` finds.
//!
//! `source` gives the receiver's DCB, or its sum with each satellite's bias. `satellite_biases` chooses the satellites' own,
//! `datum` fits the two to each other, and `arc_biases` adds them up. `pair_tec` measures a pair's arcs, has them `judged`,
//! and takes those biases out, for `--tec` too.

mod arc_biases;
mod calibration;
mod datum;
mod estimate_failures;
mod judged;
mod no_tec;
mod options;
mod pair_tec;
mod product_files;
mod satellite_biases;
mod source;

use std::collections::BTreeMap;

use chrono::{TimeDelta, Utc};

use crate::commands::walk::{Command, Computed, Context, DayResult, Days, DueDay, Job, Output, StoredDay};
use crate::compute::estimate::SatelliteBiases;
use crate::compute::tec::{JoinableTec, Side};
use crate::gnss::{Identity, StationDate, System};
use crate::history::Basis;

use crate::store::Fingerprint;
use crate::store::tec_folder::{CalibratedTimes, Making, NewTec, TecFolder};
use crate::store::weaker::OnWeaker;
pub use estimate_failures::EstimateFailures;
pub use options::TecOptions;
pub use pair_tec::{Arcs, pair_tec};
pub use satellite_biases::BiasesAtHand;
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
    Waiting(Box<UnsavedTec>),
    /// Holds the systems that were written.
    Written(Vec<System>),
    /// The stored TEC is better, and stays. The new is joined to no neighbour, since no file would show that.
    RefusedAsWeaker,
    /// It came out as it was stored, and its files were left alone.
    Unchanged,
}

/// A day's TEC while it waits to be joined to the next day's.
struct UnsavedTec {
    tec: JoinableTec,
    /// The systems and hours that were calibrated. The rest of a file that is there already will be kept.
    times: CalibratedTimes,
    makings: BTreeMap<System, Making>,
    /// Whether no system was left out for being weaker.
    is_whole: bool,
    /// The systems in which a neighbour may still change, and so move the passes that it shares with this day.
    unsettled: Vec<System>,
    /// The scores of what stood in for the day's own files, added up over the arcs of this day and the next. Downloads are
    /// not among the inputs of a fingerprint, so only this shows that a new try has got better ones.
    stand_in_total: u32,
}

impl Command for TecMaker<'_> {
    type Value = TecOutcome;

    /// A pass that runs through midnight gets one level from both days. Even a few minutes of a day give TEC.
    const DAYS: Days = Days::WithNeighbours;

    fn has_stored_days(&self) -> bool {
        self.folder.on_weaker == OnWeaker::Keep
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
            let stored = self.folder.files.current(id, &station, fingerprint)?;
            day.continues |= stored.continues;
            let has_stand_ins = stored.outcome > 0;
            day.may_improve |= has_stand_ins && is_recent;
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
        earlier.stand_in_total += later.stand_in_total;
        earlier.unsettled.extend(later.provisional_systems());
        later.unsettled.extend(earlier.provisional_systems());
        earlier.tec.join(&mut later.tec)
    }

    fn save(&self, result: &mut DayResult<TecOutcome>, fingerprint: Fingerprint) {
        let Some(Output { station, value }) = &mut result.output else { return };
        let mut unsaved = match std::mem::replace(&mut value.state, State::Unchanged) {
            State::Waiting(unsaved) => unsaved,
            state => {
                value.state = state;
                return;
            }
        };
        let (id, folder) = (result.id, self.folder);
        let fingerprint =
            Fingerprint { outcome: unsaved.stand_in_total, continues: result.continues, ..fingerprint };
        // With no fingerprint, a day on which some system failed is tried again by the next run.
        let fingerprint = (unsaved.is_whole && result.messages.failures.is_empty()).then_some(fingerprint);
        if self.has_stored_days() {
            if let Some(now) = fingerprint
                && let Some(stored) = self.equal_stored(id, station, &unsaved, now)
            {
                folder.confirm(id, station, stored, now);
                return;
            }
            folder.hold_joins(id, station, &mut unsaved.tec);
        }
        let has_next_day = unsaved.tec.has_met(Side::End) || folder.has_neighbour(id, station, Side::End);
        let UnsavedTec { tec, times, mut makings, unsettled, .. } = *unsaved;
        for (system, making) in &mut makings {
            making.is_final &= has_next_day && !unsettled.contains(system);
        }
        let tec = tec.into_shifted_with_roti();
        let saved = folder.save(&NewTec { id, station, tec: &tec, makings: &makings }, &times, fingerprint);
        match saved {
            Ok(_) => value.state = State::Written(makings.into_keys().collect()),
            Err(_) => result.output = None,
        }
        result.messages.add(saved);
    }

    fn withdraw(&self, id: StationDate, output: &Output<TecOutcome>) {
        if let State::Written(systems) = &output.value.state {
            self.folder.withdraw(id, &output.station, systems.clone());
        }
    }

    fn finish(&self, results: &mut Vec<DayResult<TecOutcome>>, _: bool) -> Vec<DayResult<TecOutcome>> {
        let is_unchanged = |output: &Output<TecOutcome>| matches!(output.value.state, State::Unchanged);
        results.extract_if(.., |result| result.output.as_ref().is_some_and(is_unchanged)).collect()
    }
}

impl UnsavedTec {
    fn provisional_systems(&self) -> Vec<System> {
        self.makings.iter().filter(|(_, making)| !making.is_final).map(|(&system, _)| system).collect()
    }
}

impl TecMaker<'_> {
    /// The fingerprint of the day's files, if they were made from the same inputs as `unsaved`. A neighbour that was not joined to it
    /// has given it nothing, however that neighbour's files have changed.
    fn equal_stored(
        &self,
        id: StationDate,
        station: &Identity,
        unsaved: &UnsavedTec,
        now: Fingerprint,
    ) -> Option<Fingerprint> {
        let neighbours =
            Side::BOTH.map(|side| if unsaved.tec.has_met(side) { now.neighbours[side as usize] } else { 0 });
        let stored = self.folder.files.current(id, station, Fingerprint { neighbours, ..now })?;
        // The stored score holds the next day's too.
        let has_same_downloads = stored.outcome == now.outcome
            || (stored.outcome > now.outcome && neighbours[1] != stored.neighbours[1]);
        (has_same_downloads && stored.continues == now.continues).then_some(stored)
    }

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
