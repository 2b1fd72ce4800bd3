//! Results that a spreadsheet, pandas or R has saved, and what the report offers from a long history.

use crate::inputs::archives::ARCHIVE;
use crate::support::*;

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// `text` as Excel saves it in Brazil: semicolons, decimal commas with no trailing zeros, and dates with the day first.
fn as_in_brazil(text: &str) -> String {
    let cell = |cell: &str| match (cell.parse::<f64>(), cell.parse::<chrono::NaiveDate>()) {
        (Ok(number), _) if cell != "1.0" => number.to_string().replace('.', ","),
        (_, Ok(date)) => date.format("%d/%m/%Y").to_string(),
        _ => cell.to_owned(),
    };
    text.lines().map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(";") + "\r\n").collect()
}

#[test]
fn a_file_that_differs_only_in_trifles_is_updated_in_silence() {
    let folder = Folder::with_archive(&["SIMU"], 4);
    folder.run(&format!("{ARCHIVE} --out dcb.csv --to 2020-03-12")).quiet_rows();
    let (text, report) = (folder.read("dcb.csv"), folder.run("report dcb.csv").stdout);
    let forms = [
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")),
        text.replace(",\n", "\n"),
        text.replace(",,", ",NA,"),
        format!("{text}{}\n", ",".repeat(42)),
    ];
    for form in forms {
        folder.write("saved.csv", form);
        assert_eq!(folder.run("report saved.csv").stdout, report);
        folder.run(&format!("{ARCHIVE} --out saved.csv --update")).quiet_rows();
        assert_eq!(parse_csv(&folder.read("saved.csv")).len(), 4);
        assert!(!folder.path("saved.csv.bak").exists());
    }
}

#[test]
fn a_resaved_file_gives_the_same_report_and_is_updated_to_our_own_form_with_a_backup() {
    let folder = Folder::with_archive(&["SIMU"], 5);
    folder.run(&format!("{ARCHIVE} --out dcb.csv --to 2020-03-13")).quiet_rows();
    let (text, report) = (folder.read("dcb.csv"), folder.run("report dcb.csv").stdout);
    let whole = folder.run(ARCHIVE).stdout;
    let (header, rows) = text.split_once('\n').unwrap();
    let forms: [(Vec<u8>, &str); 9] = [
        (as_in_brazil(&text).into(), "semicolons"),
        (text.replace(',', "\t").into(), "tabs"),
        (utf16(&text), "UTF-16"),
        (utf16(&as_in_brazil(&text).replace(';', "\t")), "UTF-16"),
        (text.replace('\n', "\r").into(), "line ends"),
        (format!("DCBs of 2020\n\n{text}").into(), "a line above the header"),
        (format!("{}\n{rows}", header.to_uppercase()).into(), "columns renamed"),
        (text.replace(',', ", ").into(), "columns renamed"),
        (text.replace("2020-03-", "2020/3/").into(), "dates"),
    ];
    for (bytes, cause) in forms {
        folder.write("saved.csv", &bytes);
        assert_eq!(folder.run("report saved.csv").stdout, report, "{cause}");
        let update = format!("{ARCHIVE} --out saved.csv --update");
        let first = folder.run(&format!("{update} --verbose"));
        first.assert_says(0, &[cause, "kept as saved.csv.bak", "1 estimated, 4 up to date"]);
        assert_eq!(first.stderr.matches("saved.csv.bak").count(), 1);
        assert_eq!(folder.read("saved.csv"), whole, "{cause}");
        assert!(std::fs::read(folder.path("saved.csv.bak")).unwrap() == bytes);
        folder.run(&update).quiet_rows();
        folder.remove("saved.csv.bak");
    }
}

#[test]
fn the_users_columns_and_rows_with_few_of_ours_survive_the_change_of_form() {
    let folder = Folder::with_archive(&["SIMU"], 1);
    folder.write(
        "dcb.csv",
        b"Station;Date;Observa\xE7\xE3o;System;Obs1;Obs2;DCB_ns;Method;station_id\r\n\
          25;25/04/2013;\"esta\xE7\xE3o; 1,5 m\";g;C1C;C2W;-1,5;Paper;0025_01.00S_048.00W\r\n\
          simu;10/03/2020;old;G;C1C;C2W;-11;paper;\r\n",
    );
    folder.run(&format!("{ARCHIVE} --out dcb.csv --update")).assert_says(0, &["semicolons"]);
    let [kept, replaced] = parse_csv(&folder.read("dcb.csv")).try_into().unwrap();
    assert_eq!(
        ["station", "date", "system", "dcb_ns", "method", "Observação"].map(|column| &kept[column]),
        ["0025", "2013-04-25", "G", "-1.500", "paper", "estação; 1,5 m"]
    );
    assert_eq!(replaced["Observação"], "old");
    assert_near(number(&replaced, "dcb_ns"), TRUE_DCB_NS, 0.1);
}

#[test]
fn ambiguous_dates_and_damaged_values_are_named_and_the_file_stays_whole() {
    let folder = Folder::with_archive(&["SIMU"], 2);
    folder.run(&format!("{ARCHIVE} --out dcb.csv")).quiet_rows();
    let text = folder.read("dcb.csv");
    let one_row: String = text.split_inclusive('\n').take(2).collect();
    let forms = [
        (as_in_brazil(&text), "ambiguous"),
        (text.replace(",2020-", ",20-"), "ambiguous"),
        (one_row.replace(",2020-", ",20-"), "ambiguous"),
        (text.replace(",2020-03-11", ",#######"), "is not a date"),
        (text.replace(",-12.", ",-12"), "decimal point"),
        (text.replace(',', ";").replace(";-12.", ";-12"), "decimal point"),
        (text.replace(',', ";").replacen(";-12.", ";#VALOR!", 1), "is not a number"),
    ];
    for (saved, cause) in forms {
        folder.write("saved.csv", &saved);
        folder
            .run(&format!("{ARCHIVE} --out saved.csv --update"))
            .assert_says(2, &["saved.csv, line", cause]);
        assert!(folder.read("saved.csv") == saved && !folder.path("saved.csv.bak").exists());
    }
    folder.write("saved.csv", as_in_brazil(&text));
    folder
        .run(&format!("{ARCHIVE} --out saved.csv --update --date-order dmy"))
        .assert_says(0, &["semicolons"]);
    assert_eq!(folder.read("saved.csv"), text);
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
