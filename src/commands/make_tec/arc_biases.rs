//! The sum of biases that is taken out of each arc.

use std::collections::BTreeMap;

use super::datum;
use super::no_tec::NoTec;
use super::satellite_biases::{BiasesAtHand, ChosenBiases};
use super::source::FoundDcb;
use crate::compute::biases::BiasSource;
use crate::compute::biases::{self, CHANNEL_SIGMA_NS};
use crate::compute::estimate::{SatelliteBiases, SatelliteSums};
use crate::compute::measure::LevelledArc;
use crate::compute::tec::ArcBias;
use crate::gnss::statistics::Value;
use crate::gnss::{Flag, Flags, Satellite, SatelliteNs, System};

/// One pair's sums for one day.
pub struct ArcBiases {
    source: SumSource,
    /// The error that all sums have in common.
    pub shared_sigma_ns: f64,
    /// They hold for all arcs.
    pub flags: Flags,
    pub warnings: Vec<String>,
    /// As in [`ChosenBiases::stand_in_score`].
    pub stand_in_score: u32,
    /// Those of the product, if there is one.
    pub bias_sources: Vec<BiasSource>,
}

enum SumSource {
    /// The station's own sums, which may have been drawn toward a product. Each satellite has one for the whole day.
    Station(BTreeMap<Satellite, ArcBias>),
    /// A DCB plus the biases of a product.
    Product { product: ChosenBiases, dcb_ns: f64, satellite_offsets_ns: SatelliteNs },
}

impl ArcBiases {
    /// Takes the sums if the DCB came with any, and otherwise adds it to the satellite biases of `choice`.
    pub fn find(at_hand: &BiasesAtHand, choice: SatelliteBiases, found: &FoundDcb) -> Result<Self, NoTec> {
        let product = at_hand.product(choice, found);
        let mut caveats = found.dcb.caveats.clone();
        let mut biases = match (&found.dcb.sums, product) {
            (Some(sums), product) => Self::of_sums(at_hand, choice, sums, product),
            (None, Some(product)) => {
                let dcb = datum::convert(at_hand, found, &product.received, &mut caveats);
                Self::of_product(product, dcb, found.dcb.satellite_offsets_ns.clone())
            }
            (None, None) => return Err(NoTec::NoSatelliteBiases { pair: found.pair, choice }),
        };
        for caveat in caveats {
            biases.flags.insert(caveat.flag);
            biases.warnings.extend(caveat.warning());
        }
        Ok(biases)
    }

    /// `dcb` must be on the product's datum. `satellite_offsets_ns` are what the receiver's bias has more for some satellites.
    pub fn of_product(product: ChosenBiases, dcb: Value, satellite_offsets_ns: SatelliteNs) -> Self {
        Self {
            shared_sigma_ns: dcb.sigma_ns,
            flags: Flags::default(),
            warnings: product.warning(|_| false).into_iter().collect(),
            stand_in_score: ChosenBiases::stand_in_score(Some(&product)),
            bias_sources: product.received.chain.sources.clone(),
            source: SumSource::Product { product, dcb_ns: dcb.ns, satellite_offsets_ns },
        }
    }

    fn of_sums(
        at_hand: &BiasesAtHand,
        choice: SatelliteBiases,
        sums: &SatelliteSums,
        product: Option<ChosenBiases>,
    ) -> Self {
        let mut by_satellite = BTreeMap::new();
        for (&satellite, &sum) in &sums.by_satellite {
            by_satellite.insert(satellite, ArcBias { sum, flags: Flags::default() });
        }
        let mut warnings = Vec::new();
        if let Some(product) = &product {
            by_satellite.extend(drawn_toward(at_hand, sums, product));
            warnings.extend(product.warning(|satellite| by_satellite.contains_key(&satellite)));
        }
        Self {
            source: SumSource::Station(by_satellite),
            bias_sources: product.iter().flat_map(|product| product.received.chain.sources.clone()).collect(),
            shared_sigma_ns: sums.shared_sigma_ns,
            flags: Flags::default(),
            warnings,
            stand_in_score: if choice == SatelliteBiases::Own {
                0
            } else {
                ChosenBiases::stand_in_score(product.as_ref())
            },
        }
    }

    pub fn are_sums(&self) -> bool {
        matches!(self.source, SumSource::Station(_))
    }

    /// `None` if the arc's satellite has no known bias.
    pub fn of_arc(&self, arc: &LevelledArc) -> Option<ArcBias> {
        let satellite = arc.satellite;
        match &self.source {
            SumSource::Station(by_satellite) => by_satellite.get(&satellite).copied(),
            SumSource::Product { product, dcb_ns, satellite_offsets_ns } => {
                let offset_ns = satellite_offsets_ns.get(&satellite);
                let lacks_channel = satellite.system == System::Glonass && offset_ns.is_none();
                let sum = Value {
                    ns: product.received.of_arc_ns(arc)? + dcb_ns + offset_ns.unwrap_or(&0.0),
                    sigma_ns: product.received.sigma_ns(satellite),
                };
                Some(ArcBias {
                    sum: sum.widened(if lacks_channel { CHANNEL_SIGMA_NS } else { 0.0 }),
                    flags: product.flags_of(satellite).with_if(Flag::ChannelBiases, lacks_channel),
                })
            }
        }
    }
}

/// A sum for each satellite that the product has. One that the station has no sum of rests on the product, and gets its flags.
fn drawn_toward(
    at_hand: &BiasesAtHand,
    sums: &SatelliteSums,
    product: &ChosenBiases,
) -> BTreeMap<Satellite, ArcBias> {
    let product_ns = product.received.at_noon(at_hand.date);
    let mut excesses = BTreeMap::new();
    for (&satellite, &sum) in &sums.by_satellite {
        if let Some(ns) = product_ns.get(&satellite) {
            excesses.insert(satellite, Value { ns: sum.ns - ns, ..sum });
        }
    }
    let mut drawn = BTreeMap::new();
    for (satellite, excess) in
        biases::draw_toward_product(&excesses, &product.received, at_hand.loaded.vehicles(), at_hand.date)
    {
        let Some(ns) = product_ns.get(&satellite) else { continue };
        let mut flags = Flags::default();
        if !excesses.contains_key(&satellite) {
            flags =
                product.flags_of(satellite).with_if(Flag::ChannelBiases, satellite.system == System::Glonass);
        }
        drawn.insert(satellite, ArcBias { sum: Value { ns: excess.ns + ns, ..excess }, flags });
    }
    drawn
}
