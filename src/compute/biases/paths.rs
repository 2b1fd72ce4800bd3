//! The way from one signal to another over the links that products list.

use std::collections::{BTreeMap, BTreeSet};

use super::links::Link;
use crate::gnss::{GpsTime, Pair, Satellite, Signal};

/// Longer chains than this add more noise than they are worth.
const MAX_LINKS: usize = 4;

/// Links, each with the sign by which it is walked.
pub type Path<'a> = Vec<(&'a Link<'a>, f64)>;

/// The shortest path; among equals, one that covers most satellites, from the most preferred products.
pub fn best_path<'a>(links: &[&'a Link<'a>], pair: Pair) -> Option<Path<'a>> {
    let merit = |path: &Path| {
        // In coarse steps, so that one satellite more does not outweigh a better product.
        let coverage = (shared_satellites(path).len() as f64 / 8.0).round() as usize;
        (coverage, std::cmp::Reverse(path.iter().map(|(link, _)| link.source.rank()).sum::<usize>()))
    };
    let mut reached: BTreeMap<Signal, Path> = BTreeMap::from([(pair.first, Vec::new())]);
    for _ in 0..MAX_LINKS {
        let mut next: BTreeMap<Signal, Path> = BTreeMap::new();
        for &link in links {
            for (from, to, sign) in
                [(link.pair.first, link.pair.second, 1.0), (link.pair.second, link.pair.first, -1.0)]
            {
                let Some(so_far) = reached.get(&from).filter(|_| !reached.contains_key(&to)) else {
                    continue;
                };
                let path = [&so_far[..], &[(link, sign)]].concat();
                if !shared_satellites(&path).is_empty()
                    && next.get(&to).is_none_or(|known| merit(&path) > merit(known))
                {
                    next.insert(to, path);
                }
            }
        }
        reached.append(&mut next);
        if let Some(path) = reached.remove(&pair.second) {
            return Some(path);
        }
    }
    None
}

pub fn shared_satellites(path: &Path) -> BTreeSet<Satellite> {
    let candidates = path.first().into_iter().flat_map(|(link, _)| link.satellites());
    candidates.filter(|&satellite| path.iter().all(|(link, _)| link.covers(satellite))).collect()
}

/// The chained value from each instant at which one of its records begins or ends.
pub fn timeline(path: &Path, satellite: Satellite) -> Vec<(GpsTime, Option<f64>)> {
    let mut changes: Vec<GpsTime> = path.iter().flat_map(|(link, _)| link.changes(satellite)).collect();
    changes.push(GpsTime::default());
    changes.sort_by(GpsTime::total_cmp);
    changes.dedup();
    let value_ns = |time| path.iter().map(|(link, sign)| Some(sign * link.value_ns(satellite, time)?)).sum();
    changes.into_iter().map(|time| (time, value_ns(time))).collect()
}
