//! Products that have the satellites' antenna offsets taken out.

use chrono::NaiveDate;

use crate::server::{Answer, Server};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, antennas, observe, products, world};
use crate::support::*;

const DATE: NaiveDate = NaiveDate::from_ymd_opt(2024, 2, 4).unwrap();
const WEEK: u32 = 2_300;
const ARGS: &str = "day.obs --method weighted";
const ANTEX_PATH: &str = "/igs/igs20.atx";

/// The map has no satellite biases. Those of `biases.bia` have `share` of the offsets taken out.
fn folder(date: NaiveDate, share: f64, stated: Option<&str>) -> Folder {
    folder_of("GE", date, share, stated)
}

fn folder_of(systems: &str, date: NaiveDate, share: f64, stated: Option<&str>) -> Folder {
    let (folder, scenario) = (
        Folder::empty(),
        Scenario { date, systems: systems.into(), interval_s: 120.0, ..Scenario::default() },
    );
    folder.write("day.obs", rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    folder.write("map", with_header_line(&products::ionex(&scenario, 0..=24), "PRN / BIAS / RMS", None));
    folder.write("orbits", products::sp3(date, systems));
    folder.write("biases.bia", products::bias_sinex_with(date, systems, share, stated));
    folder
}

#[track_caller]
fn assert_true_dcb(row: &Row, model: &str) {
    let system = row["system"].chars().next().unwrap();
    assert_near(number(row, "dcb_ns"), world::receiver_dcb_ns(system, &row["obs1"], &row["obs2"]), 0.06);
    assert_eq!([&row["antenna_model"], &row["flags"]], [model, ""]);
}

#[test]
fn gps_needs_no_file_whether_the_product_says_or_the_evidence_does() {
    for (share, stated, model) in [
        (1.0, Some("igs20_2221.atx"), "igs20"),
        (0.0, Some("NONE"), "none"),
        (1.0, None, "igs20"),
        (0.5, None, "mixed"),
        (0.0, None, "none"),
    ] {
        let folder = folder(DATE, share, stated);
        assert_true_dcb(&folder.run(ARGS).quiet_row(), model);
        folder.write("nav", products::navigation_with(DATE, Version::Two, products::true_group_delay_s));
        assert_true_dcb(&folder.run(ARGS).quiet_row(), model);
    }
}

#[test]
fn galileo_needs_antex_or_a_product_that_needs_none_and_is_flagged_otherwise() {
    let (folder, args) = (folder(DATE, 1.0, Some("IGS20")), format!("{ARGS} --systems E"));
    assert_eq!(folder.run(&args).flagged_row("no_antenna_offsets", "--antex")["antenna_model"], "unknown");
    folder.write("plain.bia", products::bias_sinex_with(DATE, "GE", 0.0, Some("NONE")));
    assert_true_dcb(&folder.run(&args).quiet_row(), "none");
    folder.write("any name", antennas::antex("E", WEEK, 2));
    assert_true_dcb(&folder.run(&args).quiet_row(), "igs20");
    folder.run(&format!("{args} --antex orbits")).assert_refused(&["wanted ANTEX"]);
}

#[test]
fn offsets_of_another_release_or_frame_are_flagged_until_the_products_own_are_at_hand() {
    // BeiDou-3's offsets were revised in week 2405, and Galileo's were not.
    let of_igs14 = antennas::antex("EC", WEEK, 0).replace("IGS20", "IGS14");
    for (systems, other_file) in [("C", antennas::antex("EC", 2_437, 0)), ("E", of_igs14)] {
        let folder = folder_of("GEC", DATE, 1.0, Some("igs20_2221.atx"));
        let args = format!("{ARGS} --systems {systems}");
        folder.write("other.atx", other_file);
        let doubted = folder.run(&args).flagged_row("no_antenna_offsets", "--antex");
        folder.write("own.atx", antennas::antex("EC", WEEK, 0));
        let sure = folder.run(&args).quiet_row();
        assert_true_dcb(&sure, "igs20");
        assert!(number(&doubted, "sigma_ns") >= 1.0 && number(&sure, "sigma_ns") < 0.1);
    }
    let folder = folder(DATE, 1.0, Some("igs20_2221.atx"));
    folder.write("today.atx", antennas::antex("E", 2_437, 0));
    assert_true_dcb(&folder.run(&format!("{ARGS} --systems E")).quiet_row(), "igs20");
}

#[test]
fn a_product_of_igs14_needs_that_frames_file() {
    let folder = folder(DATE, 1.0, Some("IGS14_2223"));
    let args = format!("{ARGS} --systems E");
    folder.write("igs20.atx", antennas::antex("E", WEEK, 0));
    folder.run(&args).flagged_row("no_antenna_offsets", "--antex");
    folder.write("igs14.atx", antennas::antex("E", 2_223, 0).replace("IGS20", "IGS14"));
    assert_true_dcb(&folder.run(&args).quiet_row(), "unknown");
}

#[test]
fn antex_is_fetched_only_when_needed_and_again_when_too_old() {
    let (server, first) = (Server::start(), folder(DATE, 1.0, Some("IGS20")));
    let run = |folder: &Folder, systems: &str| {
        let mut command = server.command(folder, &format!("{ARGS} --download --systems {systems}"));
        let run = Run::of(command.env("DCBEST_CACHE", first.path("cache")));
        (run, server.take_requests().iter().filter(|path| *path == ANTEX_PATH).count())
    };
    run(&first, "E").0.flagged_row("no_antenna_offsets", "igs20.atx gave HTTP 404");
    server.answer(ANTEX_PATH, [Answer::File(antennas::antex("E", WEEK, 2).into())]);
    let later = folder(DATE + chrono::Days::new(90), 1.0, Some("IGS20"));
    for (folder, systems, expected_count) in
        [(&first, "G", 0), (&first, "E", 1), (&first, "E", 0), (&later, "E", 1), (&later, "E", 0)]
    {
        let (run, count) = run(folder, systems);
        assert_true_dcb(&run.quiet_row(), "igs20");
        assert_eq!(count, expected_count);
    }
}

#[test]
fn our_bias_sinex_states_each_records_convention_and_is_a_reference_only_on_that_one() {
    let folder = folder(DATE, 1.0, Some("IGS20"));
    folder.edit("map", |map| with_header_line(&map, "STATION / BIAS / RMS", None));
    folder.write("plain.bia", products::bias_sinex_with(DATE, "GE", 0.0, Some("NONE")));
    folder.run(&format!("{ARGS} --systems GE --sinex ours.bia")).quiet_rows();
    assert!(
        folder
            .read("ours.bia")
            .lines()
            .any(|line| line.starts_with(" APC_MODEL") && line.ends_with(" IGS20"))
    );
    for (biases, has_reference) in [("biases.bia plain.bia", [true, true]), ("plain.bia", [true, false])] {
        let rows = folder.run(&format!("{ARGS} --systems GE --bias {biases} ours.bia")).quiet_rows();
        assert_eq!(
            [0, 1].map(|place| rows[place]["reference_file"] == "ours.bia"),
            has_reference,
            "{biases}"
        );
    }
    assert!(
        folder
            .run("satellites day.obs")
            .stdout
            .lines()
            .any(|line| line.starts_with(" APC_MODEL") && line.ends_with(" NONE"))
    );
}

#[test]
fn a_change_of_convention_is_no_step() {
    let folder = Folder::empty();
    for (later_model, step_count) in [("igs20", 0), ("none", 1)] {
        let row = |number| {
            let (dcb_ns, model) = if number < 20 { (5.0, "none") } else { (6.15, later_model) };
            format!("SIMU,{},C,C2I,C6I,{dcb_ns},weighted,CAS,{model}\n", DATE + chrono::Days::new(number))
        };
        folder.write(
            "dcb.csv",
            "station,date,system,obs1,obs2,dcb_ns,method,datum,antenna_model\n".to_owned()
                + &(0..40).map(row).collect::<String>(),
        );
        assert_eq!(folder.run("report dcb.csv --steps -").quiet_rows().len(), step_count);
    }
}

#[test]
fn a_nearby_days_product_keeps_the_satellites_that_have_offsets() {
    let folder = folder(DATE, 1.0, Some("IGS20"));
    folder.write(
        "biases.bia",
        products::bias_sinex_with(DATE - chrono::Days::new(5), "GE", 1.0, Some("IGS20")),
    );
    folder.write("nav", products::navigation_with(DATE, Version::Two, products::true_group_delay_s));
    folder.run("tec day.obs --bias biases.bia --dcb -12.5 --out tec").quiet_rows();
    let rows = parse_csv(&folder.read("tec/SIMU_2024-02-04_tec.csv"));
    assert!(rows.iter().any(|row| row["satellite"] == "G04" && row["flags"] == "old_biases"));
}
