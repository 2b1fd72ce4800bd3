//! Faults of receivers, converters and streams that users of other software have reported.

use crate::commands::calibration::{TEC, error_tecu, zenith_errors_tecu};
use crate::real::published::data;
use crate::simulation::disturbance::Disturbance;
use crate::simulation::observe::{self, Epoch};
use crate::simulation::rinex::Version;
use crate::simulation::{Scenario, antennas, products};
use crate::support::*;

const TEC_CALL: &str = "tec simu0700.20o --dcb -12.5 --out tec";
const MILLISECOND_M: f64 = 299_792.458;

fn rays(folder: &Folder) -> Vec<Row> {
    parse_csv(&folder.read(TEC))
}

#[test]
fn whole_milliseconds_between_the_codes_are_taken_out() {
    // The code, the milliseconds, the hour from which they are there, and the satellites' names begin so.
    for (code, milliseconds, from_hour, satellites) in
        [(1, 1.0, 0.0, "G1"), (1, 2.0, 0.0, "G"), (0, -1.0, 9.0, "G07")]
    {
        let folder = Folder::with_observations(rinex3_with(|hour, record| {
            if hour >= from_hour && record.satellite.starts_with(satellites) {
                record.values[code] = record.values[code].map(|m| m + milliseconds * MILLISECOND_M);
            }
        }));
        assert_near(number(&folder.estimate("").quiet_row(), "dcb_ns"), TRUE_DCB_NS, 0.05);
        folder.run(TEC_CALL).quiet_rows();
        assert!(rms(rays(&folder).iter().map(error_tecu)) < 0.25);
    }
}

#[test]
fn impossible_tec_is_flagged_and_kept_out_of_the_series() {
    let folder = Folder::with_observations(rinex3_with(|_, record| {
        if record.satellite == "G07" {
            record.values[1] = record.values[1].map(|m| m + 2_000.0);
        }
    }));
    folder.run(TEC_CALL).assert_says(0, &["arcs of G07 have TEC that no ionosphere has"]);
    assert!(
        rays(&folder).iter().all(|row| row["flags"].contains("impossible") == (row["satellite"] == "G07"))
    );
    assert!(rms(zenith_errors_tecu(&folder, day(0))) < 0.6);
}

#[test]
fn a_few_negative_values_are_flagged_with_no_warning() {
    // The lowest true slant TEC is about 7 TECU, and this DCB takes a little more than that and its sigma.
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.run("tec simu0700.20o --dcb -15.2+-0.1 --out tec").quiet_rows();
    assert!(rays(&folder).iter().any(|row| row["flags"] == "negative"));
    folder
        .run("tec simu0700.20o --dcb -16+-0.1 --out tec")
        .assert_says(0, &["negative beyond their uncertainty"]);
}

#[test]
fn hours_at_a_faster_rate_count_no_more_than_the_rest() {
    // The map misses the anomaly of the evening, so the terms of those hours are far out.
    let scenario =
        Scenario { interval_s: 5.0, disturbance: Some(Disturbance::Anomaly), ..Scenario::default() };
    let fast = observe::epochs(&scenario);
    let folder = Folder::with_products();
    for method in ["paper", "weighted", "local"] {
        let [even_ns, mixed_ns] = [0.0..0.0, 6.0..9.0].map(|fast_hours| {
            let is_kept = |epoch: &&Epoch| {
                epoch.second % 120.0 == 0.0 || fast_hours.contains(&(epoch.second / 3_600.0))
            };
            folder.write(OBS, rinex3(&Vec::from_iter(fast.iter().filter(is_kept).cloned())));
            let row = &folder.estimate(&format!("--method {method}")).rows()[0];
            assert!(number(row, "hours") > 23.5);
            number(row, "dcb_ns")
        });
        assert_near(mixed_ns, even_ns, 0.08);
    }
}

/// The satellites that are high all through the hour around `hour`, from the highest.
fn high_satellites(hour: usize) -> Vec<String> {
    let mut records = EPOCHS[120 * hour].records.clone();
    records.sort_by(|a, b| a.values[0].unwrap().total_cmp(&b.values[0].unwrap()));
    records.into_iter().take(5).map(|record| record.satellite).collect()
}

