use super::*;
use crate::compute::measure::testing::{L1_L2_HZ, Pass};

const MIDDLE: usize = 200;
const QUIET: OtherRays = OtherRays { explain: &|_| false, surge_tecu: &|_| 0.0 };

/// Checks the epochs at which arcs start, once `fault` is done to the second part of each of many passes.
fn check(fault: impl Fn(&mut [Point]), expect: impl Fn(&[usize], &Counts)) {
    for (seed, tecu_per_minute) in (0..20).zip([0.1, 3.0].into_iter().cycle()) {
        let mut points = Pass::simulate(seed, tecu_per_minute).points;
        fault(&mut points[MIDDLE..]);
        let mut counts = Counts::default();
        let starts: Vec<usize> = split(points, L1_L2_HZ, MIN_ARC_S, QUIET, &mut counts)
            .iter()
            .map(|arc| ((arc[0].time - GpsTime::default()) / 30.0) as usize)
            .collect();
        expect(&starts, &counts);
    }
}

fn slip(cycles: [f64; 2]) -> impl Fn(&mut [Point]) {
    move |points| {
        for point in points {
            point.phase_m = [0, 1].map(|i| point.phase_m[i] + cycles[i] * 299_792_458.0 / L1_L2_HZ[i]);
        }
    }
}

#[test]
fn a_clean_pass_is_one_arc_even_at_five_tecu_a_minute() {
    check(|_| {}, |starts, _| assert_eq!(starts, [0]));
}

#[test]
fn slips_on_one_carrier_and_equal_slips_are_found() {
    for cycles in [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]] {
        check(slip(cycles), |starts, counts| {
            assert_eq!((starts, counts.geometry_free_slips), (&[0, MIDDLE][..], 1))
        });
    }
}

#[test]
fn a_slip_of_nine_and_seven_cycles_is_found_by_the_widelane() {
    check(slip([9.0, 7.0]), |starts, counts| {
        assert_eq!((starts, counts.widelane_slips), (&[0, MIDDLE][..], 1))
    });
}

#[test]
fn a_code_or_phase_outlier_is_dropped_and_the_arc_goes_on() {
    let one_arc_less_an_outlier =
        |starts: &[usize], counts: &Counts| assert!(starts == [0] && counts.lost(Loss::Outlier) >= 1);
    check(|points| points[0].code_m[1] += 30.0, one_arc_less_an_outlier);
    check(|points| points[0].phase_m[0] += 0.5, one_arc_less_an_outlier);
}

#[test]
fn a_millisecond_clock_step_leaves_the_arc_whole_with_or_without_the_phases() {
    for phase_step_m in [0.0, 299_792.458] {
        let step = |points: &mut [Point]| {
            for point in points {
                point.code_m = point.code_m.map(|code_m| code_m + 299_792.458);
                point.phase_m = point.phase_m.map(|phase_m| phase_m + phase_step_m);
            }
        };
        check(step, |starts, _| assert_eq!(starts, [0]));
    }
}

#[test]
fn a_gap_or_a_loss_of_lock_ends_the_arc() {
    check(|points| points[0].lost_lock = true, |starts, _| assert_eq!(starts, [0, MIDDLE]));
    let delay = |points: &mut [Point]| points.iter_mut().for_each(|point| point.time = point.time + 300.0);
    check(delay, |starts, counts| assert_eq!((starts, counts.gaps), (&[0, MIDDLE + 10][..], 1)));
}
