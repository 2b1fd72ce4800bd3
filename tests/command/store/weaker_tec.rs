//! Stored TEC is never quietly made worse, whatever goes from the archive and whatever else runs.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Stdio;

use chrono::NaiveDateTime;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::commands::calibration::{error_tecu, with_real_errors};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

const NIGHTLY: &str = "tec obs products --out tec";
const RAYS: &str = "tec/SIMU_2020-03-10_tec.csv";

/// With multipath, so that the two parts of a pass do not meet unless they are joined.
fn add_day(folder: &Folder, number: u64, hours: f64) {
    let scenario =
        Scenario { date: day(number), hours, interval_s: 120.0, seed: number, ..Scenario::default() };
    let epochs = with_real_errors(observe::epochs(&scenario), number);
    folder.write(&format!("obs/{number}.obs"), rinex::file(&scenario, &epochs, Version::Three));
    folder.add_products("products/", day(number));
    let navigation = products::navigation_with(day(number), Version::Two, products::true_group_delay_s);
    folder.write(&format!("products/brdc0{}0.20n", 70 + number), navigation);
}

fn with_days(count: u64) -> Folder {
    let folder = Folder::empty();
    (0..count).for_each(|number| add_day(&folder, number, 24.0));
    folder
}

fn rays(folder: &Folder, number: u64) -> Vec<Row> {
    parse_csv(&folder.read(&format!("tec/SIMU_{}_tec.csv", day(number))))
}

/// The first rows of the passes that came through the day's first midnight.
fn joined_rows(rays: &[Row]) -> Vec<&Row> {
    rays.iter().filter(|row| row["time"].ends_with("T00:00:00") && row["pass_start"] < row["time"]).collect()
}

/// What the error of each joined pass changes by at midnight.
fn steps_tecu(before: &[Row], after: &[Row]) -> Vec<f64> {
    let step_tecu = |first: &Row| {
        error_tecu(first)
            - error_tecu(before.iter().rfind(|row| row["satellite"] == first["satellite"]).unwrap())
    };
    joined_rows(after).into_iter().map(step_tecu).collect()
}

#[test]
fn deleting_observations_changes_no_file() {
    for (order, format) in [([0, 1, 2], "csv"), ([3, 1, 2], "parquet")] {
        let (folder, call) = (with_days(4), format!("{NIGHTLY} --format {format}"));
        folder.run(&call).quiet_rows();
        let before = folder.contents("tec");
        for number in order {
            folder.remove(&format!("obs/{number}.obs"));
            folder.run(&call).quiet_rows();
            assert!(folder.contents("tec") == before, "{format}, day {number}");
        }
    }
}

#[test]
fn a_day_that_is_written_again_keeps_its_joins_with_days_that_are_gone() {
    let folder = with_days(3);
    let call = |dcb_ns: f64| folder.run(&format!("{NIGHTLY} --dcb {dcb_ns}")).status;
    assert_eq!(call(-12.5), 0);
    let before = rays(&folder, 1);
    for name in ["obs/0.obs", "obs/2.obs"] {
        folder.remove(name);
    }
    // A small change leaves the joined passes where they are. A large one moves them with all others, by 2.854 TECU for each ns.
    for (dcb_ns, moved_tecu) in [(-12.4, 0.0), (-9.5, 3.0 * 2.854)] {
        assert_eq!(call(dcb_ns), 0);
        let after = rays(&folder, 1);
        assert!(number(&after[0], "dcb_ns") == dcb_ns && joined_rows(&after).len() > 5);
        assert_eq!(joined_rows(&after).len(), joined_rows(&before).len());
        let last_time: NaiveDateTime = before.last().unwrap()["time"].parse().unwrap();
        let runs_on: BTreeSet<String> =
            joined_rows(&rays(&folder, 2)).iter().map(|row| row["satellite"].clone()).collect();
        for (old, new) in before.iter().zip(&after) {
            let is_joined_at_end =
                old["time"].parse() == Ok(last_time) && runs_on.contains(&old["satellite"]);
            if is_joined_at_end || old["pass_start"].as_str() < "2020-03-11" {
                assert_near(number(new, "stec_tecu") - number(old, "stec_tecu"), moved_tecu, 0.01);
                assert_eq!(new["pass_start"], old["pass_start"]);
            }
        }
    }
}

