//! `--plot`.

use crate::support::*;

const PICTURE: &str = "plots/SIMU_2020-03-10.svg";

#[test]
fn the_picture_names_the_estimate_and_what_it_came_from() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let row = folder.estimate("--method weighted --plot plots").quiet_row();
    let svg = folder.read(PICTURE);
    let pair = format!("{}-{}", row["obs1"], row["obs2"]);
    for phrase in [
        "SIMU 2020-03-10",
        &pair,
        "DCB −12.",
        "weighted",
        MAP,
        "Local solar time",
        "Residual",
        ">reference<",
        "± is total_sigma_ns",
    ] {
        assert!(svg.contains(phrase), "{phrase}");
    }
    assert!(svg.len() < 400_000 && !svg.contains("NaN") && !svg.contains("inf"));
}

#[test]
fn update_draws_a_picture_that_is_missing_or_of_other_settings() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let run = |more: &str| assert_eq!(folder.estimate(&format!("--out dcb.csv --update {more}")).status, 0);
    run("");
    run("--plot plots --tec plots");
    folder.write(PICTURE, "as the user left it");
    run("--plot plots --tec plots");
    assert_eq!(folder.read(PICTURE), "as the user left it");
    run("--plot plots --method local");
    let svg = folder.read(PICTURE);
    assert!(svg.contains("method: local") && svg.contains("the fit, above the station"));
}

#[test]
fn text_from_files_stays_text() {
    let receiver = format!("{:20}{:20}", "1", "<script>&\"\u{7}</text>");
    let folder =
        Folder::with_observations(with_header_line(&rinex3(&EPOCHS), "REC # / TYPE / VERS", Some(&receiver)));
    // Windows has no file names with angle brackets.
    let (name, escaped) =
        if cfg!(windows) { ("a&.20i", "a&amp;.20i") } else { ("<a>&.20i", "&lt;a&gt;&amp;.20i") };
    folder.write(name, folder.read(MAP));
    folder.remove(MAP);
    assert_eq!(folder.estimate("--plot plots").status, 0);
    let svg = folder.read(PICTURE);
    assert!(svg.contains("&lt;script&gt;&amp;&quot;") && svg.contains(escaped));
    assert!(!svg.contains("<script") && !svg.contains("<a>") && !svg.contains('\u{7}'));
}

#[test]
fn the_report_and_bias_sinex_say_which_sigma_they_show() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.estimate("--method weighted --out dcb.csv --sinex dcb.bia").quiet_rows();
    folder.run("report dcb.csv --quiet --out report.html").quiet_rows();
    assert!(folder.read("report.html").contains(">± sigma_ns<"));
    let (sinex, rows) = (folder.read("dcb.bia"), parse_csv(&folder.read("dcb.csv")));
    assert!(sinex.contains("+FILE/COMMENT\n STD_DEV:\n It is sigma_ns.\n"));
    assert!(
        sinex.contains(&format!(" {}\n-BIAS/SOLUTION", rows[0]["sigma_ns"]))
            && sinex.lines().all(|line| line.len() <= 103)
    );
}