/// The satellites whose arc changes between two times of the day.
fn cut_between(rays: &[Row], before: &str, after: &str) -> Vec<String> {
    let at = |time: &str| Vec::from_iter(rays.iter().filter(|row| row["time"].ends_with(time)));
    let (earlier, later) = (at(before), at(after));
    assert!(earlier.len() > 5);
    let is_cut = |row: &&&Row| {
        later.iter().any(|other| other["satellite"] == row["satellite"] && other["arc"] != row["arc"])
    };
    earlier.iter().filter(is_cut).map(|row| row["satellite"].clone()).collect()
}

fn slip(record: &mut observe::Record, cycles: [f64; 2]) {
    for (place, cycles) in [2, 3].into_iter().zip(cycles) {
        record.values[place] = record.values[place].map(|value| value + cycles);
    }
}

#[test]
fn a_short_gap_is_bridged_unless_there_is_a_slip_in_it() {
    let high = high_satellites(12);
    for lost_epochs in [2, 7] {
        let mut epochs = changed(EPOCHS[1_320..1_560].to_vec(), |hour, record| {
            for (satellite, cycles) in high.iter().zip([[1.0, 1.0], [1.0, 0.0], [9.0, 7.0]]) {
                if hour >= 12.0 && record.satellite == *satellite {
                    slip(record, cycles);
                }
            }
        });
        epochs.drain(120..120 + lost_epochs);
        let folder = Folder::with_observations(rinex3(&epochs));
        folder.run(TEC_CALL).quiet_rows();
        let mut slipped = high[..3].to_vec();
        slipped.sort();
        assert_eq!(cut_between(&rays(&folder), "11:59:30", "12:04:00"), slipped);
    }
}

/// Adds slant TEC to a record of GPS C1C, C2W, L1C and L2W.
fn add_tec(record: &mut observe::Record, tecu: f64) {
    for (band, frequency_hz) in [1_575.42e6_f64, 1_227.6e6].into_iter().enumerate() {
        let delay_m = 40.3e16 * tecu / frequency_hz.powi(2);
        record.values[band] = record.values[band].map(|m| m + delay_m);
        record.values[2 + band] =
            record.values[2 + band].map(|cycles| cycles - delay_m * frequency_hz / 299_792_458.0);
    }
}

/// The satellites that are cut around noon, when `change` is done to each record with the number of its epoch since 12:00:00.
fn cut_at_noon(change: impl Fn(i32, &mut observe::Record)) -> Vec<String> {
    let epochs = changed(EPOCHS[1_320..1_560].to_vec(), |hour, record| {
        change((120.0 * (hour - 12.0)).round() as i32, record)
    });
    let folder = Folder::with_observations(rinex3(&epochs));
    assert_eq!(folder.run(TEC_CALL).status, 0);
    cut_between(&rays(&folder), "11:58:00", "12:05:00")
}

/// What a flare that rises by these steps has added by an epoch.
fn risen_tecu(steps_tecu: &[f64], epoch: i32) -> f64 {
    steps_tecu.iter().take((epoch + 1).max(0) as usize).sum()
}

#[test]
fn a_flare_cuts_no_arc_but_a_slip_within_it_does() {
    let high = high_satellites(12);
    for steps_tecu in [&[0.1, 0.3, 1.2, 0.5, 0.2][..], &[1.0, 6.5, 3.0, 1.0], &[2.3]] {
        assert_eq!(cut_at_noon(|epoch, record| add_tec(record, risen_tecu(steps_tecu, epoch))), [""; 0]);
    }
    let cut = cut_at_noon(|epoch, record| {
        add_tec(record, risen_tecu(&[0.1, 0.3, 1.2, 0.5, 0.2], epoch));
        if epoch >= 2 && record.satellite == high[2] {
            slip(record, [-2.0, -2.0]);
        }
    });
    assert_eq!(cut, high[2..3]);
}

