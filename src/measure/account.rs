//! What became of a pair's observations.

use std::fmt;

use crate::gnss::{DAY_S, GpsTime, HOUR_S, Satellite};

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

    pub fn hours(&self) -> f64 {
        self.0.iter().filter(|&&has_data| has_data).count() as f64 * SLOT_S / HOUR_S
    }
}

#[derive(Debug)]
pub struct RejectedArc {
    pub satellite: Satellite,
    pub start: GpsTime,
    pub sample_count: usize,
    pub offset_ns: f64,
}

/// Counts of satellite-epochs, unless named otherwise. Each one read is used, or dropped for exactly one reason.
#[derive(Debug, Default)]
pub struct Account {
    pub satellites_read: usize,
    pub read: usize,
    pub without_channel: usize,
    pub without_phase: usize,
    pub outliers: usize,
    pub in_short_arcs: usize,
    pub without_orbit: usize,
    pub without_bias: usize,
    pub below_mask: usize,
    pub without_map: usize,
    pub rejected_arcs: Vec<RejectedArc>,
    /// Of the weight of all arcs.
    pub rejected_share: f64,
    pub satellites_without_bias: Vec<Satellite>,

    pub gaps: usize,
    pub losses_of_lock: usize,
    pub widelane_slips: usize,
    pub geometry_free_slips: usize,
    pub clock_steps: usize,
    pub coverage: Coverage,
}

impl Account {
    pub fn hours(&self) -> f64 {
        self.coverage.hours()
    }

    pub fn share(&self, count: usize) -> f64 {
        count as f64 / self.read.max(1) as f64
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  read: {} observations of {} satellites", self.read, self.satellites_read)?;
        writeln!(
            f,
            "  arcs ended by: {} gaps, {} losses of lock, {} widelane slips, {} geometry-free slips ({} clock steps repaired)",
            self.gaps, self.losses_of_lock, self.widelane_slips, self.geometry_free_slips, self.clock_steps
        )?;
        let dropped = [
            (self.without_channel, "no GLONASS channel"),
            (self.without_phase, "no phase"),
            (self.outliers, "outliers"),
            (self.in_short_arcs, "in short arcs"),
            (self.without_orbit, "no orbit"),
            (self.without_bias, "no satellite bias"),
            (self.below_mask, "below the mask"),
            (self.without_map, "no map value"),
            (self.rejected_arcs.iter().map(|arc| arc.sample_count).sum(), "in rejected arcs"),
        ];
        write!(f, "  dropped: {}", dropped.map(|(count, reason)| format!("{count} {reason}")).join(", "))?;
        if !self.satellites_without_bias.is_empty() {
            write!(f, "\n  no bias for:")?;
            self.satellites_without_bias.iter().try_for_each(|satellite| write!(f, " {satellite}"))?;
        }
        self.rejected_arcs.iter().try_for_each(|RejectedArc { satellite, start, sample_count, offset_ns }| {
            write!(f, "\n  rejected: {satellite} from {start}, {sample_count} samples, {offset_ns:+.2} ns from the rest")
        })
    }
}
