//! `dcbest plot`, and `tec --plot`: figures from a TEC folder alone.

use std::collections::BTreeSet;

use chrono::Datelike;
use roxmltree::{Document, Node};

use crate::simulation::disturbance::Disturbance;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe};
use crate::support::*;

const FIGURE: &str = "figures/SIMU.svg";
const BLUE: &str = "#0072b2";
const BAR: &str = "#f3c9a8";

/// An upright text of a figure, with the box that Helvetica would give it.
#[derive(Debug)]
struct Text {
    content: String,
    across: [f64; 2],
    down: [f64; 2],
}

fn texts(svg: &str) -> Vec<Text> {
    let document = Document::parse(svg).unwrap();
    let text = |node: Node| {
        let number = |name| node.attribute(name).map(|text| text.parse::<f64>().unwrap());
        let moved =
            node.ancestors().find_map(|parent| parent.attribute("transform")?.strip_prefix("translate("));
        let shift: Vec<f64> = moved
            .unwrap_or("0 0")
            .trim_end_matches(')')
            .split(' ')
            .map(|text| text.parse().unwrap())
            .collect();
        let (content, size) =
            (node.text().unwrap_or_default().to_owned(), number("font-size").unwrap_or(12.0));
        let ems = |c: char| {
            if c.is_uppercase() {
                0.78
            } else if c.is_ascii_digit() {
                0.56
            } else if c.is_alphabetic() {
                0.5
            } else {
                0.31
            }
        };
        let width = size * content.chars().map(ems).sum::<f64>();
        let before = match node.attribute("text-anchor") {
            Some("middle") => width / 2.0,
            Some("end") => width,
            _ => 0.0,
        };
        let (left, base) = (number("x").unwrap() + shift[0] - before, number("y").unwrap() + shift[1]);
        Text { content, across: [left, left + width], down: [base - 0.75 * size, base + 0.2 * size] }
    };
    document
        .descendants()
        .filter(|node| node.has_tag_name("text") && !node.has_attribute("transform"))
        .map(text)
        .collect()
}

/// Reads a figure, of which no text may cover another or leave the page.
#[track_caller]
pub fn tidy_figure(svg: &str) -> Vec<String> {
    let all = texts(svg);
    let meet = |a: [f64; 2], b: [f64; 2]| a[0] < b[1] && b[0] < a[1];
    for (place, one) in all.iter().enumerate() {
        assert!(one.across[0] >= 0.0 && one.across[1] <= 1_000.0, "{one:?}");
        let other =
            all[..place].iter().find(|other| meet(one.across, other.across) && meet(one.down, other.down));
        assert!(other.is_none(), "{one:?} {other:?}");
    }
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
    all.into_iter().map(|text| text.content).collect()
}

fn plot(folder: &Folder, args: &str) -> Vec<String> {
    folder.run(&format!("plot {args} --out figures")).quiet_rows();
    tidy_figure(&folder.read(FIGURE))
}

fn has(texts: &[String], phrase: &str) -> bool {
    texts.join(" ").contains(phrase)
}

/// The path data of each area that is filled with `colour`.
fn areas(svg: &str, colour: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let filled = document.descendants().filter(|node| node.attribute("fill") == Some(colour));
    filled.filter_map(|node| node.attribute("d").map(String::from)).collect()
}

/// With the TEC of those days in `tec`. The storm is on day 2.
fn with_tec(day_numbers: impl IntoIterator<Item = u64>) -> Folder {
    let folder = Folder::empty();
    for date in day_numbers.into_iter().map(day) {
        let disturbance = Some(Disturbance::Storm(day(2)));
        let scenario = Scenario { date, interval_s: 60.0, disturbance, ..Scenario::default() };
        folder.add_products("in/", date);
        let text = rinex::file(&scenario, &observe::epochs(&scenario), Version::Three);
        folder.write(&format!("in/simu{:03}0.20o", date.ordinal()), text);
    }
    folder.run("tec in --dcb -12.5 --out tec").assert_says(0, &[]);
    folder
}

