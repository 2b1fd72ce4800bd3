//! A stored row is never quietly made worse.

use std::collections::BTreeMap;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::inputs::archives::ARCHIVE;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

const UPDATE: &str = "--out dcb.csv --update";

fn stored_row(folder: &Folder) -> Row {
    let [row] = parse_csv(&folder.read("dcb.csv")).try_into().unwrap();
    row
}

/// Once `lose` is done, the stored row and its TEC stay until `--replace` is given.
#[track_caller]
fn assert_kept(folder: &Folder, lose: impl Fn(), reason: &str) {
    let run = |more_args: &str| folder.run(&format!("--obs . {UPDATE} --tec .tec {more_args}"));
    let outputs = || [folder.read("dcb.csv"), folder.read(".tec/SIMU_2020-03-10_tec.csv")];
    run("").quiet_rows();
    let before = outputs();
    lose();
    for _ in 0..2 {
        run("").assert_says(0, &["warning", "SIMU 2020-03-10", "stays", reason, "--replace"]);
        assert!(outputs() == before);
    }
    run("--replace").assert_says(0, &["replaced by a weaker one", reason]);
    assert!(outputs()[0] != before[0]);
    run("").quiet_rows();
}

fn usual() -> Folder {
    Folder::with_observations(station_day("SIMU", 0.0, 0, day(0), 24.0))
}

#[test]
fn a_row_stays_when_its_bias_file_vanishes() {
    let folder = usual();
    assert_kept(&folder, || folder.remove(BIAS), "no P1-C1");
}

#[test]
fn a_row_stays_when_only_a_lesser_map_is_left() {
    for (name, program) in [("igsg0700.20i", "cmpcmb"), ("corg0700.20i", "AIUB")] {
        let folder = usual();
        folder.write("codg0700.20i", map_by("AIUB", day(0)));
        folder.write(name, map_by(program, day(0)));
        assert_kept(&folder, || folder.remove("codg0700.20i"), name);
    }
}

#[test]
fn a_row_stays_when_hours_of_observations_or_orbits_vanish() {
    let folder = Folder::with_observations(rinex3(&EPOCHS[..1_440]));
    folder.write("afternoon.obs", rinex3(&EPOCHS[1_440..]));
    assert_kept(&folder, || folder.remove("afternoon.obs"), "12.0 h of data in place of 24.0 h");
    let folder = usual();
    let thin = || folder.edit(NAV, |text| text.split_inclusive('\n').take(3 + 8 * 30 * 7).collect());
    assert_kept(&folder, thin, "in place of 24.0 h");
}

#[test]
fn a_format_1_row_stays_too() {
    let folder = usual();
    folder.write("codg0700.20i", map_by("AIUB", day(0)));
    folder.write("dcb.csv", first_columns(&folder.estimate("").stdout, 33));
    folder.remove("codg0700.20i");
    folder.estimate(UPDATE).assert_says(0, &["stays", "--replace"]);
    assert_eq!(stored_row(&folder)["map_file"], "codg0700.20i");
}

