//! From the samples of all arcs to one value: rejection, the mean, and its uncertainty.

use std::collections::{BTreeMap, BTreeSet};

use super::account::RejectedArc;
use super::jumps::JumpTest;
use super::samples::{self, Sample};
use super::{Account, BiasChain, Estimate, Recipe, Scene};
use crate::gnss::statistics::MAD_TO_SIGMA;
use crate::gnss::{GpsTime, HOUR_S, Pair, Satellite};

const HOURS: usize = 24;
const REJECTION_SIGMAS: f64 = 5.0;
/// With fewer arcs there is no majority to judge one by.
const MIN_ARCS_TO_REJECT: usize = 5;

/// A map's error at one place lasts about as long as the time between its maps.
const CORRELATED_HOURS: usize = 2;

/// Weighted sums of samples.
#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f64,
    ns: f64,
    ns2: f64,
}

impl Sums {
    fn add(&mut self, other: &Self) {
        self.weight += other.weight;
        self.ns += other.ns;
        self.ns2 += other.ns2;
    }

    fn of<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::default();
        parts.into_iter().for_each(|part| total.add(part));
        total
    }

    fn mean_ns(&self) -> f64 {
        self.ns / self.weight
    }

    fn std_ns(&self) -> f64 {
        (self.ns2 / self.weight - self.mean_ns().powi(2)).max(0.0).sqrt()
    }
}

/// All that is kept of an arc's samples.
pub struct ArcSums {
    pub satellite: Satellite,
    pub start: GpsTime,
    pub count: usize,
    total: Sums,
    by_hour: [Sums; HOURS],
}

impl ArcSums {
    fn new(satellite: Satellite, samples: &[Sample]) -> Self {
        let start = samples.first().map(|sample| sample.time).unwrap_or_default();
        let midnight = start - start.seconds_of_day();
        let mut by_hour = [Sums::default(); HOURS];
        for sample in samples {
            let (weight, ns) = (sample.weight, sample.dcb_ns());
            let hour = (((sample.time - midnight) / HOUR_S) as usize).min(HOURS - 1);
            by_hour[hour].add(&Sums { weight, ns: weight * ns, ns2: weight * ns * ns });
        }
        Self { satellite, start, count: samples.len(), total: Sums::of(&by_hour), by_hour }
    }
}

/// What is left of a day once the bad arcs are rejected.
pub struct Gathered {
    pub arcs: Vec<ArcSums>,
    /// Of the weight of all arcs.
    pub rejected_share: f64,
    /// Holds the rejected arcs too, since a jump of the bias may be why they stand out.
    pub jumps: JumpTest,
}

pub fn gather(
    scene: &Scene,
    pair: Pair,
    biases: &BiasChain,
    recipe: &Recipe,
    account: &mut Account,
) -> Gathered {
    let (mut arcs, mut jumps) = (Vec::new(), JumpTest::default());
    samples::for_each_arc(scene, pair, biases, recipe, account, |satellite, samples| {
        arcs.push(ArcSums::new(satellite, samples));
        jumps.add(satellite, scene.day.start, samples);
    });
    let rejected_share = reject_bad_arcs(&mut arcs, recipe, account);
    Gathered { arcs, rejected_share, jumps }
}

