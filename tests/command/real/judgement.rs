//! The judgement of arcs and the sigmas of TEC, on real days of storms and bubbles.

use crate::real::published::data;
use crate::support::*;

fn tec_of(days: &[&str], more_args: &str) -> Folder {
    let folder = Folder::empty();
    let run =
        Run::of(folder.command(&format!("tec {more_args} --out tec")).args(days.iter().map(|day| data(day))));
    // From 08:15 to 13:45 on 2024-010, the IGS's navigation file gives R10 the orbit of another satellite.
    let misfits = run.stderr.lines().filter(|line| line.contains("do not fit the orbit"));
    let of_r10 = misfits.map(|line| line.contains("BELE 2024-01-10: some ranges of R10 do"));
    assert_eq!(
        Vec::from_iter(of_r10),
        Vec::from_iter((days == ["days/2024-010"]).then_some(true)),
        "{run:?}"
    );
    assert!(!folder.names_in("tec").is_empty(), "{run:?}");
    folder
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn bubbles_storms_and_flares_are_not_taken_for_bad_arcs() {
    let storm = ["../more-data/days/2003-301", "../more-data/days/2003-302", "../more-data/days/2003-303"];
    for days in [&storm[..], &["days/2024-010"], &["../more-data/days/2024-011"], &["days/2003-103"]] {
        let folder = tec_of(days, "--systems all");
        for name in folder.names_in("tec") {
            let text = folder.read(&format!("tec/{name}"));
            let flagged =
                text.lines().filter(|line| line.contains("rejected") || line.contains("wrong_bias"));
            let percent = 100.0 * flagged.count() as f64 / text.lines().count() as f64;
            println!("{name}: {percent:.2}% of the rays are flagged by the judgement");
            assert!(percent < 1.0);
        }
    }
}

/// From 00:50 to 00:55, KOUR loses all its rays but two low ones in the south-east. They draw the series down by half.
#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_sigma_of_the_zenith_series_covers_a_fall_that_two_low_rays_draw() {
    let folder = tec_of(&["../more-data/days/2003-301"], "--station KOUR");
    let series = parse_csv(&folder.read("tec/zenith/KOUR_2003-10-28_vtec.csv"));
    let [before, after] =
        ["00:50:00", "00:55:00"].map(|time| series.iter().find(|row| row["time"].ends_with(time)).unwrap());
    let fall_tecu = number(before, "vtec_tecu") - number(after, "vtec_tecu");
    assert!(
        number(after, "sigma_tecu") > number(before, "sigma_tecu").max(fall_tecu / 2.0),
        "{before:?} {after:?}"
    );
}

/// The phases of G09 rise by 20.9 TECU in these minutes. The receiver's smoothed codes lag by over three widelane cycles.
#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_rise_of_a_flare_is_kept_whole() {
    let folder = tec_of(&["../more-data/days/2003-301"], "--station KOUR");
    let rays = parse_csv(&folder.read("tec/KOUR_2003-10-28_tec.csv"));
    let [before, after] = ["11:01:00", "11:05:30"].map(|time| {
        rays.iter().find(|row| row["time"].ends_with(time) && row["satellite"] == "G09").unwrap()
    });
    assert_near(number(after, "stec_tecu") - number(before, "stec_tecu"), 20.9, 0.1);
}
