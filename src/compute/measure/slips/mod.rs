//! Cuts a satellite's observations into arcs over which the carrier phase is continuous.

mod faults;
mod geometry_free;
mod shared;
#[cfg(test)]
mod tests;
mod widelane;

use std::ops::RangeInclusive;

use super::track::{MILLISECOND_M, Track};
use super::{Counts, Loss};
use crate::gnss::statistics::{inlier_test, median};
use crate::gnss::{GpsTime, LIGHT_SPEED_M_S, Pair};
pub use shared::Witnesses;

/// A step is a gap if it is this many times as long as the data's interval there.
const GAP_INTERVALS: f64 = 2.5;
const SHORTEST_GAP_S: f64 = 75.0;
const LONGEST_STEP_S: f64 = 750.0;
/// Over a longer gap, the ionosphere's trend no longer shows whether the phases ran on.
const LONGEST_BRIDGED_GAP_S: f64 = 300.0;
/// A shorter arc has too little code to fix its phase's level.
const MIN_ARC_S: f64 = 300.0;
const MIN_ARC_POINTS: usize = 3;

/// Far above noise and ionosphere, and far below the step.
const CLOCK_STEP_TOLERANCE_M: f64 = 50.0;

const CODE_OUTLIER_SIGMAS: f64 = 6.0;
const CODE_OUTLIER_FLOOR_M: f64 = 1.0;

/// One epoch of a pair of signals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub time: GpsTime,
    pub code_m: [f64; 2],
    pub phase_m: [f64; 2],
    pub lost_lock: bool,
    /// Counts the stretches over which the phases alone show no break. A jump in the codes can end an arc within one.
    pub phase_run: u32,
}

impl Point {
    pub fn code_difference_m(&self) -> f64 {
        self.code_m[0] - self.code_m[1]
    }

    pub fn geometry_free_phase_m(&self) -> f64 {
        self.phase_m[0] - self.phase_m[1]
    }
}

/// What a slip test makes of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Continuous,
    Outlier,
    Slip,
    /// It follows a gap, and the phases do not show that they ran on.
    Gap,
}

/// What the other rays show of the ionosphere at a time.
#[derive(Clone, Copy)]
pub struct OtherRays<'a> {
    /// Whether the step that ends then is the ionosphere's.
    pub explain: &'a dyn Fn(GpsTime) -> bool,
    /// How far all their TEC has lately left its trend.
    pub surge_tecu: &'a dyn Fn(GpsTime) -> f64,
}

/// Which of a day's epochs can make an arc.
#[derive(Clone, Copy)]
pub struct Bounds<'a> {
    /// If the antenna moved, the first and last time at which it stood still.
    pub stay: Option<[GpsTime; 2]>,
    /// When the ranges are not those of the satellite's orbit.
    off_orbit: &'a [RangeInclusive<GpsTime>],
    shortest_arc_s: f64,
}

impl<'a> Bounds<'a> {
    /// Data that lasts only minutes still gives arcs, and the sigma of their TEC shows how short they are.
    pub fn new(
        stay: Option<[GpsTime; 2]>,
        off_orbit: &'a [RangeInclusive<GpsTime>],
        data_span_s: f64,
    ) -> Self {
        Self { stay, off_orbit, shortest_arc_s: MIN_ARC_S.min(data_span_s / 2.0) }
    }
}

pub fn of_track(
    track: &Track,
    pair: Pair,
    frequencies_hz: [f64; 2],
    Bounds { stay, off_orbit, shortest_arc_s }: Bounds,
    other_rays: OtherRays,
    counts: &mut Counts,
) -> Vec<Vec<Point>> {
    let loss_at = |epoch: usize| match track.times[epoch] {
        time if stay.is_some_and(|[first, last]| !(first..=last).contains(&time)) => Some(Loss::Moving),
        time if off_orbit.iter().any(|span| span.contains(&time)) => Some(Loss::WrongOrbit),
        _ => None,
    };
    if stay.is_some() || !off_orbit.is_empty() {
        for loss in track.code_pairs(pair).filter_map(|(epoch, _)| loss_at(epoch)) {
            counts.lose(loss, 1);
        }
    }
    let code_pairs = track.code_pairs(pair).filter(|&(epoch, _)| loss_at(epoch).is_none());
    if pair.shares_frequency() {
        return drop_short(of_code_alone(track, code_pairs, counts), shortest_arc_s, counts);
    }
    let phases = track.phase(pair.first).zip(track.phase(pair.second));
    let wavelengths_m = frequencies_hz.map(|frequency_hz| LIGHT_SPEED_M_S / frequency_hz);
    let mut points = Vec::with_capacity(track.times.len());
    let mut losses_of_lock: Vec<usize> =
        phases.into_iter().flat_map(|(a, b)| a.losses_of_lock().chain(b.losses_of_lock())).collect();
    losses_of_lock.sort_unstable();
    let mut losses_of_lock = losses_of_lock.into_iter().peekable();
    for (epoch, code_m) in code_pairs {
        let point = phases.and_then(|(first, second)| {
            let phase_m = [first.value(epoch)? * wavelengths_m[0], second.value(epoch)? * wavelengths_m[1]];
            // Lock may have been lost at an epoch that was skipped for lack of another value.
            let lost_lock = std::iter::from_fn(|| losses_of_lock.next_if(|&at| at <= epoch)).count() > 0;
            Some(Point { time: track.times[epoch], code_m, phase_m, lost_lock, phase_run: 0 })
        });
        counts.lose(Loss::NoPhase, usize::from(point.is_none()));
        points.extend(point);
    }
    split(points, frequencies_hz, shortest_arc_s, other_rays, counts)
}

