//! What the report puts first, and its filters.

use crate::present::report::results_of;
use crate::support::*;

/// Sixty days of five stations, of which only FINE has no trouble.
fn network() -> Folder {
    let mut rows = Vec::new();
    for (number, date) in (0..60).map(day).enumerate() {
        let mut add = |station: &str, level_ns: f64, receiver: &str, flags: &str| {
            let dcb_ns = level_ns + 0.1 * (number % 2) as f64;
            rows.push(format!("{station},{date},G,C1C,C2W,{dcb_ns},0.1,paper,,{receiver},{flags}\n"));
        };
        add("FINE", if number < 10 { 0.0 } else { 3.0 }, "RX", "rapid_map");
        add("STEP", if number < 50 { 0.0 } else { 4.0 }, "RX", "");
        add("SWAP", if number < 59 { 0.0 } else { 7.0 }, if number < 59 { "OLD" } else { "NEW" }, "");
        add("FLAG", 0.0, "RX", if number < 56 { "" } else { "partial_day" });
        if number < 45 {
            add("GONE", 0.0, "RX", "");
        }
    }
    results_of(rows)
}

#[test]
fn the_page_leads_with_steps_new_receivers_quiet_stations_and_flagged_runs() {
    let folder = network();
    let printed = folder.run("report a.csv -o r.html --table t.csv").stdout;
    let listed: Vec<&str> = printed.lines().filter(|line| line.starts_with("- ")).collect();
    let expected = [
        format!("- STEP G:C1C-C2W, paper: a step of +4.0 ns on {} (cause unknown).", day(50)),
        format!("- SWAP: new receiver since {} (OLD -> NEW).", day(59)),
        format!("- GONE: gone quiet, with no result in the 15 days since {}.", day(44)),
        format!("- FLAG: 4 flagged days in a row, from {} to {} (partial day).", day(56), day(59)),
    ];
    assert_eq!(listed, expected);
    let page = folder.read("r.html");
    assert!(page.find("gone quiet").unwrap() < page.find("<table").unwrap());
    let swapped = parse_csv(&folder.read("t.csv")).into_iter().find(|row| row["station"] == "SWAP").unwrap();
    assert_eq!(swapped["now_ns"], "7.100");
}

#[test]
fn filters_narrow_the_report_and_quiet_prints_nothing() {
    let folder = network();
    let days = |filters: &str| {
        folder.run(&format!("report a.csv --table - {filters}")).quiet_rows()[0]["days"].clone()
    };
    assert_eq!(days("--station gone"), "45");
    assert_eq!(days("--station FLAG00BRA --skip-flagged --method PAPER"), "56");
    assert_eq!(days(&format!("--from {} --to {}", day(5), day(9))), "5");
    folder.run("report a.csv --method local").assert_refused(&["filters"]);
    folder.run("report a.csv --station STEP,TYPO").assert_says(0, &["no rows of TYPO"]);
    let quiet = folder.run("report a.csv --quiet -o r.html");
    assert_eq!((quiet.status, quiet.stdout + &quiet.stderr), (0, String::new()));
}

#[test]
fn the_page_names_the_centres_and_the_version() {
    let folder = Folder::empty();
    folder.write("a.csv", include_str!("../../../testdata/results-format-1.csv"));
    assert_eq!(folder.run("report a.csv -o r.html").status, 0);
    assert!(
        ["Maps from SIM", "Estimated by dcbest 0.1.0"]
            .iter()
            .all(|phrase| folder.read("r.html").contains(phrase))
    );
}
