//! A jump of the receiver's bias where the phases run through it.
//!
//! It is a sudden change that all runs of phase share. `swing` has the slow change.

use std::ops::Range;

use super::LevelledArc;
use super::runs::{Run, SLOT_S, SLOTS};
use super::swing::Swing;
use crate::gnss::GpsTime;
use crate::gnss::statistics::{Sums, median, robust_sigma};

/// Half an hour on each side averages multipath down, and ten minutes show whether a change was sudden.
const LONG_SLOTS: usize = 6;
const SHORT_SLOTS: usize = 2;
const SUDDEN_SHARE: f64 = 0.6;
const MIN_RUNS: usize = 3;
const SIGMAS: f64 = 3.0;
/// A run this close to the others is never an outlier.
const AGREEMENT_FLOOR_NS: f64 = 0.5;
/// A day has some fifty independent changes. Noise takes the largest to about three times their scatter.
const NOISE_SIGMAS: f64 = 4.5;

/// Multipath, and the noise that a solar radio burst adds for some minutes, stay under this.
const SMALLEST_JUMP_NS: f64 = 1.1;
/// Some receivers step to and fro by 1.5 ns every day, and their daily mean stands all the same. So a change under this
/// size is no jump if another undoes most of it.
const CERTAIN_JUMP_NS: f64 = 2.5;
const UNDONE_SHARE: f64 = 0.7;
/// Changes closer together than this are one.
const SAME_CHANGE_SLOTS: usize = 9;

#[derive(Clone, Copy, Debug)]
pub struct Jump {
    pub time: GpsTime,
    pub size_ns: f64,
    /// Whether all arcs broke there, so that only the ionosphere's model could show it.
    pub rests_on_ionosphere: bool,
}

impl Jump {
    pub fn warning(&self) -> String {
        let (size_ns, time) = (self.size_ns, self.time.calendar().time());
        let evidence = match self.rests_on_ionosphere {
            true => {
                "All arcs break there, so an error of the map or the fitted ionosphere may be the cause instead"
            }
            false => "Code minus phase shows it, so the ionosphere is not the cause",
        };
        format!(
            "the bias jumps by {size_ns:+.1} ns near {time} (bias_jump). {evidence}. Check whether the receiver was restarted, or it or a cable swapped."
        )
    }
}

/// What all runs have in common across one instant.
struct Change {
    size_ns: f64,
    /// From how far the runs disagree.
    sigma_ns: f64,
    weight: f64,
}

impl Change {
    /// Leaves out a satellite that changes alone, as with a missed slip or a change of its power.
    fn across(runs: &[Run], slot: usize, each_side: usize) -> Option<Self> {
        let changes: Vec<(f64, f64)> = runs.iter().filter_map(|run| run.change_ns(slot, each_side)).collect();
        let centre_ns = median(changes.iter().map(|&(ns, _)| ns)).filter(|_| changes.len() >= MIN_RUNS)?;
        let spread_ns = robust_sigma(changes.iter().map(|&(ns, _)| ns - centre_ns))?;
        let mut common = Sums::default();
        for &(ns, weight) in changes
            .iter()
            .filter(|(ns, _)| (ns - centre_ns).abs() <= (SIGMAS * spread_ns).max(AGREEMENT_FLOOR_NS))
        {
            common.add(&Sums::one(weight, ns));
        }
        Some(Self {
            size_ns: common.mean_ns(),
            sigma_ns: spread_ns / (changes.len() as f64).sqrt(),
            weight: common.weight,
        })
    }
}

/// How the receiver's bias changed during a day.
pub struct Changes {
    day_start: GpsTime,
    runs: Vec<Run>,
    /// At the start of each slot: the change if it is sudden and shared, zero if not, and `None` if too few runs span it.
    sudden_ns: Vec<Option<f64>>,
    /// Whether the change there is more than the day's own noise could give.
    above_noise: Vec<bool>,
}

