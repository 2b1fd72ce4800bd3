//! How well the code fixes the level of an arc's phase.
//!
//! Multipath lasts for minutes, so the code's residuals are taken in blocks. An arc of few blocks borrows the scatter of
//! the day's others.

use crate::gnss::statistics::Sums;
use crate::ionosphere::ModelledArc;
use crate::measure::{LevelledArc, Sample};

const BLOCK_S: f64 = 1_200.0;
/// How many blocks of its own the day's scatter is worth to an arc.
const BORROWED_BLOCKS: f64 = 4.0;
/// The scatter of a block at the zenith, for data too short to show its own. It counts as one block.
const USUAL_SCATTER_NS: f64 = 0.3;

struct Blocks {
    /// Of the blocks' means, at the weight of a whole block at the zenith.
    squares_ns2: f64,
    redundancy: f64,
    weight: f64,
}

impl Blocks {
    fn of(arc: &LevelledArc) -> Self {
        let (start, count) = (arc.samples[0].time, arc.samples.len());
        let share_of_block =
            (arc.samples[count - 1].time - start).max(1.0) / (count.max(2) - 1) as f64 / BLOCK_S;
        let residual = |sample: &Sample| {
            Sums::one(f64::from(sample.sin_elevation).powi(2) * share_of_block, sample.code_noise_ns.into())
        };
        let block_of = |sample: &Sample| ((sample.time - start) / BLOCK_S) as u32;
        let blocks: Vec<Sums> = arc
            .samples
            .chunk_by(|a, b| block_of(a) == block_of(b))
            .map(|block| Sums::of(block.iter().map(residual)))
            .collect();
        let means = Sums::of(blocks.iter().map(|block| Sums::one(block.weight, block.mean_ns())));
        Self {
            squares_ns2: means.squares_about(means.mean_ns()),
            redundancy: blocks.len() as f64 - 1.0,
            weight: means.weight,
        }
    }
}

/// One for each arc.
pub fn sigmas_ns(arcs: &[&ModelledArc]) -> Vec<f64> {
    let all: Vec<Blocks> = arcs.iter().map(|modelled| Blocks::of(modelled.arc)).collect();
    let total = |part: fn(&Blocks) -> f64| all.iter().map(part).sum::<f64>();
    let of_day_ns2 = (total(|blocks| blocks.squares_ns2) + USUAL_SCATTER_NS.powi(2))
        / (total(|blocks| blocks.redundancy) + 1.0);
    let sigma_ns = |blocks: &Blocks| {
        let variance_ns2 =
            (blocks.squares_ns2 + BORROWED_BLOCKS * of_day_ns2) / (blocks.redundancy + BORROWED_BLOCKS);
        (variance_ns2 / blocks.weight).sqrt()
    };
    all.iter().map(sigma_ns).collect()
}
