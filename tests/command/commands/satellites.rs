//! `dcbest satellites`.

use std::collections::BTreeMap;

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, world};
use crate::support::*;

/// Value and sigma by day of the year and owner.
fn records(text: &str) -> BTreeMap<(&str, &str), [f64; 2]> {
    let lines = text.lines().filter(|line| line.starts_with(" DSB") && &line[25..33] == "C1C  C2W");
    lines
        .map(|line| {
            let owner = if line[15..24].trim().is_empty() { &line[11..14] } else { line[15..24].trim() };
            (
                (&line[40..43], owner),
                [&line[70..91], &line[92..103]].map(|field| field.trim().parse().unwrap()),
            )
        })
        .collect()
}

fn true_ns(satellite: &world::Satellite) -> f64 {
    satellite.delay_ns("C1C") - satellite.delay_ns("C2W")
}

/// What the simulated satellites average, and a zero-mean datum moves to the stations.
fn datum_ns() -> f64 {
    world::satellites("G").iter().map(true_ns).sum::<f64>() / 30.0
}

/// Stations S001 to S004 round the world, whose DCBs are 1 to 4 ns below the usual one.
fn network(days: u64, thick_activity: Option<f64>) -> Folder {
    let folder = Folder::with_archive(&[], days);
    for (date, serial) in (0..days).flat_map(|number| (1..=4).map(move |serial| (day(number), serial))) {
        folder.write(
            &format!("obs/{date}-{serial}.obs"),
            station_day_in(
                Scenario { station: format!("S00{serial}"), date, thick_activity, ..Scenario::default() },
                70.0 * f64::from(serial),
                serial,
            ),
        );
    }
    folder
}

const INPUTS: &str = "--obs obs --ionex products --nav products";

#[test]
fn each_day_gives_back_its_satellites_and_stations_with_or_without_a_map() {
    // The maps hold a single layer. `local` expects a plasmasphere, which only the thick ionosphere has.
    for (args, thick_activity, tolerance_ns) in
        [(INPUTS, None, 0.15), ("--obs obs --nav products --method local", Some(0.5), 0.3)]
    {
        let run = network(2, thick_activity).run(&format!("satellites {args}"));
        let found = records(&run.stdout);
        assert!(
            run.status == 0
                && found.len() == 68
                && run.stdout.lines().next().unwrap().ends_with("2020:072:00000 R 00000068"),
            "{run:?}"
        );
        for (day, satellite) in ["070", "071"]
            .into_iter()
            .flat_map(|day| world::satellites("G").into_iter().map(move |s| (day, s)))
        {
            let [ns, sigma_ns] = found[&(day, satellite.name().as_str())];
            assert_near(ns, true_ns(&satellite) - datum_ns(), tolerance_ns);
            assert!(sigma_ns > 0.0 && sigma_ns < tolerance_ns);
        }
        let [ns, sigma_ns] = found[&("071", "S003")];
        assert_near(ns, TRUE_DCB_NS - 3.0 + datum_ns(), 2.0 * sigma_ns);
    }
}

#[test]
fn a_bad_station_is_reported_and_left_out() {
    let folder = network(1, None);
    let sound = folder.run(&format!("satellites {INPUTS}")).stdout;
    let scenario = Scenario { station: "WILD".into(), interval_s: 120.0, ..Scenario::default() };
    let epochs = changed(observe::epochs(&scenario), |_, record| {
        let error_m = 1.5 * (record.satellite[1..].parse::<f64>().unwrap() * 2.0).sin();
        record.values[0] = record.values[0].map(|code_m| code_m + error_m);
    });
    folder.write("obs/wild.obs", rinex::file(&scenario, &epochs, Version::Three));
    folder.write("obs/junk0700.20o", "<html>");
    let run = folder.run(&format!("satellites {INPUTS}"));
    run.assert_says(1, &["junk0700.20o", "WILD 2020-03-10: G:C1C-C2W is left out"]);
    assert_eq!(records(&run.stdout), records(&sound));
}

#[test]
fn given_back_its_file_puts_the_network_on_its_datum_in_place_of_the_maps() {
    let folder = network(1, None);
    folder.run(&format!("satellites {INPUTS} --out network.bia")).quiet_rows();
    let text = folder.read("network.bia");
    let rows = folder.run(&format!("{INPUTS} --bias network.bia products --method weighted")).quiet_rows();
    assert_eq!(rows.len(), 4);
    for row in rows {
        assert_eq!([&row["datum"], &row["bias_files"], &row["flags"]], ["dcbest", "network.bia", ""]);
        assert_eq!(row["reference_ns"], "");
        assert_near(number(&row, "dcb_ns"), records(&text)[&("070", row["station"].as_str())][0], 0.03);
    }
    folder.run(&format!("satellites {INPUTS} --out products/{MAP}")).assert_says(2, &["IONEX"]);
}