/// Once `lose` is done, the stored TEC stays until `--replace` is given. That gives what a first run would.
#[track_caller]
fn assert_kept(more_args: &str, lose: impl Fn(&Folder), reason: &str) {
    let (folder, call) = (with_days(3), format!("tec obs products {more_args} --out"));
    let files = |out: &str| {
        Vec::from_iter(folder.names_in(out).iter().map(|name| folder.read(&format!("{out}/{name}"))))
    };
    assert_eq!(folder.run(&format!("{call} tec")).status, 0);
    let before = files("tec");
    lose(&folder);
    for _ in 0..2 {
        folder.run(&format!("{call} tec")).assert_says(0, &["the stored GPS TEC stays", reason, "--replace"]);
        assert!(files("tec") == before);
    }
    folder.run(&format!("{call} tec --replace")).assert_says(0, &["is replaced by a weaker one", reason]);
    assert_eq!(folder.run(&format!("{call} fresh")).status, 0);
    assert!(files("tec") != before && files("tec") == files("fresh"));
}

#[test]
fn tec_stays_when_its_satellite_biases_or_its_hours_are_gone() {
    assert_kept("--dcb -12.5", |folder| folder.remove(&format!("products/{BIAS}")), BIAS);
    assert_kept("--dcb -12.5", |folder| folder.remove("products/simg0710.20i"), "simg0710.20i");
    assert_kept("--method weighted", |folder| add_day(folder, 1, 12.0), "12 h of data in place of 24 h");
}

#[test]
fn replace_forgets_the_days_that_are_gone() {
    let folder = with_days(3);
    folder.run(NIGHTLY).quiet_rows();
    folder.remove("obs/0.obs");
    for call in [format!("{NIGHTLY} --replace"), "tec obs products --out fresh".into()] {
        folder.run(&call).quiet_rows();
    }
    assert!(
        folder
            .names_in("fresh")
            .iter()
            .all(|name| folder.read(&format!("tec/{name}")) == folder.read(&format!("fresh/{name}")))
    );
    assert!(!rays(&folder, 0).is_empty() && parse_csv(&folder.read("tec/dcb/results.csv")).len() == 3);
}

/// What a stored day must not lose.
#[derive(Debug)]
struct Worth {
    row_count: usize,
    joined_count: usize,
    rms_tecu: f64,
}

#[test]
fn over_random_nights_no_stored_day_loses_rows_joins_or_accuracy() {
    for seed in 0..4 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let (folder, mut to_come) = (Folder::empty(), Vec::from_iter(0..5));
        to_come.shuffle(&mut random);
        let mut stored: BTreeMap<u64, Worth> = BTreeMap::new();
        for night in 0..8 {
            if let Some(number) = to_come.pop() {
                add_day(&folder, number, 24.0);
            }
            for kind in ["obs", "products"] {
                let names = folder.names_in(kind);
                if night > 1
                    && random.random_bool(0.6)
                    && let Some(name) = names.choose(&mut random)
                {
                    folder.remove(&format!("{kind}/{name}"));
                }
            }
            // A day fails if its orbits are gone.
            assert!(folder.run(NIGHTLY).status <= 1);
            for number in (0..5)
                .filter(|&number| {
                    folder.path(&format!("tec/SIMU_{}_tec.csv", day(number))).exists()
                        || stored.contains_key(&number)
                })
                .collect::<Vec<_>>()
            {
                let today = rays(&folder, number);
                let now = Worth {
                    row_count: today.len(),
                    joined_count: joined_rows(&today).len(),
                    rms_tecu: rms(today.iter().map(error_tecu)),
                };
                if now.joined_count > 0 {
                    let steps_tecu = steps_tecu(&rays(&folder, number - 1), &today);
                    assert!(
                        rms(&steps_tecu) < 0.3,
                        "seed {seed}, night {night}, day {number}: {steps_tecu:?}"
                    );
                }
                if let Some(then) = stored.get(&number) {
                    // A new day's noise may move the others' sums a little, either way.
                    let is_no_worse = now.row_count >= then.row_count
                        && now.joined_count >= then.joined_count
                        && now.rms_tecu <= then.rms_tecu + 0.15;
                    assert!(is_no_worse, "seed {seed}, night {night}, day {number}: {then:?} {now:?}");
                }
                stored.insert(number, now);
            }
        }
        assert!(
            stored.len() >= 3 && stored.values().any(|day| day.joined_count > 0),
            "seed {seed}: {stored:?}"
        );
    }
}

