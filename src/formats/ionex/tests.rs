use proptest::prelude::*;

use super::*;
use crate::formats::bias::BiasKind;
use crate::formats::testing::{lines, ordinary_forms, seeded};
use crate::simulation::{Scenario, labelled, products};

/// One map of two latitudes, each with `values`. `extra` goes into the header.
fn small(extra: &[(&str, &str)], values: &[i32]) -> String {
    let longitudes = format!("-180.0{:6.1}   5.0", 5.0 * (values.len() - 1) as f64 - 180.0);
    let row = |latitude: &str| {
        let data: String = values
            .chunks(16)
            .map(|line| line.iter().map(|value| format!("{value:5}")).collect::<String>() + "\n")
            .collect();
        labelled(&format!("  {latitude}{longitudes} 450.0"), "LAT/LON1/LON2/DLON/H") + &data
    };
    let all = |lines: &[(&str, &str)]| {
        lines.iter().map(|(content, label)| labelled(content, label)).collect::<String>()
    };
    all(&[("     1.0            IONOSPHERE MAPS", "IONEX VERSION / TYPE"), ("  6371.0", "BASE RADIUS")])
        + &all(&[
            ("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT"),
            ("    25.0  20.0  -5.0", "LAT1 / LAT2 / DLAT"),
        ])
        + &labelled(&format!("  {longitudes}"), "LON1 / LON2 / DLON")
        + &all(extra)
        + &all(&[
            ("", "END OF HEADER"),
            ("     1", "START OF TEC MAP"),
            ("  2020     3     9    24     0     0", "EPOCH OF CURRENT MAP"),
        ])
        + &row("  25.0")
        + &row("  20.0")
        + &labelled("     1", "END OF TEC MAP")
}

fn with_header(extra: &[(&str, &str)]) -> Ionex {
    read(lines(small(extra, &[1, 2])), true).unwrap()
}

fn values(text: impl AsRef<[u8]>) -> Vec<f32> {
    read(lines(text), true).unwrap().series.maps.into_iter().flat_map(|map| map.values_tecu).collect()
}

#[test]
fn values_touch_9999_is_missing_and_zero_is_a_value() {
    let found = values(small(&[("     0", "EXPONENT")], &[12_345, 10_000, 0, 9_999]));
    assert!(found[..3] == [12_345.0, 10_000.0, 0.0] && found[3].is_nan());
}

#[test]
fn headings_a_column_or_two_off_are_read() {
    let text = small(&[], &[50, 60]);
    for margin in ["  ", "   ", "     ", "      "] {
        let shifted = text
            .replace("    25.0-180.0", &format!("{margin}25.0-180.0"))
            .replace("    20.0-180.0", &format!("{margin}20.0-180.0"));
        assert_eq!(values(shifted), [5.0, 6.0, 5.0, 6.0]);
    }
}

#[test]
fn the_exponent_may_change_inside_a_map() {
    let text =
        small(&[], &[50, 50]).replace("    20.0-180.0", &(labelled("     1", "EXPONENT") + "    20.0-180.0"));
    assert_eq!(values(text), [5.0, 5.0, 500.0, 500.0]);
}

#[test]
fn hour_24_in_ut_is_18_s_into_the_next_gps_day() {
    assert_eq!(with_header(&[]).series.maps[0].time.to_string(), "2020-03-10 00:00:18");
}

