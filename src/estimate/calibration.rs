//! The TEC that goes with an estimate.

use super::solution::{Input, Solution};
use super::terms::{self, Sky};
use super::{Estimate, own_biases, prior};
use crate::gnss::statistics::Value;
use crate::gnss::{Flag, Flags, System};
use crate::tec::{self, ArcBias, Calibration, TecArc};

/// A GLONASS receiver's bias differs by channel, so there each satellite needs its own.
pub fn with_channel_biases<'a>(input: &Input, solution: &Solution<'a>) -> Sky<'a> {
    let sky = solution.sky.clone();
    match input.pair.system == System::Glonass && !input.pair.shares_frequency() && sky.sums_ns.is_empty() {
        true => Sky { receiver_ns: solution.dcb.ns, ..own_biases::find(sky, solution.whole_sky) },
        false => sky,
    }
}

/// Every arc over the whole sky, whatever the method's mask. One that disagrees with the ionosphere's model is marked.
pub fn tec_arcs(input: &Input, solution: &Solution, sky: &Sky, estimate: &Estimate) -> Vec<TecArc> {
    let by_channel =
        (sky.sums_ns != solution.sky.sums_ns).then(|| solution.whole_sky.select(sky, &terms::levelled));
    let over_whole_sky = &by_channel.as_ref().unwrap_or(solution.over_whole_sky()).rejected;
    let rejected: Vec<usize> =
        over_whole_sky.iter().chain(&solution.selection.rejected).map(|arc| arc.sums.place).collect();
    let own = prior::with_errors(sky, solution.whole_sky);
    let of_day: Flags = estimate
        .flags
        .iter()
        .copied()
        .filter(|&flag| flag.bears_on_tec() && flag != Flag::NoAntennaOffsets)
        .collect();
    let bias_of = |place: usize| {
        let satellite = sky.arcs[place].arc.satellite;
        let (known_ns, own_ns) = (
            input.biases.map(|biases| biases.sigma_ns(satellite)),
            own.get(&satellite).map(|sum| sum.sigma_ns),
        );
        let sigma_ns = match (known_ns, own_ns) {
            (Some(prior_ns), Some(own_ns)) if input.has_own_biases => {
                prior_ns * own_ns / prior_ns.hypot(own_ns)
            }
            _ => own_ns.or(known_ns)?,
        };
        let lacks_offset = input.biases.is_some_and(|biases| biases.without_offset.contains(&satellite));
        let flags = of_day
            .with_if(Flag::NoAntennaOffsets, lacks_offset)
            .with_if(Flag::Rejected, rejected.contains(&place));
        Some(ArcBias { satellite: Value { ns: sky.own_ns(satellite), sigma_ns }, flags })
    };
    let calibration = Calibration {
        pair: input.pair,
        dcb: Value { ns: estimate.dcb_ns, sigma_ns: estimate.total_sigma_ns },
        method: input.options.method.to_string(),
        shell_km: solution.ionosphere.shell_km(),
        has_model: true,
    };
    tec::calibrate(&input.geometry.site, &sky.arcs, calibration, bias_of)
}