fn with_two_systems() -> Folder {
    let (folder, scenario) = (
        Folder::with_products(),
        Scenario { systems: "GE".into(), interval_s: 120.0, ..Scenario::default() },
    );
    folder.write(OBS, rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    folder.write("orbits.sp3", products::sp3(day(0), "GE"));
    folder.write("biases.bia", products::bias_sinex(day(0), "GE"));
    folder
}

fn systems_in(folder: &Folder, name: &str) -> String {
    BTreeSet::from_iter(
        parse_csv(&folder.read(name)).iter().map(|row| row["satellite"].chars().next().unwrap()),
    )
    .into_iter()
    .collect()
}

#[test]
fn runs_for_two_systems_lose_nothing_at_once_and_make_nothing_due_in_turn() {
    let folder = with_two_systems();
    for (way, call) in ["tec --out", "--method weighted --out dcb.csv --update --tec"].into_iter().enumerate()
    {
        for trial in 0..4 {
            let call = |system| format!("{call} {way}{trial} --obs {OBS} --systems {system} --verbose");
            let runs =
                ['G', 'E'].map(|system| folder.command(&call(system)).stderr(Stdio::null()).spawn().unwrap());
            assert!(runs.map(|mut run| run.wait().unwrap().success()) == [true; 2]);
            assert_eq!(systems_in(&folder, &format!("{way}{trial}/SIMU_2020-03-10_tec.csv")), "EG");
            for system in ['G', 'E', 'G'] {
                assert_eq!(folder.run(&call(system)).stderr, "");
            }
            assert_eq!(parse_csv(&folder.read(&format!("{way}{trial}/index/days.csv")))[0]["systems"], "EG");
        }
    }
}

#[test]
fn the_main_command_and_tec_share_a_results_file_in_peace() {
    let folder = with_days(2);
    folder.run(NIGHTLY).quiet_rows();
    for method in ["weighted", "paper"] {
        let main =
            format!("obs products --method {method} --out tec/dcb/results.csv --update --sinex dcb.bia");
        folder.run(&main).quiet_rows();
        folder.run(&format!("{NIGHTLY} --verbose")).assert_says(0, &["0 calibrated, 2 up to date"]);
        assert!(!folder.run(&format!("{NIGHTLY} --verbose")).stderr.contains("samples used"));
        folder.run(&format!("{main} --verbose")).assert_says(0, &["2 up to date"]);
        assert_eq!(folder.read("dcb.bia").matches(" DSB ").count(), 2);
    }
}

#[test]
fn a_file_that_is_damaged_inside_is_written_again() {
    for format in ["csv", "parquet"] {
        let (folder, call) = (with_days(1), format!("{NIGHTLY} --format {format}"));
        folder.run(&call).quiet_rows();
        let sound = folder.contents("tec");
        for (name, place) in
            [("SIMU_2020-03-10_tec", 9_000), ("SIMU_2020-03-10_tec", 0), ("zenith/SIMU_2020-03-10_vtec", 900)]
        {
            let name = format!("tec/{name}.{format}");
            let mut bytes = std::fs::read(folder.path(&name)).unwrap();
            bytes[place] ^= 1;
            folder.write(&name, bytes);
            assert_eq!(folder.run(&call).status, 0);
            assert!(folder.contents("tec") == sound, "{name} at {place}");
        }
    }
}

#[test]
fn a_file_with_only_a_new_time_is_current() {
    let folder = with_days(1);
    folder.run(NIGHTLY).quiet_rows();
    folder.edit(RAYS, |text| text);
    assert_eq!(folder.run(&format!("{NIGHTLY} --verbose")).stderr, "");
}

#[test]
fn damage_makes_the_other_systems_run_due_too() {
    let folder = with_two_systems();
    let run = |system: char| folder.run(&format!("tec {OBS} --systems {system} --out tec"));
    for system in ['G', 'E'] {
        run(system).quiet_rows();
    }
    let sound = folder.read(RAYS);
    folder.write(RAYS, &sound[..sound.len() / 2]);
    run('G').assert_says(0, &["other systems or hours are lost"]);
    run('E').quiet_rows();
    assert_eq!(folder.read(RAYS).lines().count(), sound.lines().count());
}

#[test]
fn a_corrupt_file_withdraws_only_its_own_runs_rows() {
    let folder = with_two_systems();
    folder.run(&format!("tec {OBS} --systems E --out tec")).quiet_rows();
    let of_galileo = folder.read(RAYS);
    // The checksum at the end of a file of three days fails after the first has been saved.
    let scenario = Scenario { hours: 72.0, interval_s: 120.0, ..Scenario::default() };
    let mut packed = crate::simulation::compress::gzip(rinex::file(
        &scenario,
        &observe::epochs(&scenario),
        Version::Three,
    ));
    let place = packed.len() - 6;
    packed[place] ^= 1;
    folder.write("long.obs.gz", packed);
    (1..3).for_each(|number| folder.add_products("", day(number)));
    for call in ["tec long.obs.gz --dcb -12.5 --out tec", "long.obs.gz --tec tec"] {
        folder.run(call).assert_says(1, &["checksum"]);
        assert_eq!(
            (systems_in(&folder, RAYS), folder.read(RAYS).lines().count()),
            ("E".into(), of_galileo.lines().count())
        );
        assert_eq!(folder.names_in("tec").len(), 1);
    }
}

#[test]
fn a_run_that_is_killed_at_work_resumes_to_the_files_of_an_unbroken_one() {
    let folder = with_days(6);
    folder.run("tec obs products --out whole").quiet_rows();
    let mut caught_count = 0;
    for file_count in 1..4 {
        let mut run = folder.command(&format!("{NIGHTLY} --jobs 1")).stderr(Stdio::null()).spawn().unwrap();
        while !(folder.path("tec").is_dir() && folder.names_in("tec").len() >= file_count)
            && run.try_wait().unwrap().is_none()
        {
            std::thread::yield_now();
        }
        run.kill().and_then(|()| run.wait()).unwrap();
        caught_count += usize::from(folder.names_in("tec").len() < 6);
    }
    assert!(caught_count > 0, "no kill caught a run between its first file and its last");
    folder.run(NIGHTLY).quiet_rows();
    assert!(folder.contents("tec") == folder.contents("whole"));
}

#[test]
fn a_day_that_cannot_be_written_counts_only_as_failed() {
    let folder = with_days(2);
    std::fs::create_dir_all(folder.path("tec/SIMU_2020-03-10_tec.csv")).unwrap();
    folder.run(NIGHTLY).assert_says(1, &["1 calibrated, 0 up to date, 0 not published yet, 1 failed"]);
}

#[test]
fn a_joined_pass_that_a_new_mask_leaves_one_sample_of_keeps_its_tec() {
    let folder = with_days(2);
    folder.run(NIGHTLY).quiet_rows();
    let second_day = || parse_csv(&folder.read("tec/SIMU_2020-03-11_tec.csv"));
    let before = second_day();
    let next_of = |ray: &Row| {
        before.iter().find(|next| next["satellite"] == ray["satellite"] && next["time"] > ray["time"])
    };
    let (first, next) = before
        .iter()
        .filter(|ray| ray["pass_start"].starts_with("2020-03-10"))
        .filter_map(|ray| Some((ray, next_of(ray)?)))
        .find(|(ray, next)| number(ray, "elevation_deg") > number(next, "elevation_deg") + 0.1)
        .unwrap();
    folder.remove("obs/0.obs");
    let mask_deg = f64::midpoint(number(first, "elevation_deg"), number(next, "elevation_deg"));
    folder.run(&format!("{NIGHTLY} --mask {mask_deg}")).assert_says(0, &[]);
    let after = second_day();
    let kept =
        after.iter().find(|ray| ray["satellite"] == first["satellite"] && ray["time"] == first["time"]);
    assert_near(number(kept.unwrap(), "stec_tecu"), number(first, "stec_tecu"), 1.0);
}
