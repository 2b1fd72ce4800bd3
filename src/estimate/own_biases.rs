//! Satellite biases from the station's own data.
//!
//! Each satellite's mean term is the sum of its bias and the receiver's. The receiver's DCB is the plain mean of those
//! sums, which is the centres' zero-mean datum if the station saw the whole constellation.

use std::collections::BTreeMap;

use super::sky::SkyArc;
use super::terms::{ArcSums, Sums, View};
use super::track::Track;
use super::verdict::MIN_SAMPLES;
use super::{Account, BiasChain, Recipe, Scene, sound_arcs};
use crate::gnss::statistics::{mean, root_mean_square};
use crate::gnss::{DAY_S, Pair, Satellite};

/// How well one station finds one satellite's bias, as measured against CODE's.
pub const SUM_SIGMA_NS: f64 = 0.45;
/// A datum that is further than this from the published one would make the reference misleading.
const COMPARABLE_DATUM_NS: f64 = 0.3;
const HIGHEST_PRN: u8 = 63;

/// Each satellite's bias plus the receiver's.
pub type SumsNs = BTreeMap<Satellite, f64>;

/// Finds the sums, and takes each satellite's share of its own out of its arcs.
pub fn remove(sky: &mut [SkyArc], recipe: &Recipe) -> SumsNs {
    let mut sums_ns = by_satellite(sky, &View::whole_sky(recipe).sum(sky, &mut Account::default()));
    set_offsets(sky, &sums_ns, datum_ns(&sums_ns));
    // Only now can an arc be told from the rest. A satellite that loses all its arcs still counts for the datum.
    sums_ns.extend(by_satellite(sky, &sound_arcs(sky, recipe)));
    set_offsets(sky, &sums_ns, datum_ns(&sums_ns));
    sums_ns
}

/// The same for a receiver whose DCB is already known: each satellite gets all that its sum has more than that.
pub fn remove_about(receiver_ns: f64, sky: &mut [SkyArc], recipe: &Recipe) {
    let sums_ns = remove(sky, recipe);
    set_offsets(sky, &sums_ns, receiver_ns);
}

pub fn set_offsets(sky: &mut [SkyArc], sums_ns: &SumsNs, receiver_ns: f64) {
    for arc in sky {
        if let Some(sum_ns) = sums_ns.get(&arc.satellite) {
            arc.offset_ns = sum_ns - receiver_ns;
        }
    }
}

pub fn datum_ns(sums_ns: &SumsNs) -> f64 {
    mean(sums_ns.values().copied()).unwrap_or(0.0)
}

fn by_satellite(sky: &[SkyArc], arcs: &[ArcSums]) -> SumsNs {
    let sum_ns = |arcs: &[ArcSums]| {
        Sums::of(arcs.iter().map(|arc| &arc.total)).mean_ns() + sky[arcs[0].place].offset_ns
    };
    arcs.chunk_by(|a, b| a.satellite == b.satellite).map(|arcs| (arcs[0].satellite, sum_ns(arcs))).collect()
}

/// The error of the sums' mean: their own, and that of having seen only some of the satellites that have orbits.
pub fn sigma_ns(scene: &Scene, pair: Pair, sums_ns: &SumsNs) -> f64 {
    let system = pair.system;
    let has_orbit = |&prn: &u8| {
        scene.orbits.rough_position(Satellite { system, prn }, scene.day.start + DAY_S / 2.0).is_some()
    };
    // One that was tracked and never gave the pair does not transmit it, and so is no part of its datum.
    let is_seen = |(satellite, track): &(Satellite, &Track)| {
        sums_ns.contains_key(satellite)
            || (track.times.len() >= MIN_SAMPLES && track.code_pairs(pair).next().is_none())
    };
    let seen_share = scene.day.tracks(system).filter(is_seen).count() as f64
        / (1..=HIGHEST_PRN).filter(has_orbit).count().max(1) as f64;
    let centre_ns = datum_ns(sums_ns);
    let spread_ns = root_mean_square(sums_ns.values().map(|sum_ns| sum_ns - centre_ns)).unwrap_or(0.0);
    SUM_SIGMA_NS.hypot(spread_ns * (1.0 - seen_share).max(0.0).sqrt()) / (sums_ns.len() as f64).sqrt()
}

/// Whether the published biases also average about zero over the satellites that the station saw.
pub fn is_comparable(scene: &Scene, sums_ns: &SumsNs, published: &BiasChain) -> bool {
    let values_ns: Vec<f64> = sums_ns
        .keys()
        .filter_map(|&satellite| published.value_ns(satellite, scene.day.start + DAY_S / 2.0))
        .collect();
    // One satellite may be too new for the product, as long as it makes up little of the mean.
    let is_nearly_all = 10 * values_ns.len() >= 9 * sums_ns.len();
    is_nearly_all && mean(values_ns).is_some_and(|mean_ns| mean_ns.abs() < COMPARABLE_DATUM_NS)
}
