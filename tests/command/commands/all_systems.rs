//! `--systems all`, and what a terminal is told of the systems.

use std::collections::BTreeSet;

use crate::commands::calibration::TEC;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

/// The observations have GPS, GLONASS, Galileo and a few minutes of BeiDou. GLONASS has no orbits.
fn folder() -> Folder {
    let scenario = Scenario { systems: "GREC".into(), interval_s: 120.0, ..Scenario::default() };
    let mut epochs = observe::epochs(&scenario);
    for epoch in &mut epochs[10..] {
        epoch.records.retain(|record| !record.satellite.starts_with('C'));
    }
    let folder = Folder::empty();
    folder.write(OBS, rinex::file(&scenario, &epochs, Version::Three));
    folder.write("orbits.sp3", products::sp3(day(0), "GEC"));
    folder.write(MAP, products::ionex(&scenario, 0..=24));
    folder.write("biases.bia", products::bias_sinex(day(0), "GEC"));
    folder
}

fn systems(rows: &[Row], column: &str) -> String {
    BTreeSet::from_iter(rows.iter().map(|row| &row[column][..1])).into_iter().collect()
}

#[test]
fn every_command_takes_the_systems_that_the_observations_and_the_orbits_allow() {
    let folder = folder();
    for method in ["paper", "weighted", "local"] {
        let run = folder.estimate(&format!("--systems all --method {method}"));
        assert_eq!((run.status, systems(&run.rows(), "system").as_str()), (0, "EG"), "{run:?}");
    }
    // The second run finds the day up to date.
    for warning_count in [1, 0] {
        let run = folder.run(&format!("tec {OBS} --systems all --out tec"));
        let of_orbits = run.stderr.matches("for want of orbits: GLONASS").count();
        assert_eq!((run.status, run.stderr.lines().count(), of_orbits), (0, warning_count, warning_count));
        assert_eq!(systems(&parse_csv(&folder.read(TEC)), "satellite"), "EG");
    }
    let network = folder.run(&format!("satellites {OBS} --systems all"));
    assert!(
        network.status == 0 && network.stdout.contains(" E01 ") && network.stdout.contains(" G01 "),
        "{network:?}"
    );
}

#[test]
fn a_system_that_they_allow_is_not_lost_in_silence() {
    let folder = folder();
    folder.write("biases.bia", products::bias_sinex(day(0), "G"));
    let run = folder.estimate("--systems all --out dcb.csv");
    run.assert_says(1, &["has Galileo satellite DCBs"]);
    folder
        .run(&format!("tec {OBS} --systems all --dcb dcb.csv --out tec"))
        .assert_says(0, &["no DCB of SIMU for E:"]);
    folder.run(&format!("tec {OBS} --systems all --dcb -12.5 --out tec")).assert_says(2, &["one pair's DCB"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_is_told_of_the_systems_that_were_not_asked_for() {
    let folder = folder();
    for args in [OBS.to_owned(), format!("tec {OBS} --out tec")] {
        let screen = folder.on_a_terminal(&format!("{args} --systems GE"));
        assert!(
            screen.trim_end().ends_with("not asked for: BeiDou and GLONASS. Add --systems all."),
            "{screen}"
        );
    }
    assert!(!folder.on_a_terminal(&format!("{OBS} --systems all")).contains("not asked for"));
}

#[test]
fn a_run_that_wrote_rows_counts_them_as_estimated() {
    let folder = Folder::with_archive(&["SIMU"], 2);
    folder
        .run(". --systems GE")
        .assert_says(1, &["2 estimated (2 in part), 0 up to date, 0 not published yet, 2 failed"]);
}
