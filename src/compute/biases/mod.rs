//! From products to one delay for each satellite, with its datum, and from there to arcs that are free of it.

mod antennas;
pub mod broadcast;
mod carried;
mod chain;
mod convention;
mod draw;
mod gps_offsets;
mod links;
mod paths;
mod products;
#[cfg(test)]
mod real_data;
mod sisters;
#[cfg(test)]
mod tests;

use crate::compute::measure::{Counts, LevelledArc, Loss, SatelliteArcs};
use crate::gnss::{GpsTime, Satellite, SatelliteNs};
pub use antennas::{ANTEX_LIFE, Antennas};
pub use carried::{MAX_CARRIED_DAYS, carry};
pub use chain::{BiasChain, ReceivedBiases};
pub use convention::Conventions;
pub use draw::{CHANNEL_SIGMA_NS, draw_toward_product, receiver_sigma_ns};
pub use links::BiasSource;
pub use products::{BiasProduct, BiasProducts};

/// A pair's arcs, by whether their satellite's bias is known. Each one's `removed_ns` says how much has been taken out.
#[derive(Clone, Default)]
pub struct CorrectedArcs {
    /// By satellite, and then time.
    pub arcs: Vec<LevelledArc>,
    /// Those of `arcs` alone. The others count as lost.
    pub counts: Counts,
    pub satellites_without_bias: Vec<Satellite>,
    /// The arcs of those satellites, as they were measured.
    pub arcs_without_bias: Vec<LevelledArc>,
}

impl CorrectedArcs {
    /// Satellites must be added in order.
    pub fn add(&mut self, satellite: SatelliteArcs) {
        self.arcs.extend(satellite.arcs);
        self.counts = self.counts.plus(&satellite.counts);
    }

    pub fn add_without_bias(&mut self, satellite: SatelliteArcs) {
        let mut counts = Counts::of_satellite(satellite.counts.read);
        counts.lose(Loss::NoBias, counts.read);
        self.counts = self.counts.plus(&counts);
        self.satellites_without_bias.push(satellite.satellite);
        self.arcs_without_bias.extend(satellite.arcs);
    }

    /// With a further bias of some satellites taken out.
    pub fn less(&self, offsets_ns: &SatelliteNs) -> Self {
        let mut corrected = self.clone();
        for arc in &mut corrected.arcs {
            arc.remove(offsets_ns.get(&arc.satellite).copied().unwrap_or(0.0));
        }
        corrected
    }
}

/// With no `biases`, the satellites' own stay in the arcs.
pub fn remove(
    measured: impl IntoIterator<Item = SatelliteArcs>,
    biases: Option<&ReceivedBiases>,
    day_start: GpsTime,
) -> CorrectedArcs {
    let mut all = CorrectedArcs::default();
    for one in measured {
        match biases {
            None => all.add(one),
            Some(biases) if biases.chain.covers(one.satellite) => {
                all.add(remove_from_one(one, biases, day_start))
            }
            Some(_) => all.add_without_bias(one),
        }
    }
    all
}

/// A bias may hold for only a part of the day.
fn remove_from_one(measured: SatelliteArcs, biases: &ReceivedBiases, day_start: GpsTime) -> SatelliteArcs {
    let SatelliteArcs { satellite, arcs, mut counts } = measured;
    let bias_ns = biases.chain.of(satellite);
    counts.coverage = counts.coverage.only(|second| bias_ns(day_start + second).is_some());
    let mut corrected = Vec::new();
    for mut arc in arcs {
        let count = arc.samples.len();
        arc.samples.retain(|sample| bias_ns(sample.time).is_some());
        counts.lose(Loss::NoBias, count - arc.samples.len());
        if let Some(arc_bias_ns) = biases.of_arc_ns(&arc) {
            arc.remove(arc_bias_ns);
            corrected.push(arc);
        }
    }
    SatelliteArcs { satellite, arcs: corrected, counts }
}
