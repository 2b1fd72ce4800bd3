//! What a TEC file says of itself.

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

#[test]
fn each_line_has_the_dcb_the_method_and_the_roti_of_its_own_slant_tec() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let result = folder.estimate("--method weighted --tec tec").quiet_row();
    let text = folder.read("tec/SIMU_2020-03-10_tec.csv");
    assert!(text.lines().next().unwrap().ends_with(",dcb_ns,method,roti_tecu_per_min"));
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
