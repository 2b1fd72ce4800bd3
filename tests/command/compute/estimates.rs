//! The numbers, against the truth put into the simulation.

use std::process::Stdio;

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products, world};
use crate::support::*;

#[test]
fn the_day_in_testdata_gives_back_its_dcb_and_position_by_both_methods() {
    let testdata = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/day/simu0700.20d.gz");
    for method in ["paper", "weighted"] {
        let row = Run::of(&mut dcbest(["--obs", testdata, "--method", method])).quiet_row();
        assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.05);
        for (column, true_m) in ["x_m", "y_m", "z_m"].into_iter().zip(world::Place::default().position_m()) {
            assert_near(number(&row, column), true_m, 2.0);
        }
        let text =
            ["station", "date", "system", "obs1", "obs2", "method", "reference_ns", "receiver", "flags"]
                .map(|c| row[c].as_str());
        assert_eq!(text, ["SIMU", "2020-03-10", "G", "C1C", "C2W", method, "-12.500", "SIMULATED RX", ""]);
        assert_near(number(&row, "diff_ns"), number(&row, "dcb_ns") - TRUE_DCB_NS, 1e-9);
    }
}

#[test]
fn the_columns_are_those_that_scripts_rely_on() {
    let header = "station,date,system,obs1,obs2,dcb_ns,sigma_ns,std_ns,n_obs,n_arcs,n_sats,method,reference_ns,diff_ns,\
                  receiver,antenna,flags,firmware,receiver_serial,n_rejected_arcs,hours,mask_deg,mapping,interpolation,\
                  x_m,y_m,z_m,obs_files,map_file,orbit_files,bias_files,reference_file,fingerprint";
    assert!(Folder::with_observations(rinex3(&EPOCHS)).estimate("").stdout.starts_with(header));
}

#[test]
fn without_p1_c1_biases_the_estimate_is_flagged() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.remove(BIAS);
    let row = folder.estimate("").quiet_row();
    assert_eq!(row["flags"], "no_p1c1");
    assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 1.0);
}

#[test]
fn a_real_p1_is_preferred_but_a_copy_of_c1_is_not() {
    for (offset_m, expected) in [(0.3, "C1W"), (0.0, "C1C")] {
        let text = rinex3_with(|_, record| record.values.push(record.values[0].map(|c1_m| c1_m + offset_m)));
        let text = with_header_line(&text, "SYS / # / OBS TYPES", Some("G    5 C1C C2W L1C L2W C1W"));
        let folder = Folder::with_observations(text);
        assert_eq!(folder.estimate("").quiet_row()["obs1"], expected);
        assert_eq!(folder.estimate("--all-pairs").stdout.contains("C1W"), expected == "C1W");
    }
}

#[test]
fn the_weighted_method_trusts_the_map_least_where_tec_is_highest() {
    // With the map 10% too high, each sample is out by a tenth of its slant TEC, and the mean by their weighted mean.
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.estimate("--tec tec").quiet_row();
    let (mut sum_ns, mut total_weight) = (0.0, 0.0);
    for point in parse_csv(&folder.read("tec/SIMU_2020-03-10_tec.csv")) {
        let weight = (number(&point, "elevation_deg").to_radians().sin()
            / (1.1 * number(&point, "vtec_tecu") + 10.0))
            .powi(2);
        (sum_ns, total_weight) =
            (sum_ns + weight * 0.1 * 0.3504 * number(&point, "stec_tecu"), total_weight + weight);
    }
    let raise = |line: &str| match line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>() {
        Ok(values) => values.iter().map(|value| format!("{:5.0}", 1.1 * value)).collect::<String>() + "\n",
        Err(_) => format!("{line}\n"),
    };
    folder.edit(MAP, |map| map.lines().map(raise).collect());
    assert_near(
        number(&folder.estimate("--method weighted").quiet_row(), "dcb_ns"),
        TRUE_DCB_NS + sum_ns / total_weight,
        0.02,
    );
}

#[test]
fn the_published_station_value_is_no_input() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let before = folder.estimate("").quiet_row();
    folder.edit(MAP, |map| map.replace("   -12.500", "    40.000"));
    let after = folder.estimate("").quiet_row();
    assert_eq!((&after["dcb_ns"], after["reference_ns"].as_str()), (&before["dcb_ns"], "40.000"));
}

#[test]
fn mask_mapping_and_interpolation_can_be_overridden() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let weighted = |args: &str| folder.estimate(&format!("--method weighted {args}")).quiet_row();
    let usual = weighted("");
    assert!(number(&weighted("--mask 40"), "n_obs") < number(&usual, "n_obs") / 2.0);
    // The simulation is a plain single layer, and the modified one maps less delay at every elevation.
    assert!(number(&weighted("--mapping mslm"), "dcb_ns") < number(&usual, "dcb_ns") - 0.1);
    // Its ionosphere turns with the Sun, so turning the maps must fit better.
    assert!(number(&weighted("--interpolation rotated"), "std_ns") < number(&usual, "std_ns"));
    folder.edit(MAP, |map| map.replace("COSZ", "MSLM"));
    assert_eq!([&weighted("")["mapping"], &folder.estimate("").quiet_row()["mapping"]], ["mslm", "slm"]);
}

fn multi_gnss(change: impl Fn(f64, &mut observe::Record)) -> Folder {
    let scenario = Scenario { systems: "GRECJ".into(), ..Scenario::default() };
    let epochs = changed(observe::epochs(&scenario), change);
    let folder = Folder::with_observations(rinex::file(&scenario, &epochs, Version::Three));
    folder.write("orbits.sp3", products::sp3(scenario.date, "GRECJ"));
    folder.write("biases.bia", products::bias_sinex(scenario.date, "GRECJ"));
    folder
}

