//! Notices a signal that is logged under another band than its own.
//!
//! The first code less its own phase changes by twice that signal's delay in the ionosphere, whatever the labels say. The
//! geometry-free phase must change in step, by a factor that the two frequencies fix. So this needs no map and no other system.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector3};

use super::slips::{Point, point_at};
use super::track::MILLISECOND_M;
use super::{Geometry, LevelledArc, StationDay};
use crate::gnss::{Pair, Satellite, Signal};

const SLOT_S: f64 = 300.0;
/// Changes are taken over an hour, which is long against multipath, and against a receiver's smoothing of its codes.
const LAG_SLOTS: usize = 12;
const MIN_SATELLITES: usize = 6;
/// What the antennas' own delays of the codes can mimic.
const FLOOR_SIGMA: f64 = 0.01;
/// The factor must be this far from 1, and this near to what another band would give.
const WRONG_SIGMAS: f64 = 5.0;
const FITTING_SIGMAS: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub struct WrongBand {
    /// The pair's changes of TEC over the true ones.
    factor: f64,
    signal: Signal,
    likely_band: u8,
}

/// What one ray did over the lag.
struct Change {
    satellite: Satellite,
    weight: f64,
    /// Of the first signal's delay, as its code and its phase show it.
    measured_m: f64,
    /// The same by the geometry-free phase, and two terms of the elevation, for the delays that antennas give the codes.
    terms: Vector3<f64>,
}

impl WrongBand {
    pub fn find(day: &StationDay, geometry: &Geometry, pair: Pair, arcs: &[LevelledArc]) -> Option<Self> {
        let labelled = excess(pair).filter(|_| !pair.shares_frequency())?;
        let mut by_slot: BTreeMap<usize, Vec<Change>> = BTreeMap::new();
        for (slot, change) in arcs.iter().filter_map(|arc| changes(day, geometry, pair, arc)).flatten() {
            by_slot.entry(slot).or_default().push(change);
        }
        let (slope, sigma) = slope(by_slot.values())?;
        let sigma = sigma.hypot(FLOOR_SIGMA);
        let candidate = |(signal, likely_band): (Signal, u8)| {
            let relabel = |own: Signal| if own == signal { Signal { band: likely_band, ..own } } else { own };
            let factor =
                excess(Pair { first: relabel(pair.first), second: relabel(pair.second), ..pair })? / labelled;
            Some(((slope - factor.recip()).abs(), Self { factor, signal, likely_band }))
        };
        let relabellings =
            [pair.second, pair.first].into_iter().flat_map(|signal| (1..=8).map(move |band| (signal, band)));
        let (miss, best) = relabellings.filter_map(candidate).min_by(|a, b| a.0.total_cmp(&b.0))?;
        ((slope - 1.0).abs() > WRONG_SIGMAS * sigma && miss < FITTING_SIGMAS * sigma).then_some(best)
    }

    pub fn warning(&self) -> String {
        let Self { factor, signal, likely_band } = self;
        format!(
            "its TEC changes by a factor of {factor:.2} against what its own codes show, as if {signal} were of band {likely_band} \
             (wrong_band). The DCB and the TEC are wrong. Check the receiver's frequencies, and convert its data again."
        )
    }
}

/// How much more the ionosphere delays the second signal than the first, as a share of the first's delay.
fn excess(pair: Pair) -> Option<f64> {
    pair.frequencies_hz(Some(0)).map(|[first_hz, second_hz]| (first_hz / second_hz).powi(2) - 1.0)
}

/// Each comes with the slot in which it starts.
fn changes(
    day: &StationDay,
    geometry: &Geometry,
    pair: Pair,
    arc: &LevelledArc,
) -> Option<Vec<(usize, Change)>> {
    let (satellite, track, excess) = (arc.satellite, day.track(arc.satellite)?, excess(pair)?);
    let frequencies_hz = pair.frequencies_hz(geometry.channels.by_satellite.get(&satellite).copied())?;
    let at = |slot: usize| {
        let start = day.start + slot as f64 * SLOT_S;
        let epoch = track.times.partition_point(|&time| time < start);
        let time = track.times.get(epoch).filter(|&&time| time - start < SLOT_S)?;
        let place = arc.samples.binary_search_by(|sample| sample.time.total_cmp(time)).ok()?;
        Some((point_at(track, pair, frequencies_hz, epoch)?, f64::from(arc.samples[place].sin_elevation)))
    };
    let [first_slot, last_slot] =
        [arc.times().start(), arc.times().end()].map(|&time| ((time - day.start) / SLOT_S) as usize);
    let points: Vec<_> = (first_slot..=last_slot).map(at).collect();
    let change = |(slot, window): (usize, &[Option<(Point, f64)>])| {
        let ((before, sin_before), (after, sin_after)) = (window[0]?, window[LAG_SLOTS]?);
        let apart_m = (after.code_m[0] - after.phase_m[0]) - (before.code_m[0] - before.phase_m[0]);
        let by_phases_m = (after.geometry_free_phase_m() - before.geometry_free_phase_m()) / excess;
        let change = Change {
            satellite,
            weight: 1.0 / (sin_before.powi(-2) + sin_after.powi(-2)),
            // A receiver may step its clock in the codes alone.
            measured_m: (apart_m - (apart_m / MILLISECOND_M).round() * MILLISECOND_M) / 2.0,
            terms: Vector3::new(
                by_phases_m,
                sin_after - sin_before,
                sin_after * sin_after - sin_before * sin_before,
            ),
        };
        Some((slot, change))
    };
    Some((first_slot..).zip(points.windows(LAG_SLOTS + 1)).filter_map(change).collect())
}

/// The measured changes over those of the phases, with its error by a jackknife over the satellites.
fn slope<'a>(slots: impl Iterator<Item = &'a Vec<Change>>) -> Option<(f64, f64)> {
    let mut by_satellite: BTreeMap<Satellite, (Matrix3<f64>, Vector3<f64>)> = BTreeMap::new();
    for changes in slots.filter(|changes| changes.len() > 1) {
        // What all rays share may be a drift of the receiver's codes against its phases.
        let weight: f64 = changes.iter().map(|change| change.weight).sum();
        let mean_m = changes.iter().map(|change| change.measured_m * change.weight).sum::<f64>() / weight;
        let mean_terms =
            changes.iter().map(|change| change.terms * change.weight).sum::<Vector3<f64>>() / weight;
        for change in changes {
            let (terms, (normal, right_side)) =
                (change.terms - mean_terms, by_satellite.entry(change.satellite).or_default());
            *normal += change.weight * terms * terms.transpose();
            *right_side += change.weight * terms * (change.measured_m - mean_m);
        }
    }
    if by_satellite.len() < MIN_SATELLITES {
        return None;
    }
    let normal: Matrix3<f64> = by_satellite.values().map(|sums| sums.0).sum();
    let right_side: Vector3<f64> = by_satellite.values().map(|sums| sums.1).sum();
    let slope = (normal.try_inverse()? * right_side).x;
    let mut variance = 0.0;
    for (own_normal, own_side) in by_satellite.values() {
        variance += (((normal - own_normal).try_inverse()? * (right_side - own_side)).x - slope).powi(2);
    }
    Some((slope, variance.sqrt()))
}
