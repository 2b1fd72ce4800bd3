//! Chooses among the day's products the one whose satellite biases go with a known DCB.

use std::collections::BTreeSet;

use chrono::NaiveDate;

use super::source::FoundDcb;
use crate::compute::biases::{BiasChain, BiasSource, Conventions, ReceivedBiases};
use crate::compute::estimate::SatelliteBiases;
use crate::compute::measure::CodeHistory;
use crate::gnss::{Flag, Flags, Satellite, listing};
use crate::history::{Caveat, Datum};
use crate::inputs::catalog::day_biases::DayBiases;

/// What may stand in for the day's own published satellite biases, each with its score. The poorer has the higher.
const STAND_INS: [(Flag, u32); 3] = [(Flag::BroadcastBiases, 4), (Flag::OldBiases, 2), (Flag::NoP1C1, 1)];

/// The satellite biases that a station-day has at hand.
#[derive(Clone, Copy)]
pub struct BiasesAtHand<'a> {
    pub date: NaiveDate,
    pub loaded: &'a DayBiases<'a>,
    pub conventions: &'a Conventions,
    pub codes: CodeHistory,
}

/// One product's satellite biases for one pair.
pub struct ChosenBiases {
    pub received: ReceivedBiases,
    /// Where it is of another day.
    carried: Option<Carried>,
}

struct Carried {
    /// Says which file is of which day.
    description: String,
    /// The PRNs that it no longer has a bias for.
    changed: BTreeSet<Satellite>,
}

impl BiasesAtHand<'_> {
    /// Published ones of the day, on the DCB's datum if it is there; else those of a nearby day; else the broadcast ones.
    /// `choice` may rule some of those out.
    pub fn product(&self, choice: SatelliteBiases, found: &FoundDcb) -> Option<ChosenBiases> {
        let products = self.loaded.products();
        let broadcast = || products.broadcast_chain(found.pair, self.codes);
        let chain = match choice {
            SatelliteBiases::Own => None,
            SatelliteBiases::Published => self.published_chain(found),
            SatelliteBiases::Broadcast => broadcast(),
            SatelliteBiases::Auto => self.published_chain(found).or_else(broadcast),
        }?;
        let mut received = self.conventions.as_received(&products, chain);
        let carried = self.check_if_carried(&mut received);
        Some(ChosenBiases { received, carried })
    }

    pub fn is_on_datum(&self, source: BiasSource, datum: &Datum) -> bool {
        *datum == Datum::Centre(self.loaded.centre(source).clone())
    }

    fn published_chain(&self, found: &FoundDcb) -> Option<BiasChain> {
        let products = self.loaded.products();
        let preference = |chain: &BiasChain| {
            let source = chain.sources[0];
            Preference {
                lacks_p1_c1: chain.lacks_p1_c1,
                is_of_another_day: self.loaded.carried.contains_key(&source),
                lacks_antenna_offsets: products.share_without_offset(chain) > 0.5,
                is_not_the_dcbs_product: Some(source) != found.product,
                is_on_another_datum: !self.is_on_datum(source, &found.dcb.datum),
                has_another_convention: found
                    .dcb
                    .antenna_model
                    .is_some_and(|model| model != self.conventions.model(source)),
            }
        };
        let chains =
            self.loaded.published().filter_map(|source| products.chain_on(source, found.pair, self.codes));
        chains.min_by_key(preference)
    }

    /// Where no table knows of a change of PRN, the broadcast biases may show it. This drops such satellites from `received`.
    fn check_if_carried(&self, received: &mut ReceivedBiases) -> Option<Carried> {
        let pair = received.chain.pair;
        let mut descriptions = Vec::new();
        let mut changed = BTreeSet::new();
        for &source in &received.chain.sources {
            if let Some(carried) = self.loaded.carried.get(&source)
                && let Some(file) = self.loaded.file(source)
            {
                descriptions.push(format!("{} is for {}", file.file.source, file.days));
                changed.extend(carried.changed.iter().filter(|satellite| satellite.system == pair.system));
            }
        }
        if descriptions.is_empty() {
            return None;
        }
        let broadcast = self.loaded.products().broadcast_chain(pair, CodeHistory::default());
        if let Some(broadcast) = broadcast.filter(BiasChain::is_broadcast) {
            changed.extend(received.drop_contradicted(&broadcast, self.date));
        }
        Some(Carried { description: descriptions.join(", "), changed })
    }
}

/// Smaller is better, and each field counts before those below it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Preference {
    lacks_p1_c1: bool,
    is_of_another_day: bool,
    lacks_antenna_offsets: bool,
    is_not_the_dcbs_product: bool,
    is_on_another_datum: bool,
    has_another_convention: bool,
}

impl ChosenBiases {
    pub fn of_the_day(received: ReceivedBiases) -> Self {
        Self { received, carried: None }
    }

    /// Those of a satellite whose TEC rests on this product alone.
    pub fn flags_of(&self, satellite: Satellite) -> Flags {
        self.flags_of_all().with_if(Flag::NoAntennaOffsets, self.received.without_offset.contains(&satellite))
    }

    fn flags_of_all(&self) -> Flags {
        Flags::default()
            .with_if(Flag::BroadcastBiases, self.received.chain.is_broadcast())
            .with_if(Flag::NoP1C1, self.received.chain.lacks_p1_c1)
            .with_if(Flag::OldBiases, self.carried.is_some())
    }

    /// The score of [`STAND_INS`] for each arc that rests on the product. It is 0 for the day's own published biases.
    pub fn stand_in_score(product: Option<&Self>) -> u32 {
        let flags = product.map(Self::flags_of_all);
        STAND_INS
            .iter()
            .filter(|(flag, _)| flags.is_none_or(|flags| flags.has(*flag)))
            .map(|(_, weight)| weight)
            .sum()
    }

    /// Names the PRNs that have changed satellite since the product's day, and so are left out. `has_sum` spares some.
    pub fn warning(&self, has_sum: impl Fn(Satellite) -> bool) -> Option<String> {
        let Carried { description, changed } = self.carried.as_ref()?;
        let left_out: Vec<Satellite> =
            changed.iter().copied().filter(|&satellite| !has_sum(satellite)).collect();
        if left_out.is_empty() {
            return None;
        }
        let reason =
            format!("{description}, and {} changed satellite since, so that is left out", listing(&left_out));
        Caveat::explained(Flag::OldBiases, reason).warning()
    }
}
