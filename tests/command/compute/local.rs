//! A DCB from the observations alone, and satellite biases of our own.

use crate::compute::sums::by_satellite;
use crate::inputs::downloads::{BIAS_PATH, MAP_PATH, NAV_PATH, download, setting};
use crate::simulation::compress::zip;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products, world};
use crate::support::*;

fn thick_day(scenario: Scenario, activity: f64) -> String {
    let scenario = Scenario { interval_s: 120.0, thick_activity: Some(activity), ..scenario };
    rinex::file(&scenario, &observe::epochs(&scenario), Version::Three)
}

/// The true DCB on the datum in which the simulated satellites average zero.
fn on_own_datum_ns(row: &Row) -> f64 {
    let (satellites, first, second) = (world::satellites(&row["system"]), &row["obs1"], &row["obs2"]);
    let sum_ns: f64 =
        satellites.iter().map(|satellite| satellite.delay_ns(first) - satellite.delay_ns(second)).sum();
    world::receiver_dcb_ns(satellites[0].system, first, second) + sum_ns / satellites.len() as f64
}

#[track_caller]
fn assert_within_two_sigma(row: &Row, true_ns: f64) {
    assert!((number(row, "dcb_ns") - true_ns).abs() <= 2.0 * number(row, "sigma_ns"), "{true_ns}: {row:?}");
}

#[test]
fn a_thick_ionosphere_with_a_plasmasphere_comes_back_within_two_sigma() {
    let folder = Folder::with_products();
    for (latitude_deg, activity, largest_sigma_ns) in
        [(-15.0, 0.5, 1.0), (-2.0, 1.0, 1.5), (48.0, 0.5, 1.0), (-15.0, 2.5, 4.0)]
    {
        let place = world::Place { latitude_deg, ..Default::default() };
        folder.write(OBS, thick_day(Scenario { place, ..Scenario::default() }, activity));
        let [published, own] = ["published", "own"].map(|source| {
            folder.estimate(&format!("--method local --satellite-biases {source}")).rows().remove(0)
        });
        println!(
            "{latitude_deg}°, activity {activity}: {} ± {} ns",
            published["diff_ns"], published["sigma_ns"]
        );
        assert_within_two_sigma(&published, TRUE_DCB_NS);
        assert_within_two_sigma(&own, on_own_datum_ns(&own));
        assert!(number(&published, "sigma_ns") < largest_sigma_ns);
        assert_eq!(published["flags"].contains("uncertain"), number(&published, "sigma_ns") > 1.0);
    }
}

#[test]
fn a_zip_alone_gives_a_dcb_and_tec_and_the_error_for_no_map_says_so() {
    let (folder, orbits) = (Folder::empty(), products::navigation(day(0), Version::Two));
    folder.write(
        "simu0701.zip",
        zip(&[
            ("simu0701.20o", thick_day(Scenario::default(), 0.5).as_bytes()),
            ("simu0701.20n", orbits.as_bytes()),
        ]),
    );
    folder.run("--obs simu0701.zip").assert_refused(&["no map", "--method local"]);
    let args = "--obs simu0701.zip --method local --tec tec --sinex out.bia --out dcb.csv --update";
    folder.run(args).quiet_rows();
    let row = parse_csv(&folder.read("dcb.csv")).remove(0);
    assert_eq!(
        ["method", "flags", "datum", "map_file", "reference_ns"].map(|column| &row[column]),
        ["local", "own_biases", "own", "", ""]
    );
    let points = parse_csv(&folder.read("tec/SIMU_2020-03-10_tec.csv"));
    assert!(
        points.len() > 5_000 && points.iter().all(|point| (2.0..30.0).contains(&number(point, "vtec_tecu")))
    );
    assert!(
        folder.read("out.bia").contains(&row["dcb_ns"])
            && folder.run("report dcb.csv").stdout.contains("local")
    );
    assert!(!folder.run(&format!("{args} --verbose")).stderr.contains("samples used"));
}

#[test]
fn a_map_at_hand_gives_only_satellite_biases_and_the_reference_and_none_is_downloaded() {
    let (server, folder) = setting();
    folder.write("obs.gz", thick_day(Scenario::default(), 0.5));
    assert_eq!(download(&server, &folder, "--method local").quiet_row()["flags"], "own_biases");
    let requests = server.take_requests();
    assert!(requests.contains(&NAV_PATH.into()) && !requests.contains(&MAP_PATH.into()));
    folder.write(MAP, map_by("AIUB", day(0)));
    let row = download(&server, &folder, "--method local").quiet_row();
    assert!(
        row["flags"].is_empty()
            && row["reference_ns"] == "-12.500"
            && BIAS_PATH.ends_with(&row["bias_files"][MAP.len() + 1..])
    );
    folder.edit(MAP, |map| with_header_line(&map, "EXPONENT", Some("     1")));
    assert_eq!(download(&server, &folder, "--method local").quiet_row()["dcb_ns"], row["dcb_ns"]);
}

#[test]
fn a_short_day_is_refused_or_flagged() {
    let folder = Folder::with_products();
    folder.write(OBS, thick_day(Scenario { hours: 3.0, ..Scenario::default() }, 1.0));
    folder.estimate("--method local").assert_refused(&["cannot separate the bias", "too short"]);
    folder.write(OBS, thick_day(Scenario { hours: 6.0, ..Scenario::default() }, 1.0));
    let row = folder.estimate("--method local").flagged_row("partial_day", "sigma is over 1 ns");
    assert_within_two_sigma(&row, TRUE_DCB_NS);
}

