use proptest::prelude::*;

use super::*;
use crate::formats::testing::{lines, ordinary_forms, seeded};
use crate::simulation::rinex::Version;
use crate::simulation::{Scenario, labelled, products, world};

/// The header and the first three records.
fn simulated(version: Version) -> String {
    products::navigation(Scenario::default().date, version).split_inclusive('\n').take(3 + 3 * 8).collect()
}

fn sound(text: impl AsRef<[u8]>) -> Vec<Ephemeris> {
    let navigation = read(lines(text), &System::ALL).unwrap();
    assert!(navigation.damage.is_none() && !navigation.ephemerides.is_empty(), "{:?}", navigation.damage);
    navigation.ephemerides
}

#[test]
fn both_versions_give_the_simulated_elements() {
    for version in [Version::Two, Version::Three] {
        for (ephemeris, truth) in sound(simulated(version)).iter().zip(world::satellites("G")) {
            let BroadcastOrbit::Kepler(elements) = &ephemeris.orbit else { panic!() };
            assert_eq!(
                (ephemeris.satellite.to_string(), elements.eccentricity),
                (truth.name(), truth.eccentricity)
            );
            assert!((elements.semi_major_axis_m - truth.axis_m).abs() < 1e-3);
            assert!((ephemeris.clock_terms[0] - truth.clock_s()).abs() < 1e-15);
            assert_eq!(ephemeris.reference_time, GpsTime::start_of(Scenario::default().date));
        }
    }
}

#[test]
fn ordinary_forms_exponents_and_blank_fields_give_the_same_ephemerides() {
    let text = simulated(Version::Two);
    let mut forms = ordinary_forms(&text);
    forms.extend([
        ("d exponents", text.replace("D+", "d+").replace("D-", "E-").into_bytes()),
        ("blank fields", text.replace(" 0.000000000000D+00", &" ".repeat(19)).into_bytes()),
        ("short last lines", text.replace(" 4.000000000000D+00\n", "\n").into_bytes()),
        (
            "misaligned leap seconds",
            text.replacen('\n', &format!("\n{}", labelled("18", "LEAP SECONDS")), 1).into_bytes(),
        ),
    ]);
    for (name, form) in forms {
        assert_eq!(sound(form), sound(&text), "{name}");
    }
}

#[test]
fn rinex_2_12_galileo_is_read() {
    let text = simulated(Version::Two)
        .replace("2.11           N: GPS NAV DATA    ", "2.12           E: GALILEO NAV DATA");
    assert_eq!(sound(text)[0].satellite.to_string(), "E01");
}

#[test]
fn rinex_4_gives_a_newer_message_only_where_there_is_no_legacy_one() {
    let legacy = simulated(Version::Three);
    let record = |prn: &str, message: &str| {
        let lines: Vec<&str> = legacy[legacy.find(prn).unwrap()..].lines().take(8).collect();
        let added_line = if message == "CNAV" { format!("{}\n", lines[7]) } else { String::new() };
        format!("> EPH {prn} {message}\n{}\n{added_line}", lines.join("\n"))
    };
    let header = legacy[..legacy.find("G01").unwrap()].replace("3.04", "4.00");
    let records =
        [record("G01", "CNAV"), record("G01", "LNAV"), record("G02", "CNAV"), record("G03", "L9XX")];
    assert_eq!(sound(header.clone() + &records.concat()), sound(legacy.clone())[..2]);
    let error = peek_days(lines(header + &records[3]), 10).unwrap_err();
    assert!(error.to_string().contains("of the type L9XX, which is not read"), "{error}");
}

#[test]
fn each_message_has_its_own_bits_of_health() {
    let legacy = simulated(Version::Three);
    let (header, body) = legacy.split_at(legacy.find("G01").unwrap());
    for (prn, message, health, is_healthy) in [
        ("G01", "CNAV", 1.0, true),
        ("G01", "CNAV", 4.0, false),
        ("G01", "CNV2", 0.0, true),
        ("G01", "CNV2", 1.0, false),
        ("J02", "LNAV", 1.0, true),
        ("J02", "CNAV", 7.0, false),
        ("J02", "CNV2", 1.0, false),
    ] {
        let mut rows: Vec<String> = body.lines().take(8).map(|row| row.replace("G01", prn)).collect();
        rows[6].replace_range(23..42, &format!("{health:19.12e}"));
        rows.resize(if message == "LNAV" { 8 } else { 10 }, rows[7].clone());
        let text = format!("{}> EPH {prn} {message}\n{}\n", header.replace("3.04", "4.00"), rows.join("\n"));
        assert_eq!(sound(text)[0].is_healthy, is_healthy, "{prn} {message} {health}");
    }
}

#[test]
fn beidou_time_is_14_s_behind() {
    let ephemeris = &sound(simulated(Version::Three).replace("G01 ", "C11 "))[0];
    assert_eq!(
        (ephemeris.clock_time.seconds_of_day(), ephemeris.reference_time.seconds_of_day()),
        (14.0, 14.0)
    );
}

#[test]
fn an_orbit_of_the_next_week_is_placed_there() {
    let saturday = simulated(Version::Three).replace("G01 2020 03 10 00 00 00", "G01 2020 03 14 23 59 44");
    let ephemeris = &sound(saturday.replacen("1.728000000000D+05", "0.000000000000D+00", 1))[0];
    assert_eq!(ephemeris.reference_time - ephemeris.clock_time, 16.0);
}

#[test]
fn glonass_is_in_utc_carries_its_channel_and_has_five_lines_in_3_05() {
    let row = |values: [f64; 4]| format!("    {}\n", values.map(|value| format!("{value:19.12e}")).concat());
    let rows =
        [[1.5e4, 1.0, 0.0, 0.0], [-1e4, 2.0, 0.0, -4.0], [1.8e4, 3.0, 0.0, 0.0], [511.0, 0.0, 15.0, 7.0]]
            .map(row);
    let as_a_byte = rows.clone().map(|row| row.replace("-4.000000000000e0", " 2.520000000000e2"));
    for (version, rows) in [("3.04", &rows[..3]), ("3.05", &rows[..]), ("3.05", &as_a_byte[..])] {
        let header =
            labelled(&format!("     {version}           N: GNSS NAV DATA    R"), "RINEX VERSION / TYPE")
                + &labelled("", "END OF HEADER");
        let ephemeris =
            &sound(format!("{header}R02 2020 03 10 00 15 00{:19.12e}\n{}", 1e-5, rows.concat()))[0];
        let BroadcastOrbit::Glonass(state) = &ephemeris.orbit else { panic!() };
        assert_eq!(
            (state.channel, state.position_m.y, ephemeris.reference_time.seconds_of_day()),
            (Some(-4), -1e7, 918.0)
        );
    }
}

#[test]
fn a_lost_line_costs_one_record_and_is_told() {
    let text: String = simulated(Version::Two)
        .split_inclusive('\n')
        .enumerate()
        .filter(|(i, _)| *i != 13)
        .map(|(_, line)| line)
        .collect();
    let navigation = read(lines(text), &System::ALL).unwrap();
    assert_eq!((navigation.ephemerides.len(), navigation.damage.unwrap().line), (2, Some(12)));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_file_cut_at_any_byte_gives_only_true_records(cut: prop::sample::Index) {
        let text = simulated(Version::Two);
        if let Ok(navigation) = read(lines(&text[..cut.index(text.len())]), &System::ALL) {
            prop_assert!(sound(&text).starts_with(&navigation.ephemerides));
        }
    }
}
