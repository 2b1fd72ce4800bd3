//! Every dual-frequency receiver gets its DCB with no flags to learn.

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, labelled, observe, products, world};
use crate::support::*;

/// With precise orbits and Bias-SINEX for those systems, and the usual products.
fn day_of(systems: &str) -> Folder {
    let scenario = Scenario { systems: systems.into(), interval_s: 60.0, ..Scenario::default() };
    let folder =
        Folder::with_observations(rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    folder.write("orbits.sp3", products::sp3(day(0), systems));
    folder.write("biases.bia", products::bias_sinex(day(0), systems));
    folder
}

#[test]
fn glonass_channels_come_from_the_data_when_the_header_lacks_them_or_is_wrong() {
    let folder = day_of("GR");
    let (text, listed) = (folder.read(OBS), folder.estimate("--systems R").quiet_row());
    assert_near(number(&listed, "dcb_ns"), world::receiver_dcb_ns('R', "C1P", "C2P"), 0.05);
    folder.write(OBS, with_header_line(&text, "GLONASS SLOT / FRQ #", None));
    assert_eq!(folder.estimate("--systems R").quiet_row()["dcb_ns"], listed["dcb_ns"]);
    folder.write(OBS, with_header_line(&text, "GLONASS SLOT / FRQ #", Some("  3 R01  0 R02  0 R07  0")));
    let run = folder.estimate("--systems R");
    run.assert_says(0, &["wrong GLONASS channels for R01 R02;"]);
    assert_eq!([&run.rows()[0]["dcb_ns"], &run.rows()[0]["n_obs"]], [&listed["dcb_ns"], &listed["n_obs"]]);
}

#[track_caller]
fn assert_gives(run: &Run, pair: &str, bias_pair: &str, true_ns: f64) {
    let row = run.quiet_row();
    assert_eq!(
        [format!("{}:{}-{}", row["system"], row["obs1"], row["obs2"]), row["bias_pair"].clone()],
        [pair, bias_pair]
    );
    assert_near(number(&row, "dcb_ns"), true_ns, 0.05);
}

#[test]
fn gps_p_code_may_be_labelled_p_or_y() {
    for mode in ['P', 'Y'] {
        let folder = Folder::with_observations(
            rinex3(&EPOCHS).replace("C2W L1C L2W", &format!("C2{mode} L1C L2{mode}")),
        );
        let run = folder.estimate("");
        assert_gives(&run, &format!("G:C1C-C2{mode}"), "C1C-C2W", TRUE_DCB_NS);
        assert_eq!(run.rows()[0]["reference_ns"], "-12.500");
    }
}

/// Simulated Galileo's E1 and E5a have the frequencies of GPS L1 and L5.
#[test]
fn a_gps_receiver_with_l1_and_l5_alone() {
    let folder = day_of("E");
    folder.edit(OBS, |text| text.replace("\nE", "\nG").replace("C5Q C7Q L1C L5Q L7Q", "C5X D1C L1C L5X D5X"));
    folder.edit("orbits.sp3", |text| text.replace("\nPE", "\nPG"));
    folder.edit("biases.bia", |text| text.replace("E999 E", "G999 G"));
    for args in ["", "--pair G:C1C-C5X", "--systems G"] {
        assert_gives(
            &folder.estimate(args),
            "G:C1C-C5X",
            "C1C-C5Q",
            world::receiver_dcb_ns('E', "C1C", "C5Q"),
        );
    }
}

#[test]
fn a_file_without_gps_gives_its_own_system_unless_gps_is_asked_for() {
    let folder = day_of("E");
    assert_gives(&folder.estimate(""), "E:C1C-C5Q", "C1C-C5Q", world::receiver_dcb_ns('E', "C1C", "C5Q"));
    folder.estimate("--systems G").assert_refused(&["no GPS"]);
    folder.edit(OBS, |text| text.replace("C1C C5Q C7Q L1C L5Q", "C1X C5X C7Q L1X L5X").replace("C7Q", "D7Q"));
    assert_gives(&folder.estimate(""), "E:C1X-C5X", "C1C-C5Q", world::receiver_dcb_ns('E', "C1C", "C5Q"));
}

#[test]
fn beidou_b1i_in_rinex_2_is_c2_beside_b1c_and_c1_where_c2_is_empty() {
    let scenario = Scenario { systems: "C".into(), interval_s: 60.0, ..Scenario::default() };
    let (folder, epochs) = (day_of("C"), observe::epochs(&scenario));
    let with_b1c = changed(epochs.clone(), |_, record| {
        record.values.insert(0, record.values[0].map(|b1i_m| b1i_m + 3.0));
    });
    for (epochs, types) in [
        (&with_b1c, "     6    C1    C2    C6    L2    L6    S1"),
        (&epochs, "     6    C1    C6    L1    L6    C2    L2"),
    ] {
        folder.write(
            OBS,
            with_header_line(
                &rinex::file(&scenario, epochs, Version::Two),
                "# / TYPES OF OBSERV",
                Some(types),
            ),
        );
        assert_gives(
            &folder.estimate("--systems C"),
            "C:C2I-C6I",
            "C2I-C6I",
            world::receiver_dcb_ns('C', "C2I", "C6I"),
        );
    }
}

#[test]
fn a_file_that_cc2noncc_has_corrected_is_not_corrected_twice() {
    let satellites = world::satellites("G");
    let corrected = rinex3_with(|_, record| {
        let satellite = satellites.iter().find(|satellite| satellite.name() == record.satellite).unwrap();
        record.values[0] = record.values[0]
            .map(|c1_m| c1_m + 0.299_792 * (satellite.delay_ns("C1W") - satellite.delay_ns("C1C")));
    });
    let comment = labelled("CC2nonCC executed 20200311 120000.000", "COMMENT");
    let run = Folder::with_observations(corrected.replacen("COMMENT\n", &format!("COMMENT\n{comment}"), 1))
        .estimate("");
    assert_gives(&run, "G:C1C-C2W", "C1W-C2W", TRUE_DCB_NS);
    assert!(number(&run.rows()[0], "std_ns") < 0.1);
}

#[test]
fn a_missing_phase_is_named() {
    for (missing, band) in [(2..4, "L1"), (3..4, "L2")] {
        let text = rinex3_with(|_, record| record.values[missing.clone()].fill(None));
        Folder::with_observations(text).estimate("").assert_refused(&["no carrier phase", band]);
    }
}

#[test]
fn orbits_with_no_clocks_take_the_broadcast_ones_or_else_a_header_position_that_fits() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let without_clock = |line: &str| {
        if line.starts_with('P') { format!("{} 999999.999999\n", &line[..46]) } else { format!("{line}\n") }
    };
    folder.write("orbits.sp3", products::sp3(day(0), "G").lines().map(without_clock).collect::<String>());
    assert_eq!(folder.estimate("").quiet_row()["orbit_files"], format!("orbits.sp3|{NAV}"));
    folder.remove(NAV);
    assert_near(
        number(&folder.estimate("").flagged_row("header_position", "header"), "dcb_ns"),
        TRUE_DCB_NS,
        0.05,
    );
    // Thirty kilometres to the east.
    let [x, y, z] = world::Place { longitude_deg: 135.28, ..Default::default() }.position_m();
    folder.edit(OBS, |text| {
        with_header_line(&text, "APPROX POSITION XYZ", Some(&format!("{x:14.4}{y:14.4}{z:14.4}")))
    });
    folder.estimate("").assert_refused(&["no position fits", "clocks"]);
}