impl Changes {
    pub fn of(sky: &[LevelledArc], day_start: GpsTime) -> Self {
        let runs = Run::all(sky, day_start);
        let changes: Vec<Option<Change>> =
            (0..SLOTS).map(|slot| Change::across(&runs, slot, LONG_SLOTS)).collect();
        let unit_noise_ns =
            robust_sigma(changes.iter().flatten().map(|change| change.size_ns * change.weight.sqrt()))
                .unwrap_or(0.0);
        // Not all noise falls with elevation, as the weights suppose.
        let usual_noise_ns =
            robust_sigma(changes.iter().flatten().map(|change| change.size_ns)).unwrap_or(0.0);
        let sudden_ns = |slot: usize| {
            let &Change { size_ns, sigma_ns, .. } = changes[slot].as_ref()?;
            let is_sudden = || {
                Change::across(&runs, slot, SHORT_SLOTS)
                    .is_some_and(|short| short.size_ns / size_ns > SUDDEN_SHARE)
            };
            Some(if size_ns.abs() > SIGMAS * sigma_ns && is_sudden() { size_ns } else { 0.0 })
        };
        let sudden_ns: Vec<Option<f64>> = (0..SLOTS).map(sudden_ns).collect();
        // A jump lasts, and the larger excursions of noise do not.
        let stands_out = |slot: usize| {
            let change = changes[slot].as_ref().filter(|_| sudden_ns[slot] != Some(0.0))?;
            let lasting_ns =
                Change::across(&runs, slot, 2 * LONG_SLOTS)?.size_ns.abs().min(change.size_ns.abs());
            Some(lasting_ns > NOISE_SIGMAS * (unit_noise_ns / change.weight.sqrt()).max(usual_noise_ns))
        };
        Self {
            day_start,
            above_noise: (0..SLOTS).map(|slot| stands_out(slot) == Some(true)).collect(),
            sudden_ns,
            runs,
        }
    }

    /// `None` if the day is too short to show one.
    pub fn swing(&self) -> Option<Swing> {
        Swing::fit(&self.runs)
    }

    pub fn jump(&self) -> Option<Jump> {
        let (slot, size_ns) = largest_that_lasts(self.peaks())?;
        (size_ns.abs() > SMALLEST_JUMP_NS && self.above_noise[slot]).then(|| Jump {
            time: self.day_start + slot as f64 * SLOT_S,
            size_ns,
            rests_on_ionosphere: false,
        })
    }

    /// The slot and size of each distinct change, from the largest.
    fn peaks(&self) -> Vec<(usize, f64)> {
        let mut changes: Vec<(usize, f64)> =
            self.sudden_ns.iter().enumerate().filter_map(|(slot, ns)| Some((slot, (*ns)?))).collect();
        changes.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let mut peaks: Vec<(usize, f64)> = Vec::new();
        for (slot, ns) in changes {
            if ns != 0.0 && peaks.iter().all(|(other, _)| other.abs_diff(slot) > SAME_CHANGE_SLOTS) {
                peaks.push((slot, ns));
            }
        }
        peaks
    }

    /// Whether a jump within these seconds of the day could have gone unseen here.
    pub fn has_blind_spot(&self, span_s: Range<f64>) -> bool {
        self.sudden_ns
            .iter()
            .take((span_s.end / SLOT_S) as usize + 1)
            .skip((span_s.start / SLOT_S) as usize)
            .any(Option::is_none)
    }
}

fn largest_that_lasts(mut peaks: Vec<(usize, f64)>) -> Option<(usize, f64)> {
    while !peaks.is_empty() {
        let (slot, size_ns) = peaks.remove(0);
        match peaks.iter().position(|(_, other_ns)| -other_ns / size_ns > UNDONE_SHARE) {
            Some(place) if size_ns.abs() < CERTAIN_JUMP_NS => peaks.remove(place),
            _ => return Some((slot, size_ns)),
        };
    }
    None
}
