//! Products as some centres really write them.

use crate::simulation::{Scenario, products};
use crate::support::*;

fn usual() -> Folder {
    Folder::with_observations(packed_day("SIMU", day(0)))
}

#[test]
fn a_days_maps_may_be_spread_over_several_files() {
    let folder = usual();
    let whole = folder.estimate("").quiet_row();
    for (hours, letter) in (0..=24).map(|hour| hour..=hour).zip('a'..) {
        folder.write(&format!("hourly/simg070{letter}00.20i"), products::ionex(&Scenario::default(), hours));
    }
    for (name, hours) in [("halves/am", 0..=12), ("halves/pm", 12..=24)] {
        folder.write(name, products::ionex(&Scenario::default(), hours));
    }
    for maps in ["hourly", "halves"] {
        let row = folder.estimate(&format!("--ionex {maps}")).quiet_row();
        assert_eq!(row["n_obs"], whole["n_obs"]);
        assert_near(number(&row, "dcb_ns"), number(&whole, "dcb_ns"), 0.002);
    }
    assert_eq!(folder.estimate("--ionex halves .").quiet_row()["map_file"], MAP);
}

#[test]
fn a_dcb_file_with_no_month_is_used_only_if_it_is_named() {
    let folder = usual();
    let dated = folder.estimate("").quiet_row();
    folder.write(
        "P1C1_ALL.DCB",
        format!("#SAT:  30 #STA:  12\n{}", folder.read(BIAS).split_once('\n').unwrap().1),
    );
    folder.remove(BIAS);
    assert_eq!(folder.estimate("").quiet_row()["flags"], "no_p1c1");
    let run = folder.estimate("--bias P1C1_ALL.DCB");
    run.assert_says(0, &["warning", "names no month"]);
    assert_eq!(run.rows()[0]["dcb_ns"], dated["dcb_ns"]);
    // With the pair in its name alone.
    folder.edit("P1C1_ALL.DCB", |text| text.replace("(P1-C1)", ""));
    assert_eq!(folder.estimate("--bias P1C1_ALL.DCB").rows()[0]["dcb_ns"], dated["dcb_ns"]);
    folder.write("ALL.DCB", folder.read("P1C1_ALL.DCB"));
    folder.estimate("--bias ALL.DCB").assert_refused(&["which pair"]);
}

#[test]
fn bias_sinex_with_no_first_line_is_dated_by_its_records() {
    let folder = usual();
    for number in [0, 1] {
        folder.write(
            &format!("{number}.bsx"),
            products::bias_sinex(day(number), "G").split_once('\n').unwrap().1,
        );
    }
    assert_eq!(folder.estimate("--bias 0.bsx").quiet_row()["bias_files"], format!("{MAP}|0.bsx"));
    folder.estimate("--bias 1.bsx").assert_refused(&["1.bsx is for 2020-03-11"]);
}
