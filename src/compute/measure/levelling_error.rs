//! How well the code fixes the level of an arc's phase.
//!
//! Multipath lasts for minutes, so the code's residuals are taken in blocks. An arc of few blocks borrows the scatter of
//! the day's others.

use super::LevelledArc;
use crate::gnss::statistics::Sums;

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
        let start = arc.samples[0].time;
        let mut blocks: Vec<Sums> = Vec::new();
        for (place, sample) in arc.samples.iter().enumerate() {
            let block = ((sample.time - start) / BLOCK_S) as usize;
            blocks.resize(blocks.len().max(block + 1), Sums::default());
            let weight = f64::from(sample.sin_elevation).powi(2) * arc.interval_s(place) / BLOCK_S;
            blocks[block].add(&Sums::one(weight, sample.code_noise_ns.into()));
        }
        blocks.retain(|block| block.weight > 0.0);
        let means = Sums::of(blocks.iter().map(|block| Sums::one(block.weight, block.mean_ns())));
        Self {
            squares_ns2: means.squares_about(means.mean_ns()),
            redundancy: blocks.len() as f64 - 1.0,
            weight: means.weight,
        }
    }
}

/// One for each arc.
pub fn sigmas_ns<'a>(arcs: impl Iterator<Item = &'a LevelledArc>) -> Vec<f64> {
    let all: Vec<Blocks> = arcs.map(Blocks::of).collect();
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