#[test]
fn dcb_lines_follow_their_labels_and_block_titles() {
    let ionex = with_header(&[
        ("-1", "PRN / BIAS / RMS"),
        ("    01    -7.500     0.010", "PRN / BIAS / RMS"),
        ("Reference observables for GALILEO: C1X-C5X", "COMMENT"),
        ("   E02     1.250     0.010", "PRN / BIAS / RMS"),
        ("Reference observables for BRAZ 41606M001 (G): C1C-C2W", "COMMENT"),
        ("   G  BRAZ 41606M001         -15.379     0.050", "STATION / BIAS / RMS"),
        ("      gras                    -4.000     0.050", "STATION / BIAS / RMS"),
        ("Differential code biases [P1-C1]", "START OF AUX DATA"),
        ("   G01     0.500     0.010", "PRN / BIAS / RMS"),
        ("   G  GRAS                     9.000     0.050", "STATION / BIAS / RMS"),
    ]);
    let spell = |kind, value_ns| match kind {
        BiasKind::Differential(first, second) => format!("{first}-{second} {value_ns}"),
        BiasKind::Observable(_) => unreachable!(),
    };
    let satellites: Vec<String> = ionex
        .biases
        .satellites
        .iter()
        .map(|b| format!("{} {}", b.owner, spell(b.kind, b.value_ns)))
        .collect();
    assert_eq!(satellites, ["G01 C1W-C2W -7.5", "E02 C1X-C5X 1.25", "G01 C1C-C1W -0.5"]);
    assert_eq!(
        ionex.biases.stations.iter().map(|b| spell(b.kind, b.value_ns)).collect::<Vec<_>>(),
        ["C1C-C2W -15.379"]
    );
    assert_eq!(
        ionex
            .unlabelled_stations
            .iter()
            .map(|b| (b.owner.station.to_string(), b.value_ns))
            .collect::<Vec<_>>(),
        [("GRAS".into(), -4.0)]
    );
}

#[test]
fn the_modified_layer_is_found_however_its_name_wraps() {
    let is_modified = |extra: &[(&str, &str)]| with_header(extra).series.uses_modified_layer;
    assert!(is_modified(&[
        ("vertical TEC, a modified single-", "DESCRIPTION"),
        ("layer model", "DESCRIPTION"),
        ("  NONE", "MAPPING FUNCTION")
    ]));
    assert!(is_modified(&[("  MSLM", "MAPPING FUNCTION")]));
    assert!(
        !is_modified(&[("  COSZ", "MAPPING FUNCTION")]) && !is_modified(&[("  QFAC", "MAPPING FUNCTION")])
    );
}

#[test]
fn a_grid_past_the_limit_or_with_no_step_is_refused() {
    let refusal = |extra: &[(&str, &str)]| read(lines(small(extra, &[1, 2])), true).unwrap_err().to_string();
    assert!(
        refusal(&[
            ("    90.0 -90.0 -0.01", "LAT1 / LAT2 / DLAT"),
            ("  -180.0 180.0  0.01", "LON1 / LON2 / DLON")
        ])
        .contains("limit of 1100000")
    );
    assert!(refusal(&[("    90.0 -90.0   0.0", "LAT1 / LAT2 / DLAT")]).contains("do not lead"));
}

#[test]
fn ordinary_forms_give_the_same_maps() {
    let text = products::ionex(&Scenario::default(), 0..=2);
    for (name, form) in ordinary_forms(&text) {
        assert!(
            values(&form) == values(&text) && read(lines(form), true).unwrap().biases.satellites.len() == 30,
            "{name}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn what_is_written_is_read_back(row in prop::collection::vec(-9_999..9_999_i32, 2..74)) {
        let expected: Vec<f32> = row.iter().chain(&row).map(|&value| value as f32).collect();
        prop_assert_eq!(values(small(&[("     0", "EXPONENT")], &row)), expected);
    }

    #[test]
    fn a_file_cut_at_any_byte_is_refused_and_a_lost_line_leaves_holes_but_no_wrong_value(place: prop::sample::Index) {
        let text = products::ionex(&Scenario::default(), 0..=2);
        let maps = text.find("START OF TEC MAP").unwrap()..text.rfind("END OF TEC MAP").unwrap();
        prop_assert!(read(lines(&text[..place.index(maps.end)]), true).is_err());
        let within = maps.start + place.index(maps.len());
        let line = text[..within].rfind('\n').unwrap()..within + text[within..].find('\n').unwrap();
        let shortened = [&text[..line.start], &text[line.end..]].concat();
        if let Ok(damaged) = read(lines(shortened), true) {
            let whole = read(lines(&text), true).unwrap().series.maps;
            prop_assert!(damaged.biases.damage.is_some());
            for map in damaged.series.maps {
                let truth = &whole.iter().find(|whole| whole.time == map.time).unwrap().values_tecu;
                prop_assert!(map.values_tecu.iter().zip(truth).all(|(tecu, true_tecu)| tecu.is_nan() || tecu == true_tecu));
            }
        }
    }
}
