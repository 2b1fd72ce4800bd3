//! Notices a receiver whose bias changed during the day, when no header says so.
//!
//! Code minus phase shows it best. Where all arcs break, only the terms can, and they hold the ionosphere's error too.

use std::collections::BTreeMap;
use std::ops::Range;

use super::solution::Input;
use super::terms::{self, Sky};
use crate::compute::measure::LevelledArc;
use crate::compute::measure::jumps::{Changes, Jump};
use crate::gnss::statistics::{mean, median, robust_sigma};
use crate::gnss::{DAY_S, GpsTime, HOUR_S, Satellite};

const SLOT_S: f64 = 600.0;
const SLOTS: usize = (DAY_S / SLOT_S) as usize;
const SLOTS_PER_HOUR: usize = 6;
const SIGMAS: f64 = 6.0;

/// A jump may fall within the slot between two.
const SHORTEST_LAG: usize = 2;
const SUDDEN_FLOOR_NS: f64 = 1.5;
const SUDDEN_MIN_SATELLITES: usize = 5;
/// A receiver moves all satellites alike. The ionosphere, however sudden, does not.
const SUDDEN_MAX_DISAGREEMENT: f64 = 0.4;
const MIN_SEAMS: usize = 3;

const LEVELS_FLOOR_NS: f64 = 2.5;
/// After sunset near the equator, a map can be several nanoseconds out for two or three hours.
const LEVELS_MIN_HOURS: usize = 4;
const BRIEF_LEVEL_FLOOR_NS: f64 = 10.0;

/// Says whether all arcs break within these seconds of the day.
type HasBreak<'a> = &'a dyn Fn(Range<f64>) -> bool;

/// Takes rejected arcs too, since a jump of the bias may be why they stand out.
pub fn find(input: &Input, sky: &Sky, changes: &Changes) -> Option<Jump> {
    changes.jump().or_else(|| Levels::of(input, sky).jump(&|span_s| changes.has_blind_spot(span_s)))
}

struct Levels {
    day_start: GpsTime,
    /// Each satellite's sum of terms (ns) and their count, by slot.
    sums: BTreeMap<Satellite, [(f64, f64); SLOTS]>,
    /// Where one arc of a satellite follows another at once: the second of the day, and the change of code minus phase.
    seams: Vec<(f64, f64)>,
}

/// The change from one slot to a later one.
struct Change {
    /// The seconds of the day between the two.
    between_s: Range<f64>,
    common_ns: f64,
    disagreement_ns: f64,
}

impl Change {
    fn middle_s(&self) -> f64 {
        f64::midpoint(self.between_s.start, self.between_s.end)
    }
}

impl Levels {
    fn of(input: &Input, sky: &Sky) -> Self {
        let (day_start, mut sums) = (input.day.start, BTreeMap::new());
        for (place, arc) in input.corrected.arcs.iter().enumerate() {
            let slots = sums.entry(arc.satellite).or_insert([(0.0, 0.0); SLOTS]);
            for ray in sky.rays(place).filter(|ray| !ray.path.vertical_tecu.is_nan()) {
                let (sum_ns, count) =
                    &mut slots[(((ray.sample.time - day_start) / SLOT_S) as usize).min(SLOTS - 1)];
                (*sum_ns, *count) = (*sum_ns + terms::raw(&ray), *count + 1.0);
            }
        }
        let seam = |two: &[LevelledArc]| {
            let (end, start) = (two[0].samples.last()?.time, two[1].samples[0].time);
            let is_seam = two[0].satellite == two[1].satellite && start - end < SLOT_S;
            is_seam.then_some((start - day_start, two[1].level_ns? - two[0].level_ns?))
        };
        Self { day_start, sums, seams: input.corrected.arcs.windows(2).filter_map(seam).collect() }
    }

    fn jump(&self, has_break: HasBreak) -> Option<Jump> {
        let (second, size_ns) =
            self.sudden_jump(has_break).or_else(|| self.jump_between_levels(has_break))?;
        Some(Jump { time: self.day_start + second, size_ns, rests_on_ionosphere: true })
    }

    /// Each satellite's mean in one slot.
    fn means_ns(&self, slot: usize) -> impl Iterator<Item = Option<f64>> {
        self.sums.values().map(move |slots| {
            Some(slots[slot]).filter(|&(_, count)| count > 0.0).map(|(sum_ns, count)| sum_ns / count)
        })
    }

