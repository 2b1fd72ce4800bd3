//! `--out` and `--update`: stored rows are never lost, and never repeated.

use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

use crate::inputs::archives::ARCHIVE;
use crate::simulation::{Scenario, observe};
use crate::support::*;

fn update(more_args: &str) -> String {
    format!("{ARCHIVE} --out dcb.csv --update {more_args}")
}

fn stored(folder: &Folder) -> Vec<Row> {
    parse_csv(&folder.read("dcb.csv"))
}

#[track_caller]
fn assert_computes(folder: &Folder, args: &str, estimated: usize, up_to_date: usize) {
    folder
        .run(&format!("{args} --verbose"))
        .assert_says(0, &[&format!(" {estimated} estimated, {up_to_date} up to date")]);
}

#[test]
fn only_what_is_new_or_changed_is_computed() {
    let folder = Folder::with_archive(&["AAAA", "CCCC"], 2);
    assert_computes(&folder, &update(""), 4, 0);
    assert_computes(&folder, &update(""), 0, 4);
    folder.add_station_day("BBBB", day(0));
    assert_computes(&folder, &update(""), 1, 4);
    folder.edit("products/simg0710.20i", |map| map.replace("SIMULATED DATA ", "SIMULATED AGAIN"));
    assert_computes(&folder, &update(""), 2, 3);
    assert_computes(&folder, &update("--mask 50"), 5, 0);
    assert_eq!(folder.read("dcb.csv"), folder.run(&format!("{ARCHIVE} --mask 50")).stdout);
    assert_computes(&folder, &update("--mask 50 --tec tec"), 5, 0);
    assert_computes(&folder, &update("--mask 50 --tec tec --sinex out.bia"), 0, 5);
    assert_eq!(folder.read("out.bia").matches("\n DSB").count(), 5);
    // The TEC files are now of other settings than the rows.
    assert_computes(&folder, &update(""), 5, 0);
    assert_computes(&folder, &update("--tec tec"), 5, 0);
}

#[test]
fn a_final_map_replaces_a_rapid_one() {
    let folder = Folder::with_archive(&["AAAA"], 1);
    let map = folder.read("products/simg0700.20i");
    folder.remove("products/simg0700.20i");
    for name in ["corg0700.20i", "codg0700.20i"] {
        folder.write(&format!("products/{name}"), &map);
        folder.run(&update("")).quiet_rows();
        assert_eq!(stored(&folder).iter().map(|row| &row["map_file"]).collect::<Vec<_>>(), [name]);
    }
}

#[test]
fn a_new_file_that_gives_another_pair_replaces_the_row() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.estimate("--out dcb.csv --update").quiet_rows();
    folder.write(OBS, rinex3(&EPOCHS).replace("C1C C2W", "C1W C2W") + "\n");
    folder.estimate("--out dcb.csv --update").quiet_rows();
    assert_eq!(stored(&folder).iter().map(|row| &row["obs1"]).collect::<Vec<_>>(), ["C1W"]);
}

#[test]
fn rows_of_other_days_and_methods_stay_and_so_do_those_whose_day_now_fails() {
    let folder = Folder::with_archive(&["AAAA"], 2);
    folder.run(&update("")).quiet_rows();
    folder.run(&update("--method weighted --from 2020-03-11")).quiet_rows();
    let before = folder.read("dcb.csv");
    assert_eq!(
        stored(&folder).iter().map(|row| &row["method"]).collect::<Vec<_>>(),
        ["paper", "paper", "weighted"]
    );
    folder.remove("products/simg0700.20i");
    assert_eq!(folder.run(&update("")).status, 1);
    assert_eq!(folder.run(&format!("{ARCHIVE} --out dcb.csv --to 2020-03-10")).status, 1);
    assert_eq!(folder.read("dcb.csv"), before);
}

