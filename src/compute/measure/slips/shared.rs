//! Tells a sudden change of the ionosphere from a slip, by the other rays. A solar flare raises the TEC of them all at once.
//!
//! Several satellites can slip at one epoch too. But a slip of unequal cycles shows in the widelane, and one of equal cycles
//! is a whole number of them, and is over within one step.

use std::cell::OnceCell;

use super::geometry_free::{self, THRESHOLD_FLOOR_M};
use super::{Point, point_at, widelane};
use crate::compute::measure::track::Track;
use crate::compute::measure::{Geometry, StationDay, pairs};
use crate::gnss::statistics::{median, robust_sigma};
use crate::gnss::{GpsTime, LIGHT_SPEED_M_S, METRES_PER_NS, Pair, Satellite, System};

const MIN_RAYS: usize = 4;
/// The steps on each side that show a ray's trend.
const SIDE_STEPS: usize = 5;
/// A shared change is larger than this, and than this many times the rays' scatter about it.
const SMALLEST_CHANGE_TECU: f64 = 0.1;
const CHANGE_PER_SCATTER: f64 = 2.0;
/// A ray that is further from the shared change than this many times that scatter has slipped as well.
const ALLOWED_SCATTERS: f64 = 4.0;
const WIDELANE_SLIP_CYCLES: f64 = 0.5;
/// A change has begun or goes on in the steps beside one if those have this much, and this share of its own.
const GRADUAL_FLOOR_TECU: f64 = 0.05;
const GRADUAL_SHARE: f64 = 0.1;
const WHOLE_CYCLES_WITHIN: f64 = 0.15;
/// About how long a receiver's smoothed code takes to catch up.
const SURGE_S: f64 = 600.0;
/// The TEC of an ordinary day bends by less in that time.
const SMALLEST_SURGE_TECU: f64 = 1.5;

/// The rays that can bear witness for one pair: its own, and those of GPS.
pub struct Witnesses<'a> {
    day: &'a StationDay,
    geometry: &'a Geometry<'a>,
    pair: Pair,
    gps_pair: OnceCell<Option<Pair>>,
}

/// What one ray did in one step.
struct Ray {
    satellite: Satellite,
    /// What its TEC rose by, beyond the trend of the steps beside it.
    surprise_tecu: f64,
    /// How far the two steps beside it lie from the trend of those further out.
    shoulder_tecu: f64,
    widelane_change_cycles: f64,
    /// The change of TEC that a slip of one cycle on both carriers looks like.
    tecu_per_cycle: f64,
    tecu_per_m: f64,
    slant_factor: f64,
}

impl<'a> Witnesses<'a> {
    pub fn new(day: &'a StationDay, geometry: &'a Geometry<'a>, pair: Pair) -> Self {
        Self { day, geometry, pair, gps_pair: OnceCell::new() }
    }

    /// Whether the ionosphere explains the satellite's step that ends at `time`.
    pub fn explain(&self, satellite: Satellite, time: GpsTime) -> bool {
        if self.are_quiet_at(time) {
            return false;
        }
        let rays = self.rays_at(time);
        let Some(own) = rays.iter().find(|ray| ray.satellite == satellite) else { return false };
        if rays.len() < MIN_RAYS || look_like_slips(&rays) {
            return false;
        }
        // A change of vertical TEC grows toward the horizon, but the low rays on the night side see less of a flare. So the
        // truth lies between a change that all rays have alike, and one that follows the mapping function.
        let (Some(alike), Some(mapped)) =
            (Change::of(&rays, |_| 1.0), Change::of(&rays, |ray| ray.slant_factor))
        else {
            return false;
        };
        let best = if mapped.scatter_tecu < alike.scatter_tecu { &mapped } else { &alike };
        if alike.tecu.abs() < SMALLEST_CHANGE_TECU.max(CHANGE_PER_SCATTER * best.scatter_tecu) {
            return false;
        }
        let slack_tecu = (ALLOWED_SCATTERS * best.scatter_tecu).max(THRESHOLD_FLOOR_M * own.tecu_per_m.abs());
        let (one_tecu, other_tecu) = (alike.tecu, mapped.tecu * own.slant_factor);
        (one_tecu.min(other_tecu) - slack_tecu..=one_tecu.max(other_tecu) + slack_tecu)
            .contains(&own.surprise_tecu)
    }