/// One epoch of a track, with no word on its lock. It is `None` if a value is missing.
pub fn point_at(track: &Track, pair: Pair, frequencies_hz: [f64; 2], epoch: usize) -> Option<Point> {
    let phase_m =
        |signal, frequency_hz: f64| Some(track.phase(signal)?.value(epoch)? * LIGHT_SPEED_M_S / frequency_hz);
    Some(Point {
        time: track.times[epoch],
        code_m: track.codes_at(pair, track.times[epoch])?,
        phase_m: [phase_m(pair.first, frequencies_hz[0])?, phase_m(pair.second, frequencies_hz[1])?],
        lost_lock: false,
        phase_run: 0,
    })
}

/// What the receiver is taken to get right.
#[derive(Clone, Copy)]
struct Trust {
    /// Some set the loss-of-lock bit on phases that are whole.
    lock_bits: bool,
    /// In some, both phases drift alike from the codes. That spoils the widelane, and leaves the TEC as it is.
    common_clock: bool,
}

const FULL_TRUST: Trust = Trust { lock_bits: true, common_clock: true };
const LESS_TRUST: [Trust; 2] =
    [Trust { lock_bits: false, common_clock: true }, Trust { lock_bits: false, common_clock: false }];
/// Less trust is taken only if it saves this share of a track, and at least half an hour.
const WORTHWHILE_SHARE: f64 = 0.15;
const WORTHWHILE_S: f64 = 1_800.0;

/// Arcs end at gaps, losses of lock and slips. Outliers and arcs too short to use are left out.
fn split(
    mut points: Vec<Point>,
    frequencies_hz: [f64; 2],
    shortest_arc_s: f64,
    other_rays: OtherRays,
    counts: &mut Counts,
) -> Vec<Vec<Point>> {
    if let Some(fault) = faults::find(&points) {
        counts.lose(fault, points.len());
        return Vec::new();
    }
    repair_clock_steps(&mut points, counts);
    let interval_s = usual_interval_s(&points);
    let attempt = |trust: Trust| {
        let mut counts = counts.clone();
        let arcs = split_with(trust, &points, frequencies_hz, other_rays, &mut counts);
        let arcs = drop_short(arcs, shortest_arc_s, &mut counts);
        (arcs.iter().map(Vec::len).sum::<usize>(), arcs, counts)
    };
    let worthwhile = (WORTHWHILE_SHARE * points.len() as f64)
        .max(WORTHWHILE_S / interval_s)
        .min(points.len() as f64 / 2.0) as usize;
    let mut best = attempt(FULL_TRUST);
    for trust in LESS_TRUST {
        let needed = best.0 + worthwhile;
        best =
            (needed < points.len()).then(|| attempt(trust)).filter(|other| other.0 > needed).unwrap_or(best);
    }
    *counts = best.2;
    best.1
}

fn split_with(
    trust: Trust,
    points: &[Point],
    frequencies_hz: [f64; 2],
    other_rays: OtherRays,
    counts: &mut Counts,
) -> Vec<Vec<Point>> {
    let (mut arcs, mut phase_run, mut outliers) = (Vec::new(), 0, 0);
    for unbroken in split_at_breaks(points, trust.lock_bits, counts) {
        let verdicts = geometry_free::judge(unbroken, other_rays);
        counts.gaps += verdicts.iter().filter(|&&verdict| verdict == Verdict::Gap).count();
        for mut smooth in cut(unbroken.to_vec(), &verdicts, &mut counts.geometry_free_slips, &mut outliers) {
            phase_run += 1;
            for point in &mut smooth {
                point.phase_run = phase_run;
            }
            let verdicts = match trust.common_clock {
                true => widelane::judge(&smooth, frequencies_hz, other_rays),
                false => widelane::judge_without_clock(&smooth, other_rays),
            };
            arcs.extend(cut(smooth, &verdicts, &mut counts.widelane_slips, &mut outliers));
        }
    }
    counts.lose(Loss::Outlier, outliers);
    arcs
}