#[track_caller]
fn assert_true_dcbs(rows: &[Row], expected_pairs: &[&str]) {
    let pairs: Vec<String> =
        rows.iter().map(|row| format!("{}:{}-{}", row["system"], row["obs1"], row["obs2"])).collect();
    assert_eq!(pairs, expected_pairs);
    for row in rows {
        let truth_ns =
            world::receiver_dcb_ns(row["system"].chars().next().unwrap(), &row["obs1"], &row["obs2"]);
        assert_near(number(row, "dcb_ns"), truth_ns, 0.05);
    }
}

const ALL_PAIRS: [&str; 8] =
    ["C:C2I-C6I", "E:C1C-C5Q", "E:C1C-C7Q", "G:C1C-C2W", "J:C1C-C2L", "R:C1C-C1P", "R:C1C-C2P", "R:C1P-C2P"];

#[test]
fn every_constellation_gives_back_its_dcbs() {
    let folder = multi_gnss(|_, _| {});
    for method in ["paper", "weighted"] {
        assert_true_dcbs(
            &folder.estimate(&format!("--all-pairs --method {method}")).quiet_rows(),
            &ALL_PAIRS,
        );
    }
    assert_true_dcbs(&folder.estimate("").quiet_rows(), &["G:C1C-C2W"]);
    assert_true_dcbs(&folder.estimate("--systems J").quiet_rows(), &["J:C1C-C2L"]);
    let rows = folder.estimate("--systems CE --pair E:C7Q-C5Q --method weighted").quiet_rows();
    assert_true_dcbs(&rows, &["C:C2I-C6I", "E:C7Q-C5Q"]);
}

#[test]
fn a_satellite_with_a_wrong_bias_is_rejected_and_counted_in_every_constellation() {
    let folder = multi_gnss(|hour, record| {
        if ["G03", "R03", "E03", "C21"].contains(&record.satellite.as_str())
            || (record.satellite == "J03" && hour < 12.0)
        {
            record.values[0] = record.values[0].map(|code_m| code_m + 2.0);
        }
    });
    let rows = folder.estimate("--all-pairs --method weighted").quiet_rows();
    assert_true_dcbs(&rows, &ALL_PAIRS);
    assert!(
        rows.iter().all(|row| (number(row, "n_rejected_arcs") > 0.0) == (row["obs1"] != "C1P")),
        "{rows:?}"
    );
}

#[test]
fn a_system_without_satellite_biases_fails_alone_and_names_a_product() {
    let folder = multi_gnss(|_, _| {});
    let run = folder.estimate(&format!("--systems GE --bias {BIAS}"));
    run.assert_says(1, &["Galileo satellite DCBs", "CAS"]);
    assert_true_dcbs(&run.rows(), &["G:C1C-C2W"]);
}

#[test]
fn calibrated_tec_is_the_simulated_ionosphere_down_to_low_elevations() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.estimate("--tec tec").quiet_row();
    let points = parse_csv(&folder.read("tec/SIMU_2020-03-10_tec.csv"));
    let error_tecu = |point: &Row| {
        let time: chrono::NaiveDateTime = point["time"].parse().unwrap();
        let time_s =
            world::gps_seconds(day(0)) + (time - chrono::NaiveDateTime::from(day(0))).as_seconds_f64();
        number(point, "vtec_tecu")
            - world::vertical_tecu(number(point, "ipp_lat_deg"), number(point, "ipp_lon_deg"), time_s)
    };
    assert!(
        (points.iter().map(|point| error_tecu(point).powi(2)).sum::<f64>() / points.len() as f64).sqrt()
            < 0.2
    );
    assert_near(points.iter().map(|point| number(point, "elevation_deg")).fold(90.0, f64::min), 10.0, 0.1);
    assert!(points.is_sorted_by_key(|point| (&point["time"], &point["satellite"])));
}

#[test]
fn sinex_output_has_its_fields_in_the_columns_of_the_format() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let row = folder.estimate("--sinex out.bia").quiet_row();
    let text = folder.read("out.bia");
    let record = text.lines().find(|line| line.starts_with(" DSB")).unwrap();
    assert_eq!(&record[..70], " DSB  G    G   SIMU      C1C  C2W  2020:070:00000 2020:071:00000 ns   ");
    assert_eq!([record[70..91].trim(), record[92..103].trim()], [&row["dcb_ns"], &row["sigma_ns"]]);
    assert!(text.starts_with("%=BIA 1.00 ") && text.ends_with("%=ENDBIA\n"));
    // It now lies beside the observations, and must not be taken for a product on the next run.
    assert_eq!(folder.estimate("--sinex out.bia").quiet_row(), row);
}

#[test]
fn verbose_mode_accounts_for_every_observation() {
    let run = Folder::with_observations(rinex3(&EPOCHS)).estimate("--verbose --method weighted");
    let dropped = run.stderr.lines().find(|line| line.contains("dropped:")).unwrap();
    let dropped: usize = dropped.split([' ', ',']).filter_map(|word| word.parse::<usize>().ok()).sum();
    assert_eq!(
        dropped + number(&run.rows()[0], "n_obs") as usize,
        EPOCHS.iter().map(|epoch| epoch.records.len()).sum()
    );
    run.assert_says(0, &["30 satellites", "widelane slips", "geometry-free slips", "position:"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(folder.command(&format!("--obs {OBS}")).stdout(Stdio::from(writer)));
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
}
