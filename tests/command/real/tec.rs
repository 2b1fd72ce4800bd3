//! `dcbest tec` on real days.

use std::collections::BTreeMap;

use chrono::{NaiveDateTime, NaiveTime, Timelike};

use crate::real::published::data;
use crate::support::*;

/// Each satellite's slant TEC by time, from the DCBs that `method` gives for the same days.
fn slants(station: &str, days: [&str; 3], method: &str) -> BTreeMap<(String, NaiveDateTime), f64> {
    let folder = Folder::empty();
    for args in [format!("--method {method} --out dcb.csv"), "tec --dcb dcb.csv --out tec".into()] {
        let run = Run::of(folder.command(&args).args(days.map(data)).args(["--station", station]));
        assert_eq!(run.status, 0, "{run:?}");
    }
    let rows =
        folder.names_in("tec").into_iter().flat_map(|name| parse_csv(&folder.read(&format!("tec/{name}"))));
    rows.map(|row| ((row["satellite"].clone(), row["time"].parse().unwrap()), number(&row, "stec_tecu")))
        .collect()
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn braz_has_no_step_at_midnight() {
    let slants = slants("BRAZ", ["days/2020-001", "days/2020-002", "days/2020-003"], "weighted");
    let step = |((satellite, time), tecu): (&(String, NaiveDateTime), &f64)| {
        Some(tecu - slants.get(&(satellite.clone(), *time - chrono::TimeDelta::seconds(30)))?)
    };
    let steps_tecu: Vec<f64> =
        slants.iter().filter(|((_, time), _)| time.time() == NaiveTime::MIN).filter_map(step).collect();
    let (count, rms_tecu) = (steps_tecu.len(), rms(steps_tecu));
    println!("BRAZ steps by {rms_tecu:.3} TECU RMS over {count} passes through midnight");
    assert!(count >= 20 && rms_tecu < 0.3);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn garl_keeps_the_halloween_storm() {
    let slants = slants(
        "GARL",
        ["../more-data/days/2003-301", "../more-data/days/2003-302", "../more-data/days/2003-303"],
        "local",
    );
    let g26_tecu = |time: &str| slants[&("G26".into(), time.parse().unwrap())];
    let [earlier, before, after] =
        ["2003-10-29T23:57:30", "2003-10-29T23:59:00", "2003-10-30T00:00:30"].map(g26_tecu);
    println!("G26 has {before:.1} and {after:.1} TECU on the two sides of midnight");
    assert_near(after, 255.0, 3.0);
    assert_near(after - before, before - earlier, 0.5);
    let in_storm = slants
        .keys()
        .filter(|(_, time)| time.date().to_string() == "2003-10-30" && (21..23).contains(&time.hour()));
    assert!(in_storm.count() > 7 * 240);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn a_dcb_is_carried_from_codes_antenna_convention_to_that_of_cas0() {
    let (folder, day) = (Folder::empty(), data("days/2024-035"));
    folder.write("no-maps/empty", "");
    let run = |args: &str, map: &str| {
        let (bias, map) = (day.join("CAS0OPSRAP_20240350000_01D_01D_DCB.BIA"), folder.root().join(map));
        let run = Run::of(folder.command(args).arg(&day).arg("--bias").arg(bias).arg("--ionex").arg(map));
        assert_eq!(run.status, 0, "{run:?}");
    };
    let code = day.join("COD0OPSFIN_20240350000_01D_01H_GIM.INX").display().to_string();
    run("--method weighted --out dcb.csv", &code);
    let mean_tecu = |biases: &str, map: &str, flags: &str| {
        run(&format!("tec --dcb dcb.csv --satellite-biases {biases} --out tec"), map);
        let rows = parse_csv(&folder.read("tec/BOR1_2024-02-04_tec.csv"));
        assert_eq!(rows[0]["flags"], flags);
        rows.iter().map(|row| number(row, "stec_tecu")).sum::<f64>() / rows.len() as f64
    };
    // Unconverted, they would differ by 0.9 TECU.
    let with_code_tecu = mean_tecu("published", &code, "");
    assert_near(mean_tecu("published", "no-maps", "other_datum"), with_code_tecu, 0.3);
    // Sums need no conversion.
    assert_near(mean_tecu("auto", "no-maps", ""), with_code_tecu, 0.3);
}
