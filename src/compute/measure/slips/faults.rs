//! Phases that a converter has written wrongly throughout.

use super::Point;
use crate::compute::measure::Loss;
use crate::gnss::statistics::median;

/// Half a TECU a second. No ionosphere keeps that up for half of a pass.
const FASTEST_DIVERGENCE_M_S: f64 = 0.05;
/// With the right sign, code plus phase changes far faster than code less phase.
const OPPOSITE_SHARE: f64 = 0.1;
/// A phase is written to a quarter of a millimetre. In half an hour, the ionosphere parts two phases by centimetres.
const ROUNDING_M: f64 = 5e-4;
const COPY_TEST_S: f64 = 1_800.0;
/// The steps that are looked at, spread over the track.
const PROBES: usize = 32;
const MIN_STEPS: usize = 5;

pub(super) fn find(points: &[Point]) -> Option<Loss> {
    let steps = points.windows(2).step_by((points.len() / PROBES).max(1));
    let speed_m_s = |metres: &dyn Fn(&Point) -> f64| {
        median(
            steps.clone().map(|two| (metres(&two[1]) - metres(&two[0])).abs() / (two[1].time - two[0].time)),
        )
    };
    let is_opposite = |band: usize| {
        let of =
            |sign: f64| speed_m_s(&|point| point.code_m[band] + sign * point.phase_m[band]).unwrap_or(0.0);
        of(1.0) < OPPOSITE_SHARE * of(-1.0)
    };
    let is_copied = || {
        let probes: Vec<&Point> = steps.clone().map(|two| &two[0]).collect();
        let apart =
            probes.iter().zip(&probes[probes.len() / 2..]).filter(|(a, b)| b.time - a.time > COPY_TEST_S);
        median(apart.map(|(a, b)| (b.geometry_free_phase_m() - a.geometry_free_phase_m()).abs()))
            .is_some_and(|change_m| change_m < ROUNDING_M)
    };
    if points.len() <= MIN_STEPS {
        None
    } else if is_opposite(0) || is_opposite(1) {
        Some(Loss::PhaseSign)
    } else if is_copied() {
        Some(Loss::PhaseCopied)
    } else {
        (speed_m_s(&Point::geometry_free_phase_m)? > FASTEST_DIVERGENCE_M_S).then_some(Loss::PhaseWavelength)
    }
}
