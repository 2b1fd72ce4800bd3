//! Folders of many station-days.

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, products};
use crate::support::*;

pub const ARCHIVE: &str = "--obs obs --ionex products --nav products --bias products";

pub fn station_days(rows: &[Row]) -> Vec<String> {
    rows.iter().map(|row| format!("{} {}", &row["date"][8..], row["station"])).collect()
}

#[test]
fn each_station_day_gets_its_own_products_in_the_same_order_for_any_jobs() {
    let folder = Folder::with_archive(&["BBBB", "AAAA"], 3);
    folder.write("obs/notes.txt", "unrelated");
    folder.write("obs/070/aaaa0700.20m", "weather");
    folder.write("products/photo.jpg", [0xFF, 0xD8, 0, 0]);
    let run = folder.run(&format!("{ARCHIVE} --jobs 1"));
    let rows = run.quiet_rows();
    assert_eq!(station_days(&rows), ["10 AAAA", "10 BBBB", "11 AAAA", "11 BBBB", "12 AAAA", "12 BBBB"]);
    assert_eq!([&rows[5]["map_file"], &rows[5]["orbit_files"]], ["simg0720.20i", "brdc0720.20n"]);
    rows.iter().for_each(|row| assert_near(number(row, "dcb_ns"), TRUE_DCB_NS, 0.1));
    for jobs in [2, 7] {
        assert_eq!(folder.run(&format!("{ARCHIVE} --jobs {jobs}")).stdout, run.stdout);
    }
}

#[test]
fn dates_and_stations_narrow_a_run() {
    let folder = Folder::with_archive(&["AAAA", "BBBB", "CCCC"], 3);
    let rows =
        folder.run(&format!("{ARCHIVE} --from 2020-03-11 --to 2020-071 --station cccc,AAAA")).quiet_rows();
    assert_eq!(station_days(&rows), ["11 AAAA", "11 CCCC"]);
    folder.run(&format!("{ARCHIVE} --station NONE")).assert_refused(&["no RINEX observations"]);
}

#[test]
fn failures_are_named_at_the_end_and_the_rest_are_written() {
    let folder = Folder::with_archive(&["AAAA", "BBBB"], 2);
    folder.write("obs/070/aaaa0700.20d.gz", "<html>Not found</html>");
    folder.remove("products/simg0710.20i");
    let run = folder.run(ARCHIVE);
    assert_eq!(station_days(&run.rows()), ["10 BBBB"]);
    run.assert_says(
        1,
        &[
            "1 estimated",
            "3 failed",
            &with_native_slashes("failed: obs/070/aaaa0700.20d.gz, AAAA 2020-03-11, BBBB 2020-03-11"),
        ],
    );
}

#[test]
fn rinex_3_comes_before_rinex_2_and_a_copy_counts_once() {
    let folder = Folder::with_products();
    folder.write("a.obs", rinex::file(&Scenario::default(), &EPOCHS, Version::Two));
    folder.write("b.obs", rinex3(&EPOCHS));
    folder.write("c.obs", rinex3(&EPOCHS));
    assert_eq!(folder.run("--obs . b.obs").quiet_row()["obs_files"], "b.obs");
}

#[test]
fn code_comes_before_others_final_before_rapid_and_predictions_last() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let codes = with_header_line(&folder.read(MAP), "PGM / RUN BY / DATE", Some("SIMULATED           AIUB"));
    let order = ["codg0700.20i", "COD0OPSRAP_20200700000_01D_01H_GIM.INX", MAP, "c1pg0700.20i"];
    order.iter().filter(|&&name| name != MAP).for_each(|name| folder.write(name, &codes));
    for name in order {
        let row = &folder.estimate("--ionex .").rows()[0];
        assert_eq!(
            (row["map_file"].as_str(), row["flags"] == "predicted_map"),
            (name, name.starts_with("c1p"))
        );
        folder.remove(name);
    }
}

#[test]
fn precise_orbits_come_first_and_broadcast_ones_fill_their_gaps() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write("igs20962.sp3", products::sp3(day(0), "G"));
    assert_eq!(folder.estimate("").quiet_row()["orbit_files"], "igs20962.sp3");
    folder.edit("igs20962.sp3", |sp3| {
        sp3.split_inclusive('\n').filter(|line| !line.starts_with("PG0")).collect()
    });
    assert_eq!(folder.estimate("").quiet_row()["orbit_files"], "igs20962.sp3|brdc0700.20n");
}

#[test]
fn a_product_whose_name_has_the_wrong_date_is_still_found_in_a_named_folder() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write("maps/simg1990.20i", folder.read(MAP));
    assert_eq!(folder.estimate("--ionex maps").quiet_row()["map_file"], "simg1990.20i");
}

#[test]
fn files_of_other_days_beside_the_input_are_not_even_opened() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    // Each would be warned of, or be used, if it were read.
    folder.write(
        "codg0710.20i",
        with_header_line(&folder.read(MAP), "PGM / RUN BY / DATE", Some("SIMULATED           AIUB")),
    );
    folder.write("brdc0690.20n", "<html>");
    assert_eq!(folder.estimate("").quiet_row()["map_file"], MAP);
    folder.write("codg0700.20i", "<html>");
    folder.estimate("").assert_says(0, &["warning", "passed over", "codg0700.20i"]);
}

#[test]
fn a_fragment_of_rinex_3_does_not_displace_a_whole_day_of_rinex_2() {
    let folder = Folder::with_products();
    folder.write("a.obs", rinex3(&EPOCHS[..120]));
    folder.write("b.obs", rinex::file(&Scenario::default(), &EPOCHS, Version::Two));
    assert_eq!(folder.run("--obs .").quiet_row()["obs_files"], "b.obs");
}

#[test]
fn what_was_asked_for_and_is_not_there_is_warned_of() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write("none/notes.txt", "");
    folder.estimate("--bias none").flagged_row("no_p1c1", "--bias has no P1-C1");
    folder.estimate("--station SIMU,SAVO").assert_says(0, &["no observations of SAVO"]);
}

#[test]
fn a_damaged_spare_bias_file_is_passed_over() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write("P2C22003.DCB", &folder.read(BIAS).replace("P1-C1", "P2-C2")[..700]);
    let run = folder.estimate("");
    run.assert_says(0, &["passed over", "P2C22003.DCB"]);
    assert_eq!(run.rows()[0]["flags"], "");
}