#[test]
fn pairs_whose_bias_file_vanishes_stay() {
    let scenario = Scenario { systems: "E".into(), interval_s: 120.0, ..Scenario::default() };
    let folder =
        Folder::with_observations(rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    let biases = products::bias_sinex(day(0), "E");
    folder.write("orbits.sp3", products::sp3(day(0), "E"));
    folder.write("a.bia", &biases);
    folder.write(
        "b.bia",
        biases.split_inclusive('\n').filter(|line| !line.contains("C7Q")).collect::<String>(),
    );
    let args = format!("--all-pairs {UPDATE}");
    folder.estimate(&args).quiet_rows();
    folder.remove("a.bia");
    folder.estimate(&args).assert_says(0, &["E:C1C-C7Q", "stays", "a.bia"]);
    assert_eq!(parse_csv(&folder.read("dcb.csv")).len(), 2);
}

#[test]
fn a_file_named_outright_replaces_the_row_with_a_warning() {
    let folder = usual();
    folder.estimate(UPDATE).quiet_rows();
    folder.write("part.obs", station_day("SIMU", 0.0, 0, day(0), 4.0));
    folder
        .run(&format!("--obs part.obs {UPDATE}"))
        .assert_says(0, &["weaker", "4.0 h of data in place of 24.0 h"]);
    assert_eq!(stored_row(&folder)["hours"], "4.0");
    // Naming the observations says nothing about the biases.
    folder.remove(BIAS);
    folder.estimate(UPDATE).assert_says(0, &["stays", "no P1-C1"]);
}

#[test]
fn forgetting_update_keeps_every_fuller_file_as_a_backup() {
    let folder = Folder::with_archive(&["AAAA"], 3);
    let mut earlier = Vec::new();
    for last_day in [12, 11, 10, 10] {
        earlier.push(std::fs::read_to_string(folder.path("dcb.csv")).unwrap_or_default());
        let run = folder.run(&format!("{ARCHIVE} --out dcb.csv --to 2020-03-{last_day}"));
        let is_fuller = parse_csv(&earlier[earlier.len() - 1]).len() > last_day - 9;
        assert_eq!((run.status, run.stderr.contains("dcb.csv.bak")), (0, is_fuller));
    }
    assert_eq!([folder.read("dcb.csv.bak.1"), folder.read("dcb.csv.bak")], earlier[1..3]);
}

/// Smaller is better in each place: hours lost, no P1-C1, and the map's place in the order of preference.
fn weakness(row: &Row) -> [usize; 3] {
    let map_place =
        ["codg", "corg", "igsg"].iter().position(|start| row["map_file"].starts_with(start)).unwrap();
    [24 - number(row, "hours") as usize, usize::from(row["flags"].contains("no_p1c1")), map_place]
}

#[test]
fn no_sequence_of_runs_loses_or_weakens_a_row_without_a_message() {
    // A station is known here by its receiver's serial number, which the code under test does not go by alone.
    let stations = [("CORR", 0.0, 1), ("CORR", 23.0, 2), ("CORR10AUS", 0.0, 3)];
    let mut files: Vec<(String, String)> = vec![
        (format!("products/{BIAS}"), products::p1_c1(day(0))),
        ("products/codg0700.20i".into(), map_by("AIUB", day(0))),
        ("products/corg0700.20i".into(), map_by("AIUB", day(0))),
        ("products/igsg0700.20i".into(), map_by("cmpcmb", day(0))),
    ];
    for (marker, east_deg, serial) in stations {
        for hours in [6.0, 24.0] {
            files.push((
                format!("obs/{serial}-{hours}.obs"),
                station_day(marker, east_deg, serial, day(0), hours),
            ));
        }
    }
    let mut weaker_offers = 0;
    for seed in 0..6 {
        let (mut random, folder) = (rand_chacha::ChaCha8Rng::seed_from_u64(seed), Folder::empty());
        folder.write(&format!("products/{NAV}"), products::navigation(day(0), Version::Two));
        folder.write("obs/notes.txt", "");
        folder.write("dcb.csv", "");
        let mut before: BTreeMap<String, Row> = BTreeMap::new();
        for _ in 0..14 {
            for (name, text) in &files {
                match (random.random_bool(0.35), folder.path(name).exists()) {
                    (true, true) => folder.remove(name),
                    (true, false) => folder.write(name, text),
                    (false, _) => {}
                }
            }
            let named = &files[4..].choose(&mut random).unwrap().0;
            let obs = if folder.path(named).exists() && random.random_bool(0.4) { named } else { "obs" };
            let mode =
                *["--update", "--update", "--update", "--update --replace"].choose(&mut random).unwrap();
            let run = folder.run(&format!(
                "--obs {obs} --ionex products --nav products --bias products --out dcb.csv {mode}"
            ));
            let rows = parse_csv(&folder.read("dcb.csv"));
            let after: BTreeMap<String, Row> =
                rows.iter().map(|row| (row["receiver_serial"].clone(), row.clone())).collect();
            assert_eq!(rows.len(), after.len(), "seed {seed}: a station has two rows");
            for (serial, old) in &before {
                let new = after.get(serial).unwrap_or_else(|| panic!("seed {seed}: a row is lost: {run:?}"));
                let is_weaker = |place: usize| weakness(new)[place] > weakness(old)[place];
                if (0..3).any(is_weaker) {
                    assert!(
                        run.stderr.contains(&format!("({} ns) is replaced by a weaker", old["dcb_ns"])),
                        "seed {seed}: {run:?}"
                    );
                    assert!(
                        mode.contains("--replace") || (obs != "obs" && !is_weaker(1) && !is_weaker(2)),
                        "seed {seed}: {run:?}"
                    );
                }
            }
            for row in &rows {
                assert_near(number(row, "dcb_ns"), TRUE_DCB_NS - number(row, "receiver_serial"), 0.9);
            }
            weaker_offers += run.stderr.matches("weaker").count();
            before = after;
        }
    }
    assert!(weaker_offers > 20, "{weaker_offers}");
}
