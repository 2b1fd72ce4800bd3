//! Real station-days against published values. `DCBEST_DATA` names their folder; `docs/accuracy.md` describes it.

use std::io::Read;
use std::path::PathBuf;

use crate::support::*;

pub fn data(path: &str) -> PathBuf {
    let path = PathBuf::from(
        std::env::var_os("DCBEST_DATA").expect("DCBEST_DATA must name the folder of real data"),
    )
    .join(path);
    assert!(path.exists(), "{} is missing", path.display());
    std::path::absolute(path).unwrap()
}

/// Runs in the folder of one day.
fn run(day: &str, args: &str) -> Run {
    Run::of(dcbest(args.split_whitespace()).current_dir(data(&format!("days/{day}"))))
}

pub fn gunzip(path: &str) -> String {
    let mut bytes = Vec::new();
    flate2::read::MultiGzDecoder::new(std::fs::File::open(data(path)).unwrap())
        .read_to_end(&mut bytes)
        .unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

pub fn references() -> Vec<Row> {
    parse_csv(&std::fs::read_to_string(data("reference.csv")).unwrap())
}

fn estimate(reference: &Row, orbit: &str, method: &str) -> Row {
    let bias =
        if reference["bias"].is_empty() { String::new() } else { format!("--bias {}", reference["bias"]) };
    let args = format!(
        "--obs {} --ionex {} --nav {orbit} {bias} --method {method}",
        reference["obs"], reference["ionex"]
    );
    let [row] = run(&reference["day"], &args).rows().try_into().unwrap();
    row
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

/// Prints the table, and gives RMSE, median absolute difference, share within 2σ and median σ over CODE's rows.
fn compare_with_references(method: &str, model_column: &str) -> [f64; 4] {
    let mut table =
        format!("\n{method}\nday      station pair        dcb_ns sigma_ns  -model -published centre\n");
    let (mut differences_ns, mut sigmas_ns) = (Vec::new(), Vec::new());
    for reference in references() {
        let row = estimate(&reference, &reference["orbit"], method);
        // The model has no antenna offsets, so the published value is the check where a day needs them.
        let expected_column = if row["antenna_model"] == "none" { model_column } else { "published_ns" };
        let from_model_ns = number(&row, "dcb_ns") - number(&reference, expected_column);
        let [day, station, centre] = ["day", "station", "centre"].map(|column| &reference[column]);
        let [obs1, obs2, dcb, sigma, diff] =
            ["obs1", "obs2", "dcb_ns", "sigma_ns", "diff_ns"].map(|column| &row[column]);
        table += &format!(
            "{day} {station}    {obs1}-{obs2} {dcb:>10} {sigma:>8} {from_model_ns:7.3} {diff:>10} {centre}\n"
        );
        assert_eq!([&row["station"], obs1, obs2], [station, &reference["obs1"], &reference["obs2"]]);
        assert_eq!(
            row["reference_ns"].parse::<f64>().ok(),
            reference["published_ns"].parse().ok(),
            "{table}"
        );
        // ASC1's bias is known to swing by 3.5 ns through the day.
        let expected_flags: &[&str] =
            if station == "ASC1" { &["partial_day bias_swing"] } else { &["", "partial_day"] };
        assert!(from_model_ns.abs() <= 0.15 && expected_flags.contains(&row["flags"].as_str()), "{table}");
        if centre == "CODE" && !diff.is_empty() {
            differences_ns.push(number(&row, "diff_ns").abs());
            sigmas_ns.push(number(&row, "sigma_ns"));
        }
    }
    let count = differences_ns.len() as f64;
    let rmse_ns = (differences_ns.iter().map(|ns| ns * ns).sum::<f64>() / count).sqrt();
    let covered =
        differences_ns.iter().zip(&sigmas_ns).filter(|&(ns, sigma_ns)| *ns <= 2.0 * sigma_ns).count() as f64
            / count;
    let (median_ns, sigma_ns) = (median(differences_ns), median(sigmas_ns));
    println!(
        "{table}{count} CODE rows: RMSE {rmse_ns:.3} ns, median |difference| {median_ns:.3} ns, {:.0}% within 2σ, median σ {sigma_ns:.3} ns",
        100.0 * covered
    );
    assert!(count >= 23.0);
    [rmse_ns, median_ns, covered, sigma_ns]
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn reference_table_by_the_papers_method() {
    let [rmse_ns, _, covered, _] = compare_with_references("paper", "paper_ns");
    assert!(rmse_ns <= 0.30 && covered >= 0.85);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn reference_table_by_the_weighted_method() {
    let [rmse_ns, median_ns, covered, sigma_ns] = compare_with_references("weighted", "level_weighted_ns");
    assert!(rmse_ns <= 0.165 && median_ns <= 0.065 && covered >= 0.85 && sigma_ns < 0.15);
}

fn distance_from_header_m(row: &Row, text: &str) -> f64 {
    let line = text.lines().find(|line| line.contains("APPROX POSITION XYZ")).unwrap();
    let offsets_m = ["x_m", "y_m", "z_m"]
        .into_iter()
        .zip(line.split_whitespace())
        .map(|(column, m)| number(row, column) - m.parse::<f64>().unwrap());
    offsets_m.map(|m| m * m).sum::<f64>().sqrt()
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn broadcast_and_sp3_orbits_give_the_same_dcb_and_the_headers_position() {
    let (mut worst_ns, mut worst_m, mut count) = (0.0_f64, 0.0_f64, 0);
    for reference in references().iter().filter(|reference| reference["day"] == "2020-001") {
        let path = format!("days/2020-001/{}", reference["obs"]);
        let text =
            if path.ends_with(".gz") { gunzip(&path) } else { std::fs::read_to_string(data(&path)).unwrap() };
        for method in ["paper", "weighted"] {
            let [precise, broadcast] =
                [&reference["orbit"], "brdc0010.20n"].map(|orbit| estimate(reference, orbit, method));
            worst_ns = worst_ns.max((number(&precise, "dcb_ns") - number(&broadcast, "dcb_ns")).abs());
            worst_m = worst_m
                .max(distance_from_header_m(&precise, &text))
                .max(distance_from_header_m(&broadcast, &text));
        }
        count += 1;
    }
    println!(
        "{count} stations: broadcast and SP3 differ by at most {worst_ns:.3} ns; at most {worst_m:.1} m from the header"
    );
    assert!(count == 12 && worst_ns <= 0.02 && worst_m <= 10.0);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn three_metres_on_p2_lower_the_result_by_10_007_ns_and_station_lines_change_nothing() {
    let read = |name: &str| std::fs::read_to_string(data(&format!("days/2003-103/{name}"))).unwrap();
    let folder = Folder::empty();
    folder.write("map", with_header_line(&read("codg1030.03i"), "STATION / BIAS / RMS", None));
    // P2 is the fourth field of each satellite's first line, and no other line has a number there.
    let text = read("asc11030.03o");
    let (header, body) = text.split_once("END OF HEADER").unwrap();
    let shift = |line: &str| match line
        .get(48..62)
        .filter(|field| &field[10..11] == ".")
        .and_then(|field| field.trim().parse::<f64>().ok())
    {
        Some(p2_m) if p2_m != 0.0 => format!("{}{:14.3}{}", &line[..48], p2_m + 3.0, &line[62..]),
        _ => line.to_owned(),
    };
    folder.write(
        "obs",
        format!("{header}END OF HEADER{}", body.split_inclusive('\n').map(shift).collect::<String>()),
    );
    for method in ["paper", "weighted"] {
        let row = |obs: PathBuf, map: PathBuf| {
            let mut command = dcbest(["--method", method, "--nav"]);
            Run::of(
                command.arg(data("days/2003-103/brdc1030.03n")).arg("--obs").arg(obs).arg("--ionex").arg(map),
            )
            .rows()
            .remove(0)
        };
        let (obs, map) = (data("days/2003-103/asc11030.03o"), data("days/2003-103/codg1030.03i"));
        let (usual, shifted, unlisted) =
            (row(obs.clone(), map.clone()), row(folder.path("obs"), map), row(obs, folder.path("map")));
        println!(
            "{method}: 3 m on P2 changes the result by {:.3} ns",
            number(&shifted, "dcb_ns") - number(&usual, "dcb_ns")
        );
        assert_near(number(&shifted, "dcb_ns"), number(&usual, "dcb_ns") - 10.007, 0.0011);
        assert_eq!((&unlisted["dcb_ns"], unlisted["reference_ns"].as_str()), (&usual["dcb_ns"], ""));
    }
}

const BOR1: &str = "--obs BOR100POL_R_20240350000_01D_30S_MO.crx.gz";

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn every_pair_that_cas_lists_for_bor1_agrees_with_cas() {
    let cas = "CAS0OPSRAP_20240350000_01D_01D_DCB.BIA";
    let rows = run("2024-035", &format!("{BOR1} --bias {cas} --all-pairs --method weighted")).rows();
    let text = std::fs::read_to_string(data(&format!("days/2024-035/{cas}"))).unwrap();
    let listed: Vec<Vec<&str>> = text
        .lines()
        .filter(|line| line.contains(" BOR1 "))
        .map(|line| line.split_whitespace().collect())
        .collect();
    assert_eq!((listed.len(), rows.len()), (13, 13));
    for words in listed {
        let row = rows
            .iter()
            .find(|row| [&row["system"], &row["obs1"], &row["obs2"]] == [words[1], words[4], words[5]])
            .unwrap();
        let difference_ns = number(row, "dcb_ns") - words[9].parse::<f64>().unwrap();
        println!("{}:{}-{} {difference_ns:+.3} ns from CAS", words[1], words[4], words[5]);
        assert_near(difference_ns, 0.0, if words[4][..2] == words[5][..2] { 0.3 } else { 0.5 });
        assert!(!row["reference_ns"].is_empty());
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn calibrated_vertical_tec_follows_the_map() {
    let folder = Folder::empty();
    Run::of(
        folder.command("--tec . --obs").arg(data("days/2020-001/BRAZ00BRA_R_20200010000_01D_30S_MO.crx.gz")),
    )
    .quiet_row();
    let points = parse_csv(&folder.read("BRAZ_2020-01-01_tec.csv"));
    let mean_tecu =
        points.iter().map(|point| number(point, "vtec_tecu") - number(point, "map_vtec_tecu")).sum::<f64>()
            / points.len() as f64;
    println!("BRAZ: calibrated minus map is {mean_tecu:+.2} TECU over {} points", points.len());
    assert!(points.len() > 20_000 && mean_tecu.abs() < 1.0);
}
