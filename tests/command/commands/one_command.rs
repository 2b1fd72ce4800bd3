//! `dcbest tec` with no `--dcb`.

use chrono::NaiveDate;

use crate::commands::calibration::{TEC, error_tecu};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

const CALL: &str = "tec . --out tec --plot figures";
const RESULTS: &str = "tec/dcb/results.csv";

fn rays(folder: &Folder, date: NaiveDate) -> Vec<Row> {
    parse_csv(&folder.read(&format!("tec/SIMU_{date}_tec.csv")))
}

fn column(rows: &[Row], name: &str) -> Vec<String> {
    rows.iter().map(|row| row[name].clone()).collect()
}

/// Days at 120 s, with `change` done to each record, which is given with the number of its day.
fn days_with(count: u64, change: impl Fn(u64, &mut observe::Record)) -> Folder {
    let folder = Folder::empty();
    for number in 0..count {
        let scenario = Scenario { date: day(number), interval_s: 120.0, seed: number, ..Scenario::default() };
        let epochs = changed(observe::epochs(&scenario), |_, record| change(number, record));
        folder.write(&format!("obs/{number}.obs"), rinex::file(&scenario, &epochs, Version::Three));
        folder.add_products("products/", day(number));
    }
    folder
}

#[test]
fn it_estimates_by_weighted_with_a_map_and_by_local_without_and_then_does_only_what_is_new() {
    let folder = Folder::with_archive(&["SIMU"], 3);
    let map = folder.read("products/simg0720.20i");
    folder.remove("products/simg0720.20i");
    folder.run(CALL).quiet_rows();
    assert_eq!(column(&parse_csv(&folder.read(RESULTS)), "method"), ["weighted", "weighted", "local"]);
    assert_eq!((folder.names_in("tec").len(), folder.names_in("figures")), (3, vec!["SIMU.svg".into()]));
    for number in 0..3 {
        assert!(rms(rays(&folder, day(number)).iter().map(error_tecu)) < 0.3);
    }

    let run = folder.run(&format!("{CALL} -v"));
    assert_eq!(run.stderr, "dcbest: 0 calibrated, 3 up to date, 0 not published yet, 0 failed\n");
    folder.write("products/simg0720.20i", map);
    let run = folder.run(&format!("{CALL} -v"));
    assert_eq!(run.stderr.matches("samples used").count(), 1, "{run:?}");
    assert_eq!(parse_csv(&folder.read(RESULTS)).len(), 4);
}

#[test]
fn the_first_day_with_a_map_keeps_its_accuracy_when_days_without_one_follow() {
    let folder = Folder::with_archive(&["SIMU"], 2);
    let first_map = folder.read("products/simg0700.20i");
    folder.remove("products/simg0700.20i");
    folder.remove("products/simg0710.20i");
    folder.run(CALL).quiet_rows();
    folder.write("products/simg0700.20i", first_map);
    folder.run(CALL).quiet_rows();
    assert_eq!(column(&parse_csv(&folder.read(RESULTS)), "method"), ["local", "weighted", "local"]);
    for number in 0..2 {
        assert!(rms(rays(&folder, day(number)).iter().map(error_tecu)) < 0.3);
    }
}

#[test]
fn a_last_hour_takes_the_calibration_of_the_days_before() {
    let folder = Folder::with_archive(&["SIMU"], 2);
    folder.add_products("products/", day(2));
    folder
        .write("obs/simu072a.20o", station_day("SIMU", 0.0, 0, day(2), 1.0).replacen("\n0   ", "\n1001", 1));
    folder.run(CALL).quiet_rows();
    assert_eq!(parse_csv(&folder.read(RESULTS)).len(), 2);
    assert!(rms(rays(&folder, day(2)).iter().map(error_tecu)) < 0.4);
}

#[test]
fn with_too_little_data_for_any_estimate_it_says_what_to_give() {
    let folder = Folder::with_observations(rinex3(&EPOCHS[..120]));
    let run = folder.run(CALL);
    run.assert_refused(&["too little data: 1.0 h", "give more days, or a known DCB with --dcb"]);
    assert_eq!(run.stderr.matches("error").count(), 1, "{run:?}");
}

#[test]
fn a_warning_is_given_once_and_a_stream_needs_no_folder() {
    let text = rinex3(&EPOCHS);
    let folder = Folder::with_observations(&text[..text.len() / 2]);
    let run = folder.run(&format!("tec {OBS} --out -"));
    assert_eq!((run.status, run.stderr.lines().count()), (0, 1), "{run:?}");
    assert!(rms(run.rows().iter().map(error_tecu)) < 0.3);
}

