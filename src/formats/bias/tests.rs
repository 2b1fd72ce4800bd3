use chrono::NaiveDate;
use proptest::prelude::*;

use super::*;
use crate::formats::testing::{lines, ordinary_forms, seeded};
use crate::simulation::{Scenario, products};

fn date() -> NaiveDate {
    Scenario::default().date
}

fn spelled<Owner>(biases: &[Bias<Owner>]) -> Vec<String> {
    let spell = |bias: &Bias<Owner>| match bias.kind {
        BiasKind::Differential(first, second) => format!("{first}-{second} {}", bias.value_ns),
        BiasKind::Observable(signal) => format!("{signal} {}", bias.value_ns),
    };
    biases.iter().map(spell).collect()
}

fn sinex_with(records: &[String]) -> Biases {
    sinex::read(lines(format!("%=BIA 1.00\n+BIAS/SOLUTION\n{}-BIAS/SOLUTION\n", records.concat())), date())
        .unwrap()
}

/// `start` is all up to the signals; the span is the simulated day, ended as GFZ does.
fn record(start: &str, value: &str) -> String {
    format!("{start:35}2020:070:00000 2020:070:86399 ns   {value:>21} 2.338573E-01\n")
}

#[test]
fn gfz_fills_its_fields_and_ends_the_day_at_86399() {
    let biases = sinex_with(&[record(" DSB  G063 G01           C1W  C2W", "-7.25000000000000E+00")]);
    assert_eq!(spelled(&biases.satellites), ["C1W-C2W -7.25"]);
    assert_eq!(biases.satellites[0].validity.map(|(start, end)| end - start), Some(86_400.0));
}

#[test]
fn version_0_01_has_a_domes_number_and_short_or_long_years() {
    for span in ["20:070:00000 20:071:00000", "2020:070:00000 2020:071:00000"] {
        let line = |owner: &str, value: &str| {
            format!(" DCB  {owner:23} C1C  C2W  {span} ns   {value:>21}      0.0100\n")
        };
        let biases = sinex_with(&[line("G063 G01", "-7.2500"), line("G    G   BOR1 12205M002", "-13.5000")]);
        assert_eq!(
            [spelled(&biases.satellites), spelled(&biases.stations)],
            [["C1C-C2W -7.25"], ["C1C-C2W -13.5"]]
        );
        assert_eq!(biases.stations[0].owner.domes_site, Some(12_205));
    }
}

#[test]
fn other_days_phases_links_and_isbs_are_passed_over() {
    let biases = sinex_with(&[
        record(" DSB  G063 G01           C1W  C2W", "1.0").replace(":070:", ":069:"),
        record(" OSB  G063 G01           L1C", "1.0"),
        record(" OSB  R730 R01 BOR1      C1P", "1.0"),
        record(" ISB  G    G   BOR1      C1W  C2W", "1.0"),
        record(" DSB  G    G   bor100POL C1C  C2W", "-13.5"),
    ]);
    assert_eq!(
        (spelled(&biases.satellites), spelled(&biases.stations)),
        (vec![], vec!["C1C-C2W -13.5".into()])
    );
}

#[test]
fn station_osbs_equal_on_two_frequencies_are_no_reference() {
    let osbs =
        |values: [&str; 3]| {
            sinex_with(&[0, 1, 2].map(|i| {
                record(&format!(" OSB  G    G   BOR1      {}", ["C1C", "C1W", "C2W"][i]), values[i])
            }))
        };
    assert_eq!(osbs(["1.5", "0.0", "-0.0"]).stations.len(), 0);
    assert_eq!(osbs(["1.5", "0.0", "9.0"]).stations.len(), 3);
}

#[test]
fn a_two_digit_year_in_the_first_line_is_read() {
    let summary =
        sinex::peek(lines("%=BIA 1.00 CAS 24:037:49688   CAS 24:035:00000 2024:036:00000 R 00005611\n"))
            .unwrap();
    assert_eq!(
        (summary.days.to_string().as_str(), summary.centre.to_string().as_str()),
        ("2024-02-04", "CAS")
    );
}

#[test]
fn dcb_files_old_and_new_give_their_month_and_their_satellites() {
    let old =
        "GPS P1-C1 DCB SOLUTION, YEAR-MONTH 03-04\nPRN /   VALUE (NS)  RMS (NS)\nG77    -0.250       0.006\n";
    let new = format!(
        "GNSS P2-C2 DCB SOLUTION, YEAR 2020, MONTH 02\n{:30}1.500       0.001\n{:30}9.000       0.001\n",
        "R01", "G     ALGO"
    );
    for (text, days, expected) in [
        (old, "2003-04-01 to 2003-04-30", "C1C-C1W 0.25"),
        (&new, "2020-02-01 to 2020-02-29", "C2C-C2P -1.5"),
    ] {
        assert_eq!(code_dcb::peek(lines(text)).unwrap().days.to_string(), days);
        assert_eq!(spelled(&code_dcb::read(lines(text)).unwrap().satellites), [expected]);
    }
}

#[test]
fn ordinary_forms_give_the_same_biases() {
    let (dcb, bia) = (products::p1_c1(date()), products::bias_sinex(date(), "GE"));
    for (name, form) in ordinary_forms(&dcb) {
        assert_eq!(code_dcb::read(lines(form)).unwrap(), code_dcb::read(lines(&dcb)).unwrap(), "{name}");
    }
    for (name, form) in ordinary_forms(&bia) {
        assert_eq!(
            sinex::read(lines(form), date()).unwrap(),
            sinex::read(lines(&bia), date()).unwrap(),
            "{name}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn what_is_written_is_read_back(prn in 1..100_u8, picoseconds in -999_999..999_999_i32) {
        let value_ns = f64::from(picoseconds) / 1e3;
        let dcb = format!("P1-P2 DCB SOLUTION, YEAR 2020, MONTH 03\nG{prn:02}{value_ns:32.3}{:12.3}\n", 0.1);
        let bia = sinex_with(&[record(&format!(" DSB  G999 G{prn:02}           C1W  C2W"), &format!("{value_ns:.4}"))]);
        for biases in [code_dcb::read(lines(dcb)).unwrap(), bia] {
            prop_assert_eq!(biases.satellites[0].owner.prn, prn);
            prop_assert_eq!(spelled(&biases.satellites), [format!("C1W-C2W {value_ns}")]);
        }
    }

    #[test]
    fn a_file_cut_at_any_byte_gives_no_false_bias(cut: prop::sample::Index) {
        let (dcb, bia) = (products::p1_c1(date()), products::bias_sinex(date(), "J"));
        prop_assert!(sinex::read(lines(&bia[..cut.index(bia.len() - "\n%=ENDBIA\n".len())]), date()).is_err());
        // A .DCB file has no end mark, so one cut between two lines is just a shorter file.
        if let Ok(found) = code_dcb::read(lines(&dcb[..cut.index(dcb.len())])) {
            prop_assert!(code_dcb::read(lines(&dcb)).unwrap().satellites.starts_with(&found.satellites));
        }
    }
}
