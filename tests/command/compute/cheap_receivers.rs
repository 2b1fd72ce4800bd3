//! Receivers and converters that get something wrong: the right number, or the true cause.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::commands::calibration::{TEC, error_tecu};
use crate::simulation::observe::{self, Record};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, products};
use crate::support::*;

const WAVELENGTHS_M: [f64; 2] = [0.190_293_672_8, 0.244_210_213_4];
const METRES_PER_NS: f64 = 0.299_792_458;

fn estimate_with(change: impl Fn(f64, &mut Record)) -> Run {
    Folder::with_observations(rinex3_with(change)).estimate("--method weighted")
}

fn change_value(record: &mut Record, place: usize, change: impl Fn(f64) -> f64) {
    record.values[place] = record.values[place].map(change);
}

fn prn(record: &Record) -> u32 {
    record.satellite[1..].parse().unwrap()
}

#[test]
fn phases_that_run_on_through_lock_bits_or_drift_alike_are_kept() {
    let clean = estimate_with(|_, _| {}).quiet_row();
    let drift = |hour: f64, record: &mut Record| {
        let drift_m = 3_600.0 * hour + 500.0 * (9.0 * hour).sin();
        (0..2)
            .for_each(|band| change_value(record, 2 + band, |cycles| cycles + drift_m / WAVELENGTHS_M[band]));
    };
    for run in [estimate_with(|_, record| record.lost_lock = prn(record) > 6), estimate_with(drift)] {
        let row = run.quiet_row();
        assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.05);
        assert_near(number(&row, "n_obs") / number(&clean, "n_obs"), 1.0, 0.02);
    }
}

#[test]
fn a_large_loss_is_flagged_or_refused_with_its_cause() {
    type Fault = fn(f64, &mut Record);
    let faults: [(Fault, &str); 5] = [
        (
            |_, record| record.values[3] = record.values[2].map(|cycles| cycles * 120.0 / 154.0),
            "only repeats the other",
        ),
        (|_, record| (2..4).for_each(|place| change_value(record, place, |cycles| -cycles)), "opposite sign"),
        (|_, record| change_value(record, 3, |cycles| cycles * 1_227.6 / 1_207.14), "wavelength"),
        (
            |hour, record| change_value(record, 2, |cycles| cycles + 50.0 * (hour * 20.0 + 0.01).floor()),
            "cycle slips",
        ),
        (
            |hour, record| {
                record.lost_lock = (hour * 120.0).round() % 6.0 == 0.0;
                change_value(record, 2, |cycles| cycles + 50.0 * (hour * 20.0 + 0.01).floor());
            },
            "losses of lock",
        ),
    ];
    for (fault, cause) in faults {
        let whole = estimate_with(fault);
        whole.assert_refused(&[cause]);
        assert!(!whole.stderr.contains("all of the day's files"));
        let part = estimate_with(|hour, record| {
            if prn(record) > 10 {
                fault(hour, record);
            }
        });
        assert_near(number(&part.flagged_row("data_loss", cause), "dcb_ns"), TRUE_DCB_NS, 0.1);
    }
}

#[test]
fn noisy_codes_are_no_jump_and_a_jump_above_their_noise_still_shows() {
    for (seed, step_ns) in [(1, 0.0), (2, 0.0), (3, 0.0), (4, 0.0), (5, 10.0)] {
        let random = std::cell::RefCell::new(ChaCha8Rng::seed_from_u64(seed));
        let run = estimate_with(|hour, record| {
            (0..2).for_each(|band| {
                change_value(record, band, |m| m + 2.0 * random.borrow_mut().sample::<f64, _>(StandardNormal))
            });
            change_value(record, 1, |m| m + if hour > 12.0 { step_ns * METRES_PER_NS } else { 0.0 });
        });
        assert_eq!(run.rows()[0]["flags"].contains("bias_jump"), step_ns > 0.0, "{run:?}");
    }
}

#[test]
fn each_of_two_groups_of_satellites_gets_its_own_bias() {
    // The first are those that sent L2C on the simulated day.
    let l2c = [1, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 17, 24, 25, 26, 27, 29, 30];
    for (others, offset_ns) in [(&l2c[..], 1.3), (&[2, 3, 11, 12, 19, 24, 28, 29][..], -4.0)] {
        let folder = Folder::with_observations(rinex3_with(|_, record| {
            let offset_m = if others.contains(&prn(record)) { offset_ns * METRES_PER_NS } else { 0.0 };
            change_value(record, 1, |m| m - offset_m);
        }));
        for method in ["paper", "weighted"] {
            let row = folder
                .estimate(&format!("--method {method} --tec tec"))
                .flagged_row("two_groups", "two groups");
            assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.06);
            assert!(rms(parse_csv(&folder.read(TEC)).iter().map(error_tecu)) < 0.25);
        }
        folder.estimate("--method weighted --out dcb.csv");
        // The sums hold each group's offset in themselves.
        for (biases, flags) in [("published", "two_groups"), ("auto", "")] {
            folder
                .run(&format!("tec {OBS} --dcb dcb.csv --satellite-biases {biases} --out tec"))
                .quiet_rows();
            assert_eq!(parse_csv(&folder.read(TEC))[0]["flags"], flags);
            assert!(rms(parse_csv(&folder.read(TEC)).iter().map(error_tecu)) < 0.25);
        }
    }
}

