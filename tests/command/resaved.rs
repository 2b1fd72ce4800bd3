//! Results that a spreadsheet, pandas or R has saved, and what the report offers from a long history.

use crate::archives::ARCHIVE;
use crate::support::*;

#[test]
fn a_resaved_file_gives_the_same_report_and_is_updated_or_left_whole_with_the_cause() {
    let folder = Folder::with_archive(&["SIMU"], 4);
    folder.run(&format!("{ARCHIVE} --out dcb.csv --to 2020-03-12")).quiet_rows();
    let (text, report) = (folder.read("dcb.csv"), folder.run("report dcb.csv").stdout);
    let utf16: Vec<u8> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms: [(Vec<u8>, &str); 9] = [
        (format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(), ""),
        (text.replace(",\n", "\n").into(), ""),
        (text.replace(",,", ",NA,").into(), ""),
        (format!("{text}{}\n", ",".repeat(42)).into(), ""),
        (text.replace(',', ";").replace('.', ",").into(), "semicolons"),
        (utf16, "UTF-16"),
        (text.replace('\n', "\r").into(), "line ends"),
        (format!("sep=,\n{text}").into(), "a line above the header"),
        (text.replace("2020-03-", "2020/3/").into(), "is not a date"),
    ];
    for (bytes, cause) in forms {
        folder.write("saved.csv", &bytes);
        assert_eq!(folder.run("report saved.csv").stdout, report, "{cause}");
        let update = folder.run(&format!("{ARCHIVE} --out saved.csv --update"));
        if cause.is_empty() {
            update.quiet_rows();
            assert_eq!(parse_csv(&folder.read("saved.csv")).len(), 4);
        } else {
            update.assert_says(2, &[cause, "No row was touched", "Save it as CSV"]);
            assert!(std::fs::read(folder.path("saved.csv")).unwrap() == bytes);
        }
    }
}

#[test]
fn an_update_adds_no_row_beside_those_whose_years_or_decimal_points_were_cut() {
    let folder = Folder::with_archive(&["SIMU"], 2);
    folder.run(&format!("{ARCHIVE} --out dcb.csv")).quiet_rows();
    let text = folder.read("dcb.csv");
    for (saved, cause) in
        [(text.replace(",2020-", ",20-"), "is not a date"), (text.replace(",-12.", ",-12"), "decimal points")]
    {
        folder.write("saved.csv", &saved);
        folder
            .run(&format!("{ARCHIVE} --out saved.csv --update"))
            .assert_says(2, &[cause, "No row was touched"]);
        assert!(folder.read("saved.csv") == saved);
    }
}

/// Ten days from each first day, with the DCB, and the cells from `method` on.
fn report_on(runs: &[(&str, f64, &str)], args: &str) -> Run {
    let mut text =
        String::from("station,date,system,obs1,obs2,dcb_ns,method,firmware,receiver_serial,datum,flags\n");
    for (first, ns, rest) in runs {
        for date in first.parse::<chrono::NaiveDate>().unwrap().iter_days().take(10) {
            text += &format!("SIMU,{date},G,C1C,C2W,{ns},{rest}\n");
        }
    }
    let folder = Folder::empty();
    folder.write("dcb.csv", text);
    folder.run(&format!("report dcb.csv {args}"))
}

#[test]
fn numbers_that_were_saved_in_another_form_are_no_new_equipment() {
    let report = |later: &str| {
        report_on(&[("2020-01-01", 1.0, "paper,5.60,05607123456,CODE,"), ("2020-01-11", 1.0, later)], "")
            .stdout
    };
    assert!(
        !report("paper,5.6,5607123456.0,CODE,").contains("new ")
            && !report("paper,5.6,5.61E+09,CODE,").contains("new ")
    );
    assert!(report("paper,5.61,05607123456,CODE,").contains("new firmware"));
}

#[test]
fn no_value_from_before_a_change_of_firmware_is_offered_and_each_has_its_datum_flags_and_last_day() {
    let runs = [
        ("2013-01-01", 1.0, "paper,4.1,7,CODE,"),
        ("2013-01-01", 1.0, "weighted,4.1,7,CODE,"),
        ("2020-01-01", 1.5, "weighted,5.4,7,CODE,no_p1c1"),
    ];
    let rows = report_on(&runs, "--table -").rows();
    let now = |row: &Row| {
        ["now_ns", "now_since", "now_last", "now_datum", "now_flags"].map(|column| row[column].clone())
    };
    assert_eq!(now(&rows[0]), ["", "", "2013-01-10", "CODE", "header_changed"]);
    assert_eq!(now(&rows[1]), ["1.500", "2020-01-01", "2020-01-10", "CODE", "no_p1c1"]);
}

#[test]
fn a_step_that_no_datum_explains_is_shown_across_a_change_of_datum() {
    for (ns, count) in [(26.0, 1), (2.5, 0)] {
        let steps = report_on(
            &[("2020-01-01", 1.0, "paper,1,7,CODE,"), ("2020-01-11", ns, "paper,1,7,CAS,")],
            "--steps -",
        )
        .rows();
        assert!(steps.len() == count && steps.iter().all(|step| step["step_ns"] == "25.000"));
    }
}

#[test]
fn last_days_that_have_left_the_level_are_named_before_they_make_a_step() {
    let runs = [("2020-01-01", 1.0, "paper,1,7,CODE,"), ("2020-01-11", 26.0, "paper,1,7,CODE,")];
    let text = report_on(&runs, "--to 2020-01-12").stdout;
    assert!(
        text.contains("dcb_disagrees") && text.contains("2020-01-12 is +25.0 ns from the value to use now"),
        "{text}"
    );
}

#[test]
fn a_step_keeps_its_date_under_some_days_of_another_datum() {
    let runs = [
        ("2020-01-01", 1.0, "paper,1,7,CODE,"),
        ("2020-01-11", 27.0, "paper,1,7,CAS,"),
        ("2020-01-21", 26.0, "paper,1,7,CODE,"),
    ];
    let [step] = report_on(&runs, "--steps -").rows().try_into().unwrap();
    assert_eq!([&step["date"], &step["step_ns"]], ["2020-01-11", "25.000"]);
}

#[test]
fn the_value_to_use_now_has_the_total_sigma() {
    let folder = Folder::empty();
    folder.write("dcb.csv", "station,date,system,obs1,obs2,dcb_ns,sigma_ns,method,total_sigma_ns\nSIMU,2020-01-01,G,C1C,C2W,1.0,0.1,paper,0.5\n");
    assert_eq!(folder.run("report dcb.csv --table -").rows()[0]["now_sigma_ns"], "0.500");
}
