//! How much of the satellites' antenna offsets each product has taken out of its biases.
//!
//! Bias-SINEX may say. Otherwise GPS III shows it: only those satellites have an offset between L1 and L2, so they stand
//! out against biases that are known to be as received.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use super::{Antennas, BiasChain, BiasProduct, BiasProducts, BiasSource, ReceivedBiases};
use crate::compute::measure::CodeHistory;
use crate::gnss::statistics::{MEDIAN_EFFICIENCY, median, robust_sigma};
use crate::gnss::{AntennaModel, Centre, Pair, SatelliteNs, System};

/// Evidence that is less sharp than this cannot tell a half from none or all.
const USEFUL_SIGMA: f64 = 0.2;
const CONTRADICTION_SIGMAS: f64 = 4.0;
/// A share this close to none or to all is that.
const WHOLE_WITHIN: f64 = 0.2;
const MIN_WITH_OFFSET: usize = 2;
const MIN_WITHOUT_OFFSET: usize = 6;
const SCATTER_FLOOR_NS: f64 = 0.1;

#[derive(Clone, Copy)]
struct Share {
    value: f64,
    sigma: f64,
}

/// Each product's share, from 0 to 1. One that is missing is not known.
#[derive(Default)]
pub struct Conventions(BTreeMap<BiasSource, f64>);

impl Conventions {
    /// `own_sums` gives the station's own biases of a GPS pair. It is asked only if the broadcast ones do not settle it.
    pub fn find(products: &BiasProducts, own_sums: impl FnOnce() -> Option<(Pair, SatelliteNs)>) -> Self {
        let broadcast = LazyCell::new(|| {
            let chain = products.broadcast_chain(Pair::p1_p2(System::Gps)?, CodeHistory::default())?;
            Some((chain.pair, chain.at_noon(products.antennas.date)))
        });
        let own_sums = LazyCell::new(own_sums);
        let share_of = |product: &BiasProduct| {
            match product.certain_model(products.antennas.date) {
                Some(AntennaModel::None) => return Some(0.0),
                Some(AntennaModel::Igs20) => return Some(1.0),
                _ => {}
            }
            let against = |received: &Option<(Pair, SatelliteNs)>| {
                let (pair, received_ns) = received.as_ref()?;
                shown(products, &products.chain_of(product.source, *pair)?, received_ns)
            };
            let has_gps = products.chain_of(product.source, Pair::p1_p2(System::Gps)?).is_some();
            let evidence = has_gps.then(|| against(&broadcast).or_else(|| against(&own_sums))).flatten();
            conclude(usual(product.centre), evidence)
        };
        Self(products.iter().filter_map(|product| Some((product.source, share_of(product)?))).collect())
    }

    /// Gives a chain the offsets that its datum's product has taken out.
    pub fn as_received(&self, products: &BiasProducts, chain: BiasChain) -> ReceivedBiases {
        let (share, mut antenna_model) = match products.datum_of(&chain) {
            Some(product) if Antennas::matter_for(chain.pair) => {
                if product.has_older_offsets(chain.pair.system) {
                    (Some(1.0), AntennaModel::Unknown)
                } else {
                    (self.0.get(&product.source).copied(), self.model(product.source))
                }
            }
            _ => (Some(0.0), AntennaModel::None),
        };
        let (mut offsets_ns, mut without_offset) = (SatelliteNs::new(), BTreeSet::new());
        if share != Some(0.0) {
            for (satellite, offset) in products.offsets(&chain) {
                if let (Some(share), Some(offset)) = (share, offset) {
                    offsets_ns.insert(satellite, share * offset.ns);
                }
                // An offset of nothing needs no share.
                let is_known = offset
                    .is_some_and(|offset| offset.is_the_products && (share.is_some() || offset.ns == 0.0));
                if !is_known {
                    without_offset.insert(satellite);
                }
            }
        }
        // With most offsets missing, the DCB is on neither the product's convention nor any other.
        if 2 * without_offset.len() > chain.satellite_count() {
            antenna_model = AntennaModel::Unknown;
        }
        ReceivedBiases { chain, antenna_model, offsets_ns, without_offset }
    }

    pub fn model(&self, source: BiasSource) -> AntennaModel {
        match self.0.get(&source) {
            None => AntennaModel::Unknown,
            Some(0.0) => AntennaModel::None,
            Some(1.0) => AntennaModel::Igs20,
            Some(_) => AntennaModel::Mixed,
        }
    }
}

/// What a centre has been seen to do since IGS20.
fn usual(centre: &Centre) -> Option<Share> {
    match centre {
        Centre::Code => Some(Share { value: 1.0, sigma: 0.03 }),
        Centre::Igs => Some(Share { value: 0.55, sigma: 0.08 }),
        _ => None,
    }
}

/// GPS III less the other satellites, each against the bias that is received. `None` if it is too blurred to be of use.
fn shown(products: &BiasProducts, published: &BiasChain, received_ns: &SatelliteNs) -> Option<Share> {
    let (mut with_offset, mut excesses_ns) = (Vec::new(), Vec::new());
    let offsets_ns = products.right_offsets_ns(published);
    for (satellite, published_ns) in published.at_noon(products.antennas.date) {
        match received_ns.get(&satellite).zip(offsets_ns.get(&satellite).copied()) {
            Some((received_ns, 0.0)) => excesses_ns.push(published_ns - received_ns),
            Some((received_ns, offset_ns)) => with_offset.push((published_ns - received_ns, offset_ns)),
            None => {}
        }
    }
    if with_offset.len() < MIN_WITH_OFFSET || excesses_ns.len() < MIN_WITHOUT_OFFSET {
        return None;
    }
    let centre_ns = median(excesses_ns.iter().copied())?;
    let scatter_ns = robust_sigma(excesses_ns.iter().map(|ns| ns - centre_ns))?.max(SCATTER_FLOOR_NS);
    let sigma_ns = MEDIAN_EFFICIENCY
        * scatter_ns
        * (1.0 / with_offset.len() as f64 + 1.0 / excesses_ns.len() as f64).sqrt();
    let value = median(with_offset.iter().map(|(excess_ns, offset_ns)| (excess_ns - centre_ns) / offset_ns))?;
    Some(Share { value, sigma: sigma_ns / with_offset[0].1.abs() }).filter(|share| share.sigma < USEFUL_SIGMA)
}

/// The evidence overrules a centre's habit if it plainly contradicts it. Otherwise they are weighed together.
fn conclude(usual: Option<Share>, evidence: Option<Share>) -> Option<f64> {
    let share = match usual.zip(evidence) {
        Some((usual, seen))
            if (seen.value - usual.value).abs() < CONTRADICTION_SIGMAS * seen.sigma.hypot(usual.sigma) =>
        {
            let gain = usual.sigma.powi(2) / (usual.sigma.powi(2) + seen.sigma.powi(2));
            usual.value + gain * (seen.value - usual.value)
        }
        _ => evidence.or(usual)?.value,
    };
    Some(if share < WHOLE_WITHIN {
        0.0
    } else if share > 1.0 - WHOLE_WITHIN {
        1.0
    } else {
        share
    })
}
