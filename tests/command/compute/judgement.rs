//! The judgement of each arc, which serves the DCB, the sums and the TEC.

use std::collections::BTreeSet;

use crate::commands::calibration::{TEC, error_tecu, with_real_errors, zenith_errors_tecu};
use crate::simulation::disturbance::Disturbance;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

fn folder_with(scenario: &Scenario, change: impl Fn(f64, &mut observe::Record)) -> Folder {
    let folder = Folder::with_products();
    let epochs = changed(with_real_errors(observe::epochs(scenario), 1), change);
    folder.write(OBS, rinex::file(scenario, &epochs, Version::Three));
    if scenario.systems != "G" {
        folder.write("orbits.sp3", products::sp3(day(0), &scenario.systems));
        folder.write("biases.bia", products::bias_sinex(day(0), &scenario.systems));
    }
    folder
}

fn at_one_minute(systems: &str) -> Scenario {
    Scenario { systems: systems.into(), interval_s: 60.0, ..Scenario::default() }
}

/// A day on which the second code of `satellite` has `error_m` at each hour.
fn with_code_error(systems: &str, satellite: &str, error_m: impl Fn(f64) -> f64) -> Folder {
    folder_with(&at_one_minute(systems), |hour, record| {
        if record.satellite == satellite {
            record.values[1] = record.values[1].map(|code_m| code_m + error_m(hour));
        }
    })
}

fn hour_of(row: &Row) -> f64 {
    row["time"][11..13].parse().unwrap()
}

/// Just the rays that are wrong must be flagged, and all others must be right.
#[track_caller]
fn assert_only_rejected(folder: &Folder, satellite: &str, is_wrong_at: impl Fn(f64) -> bool) {
    let (wrong, sound): (Vec<Row>, Vec<Row>) = parse_csv(&folder.read(TEC))
        .into_iter()
        .partition(|row| row["satellite"] == satellite && is_wrong_at(hour_of(row)));
    assert!(wrong.len() > 20 && wrong.iter().all(|row| row["flags"].contains("rejected")), "{satellite}");
    let bad = sound
        .iter()
        .find(|row| !row["flags"].is_empty() || error_tecu(row).abs() > 3.0 * number(row, "sigma_tecu"));
    assert_eq!(bad, None);
    assert!(rms(sound.iter().map(error_tecu)) < 0.6);
}

/// The satellite that is highest at noon.
fn high_at_noon(letter: char) -> String {
    let scenario =
        Scenario { systems: letter.into(), hours: 13.0, interval_s: 3_600.0, ..Scenario::default() };
    let records = observe::epochs(&scenario).swap_remove(12).records;
    records
        .into_iter()
        .min_by(|a, b| a.values[0].unwrap().total_cmp(&b.values[0].unwrap()))
        .unwrap()
        .satellite
}

#[test]
fn a_false_lock_is_flagged_and_moves_neither_the_dcb_nor_any_other_ray() {
    let satellite = high_at_noon('G');
    for (error_m, is_later) in [(3.0, true), (-5.0, false), (100.0, true)] {
        let is_wrong_at = |hour: f64| (hour >= 12.0) == is_later;
        let folder = with_code_error("G", &satellite, |hour| if is_wrong_at(hour) { error_m } else { 0.0 });
        folder
            .run(&format!("tec {OBS} --out tec"))
            .assert_says(0, &[&format!("some arcs of {satellite} ("), "(rejected)"]);
        assert_only_rejected(&folder, &satellite, is_wrong_at);
        assert!(rms(zenith_errors_tecu(&folder, day(0))) < 0.6);
        let row = parse_csv(&folder.read("tec/dcb/results.csv")).remove(0);
        assert!(
            number(&row, "n_rejected_arcs") >= 1.0 && (number(&row, "dcb_ns") - TRUE_DCB_NS).abs() < 0.15
        );
    }
}

#[test]
fn every_way_to_tec_flags_it_whatever_the_mask() {
    let satellite = high_at_noon('G');
    let folder = with_code_error("G", &satellite, |hour| if hour >= 12.0 { 4.0 } else { 0.0 });
    for args in ["tec --mask 50 --out", "tec --dcb -12.5 --out", "--method weighted --tec", "--tec"] {
        folder.run(&format!("{args} tec --obs {OBS}")).assert_says(0, &["(rejected)"]);
        assert_only_rejected(&folder, &satellite, |hour| hour >= 12.0);
    }
}

#[test]
fn a_code_with_another_error_every_hour_leaves_the_rest_of_the_sky_alone() {
    let satellite = high_at_noon('G');
    let error_m = |hour: f64| 29.3 * (hour.floor() % 4.0);
    let folder = with_code_error("G", &satellite, error_m);
    assert_eq!(folder.run(&format!("tec {OBS} --out tec")).status, 0);
    assert_only_rejected(&folder, &satellite, |hour| error_m(hour) != 0.0);
}

#[test]
fn other_systems_are_judged_too_and_gps_shows_the_sky_to_qzss() {
    for letter in ['E', 'J'] {
        let satellite = high_at_noon(letter);
        let folder =
            with_code_error(&format!("G{letter}"), &satellite, |hour| if hour >= 12.0 { 4.0 } else { 0.0 });
        folder.run(&format!("tec {OBS} --systems {letter} --out tec")).assert_says(0, &["(rejected)"]);
        assert_only_rejected(&folder, &satellite, |hour| hour >= 12.0);
    }
}

#[test]
fn with_no_product_to_tell_two_arcs_apart_no_wrong_ray_goes_unflagged() {
    let satellite = high_at_noon('G');
    let folder = with_code_error("G", &satellite, |hour| if hour < 12.0 { 3.0 } else { 0.0 });
    folder.run(&format!("tec {OBS} --satellite-biases own --out tec")).assert_says(0, &["(rejected)"]);
    for row in parse_csv(&folder.read(TEC)).iter().filter(|row| row["flags"].is_empty()) {
        assert!(error_tecu(row).abs() < 3.0 * number(row, "sigma_tecu"), "{row:?}");
    }
}

#[test]
fn satellites_under_each_others_numbers_are_left_out_and_named() {
    let folder = folder_with(&at_one_minute("G"), |_, record| {
        record.satellite = match record.satellite.as_str() {
            "G01" => "G02",
            "G02" => "G01",
            other => other,
        }
        .into();
    });
    folder.run(&format!("tec {OBS} --out tec")).assert_says(0, &["ranges of G01 G02 do not fit the orbit"]);
    let rows = parse_csv(&folder.read(TEC));
    let satellites: BTreeSet<&str> = rows.iter().map(|row| row["satellite"].as_str()).collect();
    assert!(
        satellites.len() == 28
            && satellites.first() == Some(&"G03")
            && rms(rows.iter().map(error_tecu)) < 0.6
    );
}

#[test]
fn no_disturbance_of_the_ionosphere_is_taken_for_a_bad_arc_or_for_two_groups() {
    use Disturbance::*;
    for disturbance in [Storm(day(0)), Anomaly, Travelling, Bubbles] {
        let folder =
            folder_with(&Scenario { disturbance: Some(disturbance), ..at_one_minute("G") }, |_, _| {});
        for method in ["weighted", "local"] {
            assert_eq!(folder.run(&format!("tec {OBS} --method {method} --out tec")).status, 0);
            assert!(!folder.read(TEC).contains("rejected"), "{disturbance:?} {method}");
        }
        assert!(!folder.read("tec/dcb/results.csv").contains("two_groups"), "{disturbance:?}");
    }
}
