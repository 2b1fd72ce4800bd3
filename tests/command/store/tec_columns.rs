//! What a TEC file says of itself.

use crate::commands::calibration::with_real_errors;
use crate::inputs::archives::ARCHIVE;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

#[test]
fn each_line_has_the_dcb_the_method_and_the_roti_of_its_own_slant_tec() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let result = folder.estimate("--method weighted --tec tec").quiet_row();
    let text = folder.read("tec/SIMU_2020-03-10_tec.csv");
    assert!(
        text.lines()
            .next()
            .unwrap()
            .ends_with(",dcb_ns,method,roti_tecu_per_min,sigma_tecu,shell_km,flags,bias_ns,pass_start")
    );
    let rows = parse_csv(&text);
    assert!(rows.iter().all(|row| row["dcb_ns"] == result["dcb_ns"] && row["method"] == "weighted"));

    let arc: Vec<&Row> =
        rows.iter().filter(|row| row["satellite"] == rows[0]["satellite"] && row["arc"] == "1").collect();
    let time = |row: &Row| row["time"].parse::<chrono::NaiveDateTime>().unwrap();
    let interval_min = (time(arc[1]) - time(arc[0])).as_seconds_f64() / 60.0;
    let rate_count = (5.0 / interval_min).round() as usize;
    assert_eq!(arc[0]["roti_tecu_per_min"], "");
    for window in arc.windows(rate_count + 1) {
        let rate = |two: &[&Row]| (number(two[1], "stec_tecu") - number(two[0], "stec_tecu")) / interval_min;
        let rates: Vec<f64> = window.windows(2).map(rate).collect();
        let mean = rates.iter().sum::<f64>() / rate_count as f64;
        let variance = rates.iter().map(|rate| (rate - mean).powi(2)).sum::<f64>() / rate_count as f64;
        assert_near(number(window[rate_count], "roti_tecu_per_min"), variance.sqrt(), 0.003);
    }
}

#[test]
fn a_pair_on_one_frequency_gives_no_tec_and_says_so() {
    let (folder, scenario) =
        (Folder::with_products(), Scenario { systems: "R".into(), ..Scenario::default() });
    folder.write(OBS, rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    folder.write("orbits.sp3", products::sp3(day(0), "R"));
    let run = folder.estimate("--pair R:C1C-C1P --satellite-biases own --tec tec --plot tec");
    run.assert_says(0, &["TEC needs a pair of two frequencies"]);
    assert!(folder.read("tec/SIMU_2020-03-10.svg").contains("(a) Samples and residuals of GLONASS C1C-C1P"));
}

const TEC: &str = "tec/SIMU_2020-03-10_tec.csv";
const SERIES: &str = "tec/zenith/SIMU_2020-03-10_vtec.csv";

#[test]
fn an_arc_that_is_rejected_or_has_no_map_stays_and_is_marked_and_negative_tec_is_warned_of() {
    let whole_count = {
        let folder = Folder::with_observations(rinex3(&EPOCHS));
        folder.estimate("--method weighted --tec tec").quiet_row();
        parse_csv(&folder.read(TEC)).len()
    };
    // 30 ns less on P2 take 86 TECU from G05.
    let folder = Folder::with_observations(rinex3_with(|_, record| {
        record.values[1] =
            record.values[1].map(|p2_m| p2_m - if record.satellite == "G05" { 9.0 } else { 0.0 });
    }));
    folder.write(MAP, products::ionex(&Scenario::default(), 0..=21));
    folder
        .estimate("--method weighted --tec tec")
        .assert_says(0, &["negative beyond their uncertainty", "G05"]);
    let rows = parse_csv(&folder.read(TEC));
    assert_eq!(rows.len(), whole_count);
    for row in &rows {
        let has = |flag: &str| row["flags"].split(' ').any(|word| word == flag);
        assert_eq!(has("no_map_value"), row["map_vtec_tecu"].is_empty(), "{row:?}");
        assert_eq!(has("negative"), number(row, "stec_tecu") < -number(row, "sigma_tecu"), "{row:?}");
        assert!(has("no_map_value") || has("rejected") == (row["satellite"] == "G05"), "{row:?}");
        assert_eq!(row["shell_km"], "450");
    }
    assert!(rows.iter().any(|row| row["flags"].contains("no_map_value")));
}

#[test]
fn time_has_one_form_throughout_a_file() {
    // The first epoch is on a whole second either way.
    for (interval_s, length) in [(120.000_01, 19), (120.5, 23)] {
        let folder = Folder::with_observations(rinex3(&observe::epochs(&Scenario {
            interval_s,
            ..Scenario::default()
        })));
        folder.estimate("--tec tec");
        assert!(parse_csv(&folder.read(TEC)).iter().all(|row| row["time"].len() == length));
    }
}

#[test]
fn an_update_writes_again_a_file_that_was_emptied_or_cut() {
    let folder = Folder::with_archive(&["SIMU"], 1);
    let update =
        || folder.run(&format!("{ARCHIVE} --tec tec --plot tec --out dcb.csv --update")).quiet_rows();
    update();
    for (name, kept_bytes) in [(TEC, 0), (TEC, 5_000), (SERIES, 100), ("tec/SIMU_2020-03-10.svg", 100)] {
        let whole = folder.read(name);
        folder.write(name, &whole[..kept_bytes]);
        update();
        assert!(folder.read(name) == whole, "{name}");
    }
}

#[test]
fn both_commands_write_the_same_tec_from_the_same_row_biases_and_mapping() {
    let folder = Folder::with_observations(rinex3(&with_real_errors(EPOCHS.clone(), 1)));
    folder.write(NAV, products::navigation_with(day(0), Version::Two, products::true_group_delay_s));
    for (method, biases, mapping, height_km) in [
        ("paper", "published", "mslm", 450),
        ("weighted", "auto", "slm", 450),
        ("weighted", "broadcast", "mslm", 450),
        ("local", "auto", "slm", 500),
        ("local", "own", "slm", 500),
    ] {
        let choices = format!("--satellite-biases {biases} --mapping {mapping}");
        folder.estimate(&format!("--method {method} {choices} --tec first --out dcb.csv")).quiet_rows();
        folder
            .run(&format!("tec {OBS} --dcb dcb.csv {choices} --height {height_km} --out second"))
            .quiet_rows();
        let [first, second] =
            ["first", "second"].map(|name| parse_csv(&folder.read(&TEC.replacen("tec", name, 1))));
        assert_eq!(first.len(), second.len());
        for (one, other) in first.iter().zip(&second) {
            for column in ["stec_tecu", "vtec_tecu", "bias_ns"] {
                assert_near(number(one, column), number(other, column), 0.0015);
            }
        }
    }
}