#[test]
fn a_night_names_the_passes_that_lie_in_it_and_no_other() {
    let folder = with_tec(0..2);
    let texts = plot(&folder, "tec --from 2020-03-10T22:00 --to 2020-071T02:30");
    assert!(has(&texts, "SIMU 15.00°S 135.00°E") && has(&texts, "2020-03-10 22:00 to 2020-03-11 02:30"));
    assert!(has(&texts, "pierce points") && has(&texts, "23:00"));
    let rays =
        [0, 1].map(|number| parse_csv(&folder.read(&format!("tec/SIMU_{}_tec.csv", day(number))))).concat();
    let is_within =
        |ray: &&Row| ("2020-03-10T22:00:00"..="2020-03-11T02:30:00").contains(&ray["time"].as_str());
    let in_view: BTreeSet<&str> =
        rays.iter().filter(is_within).map(|ray| ray["satellite"].as_str()).collect();
    let named = texts
        .iter()
        .map(String::as_str)
        .filter(|text| text.len() == 3 && text.starts_with('G') && *text != "GPS");
    assert!(in_view.len() < 30 && BTreeSet::from_iter(named) == in_view);

    // Two whole days have each satellite's several passes, and one minute more has the series alone.
    assert!(plot(&folder, "tec").iter().filter(|text| *text == "G01").count() >= 2);
    folder.write(
        "tec/zenith/SIMU_2020-03-12_vtec.csv",
        folder.read("tec/zenith/SIMU_2020-03-11_vtec.csv").replace("03-11", "03-12"),
    );
    assert!(!has(&plot(&folder, "tec --to 2020-03-12T00:01"), "G01"));
}

#[test]
fn from_five_days_on_a_storm_stands_out_from_the_usual_day() {
    let folder = with_tec(0..5);
    assert!(!has(&plot(&folder, "tec --to 2020-03-13"), "usual day"));
    assert!(has(&plot(&folder, "tec"), "usual day"));
    let [departure] = areas(&folder.read(FIGURE), BLUE).try_into().unwrap();
    let numbers: Vec<f64> = departure.split(['M', 'z', ' ']).filter_map(|text| text.parse().ok()).collect();
    let [x, _] = numbers.as_chunks::<2>().0.iter().min_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    // The simulated plume is overhead at 10 h on the third day.
    assert_near((x - 66.0) / 898.0 * 5.0 * 24.0, 2.0 * 24.0 + 10.0, 1.0);
}

#[test]
fn tec_draws_the_same_figure_and_keeps_the_days_whose_rinex_is_gone() {
    let folder = with_tec(0..3);
    folder.remove("in/simu0700.20o");
    for (dates, title) in
        [("", "2020-03-10 to 2020-03-12"), ("--from 2020-03-11", "2020-03-11 to 2020-03-12")]
    {
        folder.run(&format!("tec in --dcb -12.5 --out tec --plot nightly {dates}")).assert_says(0, &[]);
        assert!(has(&plot(&folder, &format!("tec {dates}")), title));
        assert!(folder.contents("nightly") == folder.contents("figures"));
    }
}

#[test]
fn a_long_gap_is_cut_from_the_axis() {
    let folder = with_tec([0, 1, 19, 20]);
    let texts = plot(&folder, "tec");
    assert!(has(&texts, "2020-03-10 2020-03-11 2020-03-29 2020-03-30") && !has(&texts, "2020-03-20"));
    assert!(!has(&texts, "usual day"));
}

