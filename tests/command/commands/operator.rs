//! An operator learns of trouble the same night.

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe};
use crate::support::*;

#[test]
fn a_named_station_that_lacks_a_day_of_the_others_is_warned_of() {
    let folder = Folder::with_archive(&["AAAA", "BBBB"], 4);
    for name in ["obs/072/bbbb0720.20d.gz", "obs/073/bbbb0730.20d.gz"] {
        folder.remove(name);
    }
    for call in ["tec --out tec", "--out dcb.csv --update"] {
        let run =
            |more_args: &str| folder.run(&format!("{call} --obs obs products --from 2020-03-10 {more_args}"));
        // The second run finds all days up to date.
        for _ in 0..2 {
            let run = run("--to 2020-03-20 --station AAAA,BBBB");
            run.assert_says(0, &["no observations of BBBB for 2020-03-12 to 2020-03-13"]);
            assert_eq!(run.stderr.lines().count(), 1);
        }
        run("--to 2020-03-11 --station AAAA,BBBB").quiet_rows();
        run("").quiet_rows();
    }
}

#[test]
fn a_system_that_drops_out_for_want_of_orbits_is_warned_of_once() {
    let scenario = Scenario { systems: "GEC".into(), interval_s: 120.0, ..Scenario::default() };
    let folder =
        Folder::with_observations(rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    for call in ["tec --out tec", "tec --dcb tec/dcb/results.csv --out given", "--method local"] {
        let run = folder.run(&format!("{call} --obs {OBS} --systems all"));
        run.assert_says(0, &["for want of orbits: BeiDou", "Galileo"]);
        assert_eq!(run.stderr.lines().count(), 1);
    }
}

/// Days from 2020-03-10 on, each with its DCB and flags.
fn with_results(days: &[(f64, &str)]) -> Folder {
    let mut text = String::from("station,date,system,obs1,obs2,dcb_ns,sigma_ns,method,flags\n");
    for ((dcb_ns, flags), number) in days.iter().zip(0..) {
        text += &format!("SIMU,{},G,C1C,C2W,{dcb_ns:.3},0.100,weighted,{flags}\n", day(number));
    }
    let folder = Folder::empty();
    folder.write("dcb.csv", text);
    folder
}

#[test]
fn what_needs_attention_is_written_as_csv() {
    let call = "report dcb.csv --quiet --attention attention.csv";
    let folder = with_results(&[[(-12.5, ""); 15], [(-7.5, ""); 15]].concat());
    folder.run(call).quiet_rows();
    let [row] = parse_csv(&folder.read("attention.csv")).try_into().unwrap();
    assert_eq!([&row["as_of"], &row["kind"], &row["station"]], ["2020-04-08", "step", "SIMU"]);
    assert!(row["finding"].contains("+5.0 ns on 2020-03-25"));
    folder.run(&format!("{call} --to 2020-03-20")).quiet_rows();
    assert_eq!(folder.read("attention.csv"), "as_of,kind,station,station_id,subject,finding\n");
    assert_eq!(folder.run("report dcb.csv --attention dcb.csv").status, 2);
}

#[test]
fn skipping_all_rows_names_their_flags_and_care_skips_fewer() {
    let folder = with_results(&[
        (-12.0, "own_biases"),
        (-12.0, "own_biases rapid_map"),
        (-3.0, "own_biases uncertain"),
    ]);
    folder
        .run("report --skip-flagged dcb.csv")
        .assert_says(1, &["own_biases, rapid_map, uncertain", "--skip-flagged=care"]);
    folder.run("report --skip-flagged=care dcb.csv --quiet --table table.csv").quiet_rows();
    assert_eq!(number(&parse_csv(&folder.read("table.csv"))[0], "mean_ns"), -12.0);
    folder
        .run("report --skip-flagged=care dcb.csv --from 2020-03-12")
        .assert_says(1, &["flagged uncertain."]);
}
