//! Antenna offsets, broadcast biases and the total sigma, on real days.

use std::collections::HashMap;

use crate::real::odd_days::{cases, run_in};
use crate::real::published::{data, median};
use crate::support::*;

const DAY: &str = "days/2024-035";
const BOR1: &str = "BOR100POL_R_20240350000_01D_30S_MO.crx.gz";
const CAS0: &str = "CAS0OPSRAP_20240350000_01D_01D_DCB.BIA";
const CAS1: &str = "../more-data/antennas/CAS1OPSRAP_20240350000_01D_01D_DCB.BIA.gz";

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn bor1_agrees_with_code_in_2024_and_gets_no_reference_on_another_convention() {
    for method in ["paper", "weighted"] {
        let row = run_in(DAY, &format!("{BOR1} --method {method}")).quiet_row();
        println!("BOR1 2024-035 by {method}: {} ns from CODE", row["diff_ns"]);
        assert_near(number(&row, "dcb_ns"), -13.141, 0.15);
        assert_eq!(
            [&row["antenna_model"], &row["reference_centre"], &row["n_rejected_arcs"]],
            ["igs20", "CODE", "0"]
        );
    }
    let own = run_in(DAY, &format!("{BOR1} --satellite-biases own")).quiet_row();
    assert_eq!([&own["antenna_model"], &own["reference_centre"]], ["none", "CAS"]);
}

/// Slant TEC by time and satellite.
type Slants = HashMap<(String, String), f64>;

fn slants(day: &str, args: &str) -> Slants {
    let folder = Folder::empty();
    let run = run_in(day, &format!("{args} --tec {}", folder.root().display()));
    assert_eq!(run.status, 0, "{}", run.stderr);
    let entry =
        |point: Row| ((point["time"].clone(), point["satellite"].clone()), number(&point, "stec_tecu"));
    parse_csv(&folder.read(&folder.names_in("")[0])).into_iter().map(entry).collect()
}

/// How much more `ours` has than `others`, for the wanted satellites.
fn excess_tecu(ours: &Slants, others: &Slants, is_wanted: impl Fn(&str) -> bool) -> f64 {
    let wanted = ours.iter().filter(|((_, satellite), _)| is_wanted(satellite));
    let excesses: Vec<f64> = wanted.filter_map(|(key, tecu)| Some(tecu - others.get(key)?)).collect();
    excesses.iter().sum::<f64>() / excesses.len() as f64
}

