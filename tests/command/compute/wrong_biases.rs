//! The check of each satellite against the rest of the sky.

use std::collections::{BTreeMap, BTreeSet};

use crate::commands::calibration::{TEC, with_real_errors, zenith_errors_tecu};
use crate::real::published::data;
use crate::simulation::disturbance::Disturbance;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

fn exchange(text: &str, one: &str, other: &str) -> String {
    text.replace(one, "###").replace(other, one).replace("###", other)
}

/// A day whose bias file has the values of two PRNs exchanged, as if their satellites had exchanged them since.
fn folder(systems: &str, disturbance: Option<Disturbance>, exchanged: Option<[&str; 2]>) -> Folder {
    let scenario = Scenario { systems: systems.into(), interval_s: 60.0, disturbance, ..Scenario::default() };
    let folder = Folder::empty();
    let epochs = with_real_errors(observe::epochs(&scenario), 1);
    folder.write("day.obs", rinex::file(&scenario, &epochs, Version::Three));
    folder.write("orbits", products::sp3(day(0), systems));
    let mut biases = products::bias_sinex_with(day(0), systems, 0.0, Some("NONE"));
    if let Some([one, other]) = exchanged {
        biases = exchange(&biases, one, other);
    }
    folder.write("biases.bia", biases);
    folder
}

fn flagged_satellites(folder: &Folder) -> Vec<String> {
    let rows = parse_csv(&folder.read(TEC));
    let flagged = rows.iter().filter(|row| row["flags"].contains("wrong_bias"));
    Vec::from_iter(BTreeSet::from_iter(flagged.map(|row| row["satellite"].clone())))
}

#[test]
fn two_gps_satellites_that_exchange_prns_are_named_and_kept_out_of_the_series() {
    let folder = folder("G", None, Some(["G01", "G02"]));
    folder.run("tec day.obs --dcb -12.5 --out tec").assert_says(0, &["G01 (", "G02 (", "(wrong_bias)"]);
    assert_eq!(flagged_satellites(&folder), ["G01", "G02"]);
    assert!(rms(zenith_errors_tecu(&folder, day(0))) < 0.6);
}

#[test]
fn two_glonass_satellites_that_exchange_prns_are_named() {
    let folder = folder("GR", None, Some(["R01", "R02"]));
    // The receiver's bias is the same on all channels.
    let offsets: Vec<String> = (1..=24).map(|slot| format!("R{slot:02}:0")).collect();
    let header = "station,date,system,obs1,obs2,dcb_ns,method,datum,satellite_offsets_ns";
    folder.write(
        "dcb.csv",
        format!("{header}\nSIMU,2020-03-09,R,C1P,C2P,-6.25,weighted,SIM,{}\n", offsets.join(" ")),
    );
    folder.run("tec day.obs --systems R --dcb dcb.csv --out tec").assert_says(0, &["(wrong_bias)"]);
    assert_eq!(flagged_satellites(&folder), ["R01", "R02"]);
}

#[test]
fn no_disturbance_of_the_ionosphere_is_taken_for_a_wrong_bias() {
    use Disturbance::*;
    for disturbance in [Storm(day(0)), Anomaly, Travelling, Bubbles] {
        let folder = folder("G", Some(disturbance), None);
        assert_eq!(folder.run("tec day.obs --dcb -12.5 --out tec").status, 0);
        assert_eq!(flagged_satellites(&folder), [""; 0], "{disturbance:?}");
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn bor1_shows_an_exchange_of_prns() {
    let (folder, day) = (Folder::empty(), data("days/2024-035"));
    let biases = std::fs::read_to_string(day.join("CAS0OPSRAP_20240350000_01D_01D_DCB.BIA")).unwrap();
    let run = |args: &str| assert_eq!(Run::of(folder.command(args).arg(&day)).status, 0);
    folder.write("biases.bia", &biases);
    folder.write("no-maps/empty", "");
    run("--bias biases.bia --systems GR --method weighted --out dcb.csv");
    // A row of format 3 has no sums, so its TEC rests on the product's biases.
    let results = first_columns(&folder.read("dcb.csv"), 43);
    let first_rays = |one: &str, other: &str| {
        folder.write("biases.bia", exchange(&biases, one, other));
        folder.write("dcb.csv", exchange(&results, one, other));
        run(&format!(
            "tec --bias biases.bia --ionex no-maps --systems {} --dcb dcb.csv --out {one}{other}",
            &one[..1]
        ));
        let rows = parse_csv(&folder.read(&format!("{one}{other}/BOR1_2024-02-04_tec.csv")));
        rows.into_iter().rev().map(|row| (row["satellite"].clone(), row)).collect::<BTreeMap<_, _>>()
    };
    let (mut found_tecu, mut missed_tecu) = (Vec::new(), Vec::new());
    for system in ["G", "R"] {
        let clean = first_rays(&format!("{system}99"), &format!("{system}99"));
        assert!(clean.values().all(|row| !row["flags"].contains("wrong_bias")));
        for pair in Vec::from_iter(clean.keys()).as_chunks::<2>().0 {
            let rays = first_rays(pair[0], pair[1]);
            for (satellite, row) in &rays {
                let error_tecu = (number(row, "stec_tecu") - number(&clean[satellite], "stec_tecu")).abs();
                if row["flags"].contains("wrong_bias") {
                    assert!(pair.contains(&satellite), "{satellite} is sound");
                    found_tecu.push(error_tecu);
                } else if error_tecu > 2.0 {
                    missed_tecu.push(error_tecu);
                }
            }
        }
    }
    found_tecu.sort_by(f64::total_cmp);
    missed_tecu.sort_by(f64::total_cmp);
    println!("Errors of over 2 TECU from exchanged PRNs. Found: {found_tecu:.1?}. Missed: {missed_tecu:.1?}");
    assert!(found_tecu.len() > missed_tecu.len() && missed_tecu.iter().all(|&tecu| tecu < 10.0));
}
