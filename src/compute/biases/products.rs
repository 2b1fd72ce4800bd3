//! The satellites' DCB for a pair, chained from what the products list.
//!
//! Each product has its own datum, so one chain serves all satellites, and all its links between frequencies come
//! from one product. Links within a frequency (P1-C1) may come from any.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::antennas::{Offset, TakenOut};
use super::links::{self, Link};
use super::{Antennas, BiasChain, BiasSource, paths, sisters};
use crate::compute::measure::CodeHistory;
use crate::formats::bias::{Biases, SatelliteBias};
use crate::gnss::statistics::mean;
use crate::gnss::{
    AntennaModel, AntexRelease, Centre, Frame, IGS20_FROM, Pair, Satellite, SatelliteNs, Signal, System,
};

/// What one product says of the satellites. It has no place for a station's value.
pub struct BiasProduct<'a> {
    pub source: BiasSource,
    pub centre: &'a Centre,
    satellites: &'a [SatelliteBias],
    svns: &'a BTreeMap<Satellite, u16>,
    unhealthy: &'a BTreeSet<Satellite>,
    stated_model: Option<AntennaModel>,
    release: Option<AntexRelease>,
}

impl<'a> BiasProduct<'a> {
    pub fn new(source: BiasSource, centre: &'a Centre, biases: &'a Biases) -> Self {
        Self {
            source,
            centre,
            satellites: &biases.satellites,
            svns: &biases.svns,
            unhealthy: &biases.unhealthy,
            stated_model: biases.antenna_model,
            release: biases.antex_release,
        }
    }

    /// Its convention, where that needs no evidence.
    pub(super) fn certain_model(&self, date: NaiveDate) -> Option<AntennaModel> {
        let is_as_received = date < IGS20_FROM || matches!(self.centre, Centre::Network | Centre::Broadcast);
        self.stated_model.or(is_as_received.then_some(AntennaModel::None))
    }

    /// Whether it has taken out the offsets of a frame before IGS20. Those gave each GPS satellite one for all frequencies.
    pub(super) fn has_older_offsets(&self, system: System) -> bool {
        system != System::Gps && self.release.is_some_and(|release| release.frame != Frame::Igs20)
    }
}

/// The satellite biases of a day's products.
#[derive(Default)]
pub struct BiasProducts<'a> {
    /// From the most preferred.
    products: Vec<BiasProduct<'a>>,
    pub antennas: Antennas<'a>,
}

impl<'a> BiasProducts<'a> {
    /// A network's own file comes before all others, even the map, so that it sets the datum.
    pub fn new(mut products: Vec<BiasProduct<'a>>, antennas: Antennas<'a>) -> Self {
        products.sort_by_key(|product| *product.centre != Centre::Network);
        Self { products, antennas }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &BiasProduct<'a>> {
        self.products.iter()
    }