#[test]
fn stations_share_a_figure_from_north_to_south_and_namesakes_stay_apart() {
    let folder = Folder::empty();
    let stations = [("AAAA", -30.0, 0..2), ("BBBB", 20.0, 1..3), ("SIMU", -15.0, 0..3), ("SIMU", 40.0, 1..3)];
    for (serial, (station, latitude_deg, day_numbers)) in (0..).zip(stations) {
        for date in day_numbers.map(day) {
            let mut scenario = Scenario { station: station.into(), date, ..Scenario::default() };
            scenario.place.latitude_deg = latitude_deg;
            folder.add_products("in/", date);
            folder.write(&format!("in/{serial}-{date}.obs"), station_day_in(scenario, 0.0, serial));
        }
    }
    folder.run("tec in --method local --out tec").assert_says(0, &[]);
    let headings = |args: &str| {
        plot(&folder, args);
        let texts = tidy_figure(&folder.read("figures/stations.svg"));
        Vec::from_iter(texts.iter().filter_map(|text| text.strip_suffix(" 135.00°E").map(String::from)))
    };
    assert_eq!(headings("tec"), ["SIMU 40.00°N", "BBBB 20.00°N", "SIMU 15.00°S", "AAAA 30.00°S"]);
    assert_eq!(
        folder.names_in("figures"),
        ["AAAA.svg", "BBBB.svg", "SIMU.svg", "SIMU_SIMU_40.00N_135.00E.svg", "stations.svg"]
    );
    assert_eq!(headings("tec --station aaaa,BBBB"), ["BBBB 20.00°N", "AAAA 30.00°S"]);
    folder.run("plot tec --station AAAA,NONE --out figures").assert_says(0, &["no TEC of NONE"]);
}

#[test]
fn the_folder_of_each_release_is_drawn_and_left_as_it_is() {
    let folders = [
        ("0.1.0", "tec"),
        ("0.2.0", "tec"),
        ("0.3.0", "calibrated"),
        ("0.4.0", "calibrated"),
        ("0.4.0", "parquet"),
    ];
    let mut figures = Vec::new();
    for (version, name) in folders {
        let folder = Folder::of_release(version);
        let count_files = || walkdir::WalkDir::new(folder.path(name)).into_iter().count();
        let (before, count) = (folder.contents(name), count_files());
        let texts = plot(&folder, name);
        assert!(has(&texts, "G01") && has(&texts, "local time") && has(&texts, "130°E"), "{version}");
        assert!(folder.contents(name) == before && count_files() == count);
        figures.push(folder.read(FIGURE));
    }
    assert!(figures[3] == figures[4]);
}

#[test]
fn a_flag_that_only_the_rays_have_gets_its_bar_in_a_span_of_any_length() {
    // G05's second code is 300 m out in the afternoon, which no ionosphere can do.
    let epochs = changed(EPOCHS.clone(), |hour, record| {
        if record.satellite == "G05" && hour > 12.0 {
            record.values[1] = record.values[1].map(|p2_m| p2_m + 300.0);
        }
    });
    let folder = Folder::with_observations(rinex3(&epochs));
    folder.run(&format!("tec {OBS} --out tec")).assert_says(0, &["impossible"]);
    let series = folder.read("tec/zenith/SIMU_2020-03-10_vtec.csv");
    assert!(!series.contains("impossible"));
    for date in (1..100).map(day) {
        folder.write(
            &format!("tec/zenith/SIMU_{date}_vtec.csv"),
            series.replace("2020-03-10", &date.to_string()),
        );
    }
    for day_count in [1, 4, 10, 40, 100] {
        assert!(
            has(&plot(&folder, &format!("tec --to {}", day(day_count - 1))), "such TEC (impossible)"),
            "{day_count}"
        );
        for bar in areas(&folder.read(FIGURE), BAR) {
            let right: f64 = bar.rsplit_once('v').unwrap().0.rsplit_once('H').unwrap().1.parse().unwrap();
            assert!(right <= 66.0 + 898.0 / day_count as f64 + 1.0, "{day_count}: {bar}");
        }
    }
}

