//! How the rows of all methods, and the passes that cross midnight, are weighed for a day's sums.

use std::ops::Range;

use crate::commands::calibration::error_tecu;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe};
use crate::support::*;

const CALL: &str = "tec obs products --out tec";
const RESULTS: &str = "tec/dcb/results.csv";

/// Days at 120 s, of which those in `mapped` have a map. `step_ns` is what the second code is delayed by on each day.
fn days(
    numbers: &[u64],
    mapped: Range<u64>,
    step_ns: impl Fn(u64) -> f64,
    is_seen: impl Fn(u64, &str) -> bool,
) -> Folder {
    let folder = Folder::empty();
    for &number in numbers {
        let scenario = Scenario { date: day(number), interval_s: 120.0, seed: number, ..Scenario::default() };
        let mut epochs = changed(observe::epochs(&scenario), |_, record| {
            record.values[1] = record.values[1].map(|p2_m| p2_m + 0.299_792_458 * step_ns(number));
        });
        epochs.iter_mut().for_each(|epoch| epoch.records.retain(|record| is_seen(number, &record.satellite)));
        folder.write(&format!("obs/{number}.obs"), rinex::file(&scenario, &epochs, Version::Three));
        folder.add_products("products/", day(number));
        if !mapped.contains(&number) {
            folder.remove(&format!("products/simg0{}0.20i", 70 + number));
        }
    }
    folder
}

fn rays(folder: &Folder, number: u64) -> Vec<Row> {
    parse_csv(&folder.read(&format!("tec/SIMU_{}_tec.csv", day(number))))
}

fn slant_error_tecu(row: &Row) -> f64 {
    error_tecu(row) * number(row, "stec_tecu") / number(row, "vtec_tecu")
}

#[test]
fn a_satellite_that_only_the_days_with_no_map_have_gets_its_rows() {
    let folder = days(&[0, 1, 2, 3], 0..2, |_| 0.0, |number, satellite| number >= 2 || satellite != "G05");
    folder.run(&format!("{CALL} --satellite-biases own")).quiet_rows();
    let of_g05: Vec<Row> = rays(&folder, 3).into_iter().filter(|row| row["satellite"] == "G05").collect();
    assert!(of_g05.len() > 100 && rms(of_g05.iter().map(error_tecu)) < 0.6);
}

#[test]
fn a_midnight_measures_a_step_on_days_with_no_map() {
    for step_ns in [2.0, -2.9, 8.0] {
        let folder = days(&[0, 1, 2, 3], 0..2, |number| if number >= 2 { step_ns } else { 0.0 }, |_, _| true);
        assert_eq!(folder.run(CALL).status, 0);
        for number in 0..4 {
            assert!(rms(rays(&folder, number).iter().map(error_tecu)) < 0.6, "{step_ns} ns, day {number}");
        }
    }
}

#[test]
fn across_a_gap_the_sigma_covers_a_step_that_the_methods_could_hide() {
    for step_ns in [2.9, -4.0] {
        let folder = days(&[0, 1, 3, 4], 0..2, |number| if number >= 3 { step_ns } else { 0.0 }, |_, _| true);
        assert_eq!(folder.run(CALL).status, 0);
        let sigmas =
            rms(rays(&folder, 4).iter().map(|row| slant_error_tecu(row) / number(row, "sigma_tecu")));
        // On this sky `local` is itself two of its sigmas out, and so hides most of the smaller step.
        assert!(sigmas < 3.0, "{step_ns} ns: {sigmas}");
    }
}

#[test]
fn one_day_at_another_bias_is_right_if_the_midnights_show_it_and_is_covered_if_none_does() {
    for numbers in [[1, 2, 3], [0, 2, 4]] {
        let folder = days(&numbers, 0..5, |number| if number == 2 { 10.0 } else { 0.0 }, |_, _| true);
        let (run, rays) = (folder.run(CALL), rays(&folder, 2));
        if numbers[0] == 1 {
            run.quiet_rows();
            assert!(rms(rays.iter().map(error_tecu)) < 0.4);
        } else {
            run.assert_says(0, &["sigma_tecu covers both", "(dcb_disagrees)"]);
            assert!(rays.iter().all(|row| slant_error_tecu(row).abs() < 2.0 * number(row, "sigma_tecu")
                && row["flags"].contains("dcb_disagrees")));
        }
    }
}

#[test]
fn a_day_with_a_halved_map_spoils_neither_itself_nor_its_neighbours() {
    let folder = days(&[0, 1, 2], 0..3, |_| 0.0, |_, _| true);
    folder.edit("products/simg0710.20i", |map| {
        let halve =
            |line: &str| match line.split_whitespace().map(str::parse).collect::<Result<Vec<i32>, _>>() {
                Ok(tenths) => tenths.iter().map(|value| format!("{:5}", value / 2)).collect(),
                Err(_) => line.to_owned(),
            };
        map.lines().map(|line| halve(line) + "\n").collect()
    });
    assert_eq!(folder.run(CALL).status, 0);
    assert!((number(&parse_csv(&folder.read(RESULTS))[1], "dcb_ns") - TRUE_DCB_NS).abs() > 2.0);
    for number in 0..3 {
        assert!(rms(rays(&folder, number).iter().map(slant_error_tecu)) < 0.5, "day {number}");
    }
}

#[test]
fn one_bad_row_costs_no_day_its_tec() {
    let folder = days(&[0, 1, 2], 0..3, |_| 0.0, |_, _| true);
    folder.run(CALL).quiet_rows();
    let sound = folder.read(RESULTS);
    let line = sound.lines().nth(2).unwrap();
    let dcb = line.split(',').nth(5).unwrap();
    let spoiled = [
        line.replacen(" G07:", " G07:x", 1),
        line.replacen(dcb, &dcb.replace('.', ""), 1),
        line[..90].into(),
    ];
    for (place, spoiled) in spoiled.iter().enumerate() {
        folder.write(RESULTS, sound.replace(line, spoiled));
        folder
            .run(&format!("{CALL}{place} --dcb {RESULTS}"))
            .assert_says(0, &["passed over a row", "line 3"]);
        assert_eq!(folder.names_in(&format!("tec{place}")).len(), 3);
    }
    // A row that is cut short also keeps the folder's own results from being added to.
    folder.remove("tec/SIMU_2020-03-12_tec.csv");
    folder.run(CALL).assert_says(1, &["line 3", "until that line is mended"]);
    assert!(rms(rays(&folder, 2).iter().map(error_tecu)) < 0.4);
}

#[test]
fn a_separator_in_the_header_is_no_change_of_equipment() {
    let receiver = format!("{:20}{:20}{:20}", "123;A", "SIMULATED RX", "=4.85;4.29");
    let folder = Folder::with_observations(with_header_line(
        &station_day("SIMU", 0.0, 0, day(0), 24.0),
        "REC # / TYPE / VERS",
        Some(&receiver),
    ));
    folder.run(&format!("tec {OBS} --out tec")).quiet_rows();
    assert!(rays(&folder, 0).iter().all(|row| row["flags"].is_empty()));
}
