//! A pair's observations as arcs: cut at slips, levelled, and with each satellite's direction.

use std::ops::RangeInclusive;

use super::slips::{self, Bounds, OtherRays, Point, Witnesses};
use super::{Counts, Geometry, Loss, StationDay, smoothing};
use crate::compute::orbit::SkyTrack;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{GpsTime, METRES_PER_NS, Pair, Satellite};

/// What an epoch with no neighbour stands for.
const LONE_EPOCH_S: f64 = 1.0;

/// One satellite at one epoch. Single precision holds what is small, and halves the memory of a 1 s day.
#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub time: GpsTime,
    /// The first code's delay less the second's, as the levelled phase gives it.
    pub levelled_ns: f64,
    /// What the raw codes have more than that.
    pub code_noise_ns: f32,
    /// What the codes have more than that after Jin's smoothing, if that was wanted.
    pub smoothed_excess_ns: f32,
    pub direction: [f32; 3],
    pub sin_elevation: f32,
}

impl Sample {
    pub fn direction(&self) -> Ecef {
        Ecef::from(self.direction.map(f64::from))
    }
}

/// One satellite's samples while its phase is continuous. There is at least one.
#[derive(Clone)]
pub struct LevelledArc {
    pub satellite: Satellite,
    /// Zero for a pair on one frequency.
    pub ns_per_tecu: f64,
    /// The bias that has been taken out of its samples so far.
    pub removed_ns: f64,
    /// As in [`Point`].
    pub phase_run: u32,
    /// The weighted mean of code difference plus geometry-free phase. `None` for a pair on one frequency.
    pub level_ns: Option<f64>,
    /// The geometry-free phase at the first sample and the last, with the sign of `levelled_ns`.
    pub end_phases_ns: [f64; 2],
    pub samples: Vec<Sample>,
}

/// The time that each of some epochs stands for, which is its weight: the shorter of the steps on its two sides.
///
/// So hours that were logged faster count no more than others, and the epochs beside a gap no more than the rest.
pub fn interval_s<T>(epochs: &[T], place: usize, time_of: impl Fn(&T) -> GpsTime) -> f64 {
    let time = time_of(&epochs[place]);
    let before_s = if place > 0 { time - time_of(&epochs[place - 1]) } else { f64::INFINITY };
    let after_s = epochs.get(place + 1).map_or(f64::INFINITY, |next| time_of(next) - time);
    if epochs.len() > 1 { before_s.min(after_s) } else { LONE_EPOCH_S }
}

impl LevelledArc {
    /// As [`interval_s`].
    pub fn interval_s(&self, place: usize) -> f64 {
        interval_s(&self.samples, place, |sample| sample.time)
    }

    pub fn times(&self) -> RangeInclusive<GpsTime> {
        self.samples[0].time..=self.samples[self.samples.len() - 1].time
    }

    pub fn remove(&mut self, bias_ns: f64) {
        self.removed_ns += bias_ns;
        for sample in &mut self.samples {
            sample.levelled_ns -= bias_ns;
        }
    }
}

pub struct SatelliteArcs {
    pub satellite: Satellite,
    /// In order of time.
    pub arcs: Vec<LevelledArc>,
    pub counts: Counts,
}

/// What the arcs are to have.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub mask_deg: f64,
    /// Only the paper's method uses it.
    pub smoothed_code: bool,
}

/// Each satellite's arcs above the mask. They are cut and levelled over all elevations.
pub fn arcs<'a>(
    day: &'a StationDay,
    geometry: &'a Geometry<'a>,
    pair: Pair,
    wanted: Wanted,
) -> impl Iterator<Item = SatelliteArcs> {
    let witnesses = Witnesses::new(day, geometry, pair);
    day.tracks(pair.system)
        .filter_map(move |(satellite, _)| of_satellite(day, satellite, &witnesses, geometry, pair, wanted))
}

/// The same, for the last pair that a system's observations are needed for. Each track makes room for its own arcs, so
/// that a day at 1 s is not held twice.
pub fn last_arcs(
    day: &mut StationDay,
    geometry: &Geometry,
    pair: Pair,
    wanted: Wanted,
) -> Vec<SatelliteArcs> {
    let satellites: Vec<Satellite> = day.tracks(pair.system).map(|(satellite, _)| satellite).collect();
    let mut all = Vec::new();
    for satellite in satellites {
        all.extend(of_satellite(
            day,
            satellite,
            &Witnesses::new(day, geometry, pair),
            geometry,
            pair,
            wanted,
        ));
        day.thin(satellite);
    }
    all
}

