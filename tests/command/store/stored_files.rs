//! Results files as earlier releases wrote them, and as users have joined and annotated them.

use crate::inputs::archives::ARCHIVE;
use crate::support::*;

const FORMAT_1: &str = include_str!("../../../testdata/results-format-1.csv");
const FORMAT_2: &str = include_str!("../../../testdata/results-format-2.csv");
const FORMAT_3: &str = include_str!("../../../testdata/results-format-3.csv");
const FORMAT_4: &str = include_str!("../../../testdata/results-format-4.csv");
const FORMAT_5: &str = include_str!("../../../testdata/results-format-5.csv");

fn update(folder: &Folder, more_args: &str) -> Run {
    folder.run(&format!("{ARCHIVE} --out dcb.csv --update {more_args}"))
}

#[test]
fn earlier_formats_become_format_5_with_their_cells_byte_for_byte() {
    for (stored, width) in [(FORMAT_1, 33), (FORMAT_2, 40), (FORMAT_3, 43), (FORMAT_4, 46), (FORMAT_5, 48)] {
        let folder = Folder::with_archive(&["ZZZZ"], 1);
        folder.write("dcb.csv", stored);
        update(&folder, "").quiet_rows();
        let text = folder.read("dcb.csv");
        assert!(first_columns(&text, width).starts_with(stored));
        assert_eq!(text.lines().next(), FORMAT_5.lines().next());
        assert_eq!(parse_csv(&text)[0]["station_id"], "SIMU_15.00S_135.00E");
    }
}

#[test]
fn a_row_of_an_earlier_release_is_computed_again_from_the_same_files() {
    for stored in [FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_4] {
        let folder = Folder::empty();
        folder.write("dcb.csv", stored);
        Run::of(
            folder
                .command("--out dcb.csv --update")
                .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/day")),
        )
        .quiet_rows();
        let [row] = parse_csv(&folder.read("dcb.csv")).try_into().unwrap();
        assert_eq!([&row["dcb_ns"], &row["antenna_model"]], ["-12.500", "none"]);
    }
}

#[test]
fn a_format_1_row_is_replaced_by_its_own_station_only() {
    let folder = Folder::with_products();
    folder.write("dcb.csv", FORMAT_1.replace(",1001,", ",0,"));
    for (marker, east_deg) in [("SIMU", 23.0), ("SIMU00AUS", 0.0)] {
        folder.write("day.obs", station_day(marker, east_deg, 0, day(0), 24.0));
        folder.run("--obs day.obs --out dcb.csv --update").quiet_rows();
        assert_eq!(parse_csv(&folder.read("dcb.csv")).len(), 2);
    }
    assert!(!folder.read("dcb.csv").contains("simu0700.20d.gz"));
}

#[test]
fn added_columns_survive_in_any_format_also_on_a_replaced_row() {
    for width in [33, 40, 43, 46, 48] {
        let folder = Folder::with_archive(&["AAAA"], 3);
        let plain = first_columns(&folder.run(&format!("{ARCHIVE} --to 2020-03-11")).stdout, width);
        let notes = [("site", "note"), ("roof", "\"wet, \"\"very\"\"\nand cold\""), ("mast", "")];
        folder.write(
            "dcb.csv",
            plain
                .lines()
                .zip(notes)
                .map(|(line, (first, last))| format!("{first},{line},{last}\r\n"))
                .collect::<String>(),
        );
        for args in ["", "--mask 50"] {
            update(&folder, args).quiet_rows();
            let rows = parse_csv(&folder.read("dcb.csv"));
            let added: Vec<[&str; 2]> = rows.iter().map(|row| [&row["site"][..], &row["note"]]).collect();
            assert_eq!(added, [["roof", "wet, \"very\"\nand cold"], ["mast", ""], ["", ""]]);
        }
        assert_eq!(folder.run("report dcb.csv --table -").quiet_rows()[0]["days"], "3");
    }
}

#[test]
fn joined_files_are_tidied_even_when_they_are_in_order_and_nothing_is_to_do() {
    let folder = Folder::with_archive(&["AAAA"], 2);
    let [whole, first, second] = ["", "--to 2020-03-10", "--from 2020-03-11"]
        .map(|args| folder.run(&format!("{ARCHIVE} {args}")).stdout);
    let headless = |text: &str| text.split_once('\n').unwrap().1.to_owned();
    let old = |text: &str| first_columns(text, 33);
    for joined in [
        first.clone() + &second,
        old(&first) + &second,
        old(&first) + &headless(&second),
        first.clone() + &headless(&old(&whole)),
    ] {
        folder.write("dcb.csv", joined);
        assert_eq!(folder.run("report dcb.csv --table -").quiet_rows()[0]["days"], "2");
        update(&folder, "--verbose").assert_says(0, &["0 estimated, 2 up to date"]);
        assert_eq!(old(&folder.read("dcb.csv")), old(&whole));
    }
}

#[test]
fn repeated_rows_that_differ_are_not_dropped_in_silence() {
    let folder = Folder::with_archive(&["AAAA"], 1);
    folder.write("dcb.csv", FORMAT_2.to_owned() + &FORMAT_2.replacen(",-12.500,", ",-11.000,", 1));
    update(&folder, "").assert_says(0, &["repeated rows differ", "SIMU 2020-03-10"]);
}

#[test]
#[cfg(target_os = "linux")]
fn an_oversized_results_file_is_refused_within_a_cap_on_memory() {
    let folder = Folder::with_archive(&["AAAA"], 1);
    for (start, length) in [("", 3 << 30), (FORMAT_2, 3 << 30), (FORMAT_2, 3 << 29)] {
        folder.write("dcb.csv", start);
        // A hole, which reads as NULs and takes no room.
        std::fs::File::options().write(true).open(folder.path("dcb.csv")).unwrap().set_len(length).unwrap();
        for (args, status) in [
            (format!("{ARCHIVE} --out dcb.csv --update"), 2),
            (format!("{ARCHIVE} --out dcb.csv"), 2),
            ("report dcb.csv".into(), 1),
        ] {
            folder.run_limited("ulimit -d 1000000", &args).assert_says(status, &["dcb.csv"]);
        }
    }
}
