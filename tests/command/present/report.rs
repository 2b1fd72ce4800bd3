//! `dcbest report`.

use crate::support::*;

const HEADER: &str = "station,date,system,obs1,obs2,dcb_ns,sigma_ns,method,reference_ns,receiver,flags\n";
const SMALL: &str = "\
AAAA,2013-01-29,G,C1C,C2W,1.0,0.1,paper,1.5,RX,
AAAA,2013-01-30,G,C1C,C2W,2.0,0.1,paper,1.5,RX,
AAAA,2013-01-31,G,C1C,C2W,3.0,0.1,paper,2.0,RX,partial_day
AAAA,2013-02-01,G,C1C,C2W,2.0,0.1,paper,,RX,
AAAA,2013-02-02,G,C1C,C2W,4.0,0.1,paper,4.0,RX,
BBBB,2013-01-01,G,C1W,C2W,-10.0,0.1,paper,,RX,
BBBB,2013-01-02,G,C1W,C2W,-10.5,0.1,paper,,RX,
BBBB,2013-03-01,G,C1W,C2W,-11.0,0.1,paper,,RX,
";

fn table_of(files: &[&[u8]]) -> String {
    let folder = Folder::empty();
    let names: Vec<String> = (0..files.len()).map(|index| format!("{index}.csv")).collect();
    names.iter().zip(files).for_each(|(name, bytes)| folder.write(name, bytes));
    let run = folder.run(&format!("report {} --table table.csv", names.join(" ")));
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    assert!(run.stdout.contains("MEAN"));
    folder.read("table.csv")
}

fn small() -> String {
    format!("{HEADER}{SMALL}")
}

#[test]
fn the_table_matches_a_case_worked_on_paper() {
    // AAAA: differences -0.5, 0.5, 1 and 0, so RMSE = √(1.5/4); January's σ is 1 and February's √2.
    // BBBB: January's σ is √0.125, and March has only one day.
    // The standard deviations of all days are √1.3 and 0.5.
    let expected = "\
station,system,obs1,obs2,method,days,mean_ns,rmse_ns,max_ns,min_ns,monthly_std_ns,reference_days,flagged_days,station_id,\
now_ns,now_sigma_ns,now_since,now_days,now_last,now_datum,now_flags
AAAA,G,C1C,C2W,paper,5,2.400,0.612,1.000,-0.500,1.207,4,1,AAAA,2.400,1.140,2013-01-29,5,2013-02-02,,
BBBB,G,C1W,C2W,paper,3,-10.500,,,,0.354,0,0,BBBB,-10.500,0.500,2013-01-01,3,2013-03-01,,
MEAN,G,C1C,C2W,paper,5.0,2.400,0.612,1.000,-0.500,1.207,4.0,1.0,,,,,,,,
MEAN,G,C1W,C2W,paper,3.0,-10.500,,,,0.354,0.0,0.0,,,,,,,,
";
    assert_eq!(table_of(&[small().as_bytes()]), expected);
}

#[test]
fn files_are_joined_and_repeated_rows_count_once() {
    let lines: Vec<&str> = SMALL.split_inclusive('\n').collect();
    let (first, second) =
        (HEADER.to_owned() + &lines[2..].concat(), HEADER.to_owned() + &lines[..5].concat());
    assert_eq!(table_of(&[first.as_bytes(), second.as_bytes()]), table_of(&[small().as_bytes()]));
    assert_eq!(table_of(&[(first + &second).as_bytes()]), table_of(&[small().as_bytes()]));
}

/// As a Brazilian spreadsheet saves it, with the columns reversed.
fn brazilian(text: &str) -> String {
    let cell = |cell: &str| match cell.split('-').collect::<Vec<_>>()[..] {
        [year, month, day] => format!("{day}/{month}/{year}"),
        _ => cell.replace('.', ","),
    };
    "\u{FEFF}".to_owned()
        + &text
            .lines()
            .map(|line| line.rsplit(',').map(cell).collect::<Vec<_>>().join(";") + "\r\n")
            .collect::<String>()
}

