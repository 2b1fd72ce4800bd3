//! Code difference plus geometry-free phase, which holds no ionosphere. It is a constant for each run of phase, plus the
//! receiver's bias at that time, plus multipath. So it shows how the bias changes within a day.

use super::LevelledArc;
use crate::gnss::statistics::Sums;
use crate::gnss::{DAY_S, GpsTime};

pub const SLOT_S: f64 = 300.0;
pub const SLOTS: usize = (DAY_S / SLOT_S) as usize;
const MIN_SIDE_SLOTS: usize = 2;

/// The mean of each slot, for one run of phase.
pub struct Run {
    pub first_slot: usize,
    pub slots: Vec<Sums>,
}

impl Run {
    /// `arcs` are by satellite, and then by time.
    pub fn all(arcs: &[LevelledArc], day_start: GpsTime) -> Vec<Self> {
        let of_one_run = |a: &LevelledArc, b: &LevelledArc| {
            a.level_ns.is_some() && (a.satellite, a.phase_run) == (b.satellite, b.phase_run)
        };
        arcs.chunk_by(of_one_run).map(|arcs| Self::of(arcs, day_start)).collect()
    }

    fn of(arcs: &[LevelledArc], day_start: GpsTime) -> Self {
        let slot_of = |time: GpsTime| (((time - day_start) / SLOT_S) as usize).min(SLOTS - 1);
        let mut run = Self { first_slot: slot_of(arcs[0].samples[0].time), slots: Vec::new() };
        for arc in arcs {
            for samples in arc.samples.chunk_by(|a, b| slot_of(a.time) == slot_of(b.time)) {
                let place = slot_of(samples[0].time) - run.first_slot;
                run.slots.resize(run.slots.len().max(place + 1), Sums::default());
                for sample in samples {
                    // On one frequency the code difference has no ionosphere by itself.
                    let value_ns = arc
                        .level_ns
                        .map_or(sample.levelled_ns, |level_ns| level_ns + f64::from(sample.code_noise_ns));
                    run.slots[place].add(&Sums::one(
                        f64::from(sample.sin_elevation).powi(2) / samples.len() as f64,
                        value_ns,
                    ));
                }
            }
        }
        run
    }

    /// The change across the start of `slot`, and its weight.
    pub fn change_ns(&self, slot: usize, each_side: usize) -> Option<(f64, f64)> {
        let (before, after) = self.slots.split_at_checked(slot.checked_sub(self.first_slot)?)?;
        let side = |slots: &[Sums]| {
            (slots.iter().filter(|slot| slot.weight > 0.0).count() >= MIN_SIDE_SLOTS).then(|| Sums::of(slots))
        };
        let before = side(&before[before.len().saturating_sub(each_side)..])?;
        let after = side(&after[..each_side.min(after.len())])?;
        Some((after.mean_ns() - before.mean_ns(), 1.0 / (1.0 / before.weight + 1.0 / after.weight)))
    }
}
