//! From the terms of all arcs to one value and its uncertainty.

use std::collections::{BTreeMap, BTreeSet};

use super::Estimate;
use super::terms::{ArcSums, HOURS, Sums};
use crate::gnss::Satellite;

/// A map's error at one place lasts about as long as the time between its maps.
const CORRELATED_HOURS: usize = 2;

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
        jump: None,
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