#[test]
fn slips_of_all_satellites_at_one_epoch_are_not_taken_for_a_flare() {
    for cycles in [[1.0, 1.0], [-4.0, -4.0], [1.0, 0.0], [0.0, -1.0]] {
        let cut = cut_at_noon(|epoch, record| slip(record, if epoch >= 0 { cycles } else { [0.0; 2] }));
        assert!(
            cut.len() > 6 && high_satellites(12).iter().all(|satellite| cut.contains(satellite)),
            "{cycles:?}"
        );
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn asc1_keeps_the_flare_of_2003_10_28() {
    let folder = Folder::empty();
    let mut command = folder.command("tec --station ASC1 --dcb=0 --pair C1-P2 --out tec");
    assert_eq!(Run::of(command.arg(data("../more-data/days/2003-301"))).status, 0);
    let rays = parse_csv(&folder.read("tec/ASC1_2003-10-28_tec.csv"));
    assert_eq!(cut_between(&rays, "11:00:00", "11:06:00"), [""; 0]);
    let g26 = |time: &str| {
        rays.iter().find(|row| row["satellite"] == "G26" && row["time"].ends_with(time)).unwrap()
    };
    // The change of the geometry-free phase, worked out from the file's own values.
    assert_near(number(g26("11:03:00"), "stec_tecu") - number(g26("11:02:30"), "stec_tecu"), 6.68, 0.02);
    assert!(number(g26("11:04:00"), "roti_tecu_per_min") > 1.0);
}

#[test]
fn a_bias_that_swings_is_told_and_the_sigmas_cover_it() {
    for (warmest_hour, period_hours) in [(5.0, 24.0), (13.0, 24.0), (2.0, 12.0)] {
        let folder = Folder::with_observations(rinex3_with(|hour, record| {
            let swing_ns = 2.0 * (std::f64::consts::TAU * (hour - warmest_hour) / period_hours).cos();
            record.values[1] = record.values[1].map(|m| m + 0.299_792_458 * swing_ns);
        }));
        let row = folder.estimate("--method weighted").flagged_row("bias_swing", "the bias swings by");
        assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 2.0 * number(&row, "total_sigma_ns"));
        folder.run(TEC_CALL).assert_says(0, &["(bias_swing)"]);
        for row in rays(&folder) {
            let slant_error_tecu = error_tecu(&row) * number(&row, "stec_tecu") / number(&row, "vtec_tecu");
            assert!(slant_error_tecu.abs() < 2.0 * number(&row, "sigma_tecu"), "{row:?}");
        }
    }
}

#[test]
fn satellites_that_lack_a_signal_are_named() {
    let without_p2 = |last: &str| {
        Folder::with_observations(rinex3_with(|_, record| {
            if record.satellite.as_str() <= last {
                record.values[1] = None;
            }
        }))
    };
    let (few, most) = (without_p2("G09"), without_p2("G16"));
    for args in [OBS, "tec . --dcb -12.5 --out -"] {
        few.run(args).quiet_rows();
        few.run(&format!("{args} -v")).assert_says(0, &["without both signals: G01 G02"]);
        most.run(args).assert_says(0, &["16 of 30 satellites cannot be used", "G15 and G16"]);
    }
}

#[test]
fn two_files_of_the_same_epochs_are_warned_of_only_if_their_values_differ() {
    let folder = Folder::with_products();
    folder.write("main/day.obs", rinex3(&EPOCHS));
    for first_epoch in [0, 600] {
        folder.write("spare/day.obs", rinex3(&EPOCHS[first_epoch..]));
        folder.run(".").quiet_row();
        let other = observe::epochs(&Scenario { seed: 2, ..Scenario::default() });
        folder.write("spare/day.obs", rinex3(&other[first_epoch..]));
        for args in [".", "tec . --out -"] {
            folder.run(args).assert_says(
                0,
                &[&with_native_slashes("main/day.obs and ./spare/day.obs hold different observations")],
            );
        }
    }
}

#[test]
fn a_navigation_file_of_two_satellites_is_blamed() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let whole = products::navigation(day(0), Version::Three);
    let mut is_kept = true;
    let lines = whole.split_inclusive('\n').filter(|line| {
        if line.starts_with('G') {
            is_kept = line.starts_with("G01") || line.starts_with("G02");
        }
        is_kept
    });
    folder.write(NAV, lines.collect::<String>());
    for args in [OBS, TEC_CALL] {
        folder.run(args).assert_refused(&["orbits are lacking for 28 of the 30 observed satellites"]);
    }
}

#[test]
fn antex_2_is_refused_by_name() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write(
        "new.atx2",
        with_header_line(&antennas::antex("G", 2_400, 0), "ANTEX VERSION / SYST", Some("     2.0")),
    );
    assert!(folder.estimate("--antex new.atx2").stderr.contains("it is ANTEX 2.0"));
}
