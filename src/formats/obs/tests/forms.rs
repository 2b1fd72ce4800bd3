//! Small files, each with one form that readers get wrong. Each is read both plain and as CRINEX.

use super::*;
use crate::simulation::{hatanaka, labelled};

const EPOCH_2: &str = " 20  3 10  0  0  0.0000000  0";
const EPOCH_3: &str = "> 2020 03 10 00 00  0.0000000  0";

fn file(version: &str, header: &[(&str, &str)], body: &str) -> String {
    let first = labelled(&format!("     {version}           OBSERVATION DATA    M"), "RINEX VERSION / TYPE");
    let rest: String = header.iter().map(|(content, label)| labelled(content, label)).collect();
    first + &rest + &labelled("", "END OF HEADER") + body
}

fn rinex2(types: &str, body: &str) -> String {
    file("2.11", &[(types, "# / TYPES OF OBSERV")], body)
}

fn rinex3(types: &str, body: &str) -> String {
    file("3.04", &[(types, "SYS / # / OBS TYPES")], body)
}

fn check(text: &str, expected: &[&[&str]]) {
    for form in [text.to_owned(), hatanaka::compress(text)] {
        assert_eq!(read_sound(&form).iter().map(spelled).collect::<Vec<_>>(), expected, "{form}");
    }
}

fn refusal(text: &str) -> String {
    read_all(lines(text)).1.expect("an error").to_string()
}

#[test]
fn blank_system_letter_means_gps() {
    check(
        &rinex2("     1    C1", &format!("{EPOCH_2}  2  1G 2\n         1.000\n         2.000\n")),
        &[&["G01 C1C 1", "G02 C1C 2"]],
    );
}

#[test]
fn missing_is_blank_or_zero() {
    let body = format!("{EPOCH_3}  1\nG01         0.000                           3.000\n");
    check(&rinex3("G    3 C1C C1W C2W", &body), &[&["G01 C2W 3"]]);
}

#[test]
fn rinex2_lists_continue_and_an_all_blank_line_is_a_line() {
    let types = [
        ("    10    S1    S2    D1    D2    S5    C1    C2    C5    L1", "# / TYPES OF OBSERV"),
        ("          P2", "# / TYPES OF OBSERV"),
    ];
    let list: String = (1..=12).map(|prn| format!("S{prn:02}")).collect();
    let body = format!("{EPOCH_2} 13{list}\n{:32}G07\n{}\n{:64}        -5.250\n", "", "\n".repeat(24), "");
    check(&file("2.11", &types, &body), &[&["G07 C2W -5.25"]]);
}

#[test]
fn only_bit_0_of_the_indicator_is_loss_of_lock() {
    check(
        &rinex2("     2    L1    L2", &format!("{EPOCH_2}  1G01\n         1.00057         2.00047\n")),
        &[&["G01 L1C 1!", "G01 L2W 2"]],
    );
}

#[test]
fn an_event_without_a_date_redefines_the_types() {
    let event = format!(
        ">{:30}4  2\n{}{}",
        "",
        labelled("A NOTE", "COMMENT"),
        labelled("G    2 C2W C1C", "SYS / # / OBS TYPES")
    );
    let body =
        format!("{EPOCH_3}  1\nG01         1.000\n{event}{EPOCH_3}  1\nG01         2.000           3.000\n");
    check(&rinex3("G    1 C1C", &body), &[&["G01 C1C 1"], &["G01 C2W 2", "G01 C1C 3"]]);
}

#[test]
fn slip_records_are_not_observations() {
    let slips = EPOCH_3.replace("  0.0000000  0", "  0.0000000  6");
    check(
        &rinex3("G    1 L1C", &format!("{EPOCH_3}  1\nG01         1.000\n{slips}  1\nG01         9.000\n")),
        &[&["G01 L1C 1"]],
    );
}

#[test]
fn flag_and_count_touch_with_100_satellites() {
    let records: String = (1..=99).map(|prn| format!("S{prn:02}         1.000\n")).collect();
    let types = [("G    1 C1C", "SYS / # / OBS TYPES"), ("S    1 C1C", "SYS / # / OBS TYPES")];
    check(&file("3.04", &types, &format!("{EPOCH_3}100\n{records}G01         7.000\n")), &[&["G01 C1C 7"]]);
}

#[test]
fn scale_factors_apply_to_their_types_or_to_all() {
    for (scale, expected) in
        [("G   10   1 L1C", ["G01 C1C 100", "G01 L1C 20"]), ("G  100", ["G01 C1C 1", "G01 L1C 2"])]
    {
        let header = [("G    2 C1C L1C", "SYS / # / OBS TYPES"), (scale, "SYS / SCALE FACTOR")];
        check(
            &file("3.04", &header, &format!("{EPOCH_3}  1\nG01       100.000         200.000\n")),
            &[&expected],
        );
    }
}

