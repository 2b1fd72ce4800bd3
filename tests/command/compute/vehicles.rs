//! PRNs that pass from one satellite to another.

use chrono::{Days, NaiveDate};

use crate::commands::calibration::error_tecu;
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

/// BeiDou's DCB is 31 ns until the renewal of April 2026, and 27.7 ns after it. The days are counted from 1 April.
fn beidou_results(day_numbers: impl IntoIterator<Item = u64>) -> String {
    let mut text = String::from("station,date,system,obs1,obs2,dcb_ns,method,datum,antenna_model\n");
    for number in day_numbers {
        let date = NaiveDate::from_ymd_opt(2026, 3, 31).unwrap() + Days::new(number);
        let dcb_ns = 31.0 - 3.3 * (number.clamp(9, 22) - 9) as f64 / 13.0;
        text += &format!("SIMU,{date},C,C2I,C6I,{dcb_ns:.2},weighted,SIM,none\n");
    }
    text
}

#[test]
fn the_report_gives_the_renewal_as_a_change_of_datum_and_the_latest_level() {
    let folder = Folder::empty();
    for days in [vec![8, 26], (1..=23).collect(), (1..=45).collect()] {
        folder.write("dcb.csv", beidou_results(days));
        let step = folder.run("report dcb.csv --steps -").quiet_row();
        assert_eq!([&step["cause"], &step["step_ns"][..4]], ["satellite_datum", "-3.3"]);
        assert_near(number(&folder.run("report dcb.csv --table -").rows()[0], "now_ns"), 27.7, 0.001);
        assert!(folder.run("report dcb.csv").stdout.contains("SIMU: BeiDou retired 13 satellites"));
    }
}

#[test]
fn a_dcb_from_across_the_renewal_is_flagged_and_one_of_the_days_own_side_is_preferred() {
    // The simulated biases and DCB are those of before the renewal.
    let date = NaiveDate::from_ymd_opt(2026, 4, 9).unwrap();
    let folder = folder(date, "GC", 0);
    let args = "tec day.obs --systems C --dcb dcb.csv --out tec";
    folder.write("dcb.csv", beidou_results([22, 23]));
    folder.run(args).assert_says(0, &["BeiDou retired 13 satellites", "other_datum"]);
    let slant_error_tecu = |row: &Row| error_tecu(row) * number(row, "stec_tecu") / number(row, "vtec_tecu");
    for row in rays(&folder, date).iter().filter(|row| number(row, "stec_tecu") > 1.0) {
        assert!(
            row["flags"].contains("other_datum")
                && slant_error_tecu(row).abs() < 2.0 * number(row, "sigma_tecu")
        );
    }
    folder.write("dcb.csv", beidou_results([1, 12, 22, 23]));
    folder.run(args).quiet_rows();
    assert!(rms(rays(&folder, date).iter().map(error_tecu)) < 0.5);
}