    /// The product that gave the chain its datum.
    pub fn datum_of(&self, chain: &BiasChain) -> Option<&BiasProduct<'a>> {
        self.iter().find(|product| Some(&product.source) == chain.sources.first())
    }

    /// The pairs that some published product gives a value for, among the signals in `logged`.
    pub fn listed_pairs(&self, system: System, logged: &[Signal]) -> Vec<Pair> {
        let mut pairs: Vec<Pair> = Vec::new();
        for Link { pair, source, .. } in self.links(system) {
            let is_new = source != BiasSource::Broadcast
                && !pairs.contains(&pair)
                && !pairs.contains(&pair.reversed());
            if is_new && logged.contains(&pair.first) && logged.contains(&pair.second) {
                pairs.push(pair);
            }
        }
        pairs
    }

    /// The published biases of the pair's own signals.
    pub fn chain(&self, pair: Pair, codes: CodeHistory) -> Option<BiasChain> {
        self.chain_among(&|source| source != BiasSource::Broadcast, pair, codes)
    }

    /// The same, or else those of sister tracking modes.
    pub fn chain_or_substitute(&self, pair: Pair, codes: CodeHistory) -> Option<BiasChain> {
        [pair].into_iter().chain(sisters::substitutes(pair)).find_map(|pair| self.chain(pair, codes))
    }

    /// The same, on the datum of one source.
    pub fn chain_on(&self, datum: BiasSource, pair: Pair, codes: CodeHistory) -> Option<BiasChain> {
        let mut pairs = [pair].into_iter().chain(sisters::substitutes(pair));
        pairs.find_map(|pair| self.chain_among(&|source| source == datum, pair, codes))
    }

    /// What a receiver's DCB grows by when the antenna offsets are taken out of the chain's values, if nearly all are known.
    pub fn mean_offset_ns(&self, chain: &BiasChain) -> Option<f64> {
        let known_ns = self.right_offsets_ns(chain);
        if 10 * known_ns.len() < 9 * chain.satellite_count() {
            return None;
        }
        mean(known_ns.into_values())
    }

    /// The broadcast biases, with the products' links within a frequency. Failing those, P1-P2 stands in for any GPS
    /// codes of L1 and L2.
    pub fn broadcast_chain(&self, pair: Pair, codes: CodeHistory) -> Option<BiasChain> {
        let chain = |pair| self.chain_among(&|source| source == BiasSource::Broadcast, pair, codes);
        let stand_in = match (Pair::p1_p2(pair.system), pair.first.band, pair.second.band) {
            (p1_p2, 1, 2) => p1_p2,
            (p1_p2, 2, 1) => p1_p2.map(Pair::reversed),
            _ => None,
        };
        let exact = [pair].into_iter().chain(sisters::substitutes(pair)).find_map(chain);
        let found = exact.or_else(|| Some(BiasChain { lacks_p1_c1: true, ..chain(stand_in?)? }))?;
        Some(BiasChain { unhealthy: self.datum_of(&found)?.unhealthy.clone(), ..found })
    }

    pub(super) fn chain_of(&self, datum: BiasSource, pair: Pair) -> Option<BiasChain> {
        self.chain_among(&|source| source == datum, pair, CodeHistory::default())
    }

    /// The offset of each satellite of the chain, if any is known.
    pub(super) fn offsets(&self, chain: &BiasChain) -> impl Iterator<Item = (Satellite, Option<Offset>)> {
        let product = self.datum_of(chain);
        let named = product
            .and_then(|product| product.release)
            .filter(|release| release.frame == Frame::Igs20 || chain.pair.system != System::Gps);
        let release = named.unwrap_or(AntexRelease::current_on(self.antennas.date));
        chain.values_ns.keys().map(move |&satellite| {
            let svn = product.and_then(|product| product.svns.get(&satellite).copied());
            (satellite, self.antennas.offset(satellite, chain.pair, TakenOut { release, svn }))
        })
    }

    /// Those that are known to be the ones which the chain's product took out.
    pub(super) fn right_offsets_ns(&self, chain: &BiasChain) -> SatelliteNs {
        let mut offsets_ns = SatelliteNs::new();
        for (satellite, offset) in self.offsets(chain) {
            if let Some(Offset { ns, is_the_products: true }) = offset {
                offsets_ns.insert(satellite, ns);
            }
        }
        offsets_ns
    }

    /// Whether the chain's values may have antenna offsets taken out.
    pub fn may_need_offsets(&self, chain: &BiasChain) -> bool {
        let is_as_received = self.datum_of(chain).is_some_and(|product| {
            product.certain_model(self.antennas.date) == Some(AntennaModel::None)
                && !product.has_older_offsets(chain.pair.system)
        });
        Antennas::matter_for(chain.pair) && !is_as_received
    }

    /// The share of its satellites whose offset may be needed and is not known.
    pub fn share_without_offset(&self, chain: &BiasChain) -> f64 {
        if !self.may_need_offsets(chain) {
            return 0.0;
        }
        1.0 - self.right_offsets_ns(chain).len() as f64 / chain.satellite_count() as f64
    }

    fn links(&self, system: System) -> Vec<Link<'a>> {
        self.iter()
            .flat_map(|product| links::of_product(product.source, product.satellites, system))
            .collect()
    }

    fn chain_among(
        &self,
        may_be_datum: &dyn Fn(BiasSource) -> bool,
        pair: Pair,
        codes: CodeHistory,
    ) -> Option<BiasChain> {
        let links = self.links(pair.system);
        let exact = |pair: Pair| self.find(&links, may_be_datum, pair).filter(|_| pair.first != pair.second);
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

    fn find(
        &self,
        links: &[Link],
        may_be_datum: &dyn Fn(BiasSource) -> bool,
        pair: Pair,
    ) -> Option<BiasChain> {
        /// One or two new satellites are no reason to change the datum.
        const TOLERATED_SHARE: f64 = 0.1;
        let datums =
            self.iter().map(|product| product.source).filter(|&source| may_be_datum(source)).map(Some);
        // On one frequency, a detour over another is the last resort.
        let datums = pair.shares_frequency().then_some(None).into_iter().chain(datums);
        let mut chains = datums.filter_map(|datum| follow_links(links, datum, pair));
        let first = chains.next()?;
        let lacks_offsets = self.share_without_offset(&first) > TOLERATED_SHARE;
        Some(
            lacks_offsets
                .then(|| chains.find(|chain| !self.may_need_offsets(chain)))
                .flatten()
                .unwrap_or(first),
        )
    }
}

fn follow_links(links: &[Link], datum: Option<BiasSource>, pair: Pair) -> Option<BiasChain> {
    let usable: Vec<&Link> =
        links.iter().filter(|link| link.pair.shares_frequency() || Some(link.source) == datum).collect();
    let path = paths::best_path(&usable, pair)?;
    let mut sources: Vec<BiasSource> = path.iter().map(|(link, _)| link.source).collect();
    sources.sort_by_key(|&source| (Some(source) != datum, source));
    sources.dedup();
    let values_ns = paths::shared_satellites(&path)
        .into_iter()
        .map(|satellite| (satellite, paths::timeline(&path, satellite)));
    Some(BiasChain {
        pair,
        sources,
        lacks_p1_c1: false,
        unhealthy: BTreeSet::new(),
        values_ns: values_ns.collect(),
    })
}