    /// How much more the TEC of all rays has changed in the last minutes than in those before. It is zero unless they agree.
    pub fn surge_tecu(&self, time: GpsTime) -> f64 {
        let of_ray = |(satellite, track): (Satellite, &Track)| {
            let frequencies_hz = self.frequencies_hz(satellite, self.pair)?;
            let [now, then, before] = [0.0, SURGE_S, 2.0 * SURGE_S].map(|ago_s| {
                let epoch = track.times.partition_point(|&other| other <= time - ago_s).checked_sub(1)?;
                let point = point_at(track, self.pair, frequencies_hz, epoch)?;
                (time - ago_s - point.time < SURGE_S / 2.0)
                    .then(|| (point.time, point.geometry_free_phase_m()))
            });
            let (now, then, before) = (now?, then?, before?);
            let trend_m = (then.1 - before.1) * (now.0 - then.0) / (then.0 - before.0);
            Some((now.1 - then.1 - trend_m) / (Pair::ns_per_tecu(frequencies_hz) * METRES_PER_NS))
        };
        let surges_tecu: Vec<f64> = self.day.tracks(self.pair.system).filter_map(of_ray).collect();
        let shared_tecu =
            median(surges_tecu.iter().copied()).filter(|_| surges_tecu.len() >= MIN_RAYS).unwrap_or(0.0);
        let scatter_tecu = robust_sigma(surges_tecu.iter().map(|tecu| tecu - shared_tecu)).unwrap_or(0.0);
        Some(shared_tecu.abs())
            .filter(|&tecu| tecu > SMALLEST_SURGE_TECU.max(CHANGE_PER_SCATTER * scatter_tecu))
            .unwrap_or(0.0)
    }

    /// A quick test that settles nearly every slip: whether the first few rays run straight on.
    fn are_quiet_at(&self, time: GpsTime) -> bool {
        let bend_tecu = |(satellite, track): (Satellite, &Track)| {
            let epoch = track.times.binary_search_by(|other| other.total_cmp(&time)).ok()?;
            let frequencies_hz = self.frequencies_hz(satellite, self.pair)?;
            let [first_m, second_m] = frequencies_hz.map(|frequency_hz| LIGHT_SPEED_M_S / frequency_hz);
            let (first, second) = (track.phase(self.pair.first)?, track.phase(self.pair.second)?);
            let phase_m = |epoch| Some(first.value(epoch)? * first_m - second.value(epoch)? * second_m);
            let step_m = |epoch: usize| Some(phase_m(epoch)? - phase_m(epoch.checked_sub(1)?)?);
            let own_m = step_m(epoch)?;
            let bend_m = (own_m - step_m(epoch - 1)?).abs().max((own_m - step_m(epoch + 1)?).abs());
            Some(bend_m / (Pair::ns_per_tecu(frequencies_hz) * METRES_PER_NS).abs())
        };
        let bends_tecu = self.day.tracks(self.pair.system).filter_map(bend_tecu).take(2 * MIN_RAYS - 1);
        bends_tecu.filter(|&tecu| tecu < SMALLEST_CHANGE_TECU).nth(MIN_RAYS - 1).is_some()
    }

    fn frequencies_hz(&self, satellite: Satellite, pair: Pair) -> Option<[f64; 2]> {
        pair.frequencies_hz(self.geometry.channels.by_satellite.get(&satellite).copied())
    }

    fn rays_at(&self, time: GpsTime) -> Vec<Ray> {
        let gps_pair = self.gps_pair.get_or_init(|| match self.pair.system {
            System::Gps => None,
            _ => pairs::usable_defaults(self.day, System::Gps).first().copied(),
        });
        let mut rays = Vec::new();
        for &pair in [&self.pair].into_iter().chain(gps_pair) {
            rays.extend(
                self.day
                    .tracks(pair.system)
                    .filter_map(|(satellite, track)| self.ray(satellite, track, pair, time)),
            );
        }
        rays
    }

