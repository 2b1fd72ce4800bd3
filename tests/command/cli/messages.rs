//! Messages name the cause, and nothing that is not one.

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe};
use crate::support::*;

#[test]
fn epochs_1024_weeks_from_the_date_in_the_name() {
    let text = station_day("SIMU", 0.0, 0, day(0) - chrono::Days::new(1_024 * 7), 3.0);
    Folder::with_observations(text).estimate("").assert_refused(&["1024 weeks", "2020-03-10", "2000-07-25"]);
}

#[test]
fn all_that_a_day_lacks_is_in_one_message_with_the_place_and_the_usual_names() {
    let folder = Folder::empty();
    folder.write("here/day.obs", packed_day("SIMU", day(0)));
    let run = folder.run("--obs here/day.obs");
    run.assert_refused(&[
        "the folder here",
        "CODG0700.20I.Z",
        "--ionex",
        "brdc0700.20n",
        "--nav",
        "P1C12003.DCB.Z",
        "--download",
    ]);
    assert_eq!(run.stderr.lines().count(), 1);
}

#[test]
fn a_complete_hourly_file_is_not_called_cut() {
    let folder = Folder::with_products();
    for (hour, letter) in EPOCHS.chunks(120).zip('a'..='f') {
        let text = rinex3(hour);
        folder.write(&format!("stated/simu070{letter}.20o"), &text);
        folder.write(
            &format!("unstated/simu070{letter}.20o"),
            with_header_line(&text, "TIME OF LAST OBS", None),
        );
    }
    for obs in ["stated", "unstated"] {
        assert_eq!(
            folder.run(&format!("--obs {obs} --ionex . --nav . --bias .")).quiet_row()["flags"],
            "partial_day"
        );
    }
}

#[test]
fn a_daily_file_that_overlaps_its_neighbours_gives_its_own_day_alone() {
    let scenario =
        Scenario { date: day(0).pred_opt().unwrap(), hours: 48.25, interval_s: 120.0, ..Scenario::default() };
    let epochs = observe::epochs(&scenario);
    let text = rinex::file(&scenario, &epochs[712..], Version::Three);
    for text in [with_header_line(&text, "TIME OF LAST OBS", None), text] {
        for name in [OBS, "day.obs"] {
            let folder = Folder::with_products();
            folder.write(name, &text);
            let row = folder.run(&format!("--obs {name}")).quiet_row();
            assert_eq!([&row["date"], &row["hours"]], ["2020-03-10", "24.0"]);
        }
    }
    let across_midnight = rinex::file(&scenario, &epochs[712..728], Version::Three);
    Folder::with_observations(with_header_line(&across_midnight, "TIME OF LAST OBS", None))
        .estimate("")
        .assert_refused(&["too little data"]);
    let folder = Folder::with_products();
    folder.write("short.obs", across_midnight);
    folder.run("--obs short.obs").assert_refused(&["too little data"]);
}

#[test]
#[cfg(unix)]
fn control_characters_in_a_files_name_do_not_reach_the_terminal() {
    let (folder, name) = (Folder::empty(), "a\u{1B}[2J\u{9B}\nb.obs");
    folder.write(name, "junk");
    for args in [["--obs", name], ["report", name]] {
        let run = Run::of(folder.command("").args(args));
        assert!(run.stderr.contains("b.obs") && !run.stderr.trim_end().contains(char::is_control), "{run:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_missing_p1_c1_file_is_mentioned_on_a_terminal() {
    let folder = Folder::with_observations(packed_day("SIMU", day(0)));
    assert!(!folder.on_a_terminal(&format!("--obs {OBS}")).contains("P1-C1"));
    folder.remove(BIAS);
    assert!(folder.on_a_terminal(&format!("--obs {OBS}")).contains("no P1-C1 biases"));
}