/// On one frequency the code difference is a constant plus noise, and no phase is needed.
fn of_code_alone(
    track: &Track,
    code_pairs: impl Iterator<Item = (usize, [f64; 2])>,
    counts: &mut Counts,
) -> Vec<Vec<Point>> {
    let point = |(epoch, code_m)| Point {
        time: track.times[epoch],
        code_m,
        phase_m: [0.0; 2],
        lost_lock: false,
        phase_run: 0,
    };
    let points: Vec<Point> = code_pairs.map(point).collect();
    let without_outliers = |arc: &[Point]| {
        let is_inlier =
            inlier_test(arc.iter().map(Point::code_difference_m), CODE_OUTLIER_SIGMAS, CODE_OUTLIER_FLOOR_M);
        arc.iter()
            .filter(|point| is_inlier.as_ref().is_some_and(|test| test(point.code_difference_m())))
            .copied()
            .collect()
    };
    let arcs: Vec<Vec<Point>> =
        split_at_breaks(&points, true, counts).into_iter().map(without_outliers).collect();
    counts.lose(Loss::Outlier, points.len() - arcs.iter().map(Vec::len).sum::<usize>());
    arcs
}

/// Where the receiver stepped its clock by whole milliseconds in the codes alone, steps the phases to match.
fn repair_clock_steps(points: &mut [Point], counts: &mut Counts) {
    let mut offset_m = 0.0;
    let mut previous_m = None;
    for point in points {
        let code_less_phase_m = point.code_m[0] - point.phase_m[0];
        let jump_m = code_less_phase_m - previous_m.replace(code_less_phase_m).unwrap_or(code_less_phase_m);
        if jump_m.abs() > MILLISECOND_M / 2.0 {
            let step_m = (jump_m / MILLISECOND_M).round() * MILLISECOND_M;
            if (jump_m - step_m).abs() < CLOCK_STEP_TOLERANCE_M {
                offset_m += step_m;
                counts.clock_steps += 1;
            }
        }
        point.phase_m = point.phase_m.map(|phase_m| phase_m + offset_m);
    }
}

/// Of a few steps, spread over the track.
fn usual_interval_s(points: &[Point]) -> f64 {
    const PROBES: usize = 32;
    let steps = points.windows(2).step_by((points.len() / PROBES).max(1));
    median(steps.map(|two| two[1].time - two[0].time)).unwrap_or(0.0)
}

/// Whether epochs are missing before `points[place]`. The rate may change within a day, so the steps on both sides show it.
fn follows_gap(points: &[Point], place: usize) -> bool {
    const STEPS_EACH_SIDE: usize = 4;
    let step_s = points[place].time - points[place - 1].time;
    if step_s <= SHORTEST_GAP_S {
        return false;
    }
    let interval_s =
        |side: &[Point]| side.windows(2).map(|two| two[1].time - two[0].time).reduce(f64::min).unwrap_or(0.0);
    let before_s = interval_s(&points[place.saturating_sub(STEPS_EACH_SIDE + 1)..place]);
    let after_s = interval_s(&points[place..points.len().min(place + STEPS_EACH_SIDE + 1)]);
    step_s > (GAP_INTERVALS * before_s.max(after_s)).min(LONGEST_STEP_S)
}

/// A short gap is no break. The slip tests say whether the phases ran on through it.
fn split_at_breaks<'a>(points: &'a [Point], at_lock_bits: bool, counts: &mut Counts) -> Vec<&'a [Point]> {
    let usual_gap_s = (GAP_INTERVALS * usual_interval_s(points)).max(SHORTEST_GAP_S);
    let mut stretches = Vec::new();
    let mut start = 0;
    for place in 1..points.len() {
        let step_s = points[place].time - points[place - 1].time;
        let is_long_gap = step_s > LONGEST_BRIDGED_GAP_S && follows_gap(points, place);
        if is_long_gap || (at_lock_bits && points[place].lost_lock) {
            // A receiver that comes back after a gap says that it lost lock. The gap is then the cause.
            if is_long_gap || step_s > usual_gap_s {
                counts.gaps += 1;
            } else {
                counts.losses_of_lock += 1;
            }
            stretches.push(&points[start..place]);
            start = place;
        }
    }
    if start < points.len() {
        stretches.push(&points[start..]);
    }
    stretches
}

fn cut(points: Vec<Point>, verdicts: &[Verdict], slips: &mut usize, outliers: &mut usize) -> Vec<Vec<Point>> {
    if verdicts.iter().all(|&verdict| verdict == Verdict::Continuous) {
        return vec![points];
    }
    let (mut arcs, mut arc) = (Vec::new(), Vec::new());
    for (point, verdict) in points.into_iter().zip(verdicts) {
        match verdict {
            Verdict::Continuous => arc.push(point),
            Verdict::Outlier => *outliers += 1,
            Verdict::Slip | Verdict::Gap => {
                *slips += usize::from(*verdict == Verdict::Slip);
                arcs.push(std::mem::replace(&mut arc, vec![point]));
            }
        }
    }
    arcs.push(arc);
    arcs
}

fn drop_short(mut arcs: Vec<Vec<Point>>, shortest_s: f64, counts: &mut Counts) -> Vec<Vec<Point>> {
    arcs.retain(|arc| {
        let is_long = arc.len() >= MIN_ARC_POINTS && arc[arc.len() - 1].time - arc[0].time >= shortest_s;
        counts.lose(Loss::ShortArc, if is_long { 0 } else { arc.len() });
        is_long
    });
    arcs
}