#[test]
fn time_systems_become_gps_time() {
    for (name, lag_s) in [("GPS", 0.0), ("GAL", 0.0), ("   ", 0.0), ("BDT", 14.0), ("GLO", 18.0)] {
        let first = format!("  2020     3    10     0     0    0.0000000     {name}");
        let header = [("G    1 C1C", "SYS / # / OBS TYPES"), (first.as_str(), "TIME OF FIRST OBS")];
        assert_eq!(
            read_sound(file("3.04", &header, &format!("{EPOCH_3}  0\n")))[0].time.seconds_of_day(),
            lag_s
        );
    }
}

#[test]
fn beidou_b1i_is_band_2_whatever_the_version_calls_it() {
    let body = format!("{EPOCH_3}  1\nC01         1.000           2.000\n");
    let types = [("C    2 C1I C1X", "SYS / # / OBS TYPES")];
    check(&file("3.02", &types, &body), &[&["C01 C2I 1", "C01 C2X 2"]]);
    check(&file("3.04", &types, &body), &[&["C01 C2I 1", "C01 C1X 2"]]);
}

#[test]
fn a_duplicated_epoch_is_an_empty_line_in_crinex() {
    let epoch = format!("{EPOCH_3}  1\nG01         1.000\n");
    check(&rinex3("G    1 C1C", &epoch.repeat(2)), &[&["G01 C1C 1"], &["G01 C1C 1"]]);
}

#[test]
fn a_spliced_header_starts_afresh() {
    let first = rinex3("G    1 C1C", &format!("{EPOCH_3}  1\nG01         1.000\n"));
    let second = rinex2("     1    P2", &format!("{EPOCH_2}  1G01\n         2.000\n"));
    for text in [first.clone() + &second, hatanaka::compress(&first) + &hatanaka::compress(&second)] {
        assert_eq!(read_sound(text).iter().map(spelled).collect::<Vec<_>>(), [["G01 C1C 1"], ["G01 C2W 2"]]);
    }
}

#[test]
fn a_value_out_of_its_columns_is_refused_with_its_line() {
    let message =
        refusal(&rinex3("G    2 C1C C2W", &format!("{EPOCH_3}  1\nG01  2345678.123    23456789.123\n")));
    assert!(message.contains("line 5") && message.contains("not an observation"), "{message}");
}

#[test]
fn a_list_of_types_outweighs_its_count_if_the_values_bear_it_out() {
    let body = format!("{EPOCH_3}  1\nG01         1.000           2.000\n");
    for types in ["G    1 C1C C2W", "G    3 C1C C2W"] {
        assert_eq!(spelled(&read_sound(rinex3(types, &body))[0]), ["G01 C1C 1", "G01 C2W 2"]);
    }
    assert!(refusal(&rinex3("G    2 C2W", &body)).contains("more values than the header lists"));
}

#[test]
fn crinex_3_1_may_have_picoseconds_after_the_clock() {
    let text = hatanaka::compress(&rinex3("G    1 C1C", &format!("{EPOCH_3}  1\nG01         1.000\n")))
        .replace("G01\n\n", "G01\n3&-2000 00250\n");
    assert_eq!(spelled(&read_sound(text.replacen("3.0", "3.1", 1))[0]), ["G01 C1C 1"]);
    assert!(refusal(&text).contains("clock line"));
}

#[test]
fn types_that_change_in_a_damaged_event_are_followed_or_else_nothing_is_read() {
    let epoch =
        |second: u32| format!("> 2020 03 10 00 00 {second:2}.0000000  0  1\nG01         {second}.000\n");
    let (event, types) = (format!(">{:30}4  1\n", ""), labelled("G    1 C2W", "SYS / # / OBS TYPES"));
    let last_types = |event: &str, types: &str| {
        let body = [1, 2, 3].map(epoch).concat() + event + types + &[4, 5, 6].map(epoch).concat();
        spelled(read_all(lines(rinex3("G    1 C1C", &body))).0.last().unwrap())
    };
    assert_eq!(last_types(&event.replace('4', "?"), &types), ["G01 C2W 6"]);
    assert_eq!(last_types("", &types), ["G01 C2W 6"]);
    assert_eq!(last_types(&event, &types.replace("C2W", "\0\0\0")), ["G01 C1C 2"]);
}

#[test]
fn glonass_channels_may_be_unsigned_bytes() {
    for list in ["  3 R01  1 R02 -4 R10 -7", "  3 R01  1 R02252 R10249", "  3 R01  1 R02 252 R10 249"] {
        let text = file("3.04", &[("R    1 C1C", "SYS / # / OBS TYPES"), (list, "GLONASS SLOT / FRQ #")], "");
        let reader = ObsReader::open(lines(text), everything()).unwrap();
        assert_eq!(reader.header().glonass_channels.values().collect::<Vec<_>>(), [&1, &-4, &-7]);
    }
}

#[test]
fn counts_past_the_limits_are_refused() {
    assert!(refusal(&rinex3("G  999 C1C", "")).contains("limit of 128"));
    assert!(refusal(&file("3.04", &vec![("", "COMMENT"); 60_000], "")).contains("limit of 50000 lines"));
}
