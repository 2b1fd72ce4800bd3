use proptest::prelude::*;

use super::*;
use crate::formats::testing::{lines, ordinary_forms, seeded};
use crate::simulation::{Scenario, products, world};

fn simulated() -> String {
    products::sp3(Scenario::default().date, "J")
}

/// Each satellite's first node in a file with these position lines.
fn nodes_of(time_system: &str, positions: &str) -> Vec<(String, Sp3Node)> {
    let header: String = simulated().replace(" GPS ", time_system).split_inclusive('\n').take(5).collect();
    let sp3 = read(lines(header + positions + "EOF\n")).unwrap();
    sp3.nodes.into_iter().map(|(satellite, nodes)| (satellite.to_string(), nodes[0])).collect()
}

#[test]
fn zeros_are_a_missing_position_and_nines_a_missing_clock() {
    let nodes = nodes_of(
        " GPS ",
        "PG01      0.000000      0.000000      0.000000      1.000000\nP  2  20000.000000 -10000.500000      0.000000 999999.999999\n",
    );
    let [(name, node)] = &nodes[..] else { panic!("{nodes:?}") };
    assert_eq!(
        (name.as_str(), node.position_m, node.clock_s),
        ("G02", Ecef::new(2e7, -10_000_500.0, 0.0), None)
    );
}

#[test]
fn utc_epochs_become_gps_time() {
    assert_eq!(
        nodes_of(" UTC ", "PG01  20000.000000      1.000000      1.000000      1.000000\n")[0]
            .1
            .time
            .seconds_of_day(),
        18.0
    );
}

#[test]
fn ordinary_forms_give_the_same_orbits() {
    for (name, form) in ordinary_forms(&simulated()) {
        assert!(read(lines(form)).unwrap() == read(lines(simulated())).unwrap(), "{name}");
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn what_is_written_is_read_back(days in 0..9_000_u64, node in 0..96_usize) {
        let date = Scenario::default().date - chrono::Days::new(days);
        let time_s = world::gps_seconds(date) + 900.0 * node as f64;
        let sp3 = read(lines(products::sp3(date, "J"))).unwrap();
        prop_assert_eq!(sp3.nodes.len(), 4);
        for (nodes, satellite) in sp3.nodes.values().zip(world::satellites("J")) {
            prop_assert_eq!(nodes[node].time, GpsTime::default() + time_s);
            prop_assert!((nodes[node].position_m - Ecef::from(satellite.state(time_s, time_s).0)).norm() < 1e-3);
            prop_assert!((nodes[node].clock_s.unwrap() - satellite.clock_s()).abs() < 1e-12);
        }
    }

    #[test]
    fn a_file_cut_at_any_byte_is_refused(cut: prop::sample::Index) {
        let text = simulated();
        // The last clock and the end mark can go without loss to what is left.
        prop_assert!(read(lines(&text[..cut.index(text.len() - 20)])).is_err());
    }
}