#[test]
fn a_later_day_of_a_long_file_is_computed_once_its_map_is_there() {
    let epochs = observe::epochs(&Scenario { hours: 48.0, interval_s: 120.0, ..Scenario::default() });
    let folder = Folder::with_observations(with_header_line(&rinex3(&epochs), "TIME OF LAST OBS", None));
    let args = format!("--obs {OBS} --out dcb.csv --update");
    folder.run(&args).assert_says(1, &["no map for 2020-03-11"]);
    folder.add_products("", day(1));
    assert_computes(&folder, &args, 2, 0);
    assert_computes(&folder, &args, 0, 2);
}

#[test]
fn a_file_that_is_not_ours_or_is_damaged_is_refused_and_left_alone() {
    let folder = Folder::with_archive(&["AAAA"], 1);
    let ours = folder.run(ARCHIVE).stdout;
    for (text, args) in [
        ("name,value\nthesis,1\n", "--update"),
        ("name,value\n", ""),
        (&ours[..ours.len() - 90], "--update"),
        (&ours.replace(',', ";"), ""),
    ] {
        folder.write("dcb.csv", text);
        folder.run(&format!("{ARCHIVE} --out dcb.csv {args}")).assert_says(2, &["dcb.csv"]);
        assert_eq!(folder.read("dcb.csv"), text);
    }
    folder.run(&format!("{ARCHIVE} --sinex dcb.csv")).assert_says(2, &["dcb.csv"]);
}

#[test]
fn files_joined_with_cat_are_put_in_order() {
    let folder = Folder::with_archive(&["AAAA"], 2);
    let whole = folder.run(ARCHIVE).stdout;
    folder.write("dcb.csv", folder.run(&format!("{ARCHIVE} --from 2020-03-11")).stdout + &whole);
    assert_computes(&folder, &update(""), 0, 2);
    assert_eq!(folder.read("dcb.csv"), whole);
}

#[test]
fn overlapping_runs_keep_each_others_rows() {
    let folder = Folder::with_archive(&["AAAA", "BBBB", "CCCC"], 3);
    let runs = ["AAAA", "BBBB", "CCCC", "AAAA,CCCC"]
        .map(|station| folder.command(&update(&format!("--station {station}"))).spawn().unwrap());
    assert!(runs.into_iter().all(|mut run| run.wait().unwrap().success()));
    assert_eq!(folder.read("dcb.csv"), folder.run(ARCHIVE).stdout);
}

#[test]
fn a_run_killed_at_random_points_resumes_to_the_file_of_an_unbroken_one() {
    let folder = Folder::with_archive(&["AAAA", "BBBB", "CCCC", "DDDD"], 6);
    let start = Instant::now();
    let unbroken = folder.run(ARCHIVE).stdout;
    let whole_run = start.elapsed();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(5);
    let (mut saved, mut caught_count) = (String::new(), 0);
    for _ in 0..12 {
        let mut run = folder.command(&update("")).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(whole_run.mul_f64(random.random_range(0.0..0.7)) + Duration::from_millis(1));
        let status = run.kill().and_then(|()| run.wait()).unwrap();
        let now = std::fs::read_to_string(folder.path("dcb.csv")).unwrap_or_default();
        caught_count += usize::from(!status.success() && now != unbroken);
        assert!(
            now.starts_with(&saved) && unbroken.starts_with(&now) && (now.is_empty() || now.ends_with('\n'))
        );
        saved = now;
    }
    assert!(caught_count > 0, "no kill caught a run at work");
    folder.write(".dcbest-killed.part", "half a file");
    folder.run(&update("")).quiet_rows();
    assert!(folder.read("dcb.csv") == unbroken && !folder.path(".dcbest-killed.part").exists());
}

#[test]
#[cfg(unix)]
fn a_full_disk_leaves_the_stored_rows() {
    let folder = Folder::with_archive(&["AAAA", "BBBB"], 2);
    folder.run(&update("--station AAAA")).quiet_rows();
    // Writes past one block fail, as they would with no space left.
    folder
        .run_limited("trap '' XFSZ; ulimit -f 1", &update(""))
        .assert_says(1, &["dcb.csv", "cannot be written"]);
    assert_eq!(crate::inputs::archives::station_days(&stored(&folder)), ["10 AAAA", "11 AAAA"]);
}