    /// `None` unless the satellite was tracked through the step and the two beside it.
    fn ray(&self, satellite: Satellite, track: &Track, pair: Pair, time: GpsTime) -> Option<Ray> {
        let epoch = track.times.binary_search_by(|other| other.total_cmp(&time)).ok()?;
        let frequencies_hz = self.frequencies_hz(satellite, pair)?;
        let point = |epoch| point_at(track, pair, frequencies_hz, epoch);
        let mut points: Vec<Point> = (0..epoch).rev().take(SIDE_STEPS + 1).map_while(point).collect();
        points.reverse();
        let after_place = points.len();
        points.extend((epoch..track.times.len()).take(SIDE_STEPS + 1).map_while(point));
        if after_place < 2 || points.len() < after_place + 2 {
            return None;
        }
        // The geometry-free phase rises with the TEC if the first frequency is the higher.
        let tecu_per_m = 1.0 / (Pair::ns_per_tecu(frequencies_hz) * METRES_PER_NS);
        let (surprise_m, shoulder_m) = geometry_free::surprise_and_shoulder_m(&points, after_place - 1);
        let widelane_of =
            |side: &[Point]| median(side.iter().map(|point| widelane::cycles(point, frequencies_hz)));
        let [first_m, second_m] = frequencies_hz.map(|frequency_hz| LIGHT_SPEED_M_S / frequency_hz);
        let position_m = self.geometry.orbits(satellite.system)?.rough_position(satellite, time)?;
        let site = &self.geometry.site;
        Some(Ray {
            satellite,
            surprise_tecu: surprise_m * tecu_per_m,
            shoulder_tecu: shoulder_m * tecu_per_m,
            widelane_change_cycles: widelane_of(&points[after_place..])?
                - widelane_of(&points[..after_place])?,
            tecu_per_cycle: (first_m - second_m) * tecu_per_m,
            tecu_per_m,
            slant_factor: usual_slant_factor(site.sin_elevation(&site.direction_to(&position_m))),
        })
    }
}

/// Slant TEC over vertical TEC, for a layer at 450 km. It need only be rough here.
fn usual_slant_factor(sin_elevation: f64) -> f64 {
    const RADIUS_RATIO: f64 = 0.934;
    (1.0 - RADIUS_RATIO.powi(2) * (1.0 - sin_elevation.powi(2))).powf(-0.5)
}

/// Whether most of the rays have slipped. A change that spreads over several steps is no slip. Nor is a sudden rise of
/// no whole number of cycles, as a flare gives. Nothing lowers the TEC within one step, so a sudden fall is the receiver's.
fn look_like_slips(rays: &[Ray]) -> bool {
    let usual = |value: fn(&Ray) -> f64| median(rays.iter().map(value)).unwrap_or(0.0);
    if usual(|ray| ray.widelane_change_cycles.abs()) > WIDELANE_SLIP_CYCLES {
        return true;
    }
    let change_tecu = usual(|ray| ray.surprise_tecu);
    // Steps beside it that go the other way are a receiver's loops settling.
    let shoulder_along_tecu = usual(|ray| ray.shoulder_tecu) * change_tecu.signum();
    if shoulder_along_tecu > GRADUAL_FLOOR_TECU.max(GRADUAL_SHARE * change_tecu.abs()) {
        return false;
    }
    let from_whole_cycles = usual(|ray| {
        let cycles = ray.surprise_tecu / ray.tecu_per_cycle;
        (cycles - cycles.round()).abs()
    });
    change_tecu < 0.0 || from_whole_cycles < WHOLE_CYCLES_WITHIN
}

/// One change that each ray has a share of.
struct Change {
    tecu: f64,
    scatter_tecu: f64,
}

impl Change {
    fn of(rays: &[Ray], share_of: fn(&Ray) -> f64) -> Option<Self> {
        let tecu = median(rays.iter().map(|ray| ray.surprise_tecu / share_of(ray)))?;
        Some(Self {
            tecu,
            scatter_tecu: robust_sigma(rays.iter().map(|ray| ray.surprise_tecu - tecu * share_of(ray)))?,
        })
    }
}
