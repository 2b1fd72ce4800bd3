//! PRNs that pass from one satellite to another.

use chrono::{Days, NaiveDate};

use crate::calibration::error_tecu;
use crate::server::{Answer, Server};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, antennas, observe, products};
use crate::support::*;

/// No table in the program knows of a change in these weeks.
const LATE: NaiveDate = NaiveDate::from_ymd_opt(2026, 11, 20).unwrap();
const G02_PASSES_ON: [&str; 2] =
    ["G061 2004:311:00000 2026:320:00000 G02", "G084 2026:320:00000 0000:000:00000 G02"];

/// A day with precise orbits, and the biases of a day `age_days` before it.
fn folder(date: NaiveDate, systems: &str, age_days: u64) -> Folder {
    let scenario = Scenario { date, systems: systems.into(), interval_s: 120.0, ..Scenario::default() };
    let folder = Folder::empty();
    folder.write("day.obs", rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    folder.write("orbits", products::sp3(date, systems));
    folder.write(
        "biases.bia",
        products::bias_sinex_with(date - Days::new(age_days), systems, 0.0, Some("NONE")),
    );
    folder
}

fn rays(folder: &Folder, date: NaiveDate) -> Vec<Row> {
    parse_csv(&folder.read(&format!("tec/SIMU_{date}_tec.csv")))
}

fn has(rays: &[Row], satellite: &str) -> bool {
    rays.iter().any(|row| row["satellite"] == satellite)
}

#[test]
fn an_old_bias_does_not_serve_a_beidou_prn_that_has_changed_hands() {
    let date = NaiveDate::from_ymd_opt(2026, 4, 26).unwrap();
    let folder = folder(date, "GC", 20);
    folder
        .run("tec day.obs --systems C --bias biases.bia --dcb 31 --out tec")
        .assert_says(0, &["C31, C38, C39 and C40 changed satellite"]);
    let rays = rays(&folder, date);
    assert!(has(&rays, "C30") && !has(&rays, "C31") && rms(rays.iter().map(error_tecu)) < 0.5);
}

#[test]
fn newer_metadata_is_found_beside_the_observations_or_by_its_flag() {
    let folder = folder(LATE, "G", 10);
    let args = "tec day.obs --bias biases.bia --dcb -12.5 --out tec";
    folder.run(args).quiet_rows();
    assert!(has(&rays(&folder, LATE), "G02"));
    folder.write("far/list", antennas::satellite_metadata(&G02_PASSES_ON));
    folder.run(&format!("{args} --antex far/list")).assert_says(0, &["G02 changed satellite"]);
    folder.write("igs_satellite_metadata.snx", folder.read("far/list"));
    folder.run(args).assert_says(0, &["G02 changed satellite"]);
    assert!(!has(&rays(&folder, LATE), "G02"));
}

#[test]
fn metadata_is_downloaded_once_and_only_for_a_day_that_the_table_may_not_know() {
    const PATH: &str = "/igs/igs_satellite_metadata.snx";
    let server = Server::start();
    server.answer(PATH, [Answer::File(antennas::satellite_metadata(&G02_PASSES_ON).into())]);
    let run = |folder: &Folder, out: &str| {
        let args = format!("tec day.obs --download --bias biases.bia --dcb -12.5 --out {out}");
        let run = Run::of(&mut server.command(folder, &args));
        (run, server.take_requests().iter().filter(|path| *path == PATH).count())
    };
    assert_eq!(run(&folder(day(0), "G", 0), "tec").1, 0);
    let late = folder(LATE, "G", 10);
    for (out, expected_count) in [("tec", 1), ("again", 0)] {
        let (run, count) = run(&late, out);
        run.assert_says(0, &["G02 changed satellite"]);
        assert_eq!(count, expected_count);
    }
}
