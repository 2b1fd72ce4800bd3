//! The TEC of `--tec` and `--plot`, which is calibrated with the day's own estimate.

use crate::estimate::SolvedPair;
use crate::gnss::statistics::Value;
use crate::gnss::{Flag, Flags};
use crate::tec::{self, ArcBias, Calibration, TecArc};

/// Gives every arc whose satellite's bias is known, with no ROTI yet.
pub fn arcs(solved: &SolvedPair) -> Vec<TecArc> {
    let estimate = solved.estimate;
    // A missing antenna offset is flagged on the arcs that lack it, and not on all.
    let flags_of_day: Flags = estimate
        .flags
        .iter()
        .copied()
        .filter(|&flag| flag.bears_on_tec() && flag != Flag::NoAntennaOffsets)
        .collect();
    let findings = solved.findings();
    let bias_of_arc = |place: usize| {
        let found = findings[place].as_ref()?;
        let flags = flags_of_day
            .with_if(Flag::NoAntennaOffsets, found.lacks_antenna_offset)
            .with_if(Flag::Rejected, found.is_rejected);
        let ns = solved.arcs()[place].arc.removed_ns + estimate.dcb_ns + found.remaining_bias.ns;
        Some(ArcBias { sum: Value { ns, ..found.remaining_bias }, flags })
    };
    let calibration = Calibration {
        pair: estimate.pair,
        dcb_ns: estimate.dcb_ns,
        shared_sigma_ns: estimate.total_sigma_ns,
        method: solved.method().to_string(),
        shell_km: solved.shell_km(),
        has_model: true,
    };
    tec::calibrate(solved.site(), &Vec::from_iter(solved.arcs()), calibration, bias_of_arc)
}
