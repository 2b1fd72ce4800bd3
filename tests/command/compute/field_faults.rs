//! Files as they come from the field: wrong labels, changes of mode, and products that are not what they seem.

use crate::commands::calibration::{TEC, error_tecu};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

#[test]
fn a_model_in_ionex_form_is_never_taken_for_a_map() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let clean = folder.estimate("").quiet_row();
    let of_code = map_by("AIUB", day(0));
    let line = |content: &str, label: &str| crate::simulation::labelled(content, label);
    let titled = of_code.replacen(
        '\n',
        &format!("\n{}", line("BROADCAST IONOSPHERE MODEL FOR DAY 070", "COMMENT")),
        1,
    );
    let typed =
        with_header_line(&of_code, "IONEX VERSION / TYPE", Some(&format!("{:20}{:20}IRI", "     1.0", "I")));
    let (start, maps) = (
        &of_code[..of_code.find("START OF AUX DATA").unwrap()],
        of_code.split_once("END OF HEADER").unwrap().1,
    );
    let start = with_header_line(&start[..=start.rfind('\n').unwrap()], "MAPPING FUNCTION", Some("  NONE"));
    let blank = start + &line("", "OBSERVABLES USED") + line("", "END OF HEADER").trim_end() + maps;
    for model in [titled, typed, blank] {
        folder.write("models/CKMG0700.20I", model);
        assert_eq!(folder.estimate(&format!("--ionex models {MAP}")).quiet_row(), clean);
        folder.estimate("--ionex models").assert_refused(&[
            "CKMG0700.20I",
            "a model of the ionosphere",
            "--method local",
        ]);
    }
    folder.run(&format!("tec {OBS} --ionex models --out tec")).assert_says(0, &["a model of the ionosphere"]);
    assert_eq!(parse_csv(&folder.read(TEC))[0]["method"], "local");
}

#[test]
fn a_signal_under_another_band_is_flagged_with_its_true_band() {
    // The simulated Galileo has E1, E5a and E5b. Here E5a is written in E5b's columns, with its phase in E5b's cycles.
    let scenario = Scenario { systems: "GE".into(), ..Scenario::default() };
    let epochs = changed(observe::epochs(&scenario), |_, record| {
        if let [_, e5a_m, e5b_m, _, e5a_cycles, e5b_cycles] = &mut record.values[..] {
            (*e5b_m, *e5b_cycles) =
                (e5a_m.take(), e5a_cycles.take().map(|cycles| cycles * 1_207.14 / 1_176.45));
        }
    });
    let folder = Folder::with_observations(rinex::file(&scenario, &epochs, Version::Three));
    folder.write("SIM0MGXFIN_20200700000_01D_15M_ORB.SP3", products::sp3(day(0), "GE"));
    let phrases = ["E:C1C-C7Q", "factor of 1.13", "as if C7Q were of band 5 (wrong_band)"];
    let run = folder.estimate("--systems GE --method local");
    run.assert_says(0, &phrases);
    assert!(run.rows().iter().all(|row| row["flags"].contains("wrong_band") == (row["system"] == "E")));
    folder.run(&format!("tec {OBS} --systems GE --out tec")).assert_says(0, &phrases);
    let rays = parse_csv(&folder.read(TEC));
    assert!(rays.iter().all(|row| row["flags"].contains("wrong_band") == row["satellite"].starts_with('E')));
}

#[test]
fn a_mode_that_rinex_does_not_have_still_makes_a_pair() {
    let text = rinex3(&EPOCHS).replacen("C2W", "C2Q", 1).replacen("L2W", "L2Q", 1);
    let folder = Folder::with_observations(text);
    folder.run(&format!("tec {OBS} --satellite-biases own --out tec")).assert_says(0, &[]);
    let rays = parse_csv(&folder.read(TEC));
    assert!(rays.iter().all(|row| row["signal2"] == "C2Q") && rms(rays.iter().map(error_tecu)) < 0.3);
}
