//! A station is its full name and its place, not four characters.

use std::collections::BTreeSet;

use crate::simulation::labelled;
use crate::support::*;

const PRODUCTS: &str = "--ionex . --nav . --bias .";
const FAR_DEG: f64 = 23.0;

fn whole_day(marker: &str, east_deg: f64, serial: u32) -> String {
    station_day(marker, east_deg, serial, day(0), 24.0)
}

fn dcbs_ns(rows: &[Row]) -> BTreeSet<i64> {
    rows.iter().map(|row| (number(row, "dcb_ns") - TRUE_DCB_NS).round() as i64).collect()
}

/// Receivers 1 and 5 have each their own row, SINEX record, TEC file and series.
#[track_caller]
fn assert_two_stations(folder: &Folder) {
    let rows = parse_csv(&folder.read("dcb.csv"));
    assert_eq!((rows.len(), dcbs_ns(&rows)), (2, [-5, -1].into()));
    assert!(rows[0]["station"] == rows[1]["station"] && rows[0]["station_id"] != rows[1]["station_id"]);
    let sinex = folder.read("dcb.bia");
    assert_eq!(
        sinex
            .lines()
            .filter(|line| line.starts_with(" DSB"))
            .map(|line| &line[15..24])
            .collect::<BTreeSet<_>>()
            .len(),
        2
    );
    assert_eq!(folder.names_in("tec").len(), 2);
    assert_eq!(folder.run("report dcb.csv --table table.csv --svg svg").stderr, "");
    assert_eq!((parse_csv(&folder.read("table.csv")).len(), folder.names_in("svg").len()), (3, 2));
}

#[test]
fn namesakes_stay_apart_in_one_run_and_across_runs() {
    let cases = [
        ("CORR", "CORR", FAR_DEG),
        ("Unknown", "Unknown", FAR_DEG),
        ("ABCD00BRA", "ABCD10BRA", 0.0),
        ("ABCD", "ABCD10BRA", 0.0),
        ("Station North", "Station South", 0.0),
    ];
    let outputs = "--out dcb.csv --update --sinex dcb.bia --tec tec";
    for (first, second, east_deg) in cases {
        for runs in [&["a b", "b"][..], &["a", "b", "a b"]] {
            let folder = Folder::with_products();
            folder.write("a/day.obs", whole_day(first, 0.0, 1));
            folder.write("b/day.obs", whole_day(second, east_deg, 5));
            for (count, obs) in runs.iter().enumerate() {
                folder.run(&format!("--obs {obs} {PRODUCTS} {outputs}")).quiet_rows();
                if count > 0 || obs.contains(' ') {
                    assert_two_stations(&folder);
                }
            }
        }
    }
}

#[test]
fn the_observations_tell_the_place_when_the_headers_do_not() {
    let folder = Folder::with_products();
    let same_header = |text: String| {
        with_header_line(&text, "APPROX POSITION XYZ", Some("  4115014.0848 -4550641.5491 -1741444.0190"))
    };
    folder.write("a.obs", same_header(whole_day("CORR", 0.0, 1)));
    folder.write("b.obs", same_header(whole_day("CORR", FAR_DEG, 1)));
    let args = "--obs . --out dcb.csv --update";
    folder.run(args).quiet_rows();
    let ids: Vec<String> =
        parse_csv(&folder.read("dcb.csv")).iter().map(|row| row["station_id"].clone()).collect();
    assert_eq!(ids, ["CORR_15.00S_135.00E", "CORR_15.00S_158.00E"]);
    assert!(!folder.run(&format!("{args} --verbose")).stderr.contains("samples used"));
}

#[test]
fn a_wrong_header_position_in_one_hourly_file_does_not_split_a_station() {
    let folder = Folder::with_products();
    folder.write("a.obs", rinex3(&EPOCHS[..1_440]));
    folder.write(
        "b.obs",
        with_header_line(
            &rinex3(&EPOCHS[1_440..]),
            "APPROX POSITION XYZ",
            Some("  4115014.0848 -4550641.5491 -1741444.0190"),
        ),
    );
    assert_eq!(folder.run("--obs .").quiet_row()["hours"], "24.0");
}

#[test]
fn one_station_stays_one_series_through_new_spellings_and_receivers() {
    for long_name in ["SIMU00AUS", "SIMU01AUS"] {
        let folder = Folder::with_archive(&[], 3);
        for (number, marker, serial) in
            [(0, "simu", 1), (1, long_name, 1), (2, long_name, 2), (0, long_name, 1), (0, "SIMU", 1)]
        {
            folder.write("day.obs", station_day(marker, 0.0, serial, day(number), 24.0));
            folder.run(&format!("--obs day.obs {PRODUCTS} --out dcb.csv --update --tec tec")).quiet_rows();
        }
        assert_eq!(
            folder.names_in("tec"),
            ["10", "11", "12"].map(|day| format!("SIMU_2020-03-{day}_tec.csv"))
        );
        let table = folder.run("report dcb.csv --table -").quiet_rows();
        assert_eq!((table.len(), table[0]["days"].as_str()), (2, "3"));
    }
}

#[test]
fn a_second_receiver_with_the_same_name_and_place_is_not_dropped_in_silence() {
    let folder = Folder::with_products();
    folder.write("a.obs", whole_day("SIMU", 0.0, 1));
    folder.write("b.obs", whole_day("SIMU", 0.0, 5));
    folder.run("--obs . --out dcb.csv").assert_says(0, &["b.obs was left out", "another receiver"]);
    folder.run("--obs b.obs --out dcb.csv --update").assert_says(0, &["was of another receiver"]);
}

#[test]
fn a_namesake_gets_no_reference() {
    let folder = Folder::with_products();
    folder.edit(MAP, |map| map.replace("SIMU          ", "SIMU 50101M001"));
    let reference = |marker: &str, number: &str| {
        let text = whole_day(marker, 0.0, 0).replacen(
            "MARKER NAME\n",
            &format!("MARKER NAME\n{}", labelled(number, "MARKER NUMBER")),
            1,
        );
        folder.write("roof.obs", text);
        folder.run("--obs roof.obs").quiet_row()["reference_ns"].clone()
    };
    assert_eq!([reference("SIMU00AUS", "50101M002"), reference("SIMU", "17")], ["-12.500"; 2]);
    assert_eq!(
        [reference("Simulated north roof", ""), reference("SIMU10AUS", ""), reference("SIMU", "41606M001")],
        [""; 3]
    );
}
