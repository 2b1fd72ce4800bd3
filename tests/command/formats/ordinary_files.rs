//! Files as archives hold them give the same DCB as the clean one.

use std::sync::LazyLock;

use crate::simulation::compress::{bzip2, gzip, unix_compress, zip};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, hatanaka, labelled, observe, products};
use crate::support::*;

static CLEAN: LazyLock<Row> =
    LazyLock::new(|| Folder::with_observations(rinex3(&EPOCHS)).estimate("").quiet_row());

#[track_caller]
fn assert_as_clean(run: &Run) {
    let row = run.quiet_row();
    for column in ["station", "date", "obs1", "obs2", "dcb_ns", "n_obs", "n_arcs", "flags", "x_m"] {
        assert_eq!(row[column], CLEAN[column], "{column}");
    }
}

/// Both plain and as CRINEX.
#[track_caller]
fn assert_text_as_clean(text: &str) {
    for form in [text, &hatanaka::compress(text)] {
        assert_as_clean(&Folder::with_observations(form).estimate(""));
    }
}

/// Done to all four files at once.
#[track_caller]
fn assert_form_as_clean(change: impl Fn(&str) -> Vec<u8>) {
    for observations in [rinex3(&EPOCHS), hatanaka::compress(&rinex3(&EPOCHS))] {
        let folder = Folder::with_observations(observations);
        for name in [OBS, MAP, NAV, BIAS] {
            folder.write(name, change(&folder.read(name)));
        }
        assert_as_clean(&folder.estimate(""));
    }
}

/// The day with `text` in its body at noon, and the afternoon's records changed.
fn with_insert(text: &str, afternoon: impl Fn(&mut observe::Record)) -> String {
    let day = rinex3_with(|hour, record| {
        if hour >= 12.0 {
            afternoon(record);
        }
    });
    day.replace("> 2020 03 10 12 00  0", &format!("{text}> 2020 03 10 12 00  0"))
}

#[test]
fn crlf_with_a_byte_order_mark_and_a_dos_end_of_file() {
    assert_form_as_clean(|text| format!("\u{FEFF}{}\u{1A}", text.replace('\n', "\r\n")).into());
}

#[test]
fn accents_in_latin1_or_utf8() {
    assert_form_as_clean(|text| text.replace("SIMULATED", "SIMULAÇÃO").into());
    assert_form_as_clean(|text| text.replace("SIMULATED", "SIMULAÇÃO").chars().map(|c| c as u8).collect());
}

#[test]
fn padded_lines_and_blank_lines_at_the_end() {
    assert_form_as_clean(|text| {
        (text.lines().map(|line| format!("{line:80}\n")).collect::<String>() + "\n\n").into()
    });
}

#[test]
fn no_last_newline() {
    assert_form_as_clean(|text| text.trim_end().into());
}

#[test]
fn every_compression_whatever_the_name_says() {
    assert_form_as_clean(|text| gzip(text));
    assert_form_as_clean(|text| bzip2(text));
    assert_form_as_clean(|text| unix_compress(text, 16));
    assert_form_as_clean(|text| zip(&[("file", text.as_bytes())]));
}

#[test]
fn multi_member_gzip() {
    assert_form_as_clean(|text| text.as_bytes().chunks(text.len() / 3).flat_map(gzip).collect());
}

#[test]
fn rinex_2_with_blank_system_letters_and_a_declared_but_empty_p1() {
    let text = rinex::file(&Scenario::default(), &EPOCHS, Version::Two);
    let (header, body) = text.split_once("END OF HEADER").unwrap();
    assert_text_as_clean(&format!("{header}END OF HEADER{}", body.replace("G0", "  ").replace('G', " ")));
}

#[test]
fn event_records_in_the_body() {
    let events =
        format!(">{0:30}4  1\n{1}> 2020 03 10 11 59 45.0000000  5  0\n", "", labelled("A NOTE", "COMMENT"));
    assert_text_as_clean(&with_insert(&events, |_| {}));
}

#[test]
fn observation_types_redefined_midway() {
    let event = format!(">{:30}4  1\n{}", "", labelled("G    4 L2W L1C C2W C1C", "SYS / # / OBS TYPES"));
    assert_text_as_clean(&with_insert(&event, |record| record.values.reverse()));
}

#[test]
fn spliced_headers_in_the_body() {
    let hours = || EPOCHS.chunks(120).map(rinex3);
    assert_as_clean(&Folder::with_observations(hours().collect::<String>()).estimate(""));
    assert_as_clean(
        &Folder::with_observations(
            hours().flat_map(|hour| gzip(hatanaka::compress(&hour))).collect::<Vec<u8>>(),
        )
        .estimate(""),
    );
}

