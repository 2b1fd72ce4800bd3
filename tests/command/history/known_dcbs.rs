//! Which DCB `dcbest tec` gives a day, and what it says of it.

use crate::commands::calibration::{TEC, error_tecu};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products, world};
use crate::support::*;

/// Rows of SIMU, as days from the simulated one, DCBs and the cells from `receiver_serial` on.
fn with_results(rows: &[(i64, f64, &str)]) -> Folder {
    let folder = Folder::with_observations(station_day("SIMU", 0.0, 0, day(0), 3.0));
    let line = |&(days, ns, rest): &(i64, f64, &str)| {
        format!("SIMU,{},G,C1C,C2W,{ns},0.1,weighted,{rest}\n", day(0) + chrono::TimeDelta::days(days))
    };
    let header = "station,date,system,obs1,obs2,dcb_ns,sigma_ns,method,receiver_serial,firmware,datum\n";
    folder.write("dcb.csv", header.to_owned() + &rows.iter().map(line).collect::<String>());
    folder
}

fn calibrate(folder: &Folder, source: &str) -> Run {
    folder.run(&format!("tec {OBS} --dcb {source} --out tec"))
}

fn applied(folder: &Folder) -> (f64, String) {
    let row = parse_csv(&folder.read(TEC)).swap_remove(0);
    (number(&row, "dcb_ns"), row["flags"].clone())
}

const SAME: &str = "0,,other";

fn run_of(days: std::ops::Range<i64>, ns: f64, rest: &str) -> Vec<(i64, f64, &str)> {
    days.map(|day| (day, ns, rest)).collect()
}

#[test]
fn a_day_gets_the_level_between_its_steps_and_not_its_own_bad_value() {
    let rows = [
        run_of(-20..-5, -2.0, SAME),
        run_of(-5..0, -12.5, SAME),
        vec![(0, -10.5, SAME)],
        run_of(1..5, -12.5, SAME),
        run_of(5..20, 7.0, SAME),
    ];
    let folder = with_results(&rows.concat());
    calibrate(&folder, "dcb.csv").quiet_rows();
    assert_eq!(applied(&folder), (-12.5, String::new()));
}

#[test]
fn each_doubt_is_flagged_and_named() {
    let cases = [
        ([run_of(-30..-10, -2.0, SAME), run_of(-10..-1, -12.5, SAME)], "", ""),
        (
            [run_of(-12..-2, -12.5, SAME), run_of(4..14, -6.5, SAME)],
            "step_in_gap",
            "+6.0 ns between 2020-03-07 and 2020-03-14",
        ),
        ([run_of(-12..-2, -6.5, "7,,other"), run_of(4..14, -12.5, SAME)], "", ""),
        ([run_of(-90..-80, -12.5, SAME), vec![]], "old_dcb", "is of 2019-12-20"),
        ([run_of(-9..0, -12.5, "0,0.9,other"), vec![]], "header_changed", "firmware 0.9"),
        ([run_of(-9..0, -12.5, SAME), vec![(0, -2.5, SAME)]], "dcb_disagrees", "-2.5 ns"),
        // Two rows that agree are likelier a step than two bad days.
        ([run_of(-20..-2, -10.5, SAME), run_of(-2..0, -12.5, SAME)], "dcb_disagrees", "-10.5 ns"),
        ([run_of(3..5, -12.5, SAME), run_of(5..20, -2.5, SAME)], "dcb_disagrees", "-2.5 ns"),
        ([run_of(-9..0, -12.5, "0,,JPL"), vec![]], "other_datum", ""),
    ];
    for (rows, flag, phrase) in cases {
        let folder = with_results(&rows.concat());
        calibrate(&folder, "dcb.csv").assert_says(0, &[phrase]);
        assert_eq!(applied(&folder), (-12.5, flag.into()));
    }
}

#[test]
fn rows_of_these_days_come_before_older_ones_of_a_better_method() {
    let folder = with_results(&run_of(-5..5, -12.5, SAME));
    let older = with_results(&run_of(-30..-20, -7.0, SAME)).read("dcb.csv");
    folder.edit("dcb.csv", |text| text.replace("weighted", "paper") + &older);
    calibrate(&folder, "dcb.csv").quiet_rows();
    assert_eq!(applied(&folder), (-12.5, String::new()));
}

#[test]
fn one_bad_row_sets_no_level_by_its_better_method_or_for_want_of_a_majority() {
    let folder = with_results(&run_of(-9..9, -12.5, SAME));
    let lone = with_results(&[(0, -9.0, SAME)]).read("dcb.csv");
    folder.edit("dcb.csv", |text| text.replace("weighted", "local") + &lone);
    let two = with_results(&[(-1, -12.5, SAME), (0, -10.0, SAME)]);
    two.edit("dcb.csv", |text| text.replace("-10,0.1", "-10,3.0"));
    let many = with_results(
        &[run_of(-9..-4, -12.5, SAME), vec![(-4, -8.0, SAME)], run_of(-3..3, -12.5, SAME)].concat(),
    );
    many.edit("dcb.csv", |text| text.replace("-12.5,0.1", "-12.5,1.2"));
    calibrate(&folder, "dcb.csv").assert_says(0, &["the row of 2020-03-10 has -9.0 ns"]);
    assert_eq!(applied(&folder), (-12.5, "dcb_disagrees".into()));
    // By its errors, the poor row of two has 1/720 of the weight.
    for (folder, expected_ns) in [(two, -12.497), (many, -12.5)] {
        calibrate(&folder, "dcb.csv").quiet_rows();
        assert_eq!(applied(&folder), (expected_ns, String::new()));
    }
}