#[test]
fn a_file_saved_by_a_spreadsheet_gives_the_same_table() {
    let utf16: Vec<u8> =
        format!("\u{FEFF}{}", small().replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let titled = format!("DCB da RBMC,,\n\n{},,,,,,,,,,\n", small());
    for bytes in [brazilian(&small()).as_bytes(), &utf16, titled.as_bytes()] {
        assert_eq!(table_of(&[bytes]), table_of(&[small().as_bytes()]));
    }
}

#[test]
fn ambiguous_dates_and_spoiled_numbers_are_refused_with_their_line() {
    let folder = Folder::empty();
    folder.write("a.csv", brazilian(&(HEADER.to_owned() + &SMALL[SMALL.find("BBBB").unwrap()..])));
    folder.run("report a.csv").assert_refused(&["a.csv, line 3", "ambiguous", "--date-order"]);
    assert!(folder.run("report a.csv --date-order dmy").stdout.contains("0.354"));
    for (spoiled, cause) in [("-10500", "decimal point"), ("n/a", "not a number"), ("-10,5", "fields")] {
        folder.write("b.csv", small().replace("-10.5", spoiled));
        folder.run("report b.csv").assert_refused(&["b.csv, line 8", cause]);
    }
}

#[test]
fn a_report_never_overwrites_results() {
    let folder = Folder::empty();
    folder.write("a.csv", small());
    folder.write("b.csv", include_str!("../../../testdata/results-format-1.csv"));
    folder.run("report a.csv --table a.csv").assert_says(2, &["a.csv"]);
    folder.run("report a.csv --steps b.csv").assert_says(2, &["b.csv"]);
    assert!(folder.read("a.csv") == small() && folder.run("report b.csv").stdout.contains("SIMU"));
}

/// January, alternating by ±0.1 ns, with 5 ns more from the 16th on, and the 8th and 9th missing.
fn with_a_swap(station: &str, new_receiver: &str) -> Folder {
    let row = |day: u32| {
        let (level_ns, receiver) = if day < 16 { (0.0, "OLD") } else { (5.0, new_receiver) };
        let (dcb_ns, flags) = (
            level_ns + if day.is_multiple_of(2) { 0.1 } else { -0.1 },
            if day == 3 { "truncated" } else { "" },
        );
        format!("{station},2013-01-{day:02},G,C1C,C2W,{dcb_ns},0.1,paper,{level_ns},{receiver},{flags}\n")
    };
    let folder = Folder::empty();
    folder.write(
        "a.csv",
        HEADER.to_owned() + &(1..=31).filter(|day| !(8..=9).contains(day)).map(row).collect::<String>(),
    );
    assert_eq!(folder.run("report a.csv --table t.csv --steps s.csv --out r.html --svg svg").status, 0);
    folder
}

#[test]
fn a_step_is_dated_explained_and_kept_out_of_the_monthly_scatter() {
    let folder = with_a_swap("AAAA", "NEW");
    let [step] = parse_csv(&folder.read("s.csv")).try_into().unwrap();
    assert_eq!([&step["date"], &step["cause"], &step["change"]], ["2013-01-16", "receiver", "OLD -> NEW"]);
    assert_near(number(&step, "step_ns"), 5.0, 0.05);
    assert_near(number(&parse_csv(&folder.read("t.csv"))[0], "monthly_std_ns"), 0.1, 0.01);
}

#[test]
fn the_page_is_self_contained_and_its_figures_are_saved_with_gaps_and_flags() {
    let folder = with_a_swap("AAAA", "NEW");
    let (page, figure) = (folder.read("r.html"), folder.read("svg/AAAA_G_C1C_C2W_paper.svg"));
    assert!(page.contains(figure.trim()) && page.contains(folder.read("svg/monthly_std.svg").trim()));
    assert!(["<script", "<link", "src=", "url("].iter().all(|fetch| !page.contains(fetch)));
    assert!(
        ["DCB (ns)", "Difference (ns)", ">2013-01-08<", "flagged", "2013-01-16: +5.0 ns, new receiver"]
            .iter()
            .all(|text| figure.contains(text))
    );
    let reference = figure.split("<path").filter(|path| path.contains(r##"stroke="#222""##)).last().unwrap();
    assert_eq!((reference.matches('M').count(), reference.matches('L').count()), (2, 27));
}

#[test]
fn text_from_the_file_stays_text() {
    let folder = with_a_swap("=<script>/../x", "<img onerror=x>");
    let page = folder.read("r.html");
    assert!(!page.contains("<script") && !page.contains("<img") && page.contains("&lt;img onerror=x&gt;"));
    assert_eq!(parse_csv(&folder.read("t.csv"))[0]["station"], "'=<script>/../x");
    assert_eq!(folder.path("svg").read_dir().unwrap().count(), 2);
}

#[test]
fn a_change_of_datum_is_no_step_and_a_step_on_either_datum_is_one() {
    let row = |day: u32| {
        let flags = if day > 10 { "own_biases" } else { "" };
        let dcb_ns = 4.0 * f64::from(day > 10) + 3.0 * f64::from(day > 21) + 0.1 * f64::from(day % 2);
        format!("AAAA,2013-01-{day:02},C,C2I,C6I,{dcb_ns},0.1,local,,RX,{flags}\n")
    };
    let folder = Folder::empty();
    folder.write("a.csv", HEADER.to_owned() + &(1..=31).map(row).collect::<String>());
    assert_eq!(folder.run("report a.csv --steps -").quiet_row()["date"], "2013-01-22");
    assert_near(number(&folder.run("report a.csv --table -").quiet_rows()[0], "monthly_std_ns"), 0.05, 0.01);
}

#[test]
fn series_of_one_pair_and_method_have_one_unnamed_row_of_means_whatever_the_letter_case() {
    let text = small().replace("C1W", "C1C").replacen("paper", "Paper", 2);
    let table = table_of(&[text.as_bytes()]);
    assert!(
        table.ends_with("\nMEAN,,,,,4.0,-4.050,0.612,1.000,-0.500,0.780,2.0,0.5,,,,,,,,\n")
            && table.lines().count() == 4
    );
}

pub fn results_of(rows: impl IntoIterator<Item = String>) -> Folder {
    let folder = Folder::empty();
    folder.write("a.csv", HEADER.to_owned() + &rows.into_iter().collect::<String>());
    folder
}

#[test]
fn the_value_to_use_now_is_the_mean_since_the_last_step_without_wild_days() {
    // After the step: 5.2, 4.8, 5.2, 4.8, 5.2, 4.8 and a wild 9. The six have a deviation of √(0.24/5).
    let values = [0.1, -0.1, 0.1, -0.1, 0.1, -0.1, 0.1, -0.1, 5.2, 4.8, 5.2, 9.0, 4.8, 5.2, 4.8];
    let row =
        |(dcb_ns, day): (f64, u32)| format!("AAAA,2013-01-{day:02},G,C1C,C2W,{dcb_ns},0.1,paper,,RX,\n");
    let table = results_of(values.into_iter().zip(1..).map(row)).run("report a.csv --table -").quiet_rows();
    assert_eq!(
        ["now_ns", "now_sigma_ns", "now_since", "now_days"].map(|name| &table[0][name]),
        ["5.000", "0.219", "2013-01-09", "6"]
    );
}

#[test]
fn a_sparse_series_steps_from_the_level_just_before() {
    let rows = [
        ("2016-01-01", "C1C", -9.5, "OLD"),
        ("2020-01-01", "C1C", -19.8, "OLD"),
        ("2020-10-06", "C1W", 1.3, "NEW"),
    ];
    let folder = results_of(rows.map(|(date, obs1, dcb_ns, receiver)| {
        format!("AAAA,{date},G,{obs1},C2W,{dcb_ns},0.2,paper,,{receiver},\n")
    }));
    assert_eq!(folder.run("report a.csv --steps -").quiet_row()["step_ns"], "21.100");
    assert_eq!(folder.run("report a.csv --table -").quiet_rows()[0]["now_flags"], "header_changed");
    let table = folder.run("report a.csv --to 2020-06-01 --table -").quiet_rows();
    assert_eq!([&table[0]["now_ns"], &table[0]["now_sigma_ns"]], ["-19.800", "0.200"]);
}

#[test]
fn methods_share_a_plot_that_one_wild_day_does_not_flatten() {
    let row = |(day, method): (u32, &str)| {
        let dcb_ns = if day == 9 { 250.0 } else { 0.5 * f64::from(day % 2) };
        format!("AAAA,2013-01-{day:02},G,C1C,C2W,{dcb_ns},0.1,{method},,RX,\n")
    };
    let folder = results_of((1..=20).flat_map(|day| [(day, "paper"), (day, "weighted")]).map(row));
    assert_eq!(folder.run("report a.csv -o r.html --svg svg").status, 0);
    let figure = folder.read("svg/AAAA_G_C1C_C2W.svg");
    assert!(
        [">paper<", ">weighted<", ">0.4<", ">250.0<"].iter().all(|label| figure.contains(label)),
        "{figure}"
    );
    let page = folder.read("r.html");
    assert_eq!((page.matches("Monthly scatter of").count(), page.matches("<figure>").count()), (4, 3));
    assert!(folder.names_in("svg").contains(&"AAAA_G_C1C_C2W_weighted.svg".into()));
}

#[test]
fn namesakes_stay_apart_when_a_spreadsheet_groups_the_digits_of_their_coordinates() {
    let folder = Folder::empty();
    folder.write(
        "a.csv",
        "station;date;system;obs1;obs2;dcb_ns;method;x_m;y_m;z_m\n\
         CORR;2020-01-01;G;C1C;C2W;-15,5;paper;4.115.014,0;-4.550.642,1;-1.741.443,7\n\
         CORR;2020-01-02;G;C1C;C2W;-3,6;paper;3 117 452,5;-5,555,488.3;314.480,9\n",
    );
    let table = folder.run("report a.csv --table -").quiet_rows();
    assert_eq!(
        [&table[0]["station_id"], &table[1]["station_id"]],
        ["CORR_02.85N_060.70W", "CORR_15.95S_047.88W"]
    );
}
