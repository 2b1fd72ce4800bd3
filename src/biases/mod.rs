//! From products to one delay for each satellite, with its datum, and from there to arcs that are free of it.

mod antennas;
pub mod broadcast;
mod carried;
mod chain;
mod convention;
mod gps_offsets;
mod links;
mod paths;
mod products;
#[cfg(test)]
mod real_data;
mod sisters;
#[cfg(test)]
mod tests;

use crate::gnss::{GpsTime, Satellite, SatelliteNs};
use crate::measure::{Counts, LevelledArc, Loss, Sample, SatelliteArcs};
pub use antennas::{ANTEX_LIFE, Antennas};
pub use carried::{MAX_CARRIED_DAYS, carry};
pub use chain::{BiasChain, ReceivedBiases};
pub use convention::Conventions;
pub use links::BiasSource;
pub use products::{BiasProduct, BiasProducts};

/// Arcs whose `levelled_ns` is less the satellite's bias. The receiver's DCB and the ionosphere are left.
#[derive(Clone, Default)]
pub struct CorrectedArcs {
    /// By satellite, and then time.
    pub arcs: Vec<LevelledArc>,
    pub counts: Counts,
    pub satellites_without_bias: Vec<Satellite>,
}

impl CorrectedArcs {
    /// With a further bias of some satellites taken out.
    pub fn less(&self, offsets_ns: &SatelliteNs) -> Self {
        let mut corrected = self.clone();
        for arc in &mut corrected.arcs {
            let offset_ns = offsets_ns.get(&arc.satellite).unwrap_or(&0.0);
            arc.samples.iter_mut().for_each(|sample| sample.levelled_ns -= offset_ns);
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
        let SatelliteArcs { arcs, counts, .. } = match biases {
            None => one,
            Some(biases) if biases.chain.covers(one.satellite) => remove_from_one(one, biases, day_start),
            Some(_) => {
                all.satellites_without_bias.push(one.satellite);
                let mut counts = Counts::of_satellite(one.counts.read);
                counts.lose(Loss::NoBias, counts.read);
                SatelliteArcs { arcs: Vec::new(), counts, ..one }
            }
        };
        all.arcs.extend(arcs);
        all.counts = all.counts.plus(&counts);
    }
    all
}

/// A bias may hold for only a part of the day.
fn remove_from_one(measured: SatelliteArcs, biases: &ReceivedBiases, day_start: GpsTime) -> SatelliteArcs {
    let SatelliteArcs { satellite, arcs, mut counts } = measured;
    let bias_ns = biases.chain.of(satellite);
    let offset_ns = biases.offsets_ns.get(&satellite).copied();
    counts.coverage = counts.coverage.only(|second| bias_ns(day_start + second).is_some());
    let correct = |arc: LevelledArc| {
        let count = arc.samples.len();
        let less_bias = |sample: Sample| {
            let sin2_nadir = arc.radius_ratio.powi(2) * (1.0 - f64::from(sample.sin_elevation).powi(2));
            let antenna_ns = offset_ns.map_or(0.0, |offset_ns| offset_ns * (1.0 - sin2_nadir).sqrt());
            Some(Sample { levelled_ns: sample.levelled_ns - (bias_ns(sample.time)? - antenna_ns), ..sample })
        };
        let samples: Vec<Sample> = arc.samples.into_iter().filter_map(less_bias).collect();
        counts.lose(Loss::NoBias, count - samples.len());
        (!samples.is_empty()).then_some(LevelledArc { samples, ..arc })
    };
    SatelliteArcs { satellite, arcs: arcs.into_iter().filter_map(correct).collect(), counts }
}
