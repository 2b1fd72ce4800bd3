//! The satellites' DCB for a pair, chained from what the products list.
//!
//! Each product has its own datum, so one chain serves all satellites, and all its links between frequencies come
//! from one product. Links within a frequency (P1-C1) may come from any.

use std::collections::{BTreeMap, BTreeSet};

use super::links::{self, BiasSource, Link};
use super::sisters;
use crate::formats::bias::SatelliteBias;
use crate::gnss::{GpsTime, Pair, Satellite, Signal, System};
use crate::measure::CodeHistory;

/// Longer chains than this add more noise than they are worth.
const MAX_LINKS: usize = 4;

/// Each satellite's bias for one pair.
pub struct BiasChain {
    /// The pair that the values are of, which may stand in for the one asked for.
    pub pair: Pair,
    /// The first gave the datum.
    pub sources: Vec<BiasSource>,
    /// Whether P1-P2 stands in for C1-P2.
    pub lacks_p1_c1: bool,
    /// The value from each time on.
    values_ns: BTreeMap<Satellite, Vec<(GpsTime, Option<f64>)>>,
}

impl BiasChain {
    pub fn covers(&self, satellite: Satellite) -> bool {
        self.values_ns.contains_key(&satellite)
    }

    /// One satellite's bias in ns, by time.
    pub fn of(&self, satellite: Satellite) -> impl Fn(GpsTime) -> Option<f64> {
        let timeline = self.values_ns.get(&satellite).map_or(&[][..], Vec::as_slice);
        move |time| timeline.iter().rfind(|(from, _)| *from <= time)?.1
    }
}

/// The satellite biases of a day's products, from the most preferred.
pub struct BiasProducts<'a> {
    products: Vec<(BiasSource, &'a [SatelliteBias])>,
    insisted_on: Option<BiasSource>,
}

impl<'a> BiasProducts<'a> {
    pub fn new(map: &'a [SatelliteBias], files: impl IntoIterator<Item = &'a [SatelliteBias]>) -> Self {
        let files = (0..).map(BiasSource::File).zip(files);
        Self { products: [(BiasSource::Map, map)].into_iter().chain(files).collect(), insisted_on: None }
    }

    /// Puts a product before all others, even the map. That is how a network's own satellite biases set its datum.
    pub fn insist_on(&mut self, source: BiasSource) {
        self.products.sort_by_key(|&(other, _)| other != source);
        self.insisted_on = Some(source);
    }

    pub fn gives_insisted_datum(&self, chain: &BiasChain) -> bool {
        self.insisted_on.is_some() && chain.sources.first() == self.insisted_on.as_ref()
    }

    /// The pairs that some product gives a value for, among the signals in `logged`.
    pub fn listed_pairs(&self, system: System, logged: &[Signal]) -> Vec<Pair> {
        let mut pairs: Vec<Pair> = Vec::new();
        for Link { pair, .. } in links::of_system(&self.products, system) {
            let is_new = !pairs.contains(&pair) && !pairs.contains(&pair.reversed());
            if is_new && logged.contains(&pair.first) && logged.contains(&pair.second) {
                pairs.push(pair);
            }
        }
        pairs
    }

    /// The biases of the pair's own signals.
    pub fn chain(&self, pair: Pair, codes: CodeHistory) -> Option<BiasChain> {
        let links = links::of_system(&self.products, pair.system);
        let exact = |pair: Pair| self.find(&links, pair).filter(|_| pair.first != pair.second);
        let listed = pair.as_listed();
        let is =
            |known: Option<Pair>| known.is_some_and(|known| listed == known || listed == known.reversed());
        let p1_p2 =
            Pair::p1_p2(pair.system).map(|p1_p2| if pair.first.band == 1 { p1_p2 } else { p1_p2.reversed() });
        let is_c1_p2 = is(Pair::c1_p2(pair.system));
        if codes.true_pair(pair) != listed {
            return exact(codes.true_pair(pair));
        }
        // P1-C1 biases average zero over the constellation, so leaving them out costs little.
        let without_p1_c1 = || Some(BiasChain { lacks_p1_c1: true, ..exact(p1_p2.filter(|_| is_c1_p2)?)? });
        exact(pair).or_else(|| exact(Some(listed).filter(|&listed| listed != pair)?)).or_else(without_p1_c1)
    }

    /// The same, or else those of sister tracking modes.
    pub fn chain_or_substitute(&self, pair: Pair, codes: CodeHistory) -> Option<BiasChain> {
        [pair].into_iter().chain(sisters::substitutes(pair)).find_map(|pair| self.chain(pair, codes))
    }

    fn find(&self, links: &[Link], pair: Pair) -> Option<BiasChain> {
        // On one frequency, a detour over another is the last resort.
        let datums = pair
            .shares_frequency()
            .then_some(None)
            .into_iter()
            .chain(self.products.iter().map(|&(source, _)| Some(source)));
        let mut paths = datums.filter_map(|datum| {
            let usable: Vec<&Link> =
                links.iter().filter(|l| l.pair.shares_frequency() || Some(l.source) == datum).collect();
            Some((datum, best_path(&usable, pair)?))
        });
        let (datum, path) = paths.next()?;
        let mut sources: Vec<BiasSource> = path.iter().map(|(link, _)| link.source).collect();
        sources.sort_by_key(|&source| (Some(source) != datum, source));
        sources.dedup();
        let values_ns =
            shared_satellites(&path).into_iter().map(|satellite| (satellite, timeline(&path, satellite)));
        Some(BiasChain { pair, sources, lacks_p1_c1: false, values_ns: values_ns.collect() })
    }
}

/// Links, each with the sign by which it is walked.
type Path<'a> = Vec<(&'a Link<'a>, f64)>;

/// The shortest path; among equals, one that covers most satellites, from the most preferred products.
fn best_path<'a>(links: &[&'a Link<'a>], pair: Pair) -> Option<Path<'a>> {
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

fn shared_satellites(path: &Path) -> BTreeSet<Satellite> {
    let candidates = path.first().into_iter().flat_map(|(link, _)| link.satellites());
    candidates.filter(|&satellite| path.iter().all(|(link, _)| link.covers(satellite))).collect()
}

/// The chained value from each instant at which one of its records begins or ends.
fn timeline(path: &Path, satellite: Satellite) -> Vec<(GpsTime, Option<f64>)> {
    let mut changes: Vec<GpsTime> = path.iter().flat_map(|(link, _)| link.changes(satellite)).collect();
    changes.push(GpsTime::default());
    changes.sort_by(GpsTime::total_cmp);
    changes.dedup();
    let value_ns = |time| path.iter().map(|(link, sign)| Some(sign * link.value_ns(satellite, time)?)).sum();
    changes.into_iter().map(|time| (time, value_ns(time))).collect()
}
