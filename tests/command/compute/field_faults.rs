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
    assert!(rays.iter().all(|row| row["obs2"] == "C2Q") && rms(rays.iter().map(error_tecu)) < 0.3);
}

/// The day with L2C in place of P(Y) where `has_l2c` holds. The receiver delays that by 5 ns more.
fn with_two_modes(has_l2c: impl Fn(f64, &str) -> bool) -> Folder {
    let text = rinex3_with(|hour, record| {
        let [c1, c2, l1, l2] = record.values[..] else { panic!() };
        record.values = match has_l2c(hour, &record.satellite) {
            true => vec![c1, None, l1, None, c2.map(|m| m + 1.5), l2.map(|cycles| cycles + 17.25)],
            false => vec![c1, c2, l1, l2, None, None],
        };
    });
    Folder::with_observations(with_header_line(
        &text,
        "SYS / # / OBS TYPES",
        Some("G    6 C1C C2W L1C L2W C2X L2X"),
    ))
}

#[test]
fn hours_and_satellites_in_another_tracking_mode_get_their_tec() {
    let ordinary = Folder::with_observations(rinex3(&EPOCHS));
    let (at_noon, by_satellite) =
        (with_two_modes(|hour, _| hour >= 12.0), with_two_modes(|_, name| name > "G24"));
    for (folder, method) in [(&at_noon, "weighted"), (&at_noon, "local"), (&by_satellite, "weighted")] {
        // This ionosphere has no plasmasphere, so `local` is some TECU out on the ordinary day too.
        let [whole, rays] = [&ordinary, folder].map(|folder| {
            folder.run(&format!("tec {OBS} --method {method} --out tec")).quiet_rows();
            parse_csv(&folder.read(TEC))
        });
        let whole_count = whole.len();
        assert!((whole_count * 99 / 100..=whole_count).contains(&rays.len()), "{method}");
        let of_l2c: Vec<&Row> = rays.iter().filter(|row| row["obs2"] == "C2X").collect();
        assert!(of_l2c.len() > whole_count / 10, "{method}");
        let excess_tecu = rms(of_l2c.into_iter().map(error_tecu)) - rms(whole.iter().map(error_tecu));
        assert!(excess_tecu < 1.0, "{method}: {excess_tecu}");
    }
    let other_half = "from 12:00:00 to 23:59:30, there is only G:C1C-C2X";
    at_noon.estimate("").assert_says(0, &[other_half, "--pair G:C1C-C2W,G:C1C-C2X"]);
    assert_eq!(
        at_noon.estimate("--method local --pair G:C1C-C2W,G:C1C-C2X").stderr.find("there is only"),
        None
    );
    at_noon.run(&format!("tec {OBS} --dcb -12.5 --out given")).assert_says(0, &[other_half, "gives no TEC"]);
}

#[test]
fn a_date_that_the_converter_guessed_is_named_as_the_cause() {
    let folder = Folder::with_products();
    for days_late in [2, 7] {
        folder.write(
            OBS,
            rinex::file(&Scenario { date: day(days_late), ..Scenario::default() }, &EPOCHS, Version::Three),
        );
        // The later day has no products at all.
        folder.add_products("", day(2));
        let epochs = format!("the epochs of {OBS} are of {}, and its name says 2020-03-10", day(days_late));
        for args in [OBS, "tec simu0700.20o --out tec"] {
            folder.run(args).assert_says(1, &["The date may be the cause", &epochs]);
        }
    }
}

#[test]
fn decimal_commas_are_named_as_the_cause_in_any_file() {
    for name in [OBS, NAV, MAP] {
        for keeps_header in [true, false] {
            let folder = Folder::with_observations(rinex3(&EPOCHS));
            folder.edit(name, |text| {
                let (kept, rest) =
                    text.split_at(if keeps_header { text.find("END OF HEADER").unwrap() } else { 0 });
                kept.to_owned() + &rest.replace('.', ",")
            });
            folder.estimate("").assert_says(1, &[name, "decimal commas", "LC_ALL=C"]);
        }
    }
}
