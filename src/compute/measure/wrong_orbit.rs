//! Finds where a satellite's ranges do not fit its orbit, as when a receiver logs it under another's number.
//!
//! From one epoch to a later one, a range changes by the satellite's motion and by the receiver's clock. The clock's part is
//! the same for all satellites, and their own clocks hardly change. So the test needs no clocks at all.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{StationDay, position};
use crate::compute::orbit::Orbits;
use crate::gnss::geodesy::Ecef;
use crate::gnss::statistics::median;
use crate::gnss::{GpsTime, Satellite, System};

/// A stale orbit or a manoeuvre stays under this. Two satellites in view differ by hundreds of metres a second.
const LARGEST_MISFIT_M_S: f64 = 3.0;
/// Above the noise of any code, and the error of a rough orbit.
const MISFIT_FLOOR_M: f64 = 300.0;
/// With fewer, two that have exchanged their numbers could be the majority.
const MIN_SATELLITES: usize = 5;
/// One wild range spoils the two steps beside it.
const MIN_STEPS: usize = 3;

/// The times at which each satellite's ranges are not those of its orbit.
#[derive(Default)]
pub struct WrongOrbits(BTreeMap<Satellite, Vec<RangeInclusive<GpsTime>>>);

impl WrongOrbits {
    pub fn find(
        day: &StationDay,
        systems: &[System],
        orbits: &BTreeMap<System, &Orbits>,
        station_m: &Ecef,
    ) -> Self {
        let mut wrong = Self::default();
        for system in System::ALL.into_iter().filter(|system| systems.contains(system)) {
            let times: Vec<GpsTime> = position::spread_epochs(day, system).collect();
            // GPS shows the receiver's clock to a system of few satellites.
            let excesses_m = |&time: &GpsTime| {
                let mut excesses_m = BTreeMap::new();
                for (&of, orbits) in orbits.iter().filter(|(of, _)| [system, System::Gps].contains(of)) {
                    for (satellite, range_m) in position::single_codes_at(day, of, time).ranges_m {
                        let Some(position_m) = orbits.rough_position(satellite, time) else { continue };
                        excesses_m.insert(satellite, range_m - (position_m - station_m).norm());
                    }
                }
                excesses_m
            };
            let excesses_m: Vec<_> = times.iter().map(excesses_m).collect();
            for (satellite, steps) in judge_steps(&times, &excesses_m) {
                let spans = spans(&times, &steps);
                if satellite.system == system && !spans.is_empty() {
                    wrong.0.insert(satellite, spans);
                }
            }
        }
        wrong
    }

    pub fn of(&self, satellite: Satellite) -> &[RangeInclusive<GpsTime>] {
        self.0.get(&satellite).map_or(&[], Vec::as_slice)
    }

    pub fn warning(&self) -> Option<String> {
        let names: Vec<String> = self.0.keys().map(Satellite::to_string).collect();
        (!names.is_empty()).then(|| format!(
            "some ranges of {} do not fit the orbit, and are left out. The receiver may have logged another satellite under \
             that number, or the orbit is wrong.", names.join(" ")))
    }
}

/// Whether a satellite's range fits its orbit from the epoch at `place` to the next.
struct Step {
    place: usize,
    fits: bool,
}

/// `excesses_m` are the ranges less the distances to the orbits, at each of `times`.
fn judge_steps(times: &[GpsTime], excesses_m: &[BTreeMap<Satellite, f64>]) -> BTreeMap<Satellite, Vec<Step>> {
    let mut steps: BTreeMap<Satellite, Vec<Step>> = BTreeMap::new();
    for (place, two) in excesses_m.windows(2).enumerate() {
        let change_m = |(&satellite, before_m): (&Satellite, &f64)| {
            Some((satellite, two[1].get(&satellite)? - before_m))
        };
        let changes_m: Vec<(Satellite, f64)> = two[0].iter().filter_map(change_m).collect();
        let clock_m = median(changes_m.iter().map(|&(_, change_m)| change_m));
        let Some(clock_m) = clock_m.filter(|_| changes_m.len() >= MIN_SATELLITES) else { continue };
        let limit_m = MISFIT_FLOOR_M + LARGEST_MISFIT_M_S * (times[place + 1] - times[place]);
        let fits = |change_m: f64| (change_m - clock_m).abs() <= limit_m;
        // If most disagree, the position or the time is to blame, and no satellite.
        if 2 * changes_m.iter().filter(|&&(_, change_m)| fits(change_m)).count() > changes_m.len() {
            for (satellite, change_m) in changes_m {
                steps.entry(satellite).or_default().push(Step { place, fits: fits(change_m) });
            }
        }
    }
    steps
}

/// Each span reaches one step beyond the misfits, so that it holds the ends of a pass, and a step that fits by chance.
fn spans(times: &[GpsTime], steps: &[Step]) -> Vec<RangeInclusive<GpsTime>> {
    let mut spans = Vec::new();
    for pass in steps.chunk_by(|a, b| a.place + 1 == b.place) {
        for run in pass.chunk_by(|a, b| a.fits == b.fits) {
            if !run[0].fits && run.len() >= MIN_STEPS.min(pass.len()) {
                let (first, last) = (run[0].place, run[run.len() - 1].place + 1);
                let step_s = (times[last] - times[first]) / run.len() as f64;
                spans.push(times[first] - step_s..=times[last] + step_s);
            }
        }
    }
    spans
}
