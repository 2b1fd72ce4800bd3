//! Input that cannot give a DCB gets a cause and a remedy, and no number.

use crate::simulation::rinex::Version;
use crate::simulation::{Scenario, products};
use crate::support::*;

fn usual() -> Folder {
    Folder::with_observations(rinex3(&EPOCHS))
}

#[test]
fn products_of_another_day_or_month_are_refused_even_under_the_right_name() {
    let yesterday = day(0).pred_opt().unwrap();
    let cases = [
        (
            "--ionex",
            MAP,
            products::ionex(&Scenario { date: yesterday, ..Scenario::default() }, 0..=24),
            "2020-03-09",
        ),
        ("--nav", NAV, products::navigation(yesterday, Version::Two), "2020-03-09"),
        ("--nav", "igs20962.sp3", products::sp3(yesterday, "G"), "2020-03-09"),
        ("--bias", BIAS, products::p1_c1(day(30)), "2020-04-01 to 2020-04-30"),
        ("--bias", "other.bia", products::bias_sinex(yesterday, "G"), "2020-03-09"),
    ];
    for (flag, name, text, found) in cases {
        let folder = usual();
        folder.write(name, text);
        folder.estimate(&format!("{flag} {name}")).assert_refused(&["for 2020-03-10", name, found, flag]);
    }
}

#[test]
fn missing_orbits_name_the_flag_that_gives_them() {
    let folder = usual();
    folder.remove(NAV);
    folder.estimate("").assert_refused(&["no orbits", "--nav"]);
}

#[test]
fn a_single_frequency_file() {
    let text = rinex3_with(|_, record| (record.values[1], record.values[3]) = (None, None));
    Folder::with_observations(text).estimate("").assert_refused(&[
        "single-frequency",
        "C1C",
        "dual-frequency",
    ]);
}

#[test]
fn a_map_with_no_satellite_dcbs_needs_a_bias_file_that_has_them() {
    let folder = usual();
    folder.edit(MAP, |map| with_header_line(&map, "PRN / BIAS / RMS", None));
    folder.estimate("").assert_refused(&["satellite DCBs", "--bias"]);
    folder.write("biases.bia", products::bias_sinex(day(0), "G"));
    assert_near(number(&folder.estimate("--bias biases.bia").quiet_row(), "dcb_ns"), TRUE_DCB_NS, 0.05);
}

#[test]
fn too_little_data() {
    Folder::with_observations(rinex3(&EPOCHS[..120]))
        .estimate("")
        .assert_refused(&["too little data", "1.0 h"]);
    usual().estimate("--mask 89.5").assert_refused(&["too little data", "--mask"]);
}

#[test]
fn a_pair_or_system_that_was_not_logged() {
    usual().estimate("--pair G:C1W-C2W").assert_refused(&["G:C1W-C2W is not in the observations", "C1C C2W"]);
    usual().estimate("--systems E").assert_refused(&["no Galileo"]);
}

#[test]
fn observations_whose_times_are_an_hour_out_fit_no_position() {
    let mut epochs = EPOCHS[..2_700].to_vec();
    epochs.iter_mut().for_each(|epoch| epoch.second += 3_600.0);
    Folder::with_observations(rinex3(&epochs))
        .estimate("")
        .assert_refused(&["no position fits", "time system"]);
}

#[test]
fn a_file_of_the_wrong_kind_says_what_was_found_and_wanted() {
    let folder = usual();
    folder.write("empty", "");
    folder.write("page", "\n<!DOCTYPE html>\n<html><body>404</body></html>\n");
    let flags =
        [("--obs", "observations"), ("--ionex", "IONEX"), ("--nav", "navigation"), ("--bias", "Bias-SINEX")];
    for (flag, wanted) in flags {
        let other =
            if flag == "--ionex" { (NAV, "found RINEX navigation") } else { (MAP, "found an IONEX map") };
        for (name, found) in [("empty", "found an empty file"), ("page", "found an HTML page"), other] {
            let obs = if flag == "--obs" { String::new() } else { format!("--obs {OBS}") };
            folder.run(&format!("{obs} {flag} {name}")).assert_refused(&[name, found, "wanted", wanted]);
        }
    }
}

#[test]
fn utf16_and_bare_carriage_returns_are_named() {
    let text = rinex3(&EPOCHS[..10]);
    let utf16: Vec<u8> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    Folder::with_observations(utf16).estimate("").assert_refused(&["UTF-16", "Save it as"]);
    Folder::with_observations(text.replace('\n', "\r"))
        .estimate("")
        .assert_refused(&["carriage return", "LF or CRLF"]);
}

#[test]
fn a_wrong_call_has_status_2() {
    let folder = usual();
    let calls = [
        "--method best",
        "--mask 90",
        "--mask -5",
        "--systems GX",
        "--pair L1-L2",
        "--update",
        "--jobs 0",
        "--ionex absent",
        "--from 2020-03-11 --to 2020-03-10",
        "--from 10/03/2020",
        "--out no/such/folder.csv",
        "--out a --sinex a",
    ];
    for call in calls {
        let run = folder.estimate(call);
        assert!(run.status == 2 && run.stdout.is_empty() && run.stderr.contains("error"), "{call}: {run:?}");
    }
    assert_eq!(folder.run("").status, 2);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let folder = Folder::empty();
    assert!(folder.run("--help").stdout.contains("dcbest braz0011.zip"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&format!("completions {shell}")).stdout.contains("all-pairs"));
    }
}