#[test]
fn one_code_positions_a_station_when_few_satellites_have_the_second() {
    let text = rinex3_with(|_, record| {
        if record.satellite[1..].parse::<u32>().unwrap() > 5 {
            record.values[1] = None;
        }
    });
    let row = Folder::with_observations(text)
        .estimate("--method weighted")
        .flagged_row("", "25 of 30 satellites cannot be used");
    assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.05);
    assert_near(number(&row, "z_m"), world::Place::default().position_m()[2], 20.0);
}

#[test]
fn glonass_tec_is_right_for_each_satellite_although_the_bias_differs_by_channel() {
    let scenario = Scenario { systems: "R".into(), interval_s: 60.0, ..Scenario::default() };
    // 0.4 ns a channel, which is 15 TECU from the lowest to the highest.
    let epochs = changed(observe::epochs(&scenario), |_, record| {
        let satellite = world::satellites("R")
            .into_iter()
            .find(|satellite| satellite.name() == record.satellite)
            .unwrap();
        record.values[2] = record.values[2].map(|p2_m| p2_m + 0.12 * f64::from(satellite.glonass_channel()));
    });
    let folder = day_of("R");
    folder.write(OBS, rinex::file(&scenario, &epochs, Version::Three));
    for method in ["paper", "weighted"] {
        folder.estimate(&format!("--method {method} --tec tec")).rows();
        let points = parse_csv(&folder.read("tec/SIMU_2020-03-10_tec.csv"));
        let worst_tecu = points
            .iter()
            .map(|point| (number(point, "vtec_tecu") - number(point, "map_vtec_tecu")).abs())
            .fold(0.0, f64::max);
        assert!(points.len() > 9_000 && worst_tecu < 1.5, "{} {worst_tecu}", points.len());
    }
}