fn text_of(name: &str) -> String {
    String::from_utf8_lossy(&std::fs::read(data(&format!("{DAY}/{name}"))).unwrap()).into_owned()
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn gps_iii_has_the_tec_that_cas0_gives_it() {
    let folder = Folder::empty();
    let [code, igs] = ["COD0OPSFIN_20240350000_01D_01H_GIM.INX", "IGS0OPSFIN_20240350000_01D_02H_GIM.INX"];
    folder.write("map", with_header_line(&text_of(code), "PRN / BIAS / RMS", None));
    let (bare, sp3) = (folder.path("map").display().to_string(), "GRG0MGXFIN_20240350000_01D_05M_ORB.SP3");
    let with = |args: &str| slants(DAY, &format!("{BOR1} --method weighted --ionex {args}"));
    let with_cas0 = with(&format!("{bare} --bias {CAS0}"));
    for args in [code.into(), igs.into(), format!("{igs} --nav {sp3}"), format!("{bare} --bias ../../{CAS1}")]
    {
        let (ours, gps_iii) = (with(&args), ["G04", "G11", "G14", "G18", "G23", "G28"]);
        let tecu = excess_tecu(&ours, &with_cas0, |name| gps_iii.contains(&name))
            - excess_tecu(&ours, &with_cas0, |name| !gps_iii.contains(&name));
        println!("{args}: GPS III has {tecu:+.2} TECU more than the others");
        assert_near(tecu, 0.0, 0.8);
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn broadcast_biases_give_p1_p2_receivers_the_dcb_of_published_ones() {
    for method in ["paper", "weighted"] {
        let [published, broadcast] = ["published", "broadcast"].map(|source| {
            run_in("days/2020-001", &format!(". --method {method} --satellite-biases {source}")).rows()
        });
        let of_p1 = published.iter().zip(&broadcast).filter(|(row, _)| row["obs1"] == "C1W");
        let distances_ns: Vec<f64> =
            of_p1.map(|(a, b)| (number(a, "dcb_ns") - number(b, "dcb_ns")).abs()).collect();
        let largest_ns = distances_ns.iter().copied().fold(0.0, f64::max);
        println!(
            "{method}: broadcast is at most {largest_ns:.3} ns from published, on {} stations",
            distances_ns.len()
        );
        assert!(distances_ns.len() == 5 && largest_ns <= 0.12);
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn beidous_broadcast_datum_gets_no_reference() {
    let has_reference = ["published", "broadcast"].map(|source| {
        let args = format!(". --station BELE --method local --systems C --satellite-biases {source}");
        !run_in("days/2024-010", &args).rows()[0]["reference_ns"].is_empty()
    });
    assert_eq!(has_reference, [true, false]);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn a_storm_spoils_neither_drawn_biases_nor_the_sigmas_of_own_ones() {
    let folder = Folder::empty();
    run_in("../more-data/days/2003-303", &format!(". --method local --tec {}", folder.root().display()));
    let points = parse_csv(&folder.read("GARL_2003-10-30_tec.csv"));
    let lowest_tecu = points.iter().map(|point| number(point, "stec_tecu")).fold(f64::MAX, f64::min);
    println!("GARL 2003-303: the lowest slant TEC is {lowest_tecu:.1} TECU");
    assert!(points.len() > 15_000 && lowest_tecu > -8.0);

    let [(quiet_ns, quiet_sigma_ns), (storm_ns, storm_sigma_ns)] = [301, 303].map(|day| {
        let text =
            run_in(&format!("../more-data/days/2003-{day}"), "satellites . --station GARL --method local")
                .stdout;
        let line = text.lines().find(|line| line.contains(" G28 ")).unwrap();
        (line[70..91].trim().parse::<f64>().unwrap(), line[92..].trim().parse::<f64>().unwrap())
    });
    println!("G28: {quiet_ns} ± {quiet_sigma_ns} ns, and in the storm {storm_ns} ± {storm_sigma_ns}");
    assert!(quiet_sigma_ns < 1.0 && (storm_ns - quiet_ns).abs() < 3.0 * storm_sigma_ns);
}

/// Prints and gives the share that lies within twice the total sigma, and its median.
fn coverage(title: &str, found: &[(Row, f64)]) -> (f64, f64) {
    let is_covered = |(row, published_ns): &&(Row, f64)| {
        (number(row, "dcb_ns") - published_ns).abs() <= 2.0 * number(row, "total_sigma_ns")
    };
    let share = found.iter().filter(is_covered).count() as f64 / found.len() as f64;
    let sigma_ns = median(found.iter().map(|(row, _)| number(row, "total_sigma_ns")).collect());
    println!(
        "{title}: {:.0}% of {} within twice the total sigma, whose median is {sigma_ns:.2} ns",
        100.0 * share,
        found.len()
    );
    (share, sigma_ns)
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_total_sigma_covers_the_days_with_the_igss_map() {
    for method in ["paper", "weighted"] {
        let of_igs = cases().into_iter().filter(|case| case.listed["centre"] == "IGS");
        let found: Vec<_> = of_igs
            .map(|case| {
                (
                    case.estimate(case.obs(), &format!("--method {method}")),
                    number(&case.listed, "published_ns"),
                )
            })
            .collect();
        let (share, sigma_ns) = coverage(method, &found);
        assert!(found.len() == 9 && share >= 0.8 && sigma_ns < 0.6);
    }
}

/// The five hours of a RINEX 2 day that start at `first_hour`.
fn five_hours(text: &str, first_hour: u32) -> String {
    let (header, body) = text.split_at(text.find("END OF HEADER").unwrap());
    let mut is_kept = true;
    let kept = body.split_inclusive('\n').filter(|line| {
        if line.get(18..19) == Some(".")
            && line.get(26..29) == Some("  0")
            && &line[..1] == " "
            && &line[3..4] == " "
        {
            is_kept = line[10..12]
                .trim()
                .parse()
                .map_or(is_kept, |hour: u32| (first_hour..first_hour + 5).contains(&hour));
        }
        is_kept
    });
    with_header_line(header, "TIME OF LAST OBS", None) + &kept.collect::<String>()
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_sigma_of_local_covers_five_hour_slices() {
    let (folder, mut found) = (Folder::empty(), Vec::new());
    for case in cases() {
        let (Some(text), Ok(published_ns)) = (case.rinex2(), case.listed["published_ns"].parse()) else {
            continue;
        };
        for first_hour in [0, 5, 10, 15, 19] {
            folder.write("slice", five_hours(&text, first_hour));
            // One with under four hours of data is refused.
            for row in case.run(folder.path("slice"), "--method local").rows() {
                assert!(number(&row, "hours") < 5.2);
                found.push((row, published_ns));
            }
        }
    }
    assert!(found.len() >= 55 && coverage("five hours by local", &found).0 >= 0.85);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn missing_p1_c1_biases_are_not_taken_for_two_groups() {
    let nothing = Folder::empty();
    let rows =
        run_in("days/2020-001", &format!(". --method weighted --bias {}", nothing.root().display())).rows();
    assert!(rows.iter().any(|row| row["flags"].contains("no_p1c1")));
    assert!(rows.iter().all(|row| !row["flags"].contains("two_groups")));
}
