//! The differences between two signals that one product gives, whether it lists DSBs or OSBs.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::formats::bias::{BiasKind, SatelliteBias};
use crate::gnss::{GpsTime, Pair, Satellite, Signal, System};

/// Where satellite biases come from, in the order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BiasSource {
    Map,
    /// By its place among the day's bias files.
    File(usize),
    Broadcast,
}

impl BiasSource {
    pub(super) fn rank(self) -> usize {
        match self {
            Self::Map => 0,
            Self::File(place) => place + 1,
            // It has no rival in any chain.
            Self::Broadcast => 0,
        }
    }
}

type Records<'a> = Rc<BTreeMap<Satellite, Vec<&'a SatelliteBias>>>;

pub struct Link<'a> {
    pub source: BiasSource,
    pub pair: Pair,
    /// A DSB, or the first signal's OSB.
    added: Records<'a>,
    /// The second signal's OSB.
    subtracted: Option<Records<'a>>,
}

impl Link<'_> {
    pub fn satellites(&self) -> impl Iterator<Item = Satellite> {
        self.added.keys().copied().filter(|&satellite| self.covers(satellite))
    }

    pub fn covers(&self, satellite: Satellite) -> bool {
        self.terms().all(|records| records.contains_key(&satellite))
    }

    pub fn changes(&self, satellite: Satellite) -> impl Iterator<Item = GpsTime> {
        let records = self.terms().filter_map(move |records| records.get(&satellite)).flatten();
        records.filter_map(|record| record.validity).flat_map(|(start, end)| [start, end])
    }

    pub fn value_ns(&self, satellite: Satellite, time: GpsTime) -> Option<f64> {
        let valid = |records: &Records| {
            let holds = |record: &&&SatelliteBias| {
                record.validity.is_none_or(|(start, end)| start <= time && time < end)
            };
            records.get(&satellite)?.iter().find(holds).map(|record| record.value_ns)
        };
        Some(valid(&self.added)? - self.subtracted.as_ref().map_or(Some(0.0), valid)?)
    }

    fn terms(&self) -> impl Iterator<Item = &Records<'_>> {
        std::iter::once(&self.added).chain(&self.subtracted)
    }

    fn is_always_zero(&self) -> bool {
        let mut values = self
            .satellites()
            .flat_map(|s| self.changes(s).filter_map(move |time| self.value_ns(s, time)))
            .peekable();
        values.peek().is_some() && values.all(|value_ns| value_ns.abs() < 1e-4)
    }
}

pub fn of_product(source: BiasSource, biases: &[SatelliteBias], system: System) -> Vec<Link<'_>> {
    let mut differential: BTreeMap<(Signal, Signal), Records> = BTreeMap::new();
    let mut observable: BTreeMap<Signal, Records> = BTreeMap::new();
    for bias in biases.iter().filter(|bias| bias.owner.system == system) {
        let records = match bias.kind {
            BiasKind::Differential(first, second) => differential.entry((first, second)).or_default(),
            BiasKind::Observable(signal) => observable.entry(signal).or_default(),
        };
        Rc::make_mut(records).entry(bias.owner).or_default().push(bias);
    }
    let mut links = Vec::new();
    for (&first, added) in &observable {
        links.extend(observable.range(first..).skip(1).map(|(&second, subtracted)| Link {
            source,
            pair: Pair { system, first, second },
            added: Rc::clone(added),
            subtracted: Some(Rc::clone(subtracted)),
        }));
    }
    // A product made for clocks sets its two reference signals equal, and so knows nothing between frequencies.
    if links.iter().any(|link| !link.pair.shares_frequency() && link.is_always_zero()) {
        links.retain(|link| link.pair.shares_frequency());
    }
    let listed = differential.into_iter().map(|((first, second), added)| Link {
        source,
        pair: Pair { system, first, second },
        added,
        subtracted: None,
    });
    listed.chain(links).collect()
}