    fn change_from(&self, slot: usize, lag: usize) -> Option<Change> {
        let both = self.means_ns(slot).zip(self.means_ns(slot + lag));
        let changes_ns: Vec<f64> = both.filter_map(|(before, after)| Some(after? - before?)).collect();
        let common_ns =
            median(changes_ns.iter().copied()).filter(|_| changes_ns.len() >= SUDDEN_MIN_SATELLITES)?;
        Some(Change {
            between_s: (slot + 1) as f64 * SLOT_S..(slot + lag) as f64 * SLOT_S,
            common_ns,
            disagreement_ns: robust_sigma(changes_ns.iter().map(|change_ns| change_ns - common_ns))?,
        })
    }

    /// A solar flare that the rays see very unequally can still cut every arc. But code minus phase goes on as it was,
    /// which it would not after a real slip or a change of bias.
    fn shows_in_phase_too(&self, change: &Change) -> bool {
        let middle_s = change.middle_s();
        let near = self.seams.iter().filter(|(second, _)| (second - middle_s).abs() < 1.5 * SLOT_S);
        let sizes_ns: Vec<f64> = near.map(|(_, ns)| ns.abs()).collect();
        sizes_ns.len() >= MIN_SEAMS && median(sizes_ns).is_some_and(|ns| ns < change.common_ns.abs() / 2.0)
    }

    /// The second of the day and the size. Each slot is compared with the next that has data, past the one beside it.
    fn sudden_jump(&self, has_break: HasBreak) -> Option<(f64, f64)> {
        let filled: Vec<usize> = (0..SLOTS)
            .filter(|&slot| self.means_ns(slot).flatten().count() >= SUDDEN_MIN_SATELLITES)
            .collect();
        let jump_after = |&slot: &usize| {
            let lag = filled.iter().find(|&&later| later >= slot + SHORTEST_LAG)? - slot;
            let change = self.change_from(slot, lag)?;
            let size_ns = change.common_ns.abs();
            // The ionosphere's error wanders further in a longer gap.
            let is_unusual = || {
                let usual = (0..SLOTS - lag).filter_map(|slot| Some(self.change_from(slot, lag)?.common_ns));
                robust_sigma(usual).is_some_and(|usual_ns| size_ns > SIGMAS * usual_ns)
            };
            let is_jump = size_ns > SUDDEN_FLOOR_NS * (lag as f64 / SHORTEST_LAG as f64).sqrt()
                && change.disagreement_ns < SUDDEN_MAX_DISAGREEMENT * size_ns
                && has_break(change.between_s.clone())
                && !self.shows_in_phase_too(&change)
                && is_unusual();
            is_jump.then(|| (change.middle_s(), change.common_ns))
        };
        filled.iter().find_map(jump_after)
    }

    /// For a jump that hides in a gap: whether the hours fall into an earlier level and a later one.
    fn jump_between_levels(&self, has_break: HasBreak) -> Option<(f64, f64)> {
        let hour_from = |first: usize| {
            let level_ns =
                median((first..first + SLOTS_PER_HOUR).flat_map(|slot| self.means_ns(slot).flatten()))?;
            Some((first as f64 * SLOT_S, level_ns))
        };
        jump_between_hours(
            &Vec::from_iter((0..SLOTS).step_by(SLOTS_PER_HOUR).filter_map(hour_from)),
            has_break,
        )
    }
}

/// `hours` have the second of the day at which each starts, and its level. This gives the second and the size of the jump.
pub fn jump_between_hours(hours: &[(f64, f64)], has_break: HasBreak) -> Option<(f64, f64)> {
    let (starts_s, levels_ns): (Vec<f64>, Vec<f64>) = hours.iter().copied().unzip();
    let jumps = (1..levels_ns.len())
        .filter(|&split| has_break(starts_s[split - 1] + HOUR_S / 2.0..starts_s[split] + HOUR_S / 2.0))
        .filter_map(|split| {
            let [(before_ns, spread_before_ns), (after_ns, spread_after_ns)] =
                [&levels_ns[..split], &levels_ns[split..]].map(centre_and_spread_ns);
            let is_brief = split.min(levels_ns.len() - split) < LEVELS_MIN_HOURS;
            let floor_ns = if is_brief { BRIEF_LEVEL_FLOOR_NS } else { LEVELS_FLOOR_NS };
            // Each side must be level in itself: a swing of the ionosphere builds up over hours.
            let limit_ns = (SIGMAS * spread_before_ns.max(spread_after_ns)).max(floor_ns);
            ((after_ns - before_ns).abs() > limit_ns).then_some((starts_s[split], after_ns - before_ns))
        });
    jumps.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
}

fn centre_and_spread_ns(levels_ns: &[f64]) -> (f64, f64) {
    let centre_ns = median(levels_ns.iter().copied()).unwrap_or(0.0);
    (centre_ns, mean(levels_ns.iter().map(|level_ns| (level_ns - centre_ns).abs())).unwrap_or(0.0))
}
