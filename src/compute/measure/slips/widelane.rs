//! Blewitt's (1990) slip test on the widelane phase less the narrowlane code.

use super::{OtherRays, Point, Verdict};
use crate::gnss::LIGHT_SPEED_M_S;

const START_SIGMA_CYCLES: f64 = 0.5;
const THRESHOLD_SIGMAS: f64 = 4.0;
/// A slip is at least one cycle. Without a floor, a quiet pass would be cut up by multipath as it sets.
const THRESHOLD_FLOOR_CYCLES: f64 = 0.8;
/// Beyond any noise. It matters at the start of an arc, where the first value has nothing to be tested against.
const WILD_CYCLES: f64 = 10.0;
/// Many receivers smooth their codes with the phases. In a flare the codes then lag, by up to twice the ionosphere's delay.
const LAG_CYCLES_PER_TECU: f64 = 0.6;

pub(super) fn judge(points: &[Point], frequencies_hz: [f64; 2], other_rays: OtherRays) -> Vec<Verdict> {
    judge_series(points, |point| cycles(point, frequencies_hz), other_rays)
}

/// The same test on code difference plus geometry-free phase. What it cannot see does not change the TEC.
pub(super) fn judge_without_clock(points: &[Point], other_rays: OtherRays) -> Vec<Verdict> {
    /// Gives it the noise that the widelane has in cycles.
    const SCALE_M: f64 = 1.7;
    let scaled = |point: &Point| (point.code_difference_m() + point.geometry_free_phase_m()) / SCALE_M;
    judge_series(points, scaled, other_rays)
}

fn judge_series(points: &[Point], cycles_of: impl Fn(&Point) -> f64, other_rays: OtherRays) -> Vec<Verdict> {
    let cycles: Vec<f64> = points.iter().map(cycles_of).collect();
    let mut running: Option<Running> = None;
    let judge_one = |(index, &value): (usize, &f64)| {
        let next = cycles.get(index + 1);
        let Some(arc) = &mut running else {
            let is_wild = next.is_some_and(|next| (next - value).abs() > WILD_CYCLES);
            running = (!is_wild).then(|| Running::new(value));
            return if is_wild { Verdict::Outlier } else { Verdict::Continuous };
        };
        if !arc.excludes(value) {
            arc.add(value);
            Verdict::Continuous
        } else if (value - arc.mean).abs() < LAG_CYCLES_PER_TECU * (other_rays.surge_tecu)(points[index].time)
        {
            Verdict::Continuous
        } else if next.is_some_and(|&next| arc.excludes(next) && (next - value).abs() <= 1.0) {
            *arc = Running::new(value);
            Verdict::Slip
        } else {
            Verdict::Outlier
        }
    };
    cycles.iter().enumerate().map(judge_one).collect()
}

pub(super) fn cycles(point: &Point, [f1, f2]: [f64; 2]) -> f64 {
    let phase_m = (f1 * point.phase_m[0] - f2 * point.phase_m[1]) / (f1 - f2);
    let code_m = (f1 * point.code_m[0] + f2 * point.code_m[1]) / (f1 + f2);
    (phase_m - code_m) * (f1 - f2) / LIGHT_SPEED_M_S
}

/// Blewitt's recursive mean and variance.
struct Running {
    count: f64,
    mean: f64,
    variance: f64,
}

impl Running {
    fn new(first: f64) -> Self {
        Self { count: 1.0, mean: first, variance: START_SIGMA_CYCLES.powi(2) }
    }

    fn excludes(&self, value: f64) -> bool {
        (value - self.mean).powi(2)
            > (THRESHOLD_SIGMAS.powi(2) * self.variance).max(THRESHOLD_FLOOR_CYCLES.powi(2))
    }

    fn add(&mut self, value: f64) {
        let deviation = value - self.mean;
        self.count += 1.0;
        self.mean += deviation / self.count;
        self.variance += (deviation.powi(2) - self.variance) / self.count;
    }
}