#[test]
fn every_system_needs_only_its_orbits() {
    let folder = Folder::empty();
    folder.write(OBS, thick_day(Scenario { systems: "GRECJ".into(), ..Scenario::default() }, 0.5));
    folder.write("orbits.sp3", products::sp3(day(0), "GRECJ"));
    let rows = folder.estimate("--method local --systems GRECJ").rows();
    assert_eq!(rows.len(), 5);
    for row in rows {
        assert_within_two_sigma(&row, on_own_datum_ns(&row));
        assert!(number(&row, "sigma_ns") < 1.5, "{row:?}");
    }
}

#[test]
fn own_biases_serve_every_method_and_any_pair_and_the_error_for_none_says_so() {
    let scenario = Scenario { systems: "GR".into(), interval_s: 60.0, ..Scenario::default() };
    let folder =
        Folder::with_observations(rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    folder.write("orbits.sp3", products::sp3(day(0), "GR"));
    folder.estimate("--systems R").assert_refused(&["--satellite-biases own"]);
    for method in ["paper", "weighted"] {
        let rows =
            folder.estimate(&format!("--method {method} --all-pairs --satellite-biases own")).quiet_rows();
        assert_eq!(rows.len(), 4);
        for row in rows {
            assert_near(number(&row, "dcb_ns"), on_own_datum_ns(&row), 0.05);
            assert_eq!(row["flags"], "own_biases");
        }
    }
    let rows = folder.estimate("--systems GR --satellite-biases auto").quiet_rows();
    assert_eq!([&rows[0]["flags"], &rows[1]["flags"]], ["", "own_biases"]);
}

#[test]
fn own_biases_get_a_reference_only_on_a_comparable_datum() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let args = "--method weighted --satellite-biases own";
    let offset_ns = on_own_datum_ns(&folder.estimate(args).quiet_row()) - TRUE_DCB_NS;
    let map = folder.read(MAP);
    for (datum_ns, has_reference) in [(0.0, true), (1.0, false)] {
        let shift = |line: &str| match line.ends_with("PRN / BIAS / RMS") {
            true => format!(
                "{}{:10.3}{}\n",
                &line[..6],
                line[6..16].trim().parse::<f64>().unwrap() - offset_ns + datum_ns,
                &line[16..]
            ),
            false => format!("{line}\n"),
        };
        folder.write(MAP, map.lines().map(shift).collect::<String>());
        assert_eq!(!folder.estimate(args).quiet_row()["reference_ns"].is_empty(), has_reference);
    }
}

#[test]
fn one_wrong_published_glonass_bias_does_not_move_the_result() {
    let folder = Folder::empty();
    folder.write(OBS, thick_day(Scenario { systems: "R".into(), ..Scenario::default() }, 0.5));
    folder.write("orbits.sp3", products::sp3(day(0), "R"));
    let sound = products::bias_sinex(day(0), "R");
    let spoil =
        |line: &str| match line.starts_with(" DSB") && line.contains("R05") && line[25..33].contains("C2P") {
            true => format!(
                "{}{:21.4}{}\n",
                &line[..70],
                line[70..91].trim().parse::<f64>().unwrap() + 40.0,
                &line[91..]
            ),
            false => format!("{line}\n"),
        };
    let spoiled: String = sound.lines().map(spoil).collect();
    assert_ne!(sound, spoiled);
    let [sound_ns, spoiled_ns] = [sound, spoiled].map(|text| {
        folder.write("biases.bia", text);
        number(
            &folder.estimate("--method local --systems R --satellite-biases published").rows()[0],
            "dcb_ns",
        )
    });
    assert_near(spoiled_ns, sound_ns, 0.2);
}

#[test]
fn qzss_needs_another_system_to_show_the_ionosphere() {
    let folder = Folder::empty();
    folder.write(OBS, thick_day(Scenario { systems: "EJ".into(), ..Scenario::default() }, 0.5));
    folder.write("orbits.sp3", products::sp3(day(0), "EJ"));
    assert_eq!(folder.estimate("--method local --systems EJ").rows().len(), 2);
    folder.estimate("--method local --systems J").assert_refused(&["QZSS needs another system"]);
}

#[test]
fn all_systems_are_given_one_ionosphere() {
    let folder = Folder::empty();
    folder.write(OBS, thick_day(Scenario { systems: "GREC".into(), ..Scenario::default() }, 2.0));
    folder.write("orbits.sp3", products::sp3(day(0), "GREC"));
    let rows = folder.estimate("--method local --systems GREC").rows();
    // The level of the fit is some TECU out, and by the same amount in every system.
    let error_tecu = |row: &Row| {
        let (first, second) = (&row["obs1"], &row["obs2"]);
        let sums_ns = by_satellite(&row["satellite_sums_ns"]);
        let satellites = world::satellites(&row["system"]);
        let of_satellite = |satellite: &world::Satellite| {
            let receiver_ns = world::receiver_dcb_ns(satellite.system, first, second);
            let true_ns = receiver_ns + satellite.delay_ns(first) - satellite.delay_ns(second);
            let by_frequency =
                satellite.frequency_hz(second).powi(-2) - satellite.frequency_hz(first).powi(-2);
            (sums_ns[&satellite.name()] - true_ns) / (40.3e25 * by_frequency / world::LIGHT_M_S)
        };
        satellites.iter().map(of_satellite).sum::<f64>() / satellites.len() as f64
    };
    assert_eq!(rows.len(), 4);
    for row in &rows {
        assert_near(error_tecu(row), error_tecu(&rows[0]), 0.5);
    }
}
