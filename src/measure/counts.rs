//! What became of a pair's observations.

use std::fmt;

use crate::gnss::{DAY_S, Flag, Flags, HOUR_S};

/// The share of data that may be lost to one cause before the row says so.
pub const TOLERATED_LOSS: f64 = 0.1;

/// The longest sampling interval that we expect, so that any full day fills every slot.
const SLOT_S: f64 = 300.0;

/// The parts of a day that have data.
#[derive(Clone, Debug)]
pub struct Coverage([bool; (DAY_S / SLOT_S) as usize]);

impl Default for Coverage {
    fn default() -> Self {
        Self([false; _])
    }
}

impl Coverage {
    pub fn add(&mut self, seconds_of_day: f64) {
        if let Some(slot) = self.0.get_mut((seconds_of_day / SLOT_S) as usize) {
            *slot = true;
        }
    }

    /// Without the slots whose middle, in seconds of the day, fails `is_kept`.
    pub fn only(&self, is_kept: impl Fn(f64) -> bool) -> Self {
        Self(std::array::from_fn(|slot| self.0[slot] && is_kept((slot as f64 + 0.5) * SLOT_S)))
    }

    pub fn hours(&self) -> f64 {
        self.0.iter().filter(|&&has_data| has_data).count() as f64 * SLOT_S / HOUR_S
    }
}

/// Why an observation is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    NoChannel,
    NoPhase,
    Outlier,
    ShortArc,
    NoOrbit,
    NoBias,
    BelowMask,
    NoMapValue,
    RejectedArc,
}

/// In the order of [`Loss`].
#[rustfmt::skip]
const LOSS_NAMES: [&str; 9] = [
    "no GLONASS channel", "no phase", "outliers", "in short arcs", "no orbit", "no satellite bias", "below the mask",
    "no map value", "in rejected arcs",
];

/// Each observation that is read, of one satellite at one epoch, is used or is lost for exactly one reason.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub satellites: usize,
    pub read: usize,
    lost: [usize; LOSS_NAMES.len()],
    pub gaps: usize,
    pub losses_of_lock: usize,
    pub widelane_slips: usize,
    pub geometry_free_slips: usize,
    pub clock_steps: usize,
    /// At any elevation.
    pub coverage: Coverage,
}

impl Counts {
    /// Of one satellite, before anything is lost.
    pub fn of_satellite(read: usize) -> Self {
        Self { satellites: 1, read, ..Self::default() }
    }

    pub fn lose(&mut self, loss: Loss, count: usize) {
        self.lost[loss as usize] += count;
    }

    pub fn lost(&self, loss: Loss) -> usize {
        self.lost[loss as usize]
    }

    pub fn share(&self, loss: Loss) -> f64 {
        self.lost(loss) as f64 / self.read.max(1) as f64
    }

    /// Those that its losses raise.
    pub fn flags(&self) -> Flags {
        let is_large =
            |losses: &[Loss]| losses.iter().map(|&loss| self.share(loss)).sum::<f64>() > TOLERATED_LOSS;
        Flags::default()
            .with_if(Flag::OrbitGaps, is_large(&[Loss::NoOrbit, Loss::NoChannel]))
            .with_if(Flag::BiasGaps, is_large(&[Loss::NoBias]))
    }

    pub fn warning(&self) -> Option<String> {
        None
    }

    /// The cause that took most, and a remedy.
    pub fn main_loss(&self) -> String {
        let (count, name) = self.lost.iter().zip(LOSS_NAMES).max().unwrap_or((&0, ""));
        format!(
            "Of {} observations, {count} were dropped ({name}). An arc needs five minutes of code and phase.",
            self.read
        )
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self {
            satellites: self.satellites + other.satellites,
            read: self.read + other.read,
            lost: std::array::from_fn(|loss| self.lost[loss] + other.lost[loss]),
            gaps: self.gaps + other.gaps,
            losses_of_lock: self.losses_of_lock + other.losses_of_lock,
            widelane_slips: self.widelane_slips + other.widelane_slips,
            geometry_free_slips: self.geometry_free_slips + other.geometry_free_slips,
            clock_steps: self.clock_steps + other.clock_steps,
            coverage: Coverage(std::array::from_fn(|slot| self.coverage.0[slot] || other.coverage.0[slot])),
        }
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  read: {} observations of {} satellites", self.read, self.satellites)?;
        writeln!(
            f,
            "  arcs ended by: {} gaps, {} losses of lock, {} widelane slips, {} geometry-free slips ({} clock steps repaired)",
            self.gaps, self.losses_of_lock, self.widelane_slips, self.geometry_free_slips, self.clock_steps
        )?;
        let dropped: Vec<String> =
            self.lost.iter().zip(LOSS_NAMES).map(|(count, name)| format!("{count} {name}")).collect();
        write!(f, "  dropped: {}", dropped.join(", "))
    }
}