#[test]
fn a_products_value_keeps_its_uncertainty() {
    let folder = Folder::with_observations(station_day("SIMU", 0.0, 0, day(0), 3.0));
    let record = format!(
        " DSB  G    G   SIMU      C1C  C2W  2020:070:00000 2020:071:00000 ns   {:21.4} {:11.4}\n-BIAS",
        -12.5, 2.0
    );
    folder.write("own/day.bia", products::bias_sinex(day(0), "G").replace("-BIAS", &record));
    calibrate(&folder, "own/day.bia").quiet_rows();
    assert_eq!(applied(&folder), (-12.5, "uncertain".into()));
    assert_near(number(&parse_csv(&folder.read(TEC))[0], "sigma_tecu"), 2.0 * 2.854, 0.2);
}

#[test]
fn another_receiver_pair_or_station_is_refused() {
    let folder = with_results(&run_of(-9..0, -12.5, "77,,other"));
    calibrate(&folder, "dcb.csv").assert_refused(&["receiver 77", "the header has SIMULATED RX 0"]);
    folder.edit("dcb.csv", |text| text.replace("C1C", "C1W"));
    calibrate(&folder, "dcb.csv").assert_refused(&["for G:C1C-C2W, but only for G:C1W-C2W"]);
    folder.write("far.obs", station_day("SIMU", 3.0, 0, day(0), 24.0));
    folder.run("far.obs --out far.csv").quiet_rows();
    calibrate(&folder, "far.csv").assert_refused(&["are of SIMU_15.00S_138.00E"]);
    assert!(folder.names_in("tec").is_empty());
}

#[test]
fn a_number_is_one_stations_one_pairs_and_one_receivers() {
    let folder = Folder::with_archive(&["SIMU", "OTHR"], 2);
    let run = |more: &str| folder.run(&format!("tec . --out tec --dcb {more}"));
    run("-12.5").assert_says(2, &["OTHR and SIMU", "--station"]);
    run("-12.5 --station SIMU --systems GE").assert_says(2, &["one pair's"]);
    run("-12,5").assert_says(2, &["neither a file nor a DCB"]);
    folder.write("obs/071/simu0710.20d.gz", station_day("SIMU", 0.0, 5, day(1), 3.0));
    run("-12.5 --station SIMU").assert_says(1, &["SIMU 2020-03-11", "the header has SIMULATED RX 5"]);
    assert_eq!(folder.names_in("tec"), ["SIMU_2020-03-10_tec.csv"]);
}

#[test]
fn a_product_gives_its_station_value() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    for source in [MAP, "."] {
        calibrate(&folder, source).quiet_rows();
        assert_eq!(applied(&folder), (TRUE_DCB_NS, String::new()));
    }
    folder.edit(MAP, |map| map.replace("G  SIMU", "G  OTHR"));
    calibrate(&folder, MAP).assert_refused(&["no value of SIMU"]);
}

#[test]
fn a_results_file_gives_glonass_its_channels() {
    let (folder, scenario) =
        (Folder::with_products(), Scenario { systems: "R".into(), interval_s: 120.0, ..Scenario::default() });
    let epochs = changed(observe::epochs(&scenario), |_, record| {
        let channel = (record.satellite[1..].parse::<f64>().unwrap() % 14.0) - 7.0;
        record.values[2] = record.values[2].map(|p2_m| p2_m + 0.1 * channel);
    });
    folder.write(OBS, rinex::file(&scenario, &epochs, Version::Three));
    folder.write("orbits.sp3", products::sp3(day(0), "R"));
    folder.write("biases.bia", products::bias_sinex(day(0), "R"));
    assert_eq!(folder.estimate("--systems R --method weighted --out dcb.csv").status, 0);
    calibrate(&folder, "dcb.csv --systems R").quiet_rows();
    assert!(rms(parse_csv(&folder.read(TEC)).iter().map(error_tecu)) < 0.5);
    calibrate(&folder, "-6.25 --pair R:P1-P2");
    assert_eq!(applied(&folder).1, "channel_biases");
}

#[test]
fn a_product_that_has_the_pair_comes_before_a_map_that_lacks_p1_c1() {
    let folder = with_results(&run_of(-9..0, -12.5, SAME));
    let sinex = products::bias_sinex(day(0), "G");
    let record = |one: world::Satellite| {
        let (name, ns) = (one.name(), one.delay_ns("C1C") - one.delay_ns("C2W"));
        format!(
            " DSB       {name}           C1C  C2W  2020:070:00000 2020:071:00000 ns   {ns:21.4} {:11.4}\n",
            0.01
        )
    };
    let records: String = world::satellites("G").into_iter().map(record).collect();
    folder.write(
        "pair.bia",
        format!("{}+BIAS/SOLUTION\n{records}-BIAS/SOLUTION\n", sinex.split("+BIAS/SOLUTION").next().unwrap()),
    );
    calibrate(&folder, "dcb.csv --bias pair.bia").quiet_rows();
    assert!(rms(parse_csv(&folder.read(TEC)).iter().map(error_tecu)) < 0.4);
    folder.write("pair.bia", products::bias_sinex(day(0), "E"));
    calibrate(&folder, "dcb.csv --bias pair.bia").assert_says(0, &["no P1-C1 biases"]);
}
