//! The calls that people try before they have read anything.

use crate::support::*;

fn scattered() -> Folder {
    let (flat, folder) = (Folder::with_observations(rinex3(&EPOCHS)), Folder::empty());
    for (inner, name) in [("obs", OBS), ("ionex", MAP), ("nav", NAV), ("bias", BIAS)] {
        folder.write(&format!("day/{inner}/{name}"), flat.read(name));
    }
    folder
}

#[test]
fn a_file_alone_and_a_short_out() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    assert_eq!(folder.run(&format!("{OBS} -o dcb.csv")).status, 0);
    assert_eq!(folder.read("dcb.csv"), folder.estimate("").stdout);
    folder.run(&format!("{OBS} -o {OBS}")).assert_says(2, &[OBS]);
}

#[test]
fn products_may_come_with_the_observations_or_lie_below_their_folder() {
    let folder = scattered();
    let expected = folder.run("--obs day/obs --ionex day/ionex --nav day/nav --bias day/bias").quiet_row();
    let files = format!("day/bias/{BIAS} day/ionex/{MAP} day/nav/{NAV} day/obs/{OBS}");
    for args in ["day", "--obs day", "day/bias day/ionex day/nav day/obs", &files] {
        assert_eq!(folder.run(args).quiet_row(), expected, "{args}");
    }
}

#[test]
fn a_file_that_is_no_gnss_file_is_still_an_error() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write("notes.txt", "not observations\n");
    let run = folder.run(&format!("{OBS} {MAP} notes.txt"));
    assert!(
        run.status == 1 && run.stderr.contains("notes.txt") && !run.stderr.contains(MAP),
        "{}",
        run.stderr
    );
    assert_eq!(run.rows().len(), 1);
}

#[test]
fn a_pair_may_have_its_old_name() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let expected = folder.estimate("--pair G:C1C-C2W").quiet_row();
    for pair in ["C1-P2", "g:c1-p2", "C1C-C2W"] {
        assert_eq!(folder.estimate(&format!("--pair {pair}")).quiet_row(), expected);
    }
    assert!(folder.estimate("--pair P1-P2").stderr.contains("C1W"));
}

#[test]
fn only_the_long_help_has_the_addresses_of_the_archives() {
    let folder = Folder::empty();
    for command in ["", "tec", "satellites"] {
        let [short, long] = ["-h", "--help"].map(|flag| folder.run(&format!("{command} {flag}")).stdout);
        for flag in ["--code-url", "--bkg-url", "--cas-url", "--rbmc-url", "--igs-url"] {
            assert!(long.contains(flag) && !short.contains(flag), "{command} {flag}");
        }
    }
}

#[test]
fn a_station_and_a_date_with_no_files_are_sent_to_the_download() {
    let run = Folder::empty().run("tec --station BRAZ --from 2020-01-01 --out tec");
    run.assert_says(2, &["--obs, or --download"]);
}

#[test]
fn a_folder_of_results_stands_for_its_file() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.run("tec . --out tec").quiet_rows();
    let [of_file, of_folders @ ..] = ["tec/dcb/results.csv", "tec/dcb", "tec"]
        .map(|dcb| folder.run(&format!("tec {OBS} --dcb {dcb} --out -")).quiet_rows());
    assert!(of_folders.iter().all(|rows| *rows == of_file));
}
