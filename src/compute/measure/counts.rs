//! What became of a pair's observations.

use std::fmt;

use strum::{EnumMessage, VariantArray};

use crate::gnss::{DAY_S, Flag, Flags, HOUR_S};

/// The share of data that may be lost to one cause before the row says so.
pub const TOLERATED_LOSS: f64 = 0.1;

/// The longest sampling interval that we expect, so that any full day fills every slot.
const SLOT_S: f64 = 300.0;

/// The parts of a day that have data.
#[derive(Clone, Copy, Debug)]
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

    pub fn union(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|slot| self.0[slot] || other.0[slot]))
    }

    pub fn has(&self, seconds_of_day: f64) -> bool {
        self.0.get((seconds_of_day / SLOT_S) as usize) == Some(&true)
    }

    /// Without the slots whose middle, in seconds of the day, fails `is_kept`.
    pub fn only(&self, is_kept: impl Fn(f64) -> bool) -> Self {
        Self(std::array::from_fn(|slot| self.0[slot] && is_kept((slot as f64 + 0.5) * SLOT_S)))
    }

    pub fn hours(&self) -> f64 {
        self.0.iter().filter(|&&has_data| has_data).count() as f64 * SLOT_S / HOUR_S
    }
}

/// With less coverage, a day is partial.
pub const FULL_DAY_HOURS: f64 = 23.0;

/// Why an observation is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumMessage, VariantArray)]
pub enum Loss {
    #[strum(
        message = "no GLONASS channel",
        detailed_message = "have no GLONASS channel. Add a GLONASS navigation file to --nav"
    )]
    NoChannel,
    #[strum(
        message = "no phase",
        detailed_message = "lack a carrier phase. Have the receiver log both phases"
    )]
    NoPhase,
    #[strum(message = "phase of the wrong sign")]
    #[strum(
        detailed_message = "have a phase of the opposite sign to the range. Convert the receiver's data again, with the sign of RINEX"
    )]
    PhaseSign,
    #[strum(message = "phase of the wrong wavelength")]
    #[strum(
        detailed_message = "have a phase that does not fit its band's wavelength. Check the observation types, and convert the data again"
    )]
    PhaseWavelength,
    #[strum(message = "phase copied")]
    #[strum(
        detailed_message = "have one phase that only repeats the other, and so show no ionosphere. Convert the receiver's data again"
    )]
    PhaseCopied,
    #[strum(
        message = "outliers",
        detailed_message = "are outliers in code or phase. Check the receiver and its converter"
    )]
    Outlier,
    #[strum(message = "in short arcs")]
    ShortArc,
    #[strum(
        message = "while moving",
        detailed_message = "were made while the antenna moved. Give the hours at rest"
    )]
    Moving,
    #[strum(
        message = "no orbit",
        detailed_message = "have no orbit. Give orbits of this day and system with --nav"
    )]
    NoOrbit,
    #[strum(
        message = "off their orbit",
        detailed_message = "do not fit their satellite's orbit. Check the orbits, and the satellites' numbers"
    )]
    WrongOrbit,
    #[strum(
        message = "no satellite bias",
        detailed_message = "have no satellite bias. Give another product with --bias"
    )]
    NoBias,
    #[strum(message = "below the mask", detailed_message = "are below the mask. Lower --mask")]
    BelowMask,
    #[strum(message = "no map value", detailed_message = "have no map value. Give a map that covers them")]
    NoMapValue,
    #[strum(
        message = "in rejected arcs",
        detailed_message = "are in rejected arcs. Run with --verbose to see them"
    )]
    RejectedArc,
}

/// The losses for which no product and no setting is to blame.
const OF_THE_DATA: [Loss; 6] =
    [Loss::NoPhase, Loss::PhaseSign, Loss::PhaseWavelength, Loss::PhaseCopied, Loss::Outlier, Loss::ShortArc];
/// Near the horizon, and in scintillation, a sound receiver loses nearly this much.
const LARGE_LOSS: f64 = 0.2;

/// Each observation that is read, of one satellite at one epoch, is used or is lost for exactly one reason.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub satellites: usize,
    pub read: usize,
    lost: [usize; Loss::VARIANTS.len()],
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

    fn share_of(&self, losses: &[Loss]) -> f64 {
        losses.iter().map(|&loss| self.share(loss)).sum()
    }

    /// Whether the observations themselves have cost much.
    pub fn has_large_loss(&self) -> bool {
        self.share_of(&OF_THE_DATA) > LARGE_LOSS
    }

    /// Those that its losses raise.
    pub fn flags(&self) -> Flags {
        Flags::default()
            .with_if(Flag::OrbitGaps, self.share_of(&[Loss::NoOrbit, Loss::NoChannel]) > TOLERATED_LOSS)
            .with_if(Flag::BiasGaps, self.share(Loss::NoBias) > TOLERATED_LOSS)
            .with_if(Flag::DataLoss, self.has_large_loss())
            .with_if(Flag::AntennaMoved, self.lost(Loss::Moving) > 0)
    }

    pub fn warning(&self) -> Option<String> {
        let percent = 100.0 * self.share_of(&OF_THE_DATA);
        self.has_large_loss().then(|| {
            format!(
                "{percent:.0}% of the observations were dropped (data_loss). {}",
                self.main_among(&OF_THE_DATA)
            )
        })
    }

    /// The cause that took most, and a remedy.
    pub fn main_loss(&self) -> String {
        // The mask takes most of any day, so it is named last.
        let others: Vec<Loss> =
            Loss::VARIANTS.iter().copied().filter(|&loss| loss != Loss::BelowMask).collect();
        self.main_among(if self.share_of(&others) > LARGE_LOSS { &others } else { Loss::VARIANTS })
    }

    fn main_among(&self, losses: &[Loss]) -> String {
        let ends = [
            (self.gaps + self.satellites, "gaps, or the ends of the data", "Give longer, unbroken data"),
            (self.losses_of_lock, "losses of lock", "Check the antenna's view, and for interference"),
            (
                self.widelane_slips + self.geometry_free_slips,
                "cycle slips",
                "Check for scintillation or interference",
            ),
        ];
        let (_, end, remedy) = ends.into_iter().max().unwrap_or_default();
        match losses.iter().max_by_key(|&&loss| self.lost(loss)) {
            Some(Loss::ShortArc) | None => {
                format!("Most are in arcs of under five minutes, cut by {end}. {remedy}.")
            }
            Some(loss) => format!("Most {}.", loss.get_detailed_message().unwrap_or_default()),
        }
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
        let dropped: Vec<String> = Loss::VARIANTS
            .iter()
            .map(|&loss| format!("{} {}", self.lost(loss), loss.get_message().unwrap_or_default()))
            .collect();
        write!(f, "  dropped: {}", dropped.join(", "))
    }
}