#[test]
fn scale_factors() {
    let text = rinex3_with(|_, record| {
        record.values[0] = record.values[0].map(|code_m| (code_m * 1e3).round() / 100.0)
    });
    assert_text_as_clean(&text.replace(
        &labelled("", "END OF HEADER"),
        &(labelled("G   10   1 C1C", "SYS / SCALE FACTOR") + &labelled("", "END OF HEADER")),
    ));
}

#[test]
fn zeros_for_missing_values() {
    let text = rinex3_with(|_, record| record.values.push(Some(0.0)));
    assert_text_as_clean(&with_header_line(&text, "SYS / # / OBS TYPES", Some("G    5 C1C C2W L1C L2W C1W")));
}

#[test]
fn another_time_system() {
    for (name, lag_s) in [("GAL", 0.0), ("BDT", 14.0), ("GLO", 18.0)] {
        let mut epochs = EPOCHS.clone();
        epochs.iter_mut().for_each(|epoch| epoch.second -= lag_s);
        assert_text_as_clean(&rinex3(&epochs).replace("     GPS ", &format!("     {name} ")));
    }
}

#[test]
fn duplicated_epochs() {
    assert_text_as_clean(&rinex3(&[&EPOCHS[..1_000], &EPOCHS[999..2_000], &EPOCHS[1_900..]].concat()));
}

#[test]
fn a_last_epoch_at_the_next_midnight() {
    assert_text_as_clean(&rinex3(&observe::epochs(&Scenario {
        hours: 24.0 + 1.0 / 120.0,
        ..Scenario::default()
    })));
}

#[test]
fn a_missing_or_wrong_interval_marker_name_position_or_first_time() {
    let cases = [
        ("INTERVAL", "     1.000"),
        ("MARKER NAME", "São José dos Campos"),
        ("MARKER NAME", "simu00bra"),
        ("MARKER NAME", "XXXX"),
        ("APPROX POSITION XYZ", "        0.0000        0.0000        0.0000"),
        ("APPROX POSITION XYZ", "  4115014.0848 -4550641.5491 -1741444.0190"),
        ("TIME OF FIRST OBS", "  1999     1     1     0     0    0.0000000"),
    ];
    for (label, wrong) in cases {
        for content in [None, Some(wrong)] {
            assert_as_clean(
                &Folder::with_observations(with_header_line(&rinex3(&EPOCHS), label, content)).estimate(""),
            );
        }
    }
}

#[test]
fn a_marker_name_of_another_station_is_flagged() {
    let folder = Folder::with_observations(with_header_line(&rinex3(&EPOCHS), "MARKER NAME", Some("OTHR")));
    let row = folder.estimate("").flagged_row("station_name", "different stations");
    assert_eq!((row["station"].as_str(), &row["dcb_ns"]), ("OTHR", &CLEAN["dcb_ns"]));
}

