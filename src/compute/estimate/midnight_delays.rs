//! Each ray's levelled delay at the two ends of a day. Beside the next day's, it shows a step of the receiver with no ionosphere.

use super::solution::Input;
use crate::compute::judge::Fault;
use crate::compute::measure::Sample;
use crate::gnss::{DAY_S, GpsTime, SatelliteNs};

/// The longest usual interval, and a little more.
const REACH_S: f64 = 330.0;
/// The trend that bridges the last seconds is taken over at least this long. An arc must be longer to have a sound level.
const TREND_S: f64 = 300.0;

/// The first code's delay less the second's, with all biases and the ionosphere in it.
#[derive(Clone, Debug, Default)]
pub struct MidnightDelays {
    pub start_ns: SatelliteNs,
    pub end_ns: SatelliteNs,
}

impl MidnightDelays {
    pub(super) fn of(input: &Input) -> Self {
        let mut delays = Self::default();
        for arc in input.corrected.arcs.iter().chain(&input.corrected.arcs_without_bias) {
            if arc.level_ns.is_some() && input.findings.fault_of(arc) != Some(Fault::Code) {
                let with_bias = |ns| (arc.satellite, ns + arc.removed_ns);
                delays.start_ns.extend(delay_ns(arc.samples.iter(), input.day.start).map(with_bias));
                delays
                    .end_ns
                    .extend(delay_ns(arc.samples.iter().rev(), input.day.start + DAY_S).map(with_bias));
            }
        }
        delays
    }
}

/// `samples` lead away from `midnight`.
fn delay_ns<'a>(mut samples: impl Iterator<Item = &'a Sample>, midnight: GpsTime) -> Option<f64> {
    let nearest = samples.next().filter(|sample| (sample.time - midnight).abs() <= REACH_S)?;
    let further = samples.find(|sample| (sample.time - nearest.time).abs() >= TREND_S)?;
    let rate_ns_s = (nearest.levelled_ns - further.levelled_ns) / (nearest.time - further.time);
    Some(nearest.levelled_ns + rate_ns_s * (midnight - nearest.time))
}
