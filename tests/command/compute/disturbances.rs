//! The station's sums against the truth, on simulated days whose ionosphere the maps and the fit do not follow.

use chrono::NaiveDateTime;

use crate::commands::calibration::with_errors;
use crate::simulation::disturbance::Disturbance;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, world};
use crate::support::*;

/// How far one receiver sees a satellite's bias from the published one.
const BIAS_SIGMA_NS: f64 = 0.3;
/// How far the centres' maps differ in their level, at the simulation's TEC.
const MAP_SIGMA_TECU: f64 = 1.25;

/// A ray's error, and its sigma. Both are in slant TECU.
struct Miss {
    tecu: f64,
    sigma_tecu: f64,
}

fn three_days(disturbance: Option<Disturbance>, unmapped_tecu: f64, seed: u64) -> (Scenario, Folder) {
    let scenario =
        Scenario { hours: 72.0, interval_s: 120.0, seed, disturbance, unmapped_tecu, ..Scenario::default() };
    let folder = Folder::empty();
    let epochs = with_errors(observe::epochs(&scenario), BIAS_SIGMA_NS, seed);
    for (number, of_day) in (0..).zip(epochs.chunks(720)) {
        folder.write(&format!("obs/{number}.obs"), rinex::file(&scenario, of_day, Version::Three));
        folder.add_products("products/", day(number));
    }
    (scenario, folder)
}

fn misses(scenario: &Scenario, folder: &Folder, args: &str) -> Vec<Miss> {
    let run = folder.run(&format!("tec obs products --out - {args}"));
    assert_eq!(run.status, 0, "{}", run.stderr);
    let miss = |row: &Row| {
        let time: NaiveDateTime = row["time"].parse().unwrap();
        let time_s = world::gps_seconds(day(0)) + (time - NaiveDateTime::from(day(0))).as_seconds_f64();
        let true_tecu =
            scenario.vertical_tecu(number(row, "ipp_lat_deg"), number(row, "ipp_lon_deg"), time_s);
        let slant_factor =
            1.0 / (6_371.0 / 6_821.0 * number(row, "elevation_deg").to_radians().cos()).asin().cos();
        Miss {
            tecu: number(row, "stec_tecu") - slant_factor * true_tecu,
            sigma_tecu: number(row, "sigma_tecu"),
        }
    };
    run.rows().iter().step_by(3).map(miss).collect()
}

/// The mean of the errors, and their scatter about it.
fn level_and_scatter_tecu(misses: &[Miss]) -> (f64, f64) {
    let mean_tecu = misses.iter().map(|miss| miss.tecu).sum::<f64>() / misses.len() as f64;
    (mean_tecu, rms(misses.iter().map(|miss| miss.tecu - mean_tecu)))
}

fn share_within_two_sigmas(misses: &[Miss]) -> f64 {
    misses.iter().filter(|miss| miss.tecu.abs() <= 2.0 * miss.sigma_tecu).count() as f64 / misses.len() as f64
}

/// `published` is the DCB plus the product's biases, which is all that a row with no sums allows.
#[test]
fn no_disturbance_leaks_into_the_sums() {
    use Disturbance::*;
    for disturbance in [Storm(day(1)), Anomaly, Travelling] {
        let (scenario, folder) = three_days(Some(disturbance), 0.0, 1);
        for method in ["weighted", "local"] {
            let [(level_tecu, scatter_tecu), (old_level_tecu, old_scatter_tecu)] =
                ["auto", "published"].map(|biases| {
                    level_and_scatter_tecu(&misses(
                        &scenario,
                        &folder,
                        &format!("--method {method} --satellite-biases {biases}"),
                    ))
                });
            println!(
                "{disturbance:?}, {method}: {level_tecu:+.2} ± {scatter_tecu:.2} TECU with sums, and {old_level_tecu:+.2} ± \
                 {old_scatter_tecu:.2} without"
            );
            // A level is good to a TECU or two, so two ways of weighing the same days may differ by this much by chance.
            assert!(scatter_tecu <= old_scatter_tecu && level_tecu.abs() <= old_level_tecu.abs() + 0.25);
        }
    }
}

#[test]
fn about_95_percent_of_rows_lie_within_two_sigmas() {
    use Disturbance::*;
    let kinds = [None, Some(Storm(day(1))), Some(Anomaly), Some(Travelling)];
    // The normal distribution's quantiles of 1/24, 3/24 and so on, as the error of the maps' level.
    let quantiles =
        [-1.732, -1.150, -0.812, -0.549, -0.319, -0.105, 0.105, 0.319, 0.549, 0.812, 1.150, 1.732];
    let mut all = Vec::new();
    for (seed, (quantile, &disturbance)) in (1..).zip(quantiles.into_iter().zip(kinds.iter().cycle())) {
        let (scenario, folder) = three_days(disturbance, MAP_SIGMA_TECU * quantile, seed);
        all.extend(misses(&scenario, &folder, ""));
    }
    let share = share_within_two_sigmas(&all);
    println!("{:.1}% of {} rows lie within two sigmas", 100.0 * share, all.len());
    assert!((0.93..=0.98).contains(&share));
}

#[test]
fn the_satellites_that_are_up_in_a_storm_are_not_taken_for_a_second_group() {
    let storm =
        Scenario { date: day(2), disturbance: Some(Disturbance::Storm(day(2))), ..Scenario::default() };
    let folder = Folder::empty();
    folder.add_products("", storm.date);
    folder.write("storm.obs", rinex::file(&storm, &observe::epochs(&storm), Version::Three));
    let [row] = folder.run("storm.obs --method weighted").rows().try_into().unwrap();
    assert_eq!([row["flags"].as_str(), &row["satellite_offsets_ns"]], ["uncertain", ""]);
    assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 2.0 * number(&row, "total_sigma_ns"));
}