#[test]
fn any_sampling_from_1_s_to_300_s() {
    // The tolerance grows as the noise of so many fewer samples does.
    for (interval_s, hours, tolerance_ns) in
        [(1.0, 4.0, 0.05), (15.0, 24.0, 0.05), (120.0, 24.0, 0.1), (300.0, 24.0, 0.15)]
    {
        let scenario = Scenario { interval_s, hours, ..Scenario::default() };
        let folder =
            Folder::with_observations(rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
        for method in ["paper", "weighted"] {
            let rows = folder.estimate(&format!("--method {method}")).rows();
            assert_near(number(&rows[0], "dcb_ns"), TRUE_DCB_NS, tolerance_ns);
            assert_eq!(number(&rows[0], "hours"), hours);
        }
    }
}

#[test]
fn wrong_or_upper_case_extensions_and_spaces_and_accents_in_paths() {
    let folder = Folder::with_observations(gzip(rinex3(&EPOCHS)));
    let names = ["São José/dia um.TXT", "São José/MAPA.ZIP", "São José/BRDC0700.20N", "São José/viés.gz"];
    for (old, new) in [OBS, MAP, NAV, BIAS].into_iter().zip(names) {
        folder.write(new, std::fs::read(folder.path(old)).unwrap());
    }
    assert_as_clean(&Run::of(folder.command("--obs").arg(names[0])));
}

#[test]
fn an_rbmc_zip_with_folders_and_compressed_members_brings_its_own_orbits() {
    let folder = Folder::with_products();
    let (observations, orbits) =
        (unix_compress(hatanaka::compress(&rinex3(&EPOCHS)), 16), gzip(folder.read(NAV)));
    folder.remove(NAV);
    folder.write(
        "simu0701.zip",
        zip(&[
            ("LEIAME.txt", b"Leia-me"),
            ("dia/simu0701.20d.Z", &observations),
            ("dia/simu0701.20n.gz", &orbits),
        ]),
    );
    assert_as_clean(&folder.run(&format!("--obs simu0701.zip --ionex {MAP}")));
}

#[test]
fn hourly_files_make_one_row() {
    let folder = Folder::with_products();
    for (hour, letter) in EPOCHS.chunks(120).zip('a'..) {
        folder.write(
            &format!("simu070{letter}.20o"),
            with_header_line(&rinex3(hour), "TIME OF LAST OBS", None),
        );
    }
    assert_as_clean(&folder.run("--obs ."));
}

#[test]
fn one_file_of_several_days_gives_a_row_each_with_or_without_its_end_in_the_header() {
    let text = rinex3(&observe::epochs(&Scenario { hours: 72.0, ..Scenario::default() }));
    for text in [with_header_line(&text, "TIME OF LAST OBS", None), text] {
        let folder = Folder::with_products();
        folder.write("long.rnx", text);
        (1..3).for_each(|number| folder.add_products("", day(number)));
        let rows = folder.run("--obs long.rnx").quiet_rows();
        assert_eq!(
            rows.iter().map(|row| &row["date"]).collect::<Vec<_>>(),
            ["2020-03-10", "2020-03-11", "2020-03-12"]
        );
        assert_eq!(rows[0]["dcb_ns"], CLEAN["dcb_ns"]);
        assert_eq!(folder.run("--obs long.rnx --from 2020-071 --to 2020-071").quiet_row(), rows[1]);
    }
}

#[test]
fn sessions_from_noon_to_noon_are_joined_into_days() {
    let epochs = observe::epochs(&Scenario { hours: 48.0, ..Scenario::default() });
    let folder = Folder::with_products();
    folder.add_products("", day(1));
    for (name, range) in [("a.rnx", 0..1_440), ("b.rnx", 1_440..4_320), ("c.rnx", 4_320..5_760)] {
        folder.write(name, with_header_line(&rinex3(&epochs[range]), "TIME OF LAST OBS", None));
    }
    let rows = folder.run("--obs .").quiet_rows();
    assert_eq!(rows.iter().map(|row| &row["obs_files"]).collect::<Vec<_>>(), ["a.rnx|b.rnx", "b.rnx|c.rnx"]);
    assert_eq!(rows[0]["dcb_ns"], CLEAN["dcb_ns"]);
}

#[test]
fn a_map_that_covers_only_01_00_to_23_00() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write(MAP, products::ionex(&Scenario::default(), 1..=23));
    let row = folder.estimate("").quiet_row();
    assert_eq!(row["n_obs"], CLEAN["n_obs"]);
    assert_near(number(&row, "dcb_ns"), number(&CLEAN, "dcb_ns"), 0.005);
}

#[test]
fn a_map_with_holes() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let with_holes =
        |map: &str, numbers: std::ops::Range<usize>| -> String {
            let blank = |line: &str| {
                if line.ends_with(|c: char| c.is_ascii_digit()) {
                    " 9999".repeat(line.len() / 5) + "\n"
                } else {
                    format!("{line}\n")
                }
            };
            let parts = map.split_inclusive("END OF TEC MAP\n").enumerate();
            parts
                .map(|(number, part)| {
                    if numbers.contains(&number) {
                        part.lines().map(blank).collect()
                    } else {
                        part.to_owned()
                    }
                })
                .collect()
        };
    folder.edit(MAP, |map| with_holes(&map, 5..6));
    let row = folder.estimate("").quiet_row();
    assert!(number(&row, "n_obs") < number(&CLEAN, "n_obs"));
    assert_near(number(&row, "dcb_ns"), number(&CLEAN, "dcb_ns"), 0.01);
    folder.edit(MAP, |map| with_holes(&map, 5..15));
    folder.estimate("").flagged_row("map_gaps", "no value");
}

#[test]
fn a_power_failure_ends_every_arc() {
    let text = rinex3(&EPOCHS).replace("12 00  0.0000000  0", "12 00  0.0000000  1");
    let run = Folder::with_observations(text).estimate("--verbose");
    run.assert_says(0, &[&format!(" {} losses of lock", EPOCHS[1_440].records.len())]);
}

#[test]
fn epochs_out_of_order_and_one_with_a_wrong_date() {
    let swapped = rinex3(&[&EPOCHS[1_440..], &EPOCHS[..1_440]].concat());
    assert_text_as_clean(&swapped);
    let stray = observe::Epoch { second: EPOCHS[600].second + 86_400.0, ..EPOCHS[600].clone() };
    assert_text_as_clean(&rinex3(&[&EPOCHS[..600], &[stray], &EPOCHS[600..]].concat()));
}

#[test]
fn a_bare_comment_in_the_body_and_blank_lines_before_a_spliced_header() {
    assert_as_clean(
        &Folder::with_observations(with_insert(&labelled("A NOTE", "COMMENT"), |_| {})).estimate(""),
    );
    let halves: String =
        EPOCHS.chunks(1_440).map(|half| hatanaka::compress(&rinex3(half)) + "\n\n").collect();
    assert_as_clean(&Folder::with_observations(halves).estimate(""));
}