/// Removes the arcs that are offset from the rest or unsteady in themselves, and gives their share of the weight.
///
/// Both are judged in the units that the weights imply, so a low arc may stray further than a high one.
fn reject_bad_arcs(arcs: &mut Vec<ArcSums>, recipe: &Recipe, account: &mut Account) -> f64 {
    if arcs.len() < MIN_ARCS_TO_REJECT {
        return 0.0;
    }
    let centre_ns = weighted_median(arcs, |arc| arc.total.mean_ns());
    let offset_ns = |arc: &ArcSums| arc.total.mean_ns() - centre_ns;
    let to_unit_weight = |arc: &ArcSums| (arc.total.weight / arc.count as f64).sqrt();
    let stray_ns = |arc: &ArcSums| offset_ns(arc).abs() * to_unit_weight(arc);
    let scatter_ns = |arc: &ArcSums| arc.total.std_ns() * to_unit_weight(arc);
    let floor_ns = recipe.rejection_floor_ns();
    let stray_limit_ns = (REJECTION_SIGMAS * MAD_TO_SIGMA * weighted_median(arcs, stray_ns)).max(floor_ns);
    let scatter_limit_ns = (REJECTION_SIGMAS * weighted_median(arcs, scatter_ns)).max(floor_ns);

    let total_weight = |arcs: &[ArcSums]| Sums::of(arcs.iter().map(|arc| &arc.total)).weight;
    let weight_before = total_weight(arcs);
    let is_bad = |arc: &mut ArcSums| stray_ns(arc) > stray_limit_ns || scatter_ns(arc) > scatter_limit_ns;
    account.rejected_arcs.extend(arcs.extract_if(.., is_bad).map(|arc| RejectedArc {
        satellite: arc.satellite,
        start: arc.start,
        sample_count: arc.count,
        offset_ns: offset_ns(&arc),
    }));
    1.0 - total_weight(arcs) / weight_before
}

fn weighted_median(arcs: &[ArcSums], value: impl Fn(&ArcSums) -> f64) -> f64 {
    let mut weighted: Vec<(f64, f64)> = arcs.iter().map(|arc| (value(arc), arc.total.weight)).collect();
    weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut remaining = weighted.iter().map(|&(_, weight)| weight).sum::<f64>() / 2.0;
    let middle = weighted.iter().find(|&&(_, weight)| {
        remaining -= weight;
        remaining <= 0.0
    });
    middle.map_or(0.0, |&(value, _)| value)
}

/// The weighted mean. `None` where the samples are too bunched to tell its uncertainty.
pub fn mean(arcs: &[ArcSums]) -> Option<Estimate> {
    let total = Sums::of(arcs.iter().map(|arc| &arc.total));
    let mut by_satellite: BTreeMap<Satellite, Sums> = BTreeMap::new();
    for arc in arcs {
        by_satellite.entry(arc.satellite).or_default().add(&arc.total);
    }
    let by_time: Vec<Sums> = hourly(arcs).chunks(CORRELATED_HOURS).map(Sums::of).collect();
    // Errors are shared along a satellite (its bias, its multipath) and across the sky at one time (the map).
    let sigmas_ns = [clustered_sigma_ns(by_satellite.values(), &total), clustered_sigma_ns(&by_time, &total)];
    Some(Estimate {
        dcb_ns: total.mean_ns(),
        sigma_ns: sigmas_ns.into_iter().flatten().reduce(f64::hypot)?,
        std_ns: total.std_ns(),
        sample_count: arcs.iter().map(|arc| arc.count).sum(),
        arc_count: arcs.len(),
        satellite_count: by_satellite.len(),
        flags: BTreeSet::new(),
    })
}

fn hourly(arcs: &[ArcSums]) -> [Sums; HOURS] {
    std::array::from_fn(|hour| Sums::of(arcs.iter().map(|arc| &arc.by_hour[hour])))
}

/// The standard error of the mean if clusters are independent, however correlated the samples within each.
fn clustered_sigma_ns<'a>(clusters: impl IntoIterator<Item = &'a Sums>, total: &Sums) -> Option<f64> {
    let filled = clusters.into_iter().filter(|cluster| cluster.weight > 0.0);
    let pulls_ns: Vec<f64> =
        filled.map(|cluster| (cluster.ns - cluster.weight * total.mean_ns()) / total.weight).collect();
    let count = pulls_ns.len() as f64;
    (count > 1.0)
        .then(|| (pulls_ns.iter().map(|pull| pull * pull).sum::<f64>() * count / (count - 1.0)).sqrt())
}