#[test]
fn a_bar_covers_all_of_two_flagged_arcs_that_overlap() {
    let folder = with_tec(0..1);
    let has_flag = |row: &str| row.contains(",G01,") || (row.contains(",G02,") && row.contains(":0"));
    let text = folder.read("tec/SIMU_2020-03-10_tec.csv");
    let flagged = text
        .lines()
        .map(|row| if has_flag(row) { row.replace(",450,,", ",450,rejected,") } else { row.into() } + "\n");
    folder.write("edited/SIMU_2020-03-10_tec.csv", flagged.collect::<String>());
    plot(&folder, "edited");
    let [bar] = areas(&folder.read(FIGURE), BAR).try_into().unwrap();
    let ends = |part: &str| {
        [0, 2].map(|place| part.split([' ', 'H', 'v']).nth(place).unwrap().parse::<f64>().unwrap())
    };
    for row in parse_csv(&text).iter().filter(|row| row["satellite"] == "G01") {
        let minutes =
            row["time"][11..13].parse::<f64>().unwrap() * 60.0 + row["time"][14..16].parse::<f64>().unwrap();
        let x = 66.0 + 898.0 * minutes / 1_440.0;
        assert!(bar.split('M').skip(1).map(ends).any(|[left, right]| left <= x && x <= right), "{row:?}");
    }
}

#[test]
fn files_that_pandas_has_saved_give_the_same_figure() {
    let folder = with_tec(0..1);
    let texts = plot(&folder, "tec");
    for name in ["SIMU_2020-03-10_tec.csv", "zenith/SIMU_2020-03-10_vtec.csv"] {
        folder.write(
            &format!("saved/{name}"),
            folder.read(&format!("tec/{name}")).replace("SIMU,2020-03-10T", "SIMU,2020-03-10 "),
        );
    }
    assert_eq!(plot(&folder, "saved"), texts);
}

#[test]
fn the_caption_names_every_shell() {
    let folder = with_tec(0..3);
    folder.run("tec in --dcb -12.5 --from 2020-03-12 --height 350 --out tec").assert_says(0, &[]);
    assert!(has(&plot(&folder, "tec"), "on shells at 350 and 450 km"));
}

#[test]
fn a_damaged_day_is_named_and_the_others_are_drawn() {
    let folder = with_tec(0..3);
    let name = "tec/zenith/SIMU_2020-03-11_vtec.csv";
    folder.edit(name, |text| text.replacen(":00,", ":00,x", 1));
    folder.run("plot tec --out figures").assert_says(1, &["SIMU_2020-03-11_vtec.csv", "damaged or changed"]);
    assert!(has(&tidy_figure(&folder.read(FIGURE)), "2020-03-10 to 2020-03-12"));
    folder.run("plot tec --from 2020-03-11 --to 2020-03-11 --out figures").assert_says(1, &["damaged"]);
    assert!(has(&tidy_figure(&folder.read(FIGURE)), "G01"));
    std::fs::remove_dir_all(folder.path("tec/.fingerprints")).unwrap();
    folder.run("plot tec --out figures").assert_says(1, &["SIMU_2020-03-11_vtec.csv, line 2"]);
    // The series can be made from the rays.
    folder.remove(name);
    plot(&folder, "tec");
}

#[test]
fn a_call_that_can_draw_nothing_says_why() {
    let folder = with_tec(0..1);
    let cases = [
        ("in", 1, "holds no TEC"),
        ("tec --from 2020-03-11", 1, "within 2020-03-10"),
        ("tec --station NONE", 1, "--station"),
        ("absent", 2, "absent"),
        ("tec/SIMU_2020-03-10_tec.csv", 2, "no folder"),
        ("tec --from 2020-03-10T22:00 --to 2020-03-10T06:00", 2, "not before --to"),
        ("tec --from 2020-03-10T25:00", 2, "2024-01-10T22:00"),
    ];
    for (args, status, phrase) in cases {
        folder.run(&format!("plot {args} --out figures")).assert_says(status, &[phrase]);
    }
    assert_eq!(folder.names_in("figures"), [""; 0]);
}