fn of_satellite(
    day: &StationDay,
    satellite: Satellite,
    witnesses: &Witnesses,
    geometry: &Geometry,
    pair: Pair,
    wanted: Wanted,
) -> Option<SatelliteArcs> {
    let (track, day_start) = (day.track(satellite)?, day.start);
    let mut counts = Counts::of_satellite(Some(track.code_pair_count(pair)).filter(|&count| count > 0)?);
    let channel = geometry.channels.by_satellite.get(&satellite).copied();
    let Some(frequencies_hz) = pair.frequencies_hz(channel.or(pair.shares_frequency().then_some(0))) else {
        counts.lose(Loss::NoChannel, counts.read);
        return Some(SatelliteArcs { satellite, arcs: Vec::new(), counts });
    };
    let leveller = Leveller {
        geometry,
        day_start,
        satellite,
        frequencies_hz,
        sin_mask: wanted.mask_deg.to_radians().sin(),
        smooths: wanted.smoothed_code,
    };
    let bounds = Bounds::new(geometry.stay, geometry.wrong_orbits.of(satellite), day.span_s());
    let other_rays = OtherRays {
        explain: &|time| witnesses.explain(satellite, time),
        surge_tecu: &|time| witnesses.surge_tecu(time),
    };
    let unbroken = slips::of_track(track, pair, frequencies_hz, bounds, other_rays, &mut counts);
    let arcs = unbroken.into_iter().filter_map(|points| leveller.level(&points, &mut counts)).collect();
    Some(SatelliteArcs { satellite, arcs, counts })
}

struct Leveller<'a> {
    geometry: &'a Geometry<'a>,
    day_start: GpsTime,
    satellite: Satellite,
    frequencies_hz: [f64; 2],
    sin_mask: f64,
    smooths: bool,
}

impl Leveller<'_> {
    /// `None` if no point of the arc can be used.
    fn level(&self, arc: &[Point], counts: &mut Counts) -> Option<LevelledArc> {
        let (site, orbits) = (self.geometry.site, self.geometry.orbits(self.satellite.system));
        let sky_tracks: Vec<&SkyTrack> =
            orbits.into_iter().flat_map(|orbits| orbits.sky_tracks(self.satellite)).collect();
        let look = |point: &Point| {
            sky_tracks.iter().find_map(|track| track.position(point.time)).map(|at| site.direction_to(&at))
        };
        let directions: Vec<Option<Ecef>> = arc.iter().map(look).collect();
        let weights = directions.iter().enumerate().map(|(place, direction)| {
            direction.map_or(0.0, |d| site.sin_elevation(&d).powi(2))
                * interval_s(arc, place, |point| point.time)
        });
        let has_phase = self.frequencies_hz[0] != self.frequencies_hz[1];
        let level_m = has_phase.then(|| smoothing::level_m(arc, weights));
        let smoothed_m = (has_phase && self.smooths).then(|| smoothing::smooth(arc, self.frequencies_hz));

        let mut samples = Vec::with_capacity(arc.len());
        for (epoch, (point, direction)) in arc.iter().zip(directions).enumerate() {
            let Some(direction) = direction else {
                counts.lose(Loss::NoOrbit, 1);
                continue;
            };
            counts.coverage.add(point.time - self.day_start);
            let sin_elevation = site.sin_elevation(&direction);
            if sin_elevation <= self.sin_mask {
                counts.lose(Loss::BelowMask, 1);
                continue;
            }
            let levelled_m =
                level_m.map_or(point.code_difference_m(), |level_m| level_m - point.geometry_free_phase_m());
            let excess_ns = |difference_m: f64| ((difference_m - levelled_m) / METRES_PER_NS) as f32;
            samples.push(Sample {
                time: point.time,
                levelled_ns: levelled_m / METRES_PER_NS,
                code_noise_ns: excess_ns(point.code_difference_m()),
                smoothed_excess_ns: smoothed_m
                    .as_ref()
                    .map_or(0.0, |smoothed_m| excess_ns(smoothed_m[epoch])),
                direction: [direction.x, direction.y, direction.z].map(|part| part as f32),
                sin_elevation: sin_elevation as f32,
            });
        }
        let phase_ns = |sample: &Sample| sample.levelled_ns - level_m.unwrap_or(0.0) / METRES_PER_NS;
        Some(LevelledArc {
            end_phases_ns: [samples.first()?, samples.last()?].map(phase_ns),
            removed_ns: 0.0,
            satellite: self.satellite,
            ns_per_tecu: Pair::ns_per_tecu(self.frequencies_hz),
            phase_run: arc[0].phase_run,
            level_ns: level_m.map(|level_m| level_m / METRES_PER_NS),
            samples,
        })
    }
}