#[test]
fn an_antenna_that_moves_is_flagged_and_only_its_hours_at_rest_are_used() {
    let mut elsewhere = Scenario::default();
    elsewhere.place.longitude_deg += 0.02;
    let folder = Folder::with_observations(rinex3(
        &[&EPOCHS[..1_800], &observe::epochs(&elsewhere)[1_800..]].concat(),
    ));
    let row =
        folder.estimate("--method weighted --tec tec").flagged_row("antenna_moved", "the antenna moved");
    assert_near(number(&row, "hours"), 14.9, 0.2);
    assert!(parse_csv(&folder.read(TEC)).iter().all(|row| row["time"].as_str() < "2020-03-10T15"));
}

#[test]
fn a_move_shows_even_if_no_place_has_half_of_the_day() {
    let at = |east_deg: f64| {
        let mut scenario = Scenario::default();
        scenario.place.longitude_deg += east_deg;
        observe::epochs(&scenario)
    };
    let (near, far) = (at(0.004), at(0.7));
    let days = [
        ([&EPOCHS[..1_440], &near[1_440..]].concat(), 12.0),
        ([&near[..900], &EPOCHS[900..1_980], &far[1_980..]].concat(), 9.0),
    ];
    for (epochs, hours) in days {
        let run = Folder::with_observations(rinex3(&epochs)).estimate("--method weighted");
        let row = run.flagged_row("antenna_moved", "the antenna moved");
        assert_near(number(&row, "hours"), hours, 0.4);
        assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.05);
    }
}

#[test]
fn fixes_that_stray_for_minutes_are_no_move() {
    let mut elsewhere = Scenario::default();
    elsewhere.place.longitude_deg += 0.004;
    let folder = Folder::with_observations(rinex3(
        &[&EPOCHS[..50], &observe::epochs(&elsewhere)[50..65], &EPOCHS[65..120]].concat(),
    ));
    folder.run(&format!("tec {OBS} --dcb -12.5 --out tec")).quiet_rows();
    assert!(folder.read(TEC).contains("T00:00:00") && folder.read(TEC).contains("T00:59:30"));
}

#[test]
fn p1_is_the_default_in_any_of_its_modes() {
    let epochs =
        changed(EPOCHS.clone(), |_, record| record.values.push(record.values[0].map(|c1_m| c1_m + 0.3)));
    for mode in ['Y', 'P'] {
        let types = format!("G    5 C1C C2{mode} L1C L2{mode} C1{mode}");
        let row = Folder::with_observations(with_header_line(
            &rinex3(&epochs),
            "SYS / # / OBS TYPES",
            Some(&types),
        ))
        .estimate("")
        .rows();
        assert_eq!([&row[0]["obs1"], &row[0]["obs2"]], [&format!("C1{mode}"), &format!("C2{mode}")]);
    }
}

#[test]
fn b1c_keeps_its_name_in_rinex_3_03_beside_b1i_or_alone() {
    let scenario = Scenario { systems: "C".into(), interval_s: 120.0, ..Scenario::default() };
    let epochs = changed(observe::epochs(&scenario), |_, record| {
        // The ionosphere delays B1C less than B1I, by this share of what lies between B1I and B3I.
        let [b1i_mhz, b3i_mhz, b1c_mhz]: [f64; 3] = [1_561.098, 1_268.52, 1_575.42];
        let share = (b1c_mhz.powi(-2) - b1i_mhz.powi(-2)) / (b3i_mhz.powi(-2) - b1i_mhz.powi(-2));
        let at_b1c = |(of_b1i, of_b3i): (f64, f64)| of_b1i + share * (of_b3i - of_b1i);
        let [c2, c6, l2, l6] = record.values[..] else { panic!() };
        let b1c = [
            c2.zip(c6).map(|codes_m| at_b1c(codes_m) + 3.0),
            l2.zip(l6).map(|(l2, l6)| at_b1c((l2 / b1i_mhz, l6 / b3i_mhz)) * b1c_mhz),
        ];
        record.values.extend(b1c);
    });
    let folder = Folder::with_products();
    folder.write("orbits.sp3", products::sp3(day(0), "C"));
    for types in ["C    6 C2I C6I L2I L6I C1X L1X", "C    6 S1X C6I D1X L6I C1X L1X"] {
        let text = with_header_line(
            &rinex::file(&scenario, &epochs, Version::Three),
            "SYS / # / OBS TYPES",
            Some(types),
        );
        folder.write(
            OBS,
            with_header_line(
                &text,
                "RINEX VERSION / TYPE",
                Some("     3.03           OBSERVATION DATA    M"),
            ),
        );
        assert_eq!(folder.estimate("--pair C:C1X-C6I --satellite-biases own").quiet_row()["obs1"], "C1X");
    }
}

#[test]
fn rinex_2_12_has_its_civil_phases_under_letters() {
    let text = rinex::file(&Scenario::default(), &EPOCHS, Version::Two);
    let text =
        with_header_line(&text, "# / TYPES OF OBSERV", Some("     6    CA    CC    LA    LC    D1    S1"));
    let row = Folder::with_observations(text).estimate("--satellite-biases own").quiet_row();
    assert_eq!([&row["obs1"], &row["obs2"], &row["hours"]], ["C1C", "C2X", "24.0"]);
}
