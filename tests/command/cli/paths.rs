//! Paths as users type them, on Unix and on Windows. No shell stands between these tests and the command.

use crate::support::*;

const NULL_DEVICES: &[&str] = if cfg!(windows) { &["NUL", "nul", r"\\.\NUL"] } else { &["/dev/null"] };

#[test]
fn wildcards_are_expanded_in_every_list_of_inputs() {
    let folder = Folder::with_archive(&["AAAA", "BBBB"], 2);
    let products = "--ionex products/*.20i --nav pro*/brdc07?0.20n --bias products/**.DCB";
    folder.run(&format!("obs/*/aaaa*.gz {products} --out a.csv")).quiet_rows();
    let days: Vec<String> = parse_csv(&folder.read("a.csv"))
        .iter()
        .map(|row| format!("{} {}", row["station"], row["date"]))
        .collect();
    assert_eq!(days, ["AAAA 2020-03-10", "AAAA 2020-03-11"]);
    assert!(folder.run("report *.csv").stdout.contains("AAAA"));
    folder.run(&format!("tec --obs obs/070/* {products} --out tec")).quiet_rows();
    assert_eq!(folder.names_in("tec").len(), 2);
    folder.run("obs/*/cccc*").assert_says(2, &["cccc*", "no file matches"]);
}

#[test]
fn a_path_may_have_accents_blanks_brackets_and_either_slash() {
    let folder = Folder::empty();
    let name = "São José [2020]";
    folder.add_products(&format!("{name}/"), day(0));
    folder.write(&format!("{name}/observação.20d.gz"), packed_day("SIMU", day(0)));
    // On Windows this has a drive letter, and backslashes before the forward slashes.
    let absolute = folder.path(name).display().to_string();
    for path in [absolute.as_str(), &absolute.replace('\\', "/"), name] {
        let (obs, out, tec) =
            (format!("{path}/*ção.20d.gz"), format!("{path}/saída 1.csv"), format!("{path}/tec/"));
        Run::of(dcbest([&obs, "--out", &out, "--update", "--tec", &tec]).current_dir(folder.root()))
            .quiet_rows();
        let [row] = parse_csv(&folder.read(&format!("{name}/saída 1.csv"))).try_into().unwrap();
        assert_eq!(row["obs_files"], "observação.20d.gz");
        assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.2);
    }
}

#[test]
fn the_null_device_takes_every_output_and_leaves_no_file() {
    let folder = Folder::with_observations(packed_day("SIMU", day(0)));
    folder.estimate("--out dcb.csv").quiet_rows();
    let before = folder.root().read_dir().unwrap().count();
    for null in NULL_DEVICES {
        folder.estimate(&format!("--out {null} --sinex {null} --tec {null} --plot {null}")).quiet_rows();
        folder.run(&format!("tec {OBS} --out {null}")).quiet_rows();
        folder.run(&format!("report dcb.csv --quiet --out {null} --table {null} --svg {null}")).quiet_rows();
        folder.estimate(&format!("--out {null} --update")).assert_says(2, &["only a regular file"]);
    }
    assert_eq!(folder.root().read_dir().unwrap().count(), before);
}

#[test]
#[cfg(windows)]
fn names_that_differ_only_in_case_are_one_file() {
    let folder = Folder::with_observations(packed_day("SIMU", day(0)));
    folder.estimate("--out new.csv --sinex NEW.CSV").assert_says(2, &["NEW.CSV", "two purposes"]);
    let once = folder.run("*.20O").quiet_row();
    let twice = folder.run(&format!("{OBS} {}", OBS.to_uppercase())).quiet_row();
    assert_eq!([&once["dcb_ns"], &once["n_obs"]], [&twice["dcb_ns"], &twice["n_obs"]]);

    folder.estimate("--out dcb.csv --update").quiet_rows();
    folder
        .run(&format!("{} --ionex {} --out DCB.CSV --update", OBS.to_uppercase(), MAP.to_uppercase()))
        .quiet_rows();
    assert_eq!(parse_csv(&folder.read("dcb.csv")).len(), 1);
    folder.run("report dcb.csv --table DCB.csv").assert_says(2, &["inputs"]);
}

#[test]
#[cfg(windows)]
fn a_backslash_before_the_closing_quote_is_explained() {
    use std::os::windows::process::CommandExt;

    let folder = Folder::empty();
    let run = Run::of(folder.command("").raw_arg(r#""my data\" --method local"#));
    run.assert_says(2, &["Remove the backslash"]);
}

#[test]
fn a_dash_is_standard_input_or_output() {
    let folder = Folder::with_observations(packed_day("SIMU", day(0)));
    let piped_in = std::fs::File::open(folder.path(OBS)).unwrap();
    let row = Run::of(folder.command("--obs - --out -").stdin(piped_in)).quiet_row();
    assert_eq!(row["dcb_ns"], folder.estimate("").quiet_row()["dcb_ns"]);
}
