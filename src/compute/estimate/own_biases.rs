//! Satellite biases from the station's own data.
//!
//! Each satellite's mean term is the sum of its bias and the receiver's. The receiver's DCB is the plain mean of those
//! sums, which is the centres' zero-mean datum if the station saw the whole constellation.

use super::averaging::Averaging;
use super::prior;
use super::refusal::MIN_SAMPLES;
use super::solution::Input;
use super::terms::{self, ArcSums, Sky};
use crate::compute::biases::BiasChain;
use crate::compute::ionosphere::Ionosphere;
use crate::gnss::statistics::{Sums, mean, root_mean_square};
use crate::gnss::{DAY_S, Satellite, SatelliteNs};

/// How well one station finds one satellite's bias, as measured against CODE's.
pub const SUM_SIGMA_NS: f64 = 0.45;
/// A datum that is further than this from the published one would make the reference misleading.
const COMPARABLE_DATUM_NS: f64 = 0.3;
const HIGHEST_PRN: u8 = 63;

/// The input's arcs under `ionosphere`, with own biases if those are asked for.
pub fn sky<'a>(input: &Input<'a>, ionosphere: &dyn Ionosphere, whole_sky: Averaging) -> Sky<'a> {
    let sky = Sky::new(input, ionosphere);
    match input.prior() {
        Some(broadcast) => prior::draw(input, sky, whole_sky, broadcast),
        None if input.has_own_biases => find(sky, whole_sky),
        None => sky,
    }
}

pub fn find(sky: Sky, whole_sky: Averaging) -> Sky {
    // Only the second time does it show where the map misses. A satellite that loses all its arcs then still counts for the datum.
    let free = Averaging { has_free_biases: true, ..whole_sky };
    [Averaging { skips_map_misses: false, ..free }, free].into_iter().fold(sky, refine)
}

fn refine(sky: Sky, averaging: Averaging) -> Sky {
    let mut sums_ns = sky.sums_ns.clone();
    for arcs in averaging.select(&sky, &terms::levelled).used.chunk_by(|a, b| a.satellite == b.satellite) {
        let mean_ns = Sums::of(arcs.iter().map(ArcSums::total)).mean_ns();
        sums_ns.insert(arcs[0].satellite, mean_ns + sky.own_ns(arcs[0].satellite));
    }
    Sky { receiver_ns: datum_ns(&sums_ns), sums_ns, ..sky }
}

pub fn datum_ns(sums_ns: &SatelliteNs) -> f64 {
    mean(sums_ns.values().copied()).unwrap_or(0.0)
}

/// The error of the sums' mean: their own, and that of having seen only some of the satellites that have orbits.
pub fn sigma_ns(input: &Input, Sky { sums_ns, .. }: &Sky) -> f64 {
    let Input { day, geometry, pair, has_own_biases: true, .. } = *input else { return 0.0 };
    if input.prior().is_some() {
        return SUM_SIGMA_NS / (sums_ns.len() as f64).sqrt();
    }
    let system = pair.system;
    let (orbits, noon) = (geometry.orbits(system), day.start + DAY_S / 2.0);
    let has_orbit =
        |&prn: &u8| orbits.and_then(|of| of.rough_position(Satellite { system, prn }, noon)).is_some();
    // One that was tracked and never gave the pair does not transmit it, and so is no part of its datum.
    let seen = day.tracks(system).filter(|(satellite, track)| {
        sums_ns.contains_key(satellite)
            || (track.times.len() >= MIN_SAMPLES && track.code_pairs(pair).next().is_none())
    });
    let seen_share = seen.count() as f64 / (1..=HIGHEST_PRN).filter(has_orbit).count().max(1) as f64;
    let centre_ns = datum_ns(sums_ns);
    let spread_ns = root_mean_square(sums_ns.values().map(|sum_ns| sum_ns - centre_ns)).unwrap_or(0.0);
    SUM_SIGMA_NS.hypot(spread_ns * (1.0 - seen_share).max(0.0).sqrt()) / (sums_ns.len() as f64).sqrt()
}

/// Whether the published biases average about the same as ours over the satellites that the station saw.
pub fn is_comparable(input: &Input, sky: &Sky, published: &BiasChain) -> bool {
    let date = input.day.start.date();
    let (published_ns, prior_ns) =
        (published.at_noon(date), input.prior().map(|prior| prior.chain.at_noon(date)).unwrap_or_default());
    let excess_ns = |satellite: &Satellite| {
        Some(published_ns.get(satellite)? - prior_ns.get(satellite).unwrap_or(&0.0) - sky.own_ns(*satellite))
    };
    let excesses_ns: Vec<f64> = sky.sums_ns.keys().filter_map(excess_ns).collect();
    // One satellite may be too new for the product, as long as it makes up little of the mean.
    let is_nearly_all = 10 * excesses_ns.len() >= 9 * sky.sums_ns.len();
    is_nearly_all && mean(excesses_ns).is_some_and(|mean_ns| mean_ns.abs() < COMPARABLE_DATUM_NS)
}
