//! Notices a receiver whose bias changed during the day, when no header says so.
//!
//! It works on unsmoothed code, since smoothing would spread a jump over its arc.

use std::collections::BTreeMap;

use super::sky::SkyArc;
use crate::gnss::statistics::{mean, median, robust_sigma};
use crate::gnss::{DAY_S, GpsTime, Satellite};

const SLOT_S: f64 = 600.0;
const SLOTS: usize = (DAY_S / SLOT_S) as usize;
const SLOTS_PER_HOUR: usize = 6;
const SIGMAS: f64 = 6.0;

const SUDDEN_FLOOR_NS: f64 = 1.5;
const SUDDEN_MIN_SATELLITES: usize = 5;
/// A receiver moves all satellites alike. The ionosphere, however sudden, does not.
const SUDDEN_MAX_DISAGREEMENT: f64 = 0.4;

const LEVELS_FLOOR_NS: f64 = 2.5;
/// After sunset near the equator, a map can be several nanoseconds out for two or three hours.
const LEVELS_MIN_HOURS: usize = 4;

/// Each satellite's sum of samples (ns) and their count, by slot.
#[derive(Default)]
pub struct JumpTest(BTreeMap<Satellite, [(f64, f64); SLOTS]>);

impl JumpTest {
    /// Takes rejected arcs too, since a jump of the bias may be why they stand out.
    pub fn of(sky: &[SkyArc], day_start: GpsTime) -> Self {
        let mut test = Self::default();
        for arc in sky {
            let slots = test.0.entry(arc.satellite).or_insert([(0.0, 0.0); SLOTS]);
            for sample in arc.samples.iter().filter(|sample| !sample.path.vertical_tecu.is_nan()) {
                let (sum_ns, count) =
                    &mut slots[(((sample.time - day_start) / SLOT_S) as usize).min(SLOTS - 1)];
                (*sum_ns, *count) =
                    (*sum_ns + arc.dcb_ns(sample) + f64::from(sample.code_noise_ns), *count + 1.0);
            }
        }
        test
    }

    pub fn has_jump(&self) -> bool {
        self.has_sudden_jump() || self.has_two_levels()
    }

    /// Each satellite's mean in one slot.
    fn means_ns(&self, slot: usize) -> impl Iterator<Item = Option<f64>> {
        self.0.values().map(move |slots| {
            Some(slots[slot]).filter(|&(_, count)| count > 0.0).map(|(sum_ns, count)| sum_ns / count)
        })
    }

    /// Compares the slots on either side of each, since the jump may fall within it.
    fn has_sudden_jump(&self) -> bool {
        let change_across = |slot: usize| {
            let both = self.means_ns(slot - 1).zip(self.means_ns(slot + 1));
            let changes_ns: Vec<f64> = both.filter_map(|(before, after)| Some(after? - before?)).collect();
            let common_ns =
                median(changes_ns.iter().copied()).filter(|_| changes_ns.len() >= SUDDEN_MIN_SATELLITES)?;
            Some((common_ns.abs(), robust_sigma(changes_ns.iter().map(|change_ns| change_ns - common_ns))?))
        };
        let changes: Vec<(f64, f64)> = (1..SLOTS - 1).filter_map(change_across).collect();
        let limit_ns = (SIGMAS * robust_sigma(changes.iter().map(|&(size_ns, _)| size_ns)).unwrap_or(0.0))
            .max(SUDDEN_FLOOR_NS);
        changes.iter().any(|&(size_ns, disagreement_ns)| {
            size_ns > limit_ns && disagreement_ns < SUDDEN_MAX_DISAGREEMENT * size_ns
        })
    }

    /// For a jump that hides in a gap: whether the hours fall into an earlier level and a later one.
    fn has_two_levels(&self) -> bool {
        let level_from = |first: usize| {
            median((first..first + SLOTS_PER_HOUR).flat_map(|slot| self.means_ns(slot).flatten()))
        };
        let levels_ns: Vec<f64> = (0..SLOTS).step_by(SLOTS_PER_HOUR).filter_map(level_from).collect();
        (LEVELS_MIN_HOURS..=levels_ns.len().saturating_sub(LEVELS_MIN_HOURS)).any(|split| {
            let [(before_ns, spread_before_ns), (after_ns, spread_after_ns)] =
                [&levels_ns[..split], &levels_ns[split..]].map(|side| {
                    let centre_ns = median(side.iter().copied()).unwrap_or(0.0);
                    (centre_ns, mean(side.iter().map(|level_ns| (level_ns - centre_ns).abs())).unwrap_or(0.0))
                });
            // Each side must be level in itself: a swing of the ionosphere builds up over hours.
            (after_ns - before_ns).abs()
                > (SIGMAS * spread_before_ns.max(spread_after_ns)).max(LEVELS_FLOOR_NS)
        })
    }
}
