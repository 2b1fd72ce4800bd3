//! From products to one delay for each satellite, with its datum, and from there to arcs that are free of it.

mod chain;
mod links;
mod sisters;
#[cfg(test)]
mod tests;

use crate::gnss::{GpsTime, Satellite};
use crate::measure::{Counts, LevelledArc, Loss, Sample, SatelliteArcs};
pub use chain::{BiasChain, BiasProducts};
pub use links::BiasSource;

/// Arcs whose `levelled_ns` is less the satellite's bias. The receiver's DCB and the ionosphere are left.
#[derive(Default)]
pub struct CorrectedArcs {
    /// By satellite, and then time.
    pub arcs: Vec<LevelledArc>,
    pub counts: Counts,
    pub satellites_without_bias: Vec<Satellite>,
}

/// With no `biases`, the satellites' own stay in the arcs.
pub fn remove(
    measured: impl Iterator<Item = SatelliteArcs>,
    biases: Option<&BiasChain>,
    day_start: GpsTime,
) -> CorrectedArcs {
    let mut all = CorrectedArcs::default();
    for one in measured {
        let SatelliteArcs { arcs, counts, .. } = match biases {
            None => one,
            Some(biases) if biases.covers(one.satellite) => remove_from_one(one, biases, day_start),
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
fn remove_from_one(measured: SatelliteArcs, biases: &BiasChain, day_start: GpsTime) -> SatelliteArcs {
    let SatelliteArcs { satellite, arcs, mut counts } = measured;
    let bias_ns = biases.of(satellite);
    counts.coverage = counts.coverage.only(|second| bias_ns(day_start + second).is_some());
    let correct = |arc: LevelledArc| {
        let count = arc.samples.len();
        let less_bias = |sample: Sample| {
            Some(Sample { levelled_ns: sample.levelled_ns - bias_ns(sample.time)?, ..sample })
        };
        let samples: Vec<Sample> = arc.samples.into_iter().filter_map(less_bias).collect();
        counts.lose(Loss::NoBias, count - samples.len());
        (!samples.is_empty()).then_some(LevelledArc { samples, ..arc })
    };
    SatelliteArcs { satellite, arcs: arcs.into_iter().filter_map(correct).collect(), counts }
}
