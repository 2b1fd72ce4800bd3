//! Two ways to give an arc's code difference the precision of its phase. Differences are first minus second, in metres.

use super::arcs::interval_s;
use super::slips::Point;

const CODE_SIGMAS_M: [f64; 2] = [0.6, 0.8];
const PHASE_SIGMAS_M: [f64; 2] = [0.006, 0.008];

/// Jin's (1996) recursion, on each code. Its prediction includes the ionosphere's change, so it does not diverge.
pub fn smooth(arc: &[Point], [f1, f2]: [f64; 2]) -> Vec<f64> {
    let Some(mut previous) = arc.first() else { return Vec::new() };
    let mut smoothed_m = previous.code_m;
    let mut elapsed_s = 0.0;
    let step = |place: usize| {
        let point = &arc[place];
        let changes_m = [0, 1].map(|i| point.phase_m[i] - previous.phase_m[i]);
        let ionosphere_free_m = (f1 * f1 * changes_m[0] - f2 * f2 * changes_m[1]) / (f1 * f1 - f2 * f2);
        // At one rate, this is the epoch's number in the arc.
        let own_s = interval_s(arc, place, |point| point.time);
        elapsed_s += own_s;
        let n = elapsed_s / own_s;
        for i in 0..2 {
            let (code_variance, phase_variance) = (CODE_SIGMAS_M[i].powi(2), PHASE_SIGMAS_M[i].powi(2));
            let weight = (code_variance + n * phase_variance) / (n * (code_variance + phase_variance));
            let predicted_m = smoothed_m[i] + 2.0 * ionosphere_free_m - changes_m[i];
            smoothed_m[i] = predicted_m + weight * (point.code_m[i] - predicted_m);
        }
        previous = point;
        smoothed_m[0] - smoothed_m[1]
    };
    (0..arc.len()).map(step).collect()
}

/// The weighted mean of code difference plus geometry-free phase. Less the phase, it is the levelled difference.
pub fn level_m(arc: &[Point], weights: impl Iterator<Item = f64>) -> f64 {
    let (mut sum_m, mut total_weight) = (0.0, 0.0);
    for (point, weight) in arc.iter().zip(weights) {
        sum_m += weight * (point.code_difference_m() + point.geometry_free_phase_m());
        total_weight += weight;
    }
    sum_m / total_weight
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::measure::testing::{L1_L2_HZ, Pass};
    use crate::gnss::statistics::{mean, root_mean_square};

    fn errors_m(pass: &Pass, differences_m: &[f64]) -> Vec<f64> {
        differences_m.iter().zip(&pass.true_differences_m).map(|(found, truth)| found - truth).collect()
    }

    #[test]
    fn smoothing_and_levelling_cut_the_code_noise() {
        let pass = Pass::simulate(1, 0.1);
        let raw: Vec<f64> = pass.points.iter().map(Point::code_difference_m).collect();
        let noise_m = |differences_m: &[f64]| root_mean_square(errors_m(&pass, differences_m)).unwrap();
        assert!(noise_m(&smooth(&pass.points, L1_L2_HZ)) < noise_m(&raw) / 4.0);
        let level_m = level_m(&pass.points, std::iter::repeat(1.0));
        let levelled: Vec<f64> =
            pass.points.iter().map(|point| level_m - point.geometry_free_phase_m()).collect();
        assert!(noise_m(&levelled) < noise_m(&raw) / 8.0);
    }

    #[test]
    fn smoothing_does_not_drift_under_a_steep_ionosphere() {
        // Over 200 TECU in the pass: a filter that ignored the ionosphere would end some 20 m off.
        let pass = Pass::simulate(2, 1.0);
        let errors_m = errors_m(&pass, &smooth(&pass.points, L1_L2_HZ));
        assert!(mean(errors_m[errors_m.len() - 50..].iter().copied()).unwrap().abs() < 0.05);
    }
}
