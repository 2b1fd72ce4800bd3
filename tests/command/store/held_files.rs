//! Rows that cannot be saved wait beside the results file. On Windows that is so while a program such as Excel has it open.

use crate::inputs::archives::{ARCHIVE, station_days};
use crate::support::*;

const WAITING: &str = "dcb.csv.waiting";

fn update(folder: &Folder, station: &str) -> Run {
    folder.run(&format!("{ARCHIVE} --out dcb.csv --update --station {station}"))
}

fn stored_in(folder: &Folder, name: &str) -> Vec<String> {
    station_days(&parse_csv(&folder.read(name)))
}

#[test]
fn waiting_rows_are_added_unchanged_by_an_update_that_has_nothing_else_to_do() {
    let folder = Folder::with_archive(&["AAAA", "BBBB"], 1);
    update(&folder, "AAAA").quiet_rows();
    folder.run(&format!("{ARCHIVE} --station BBBB --out {WAITING}")).quiet_rows();
    update(&folder, "AAAA").quiet_rows();
    assert_eq!(folder.read("dcb.csv"), folder.run(ARCHIVE).stdout);
    assert!(!folder.path(WAITING).exists());
}

#[test]
fn a_new_row_takes_the_place_of_a_waiting_one() {
    let folder = Folder::with_archive(&["AAAA"], 1);
    let row = folder.run(ARCHIVE).quiet_row();
    folder.write(WAITING, folder.run(ARCHIVE).stdout.replacen(&row["dcb_ns"], "-1.000", 1));
    update(&folder, "AAAA").quiet_rows();
    assert_eq!(stored_in(&folder, "dcb.csv"), ["10 AAAA"]);
    assert_eq!(parse_csv(&folder.read("dcb.csv")), [row]);
}

#[cfg(windows)]
mod on_windows {
    use std::fs::File;
    use std::os::windows::fs::OpenOptionsExt;

    use super::*;

    /// Excel lets others read a file that it has open, and no more.
    const SHARE_READING: u32 = 1;
    const SHARE_NOTHING: u32 = 0;

    fn hold(folder: &Folder, name: &str, share_mode: u32) -> File {
        File::options().read(true).write(true).share_mode(share_mode).open(folder.path(name)).unwrap()
    }

    #[test]
    fn a_loop_of_updates_loses_no_row_while_excel_has_the_file() {
        let folder = Folder::with_archive(&["AAAA", "BBBB", "CCCC"], 2);
        update(&folder, "AAAA").quiet_rows();
        let before = folder.read("dcb.csv");
        let excel = hold(&folder, "dcb.csv", SHARE_READING);
        for station in ["BBBB", "CCCC"] {
            update(&folder, station)
                .assert_says(1, &["dcb.csv: another program has it open", WAITING, "Close it"]);
        }
        assert_eq!(folder.read("dcb.csv"), before);
        assert_eq!(stored_in(&folder, WAITING), ["10 BBBB", "10 CCCC", "11 BBBB", "11 CCCC"]);
        drop(excel);
        update(&folder, "AAAA").quiet_rows();
        assert_eq!(folder.read("dcb.csv"), folder.run(ARCHIVE).stdout);
        assert_eq!(folder.names_in(""), ["dcb.csv"]);
    }

    #[test]
    fn a_run_without_update_puts_its_rows_beside_a_held_file() {
        let folder = Folder::with_archive(&["AAAA", "BBBB"], 1);
        update(&folder, "AAAA").quiet_rows();
        let _excel = hold(&folder, "dcb.csv", SHARE_READING);
        for name in ["dcb.csv.new", "dcb.csv.new.1"] {
            let run = folder.run(&format!("{ARCHIVE} --station BBBB --out dcb.csv"));
            run.assert_says(1, &["another program has it open", name]);
            assert_eq!(stored_in(&folder, name), ["10 BBBB"]);
        }
        assert_eq!(stored_in(&folder, "dcb.csv"), ["10 AAAA"]);
    }

    #[test]
    fn a_file_that_cannot_even_be_read_stops_the_run_before_any_work() {
        let folder = Folder::with_archive(&["AAAA", "BBBB"], 1);
        update(&folder, "AAAA").quiet_rows();
        let _holder = hold(&folder, "dcb.csv", SHARE_NOTHING);
        update(&folder, "BBBB").assert_says(2, &["cannot be read, because another program has it open"]);
    }

    #[test]
    fn a_held_tec_file_is_named_and_the_next_run_writes_it() {
        let folder = Folder::with_observations(packed_day("SIMU", day(0)));
        let name = "tec/SIMU_2020-03-10_tec.csv";
        let tec = |dcb_ns: &str| folder.run(&format!("tec {OBS} --dcb {dcb_ns} --out tec"));
        tec("-12.5").quiet_rows();
        let excel = hold(&folder, name, SHARE_READING);
        tec("-12.4").assert_says(1, &["_tec.csv: cannot be written, because another program has it open"]);
        drop(excel);
        tec("-12.4").quiet_rows();
        assert_eq!(parse_csv(&folder.read(name))[0]["dcb_ns"], "-12.400");
    }
}