#[test]
fn sums_are_not_mixed_across_a_step_of_the_receiver() {
    // The passes through midnight show the step, even on its first day.
    for count in [6, 4] {
        let folder = days_with(count, |number, record| {
            delay_p2(record, if number >= 3 { 2.0 } else { 0.0 });
        });
        folder.run(CALL).quiet_rows();
        for number in 0..count {
            assert!(rms(rays(&folder, day(number)).iter().map(error_tecu)) < 0.4, "day {number} of {count}");
        }
    }
}

#[test]
fn a_satellite_whose_bias_changes_on_a_day_that_no_table_knows_gets_its_new_one() {
    let folder = days_with(4, |number, record| {
        let is_new = number >= 2 && record.satellite == "G07";
        delay_p2(record, if is_new { 1.5 } else { 0.0 });
    });
    folder.run(CALL).quiet_rows();
    for number in 0..4 {
        let rays = rays(&folder, day(number));
        assert!(rms(rays.iter().filter(|row| row["satellite"] == "G07").map(error_tecu)) < 0.4);
    }
}

#[test]
fn a_row_of_an_earlier_format_serves_with_the_products_biases_and_has_no_own() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write("old.csv", include_str!("../../../testdata/results-format-3.csv"));
    folder.run(&format!("tec {OBS} --dcb old.csv --out tec")).quiet_rows();
    assert!(rms(parse_csv(&folder.read(TEC)).iter().map(error_tecu)) < 0.25);
    folder
        .run(&format!("tec {OBS} --dcb old.csv --satellite-biases own --out tec"))
        .assert_refused(&["no sums"]);
}

#[test]
fn the_figure_has_the_largest_roti_and_a_bar_only_for_a_flag_that_calls_for_care() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.run(&format!("{CALL} --dcb -12.5 --bias {BIAS}")).quiet_rows();
    for row in parse_csv(&folder.read("tec/zenith/SIMU_2020-03-10_vtec.csv")).iter().skip(1) {
        assert!(number(row, "max_roti_tecu_per_min") >= number(row, "roti_tecu_per_min"));
    }
    folder.remove(BIAS);
    folder.remove(MAP);
    let nav = products::navigation_with(day(0), Version::Two, products::true_group_delay_s);
    folder.write(NAV, nav);
    assert_eq!(folder.run(&format!("{CALL} --dcb -12.5 --replace")).status, 0);
    assert_eq!(parse_csv(&folder.read(TEC))[0]["flags"], "no_p1c1 broadcast_biases");
    let figure = folder.read("figures/SIMU.svg");
    assert!(figure.contains(">G01<") && figure.contains("may be 3 TECU out (no_p1c1)"));
    assert!(!figure.contains("broadcast"));
}

fn delay_p2(record: &mut observe::Record, ns: f64) {
    record.values[1] = record.values[1].map(|p2_m| p2_m + 0.299_792_458 * ns);
}

#[test]
fn the_hours_after_a_change_of_receiver_take_the_next_days_sums() {
    for second_signal in ["2W", "2L"] {
        check_change_of_receiver(second_signal);
    }
}

/// The new receiver logs `second_signal` on L2.
fn check_change_of_receiver(second_signal: &str) {
    let folder = Folder::empty();
    let of_new_receiver = |date| station_day("SIMU", 0.0, 7, date, 24.0).replacen("2W", second_signal, 2);
    let evening = |text: String| {
        let body = text.find("> 2020 03 10 16 00").unwrap();
        format!("{}{}", &text[..text.find("\n>").unwrap() + 1], &text[body..])
    };
    folder.write("obs/morning.obs", station_day("SIMU", 0.0, 0, day(0), 16.0));
    folder.write("obs/evening.obs", evening(of_new_receiver(day(0))));
    folder.write("obs/next.obs", of_new_receiver(day(1)));
    for number in 0..2 {
        folder.add_products("products/", day(number));
    }
    folder.run(CALL).assert_says(0, &["the receiver or its firmware changed"]);
    let rays = rays(&folder, day(0));
    assert!(rays[rays.len() - 1]["time"].contains("T23:") && rms(rays.iter().map(error_tecu)) < 0.4);
}

#[test]
fn a_damaged_sum_is_named() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write(
        "dcb.csv",
        include_str!("../../../testdata/results-format-4.csv").replacen(" G07:", " G07:x", 1),
    );
    folder
        .run(&format!("{CALL} --dcb dcb.csv"))
        .assert_says(2, &["line 2", "\"G07:x", "is not a satellite's value"]);
}
