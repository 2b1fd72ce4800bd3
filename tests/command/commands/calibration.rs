//! `dcbest tec` against the simulation's truth: its rows, its midnights, and what it does again.

use std::collections::HashMap;

use chrono::{NaiveDate, NaiveDateTime, Timelike};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::compute::sums::true_sums_ns;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products, world};
use crate::support::*;

const METRES_PER_NS: f64 = 0.299_792_458;
pub const TEC: &str = "tec/SIMU_2020-03-10_tec.csv";
const CALL: &str = "tec obs --ionex products --nav products --bias products --out tec";

fn time(row: &Row) -> NaiveDateTime {
    row["time"].parse().unwrap()
}

fn true_tecu(row: &Row, latitude_deg: f64, longitude_deg: f64) -> f64 {
    let time_s = world::gps_seconds(time(row).date()) + f64::from(time(row).num_seconds_from_midnight());
    world::vertical_tecu(latitude_deg, longitude_deg, time_s)
}

/// Of a ray's vertical TEC.
pub fn error_tecu(row: &Row) -> f64 {
    number(row, "vtec_tecu") - true_tecu(row, number(row, "ipp_lat_deg"), number(row, "ipp_lon_deg"))
}

/// Of each value of a day's zenith series.
pub fn zenith_errors_tecu(folder: &Folder, date: NaiveDate) -> Vec<f64> {
    let series = parse_csv(&folder.read(&format!("tec/zenith/SIMU_{date}_vtec.csv")));
    let above = |row: &Row| true_tecu(row, world::STATION_LATITUDE_DEG, world::STATION_LONGITUDE_DEG);
    series.iter().map(|row| number(row, "vtec_tecu") - above(row)).collect()
}

/// Multipath of 0.25 m at the zenith that lasts for some minutes, and satellite biases that are 0.15 ns from the published.
pub fn with_real_errors(epochs: Vec<observe::Epoch>, seed: u64) -> Vec<observe::Epoch> {
    with_errors(epochs, 0.15, seed)
}

/// The same with satellite biases that are `bias_sigma_ns` from the published.
pub fn with_errors(epochs: Vec<observe::Epoch>, bias_sigma_ns: f64, seed: u64) -> Vec<observe::Epoch> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut normal = move || random.sample::<f64, _>(StandardNormal);
    let mut errors_m: HashMap<String, (f64, f64)> = HashMap::new();
    let mut epochs = epochs;
    for record in epochs.iter_mut().flat_map(|epoch| &mut epoch.records) {
        let (bias_m, multipath_m) = errors_m
            .entry(record.satellite.clone())
            .or_insert_with(|| (bias_sigma_ns * METRES_PER_NS * normal(), 0.0));
        *multipath_m = 0.8 * *multipath_m + 0.6 * 0.25 * normal();
        record.values[1] = record.values[1].map(|p2_m| p2_m + *bias_m + *multipath_m);
    }
    epochs
}

/// Days at 60 s, each file with phases of its own unless they `run_on`.
fn days(count: u64, run_on: bool) -> Folder {
    let (folder, whole) =
        (Folder::empty(), Scenario { hours: 24.0 * count as f64, interval_s: 60.0, ..Scenario::default() });
    let epochs = with_real_errors(observe::epochs(&whole), 1);
    for (number, of_day) in (0..).zip(epochs.chunks(1_440)) {
        let of_day = changed(of_day.to_vec(), |_, record| {
            record.values[2] =
                record.values[2].map(|cycles| cycles + if run_on { 0.0 } else { 77.0 * number as f64 });
        });
        folder.write(&format!("obs/simu0{}0.20o", 70 + number), rinex::file(&whole, &of_day, Version::Three));
        folder.add_products("products/", day(number));
    }
    folder
}

/// What each satellite's error changes by from one file's last epoch to the next's first.
fn midnight_steps_tecu(folder: &Folder) -> Vec<f64> {
    let rows: Vec<Row> = folder
        .names_in("tec")
        .iter()
        .flat_map(|name| parse_csv(&folder.read(&format!("tec/{name}"))))
        .collect();
    let slant_error = |row: &Row| error_tecu(row) * number(row, "stec_tecu") / number(row, "vtec_tecu");
    let lasts: Vec<&Row> = rows.iter().filter(|row| row["time"].ends_with("23:59:00")).collect();
    let step = |first: &Row| {
        let last = lasts.iter().find(|last| {
            last["satellite"] == first["satellite"] && (time(first) - time(last)).num_seconds() == 60
        })?;
        // A satellite that has just risen has too few rates.
        assert!(!first["roti_tecu_per_min"].is_empty() || number(first, "elevation_deg") < 13.0, "{first:?}");
        Some(slant_error(first) - slant_error(last))
    };
    rows.iter().filter(|row| row["time"].ends_with("00:00:00")).filter_map(step).collect()
}

#[test]
fn about_95_percent_of_rows_lie_within_two_sigma_and_the_series_follows_the_truth() {
    let (folder, mut ratios, mut misses_tecu) = (Folder::with_products(), Vec::new(), Vec::new());
    // The normal distribution's quantiles of 1/12, 3/12 and so on, as the error of the DCB.
    for (seed, quantile) in (1..).zip([-1.383, -0.674, -0.210, 0.210, 0.674, 1.383]) {
        let scenario = Scenario { seed, interval_s: 60.0, ..Scenario::default() };
        folder.write(
            OBS,
            rinex::file(&scenario, &with_real_errors(observe::epochs(&scenario), seed), Version::Three),
        );
        folder.run(&format!("tec {OBS} --dcb {}+-0.1 --out tec", TRUE_DCB_NS + 0.1 * quantile)).quiet_rows();
        let in_sigmas = |row: &Row| {
            error_tecu(row) * number(row, "stec_tecu") / number(row, "vtec_tecu") / number(row, "sigma_tecu")
        };
        ratios.extend(parse_csv(&folder.read(TEC)).iter().map(in_sigmas));
        let series = parse_csv(&folder.read("tec/zenith/SIMU_2020-03-10_vtec.csv"));
        assert_eq!(series.len(), 288);
        // The station's geocentric latitude.
        misses_tecu.extend(
            series
                .iter()
                .map(|row| number(row, "vtec_tecu") - true_tecu(row, -14.9, world::STATION_LONGITUDE_DEG)),
        );
    }
    let share = ratios.iter().filter(|ratio| ratio.abs() <= 2.0).count() as f64 / ratios.len() as f64;
    let miss_tecu = rms(misses_tecu);
    println!(
        "{:.1}% of {} rows within 2 sigma; the series misses by {miss_tecu:.2} TECU RMS",
        100.0 * share,
        ratios.len()
    );
    assert_near(share, 0.95, 0.025);
    assert!(miss_tecu < 0.6);
}

#[test]
fn a_pass_has_one_level_through_midnight_however_the_work_is_shared() {
    for run_on in [true, false] {
        let folder = days(6, run_on);
        folder.run(&format!("{CALL} --dcb -12.5 --jobs 2")).quiet_rows();
        let steps_tecu = midnight_steps_tecu(&folder);
        assert!(steps_tecu.len() > 30 && rms(steps_tecu) < 0.1);
        folder.run(&format!("{CALL}1 --dcb -12.5 --from 2020-03-13 --to 2020-03-13")).quiet_rows();
        assert_eq!(folder.names_in("tec1"), ["SIMU_2020-03-13_tec.csv"]);
        assert!(folder.read("tec1/SIMU_2020-03-13_tec.csv") == folder.read("tec/SIMU_2020-03-13_tec.csv"));
    }
}

#[test]
fn only_what_has_changed_is_done_again() {
    let folder = days(4, true);
    let run = |more: &str, tally: &str| {
        folder.run(&format!("{CALL} -v --plot plots {more}")).assert_says(0, &[tally])
    };
    let last = folder.read("obs/simu0730.20o");
    folder.remove("obs/simu0730.20o");
    run("--dcb -12.5", "3 calibrated, 0 up to date");
    run("--dcb -12.5", "0 calibrated, 3 up to date");
    folder.write("obs/simu0730.20o", last);
    run("--dcb -12.5", "2 calibrated, 2 up to date");
    assert!(rms(midnight_steps_tecu(&folder)) < 0.1);
    let whole = folder.read(TEC);
    folder.write(TEC, &whole[..9_000]);
    run("--dcb -12.5", "1 calibrated, 3 up to date");
    assert!(folder.read(TEC) == whole && folder.read("plots/SIMU.svg").contains("2020-03-10 to 2020-03-13"));
    run("--dcb -12.4", "4 calibrated");
    run("--dcb -12.4 --height 350", "4 calibrated");
    assert_eq!(parse_csv(&folder.read(TEC))[0]["shell_km"], "350");
}

#[test]
fn hours_with_only_a_navigation_file_add_up_to_a_day() {
    let folder = Folder::empty();
    folder.write(NAV, products::navigation_with(day(0), Version::Two, products::true_group_delay_s));
    folder.write(BIAS, products::p1_c1(day(0)));
    for (hour, letter) in [(12, 'm'), (13, 'n'), (12, 'm')] {
        folder.write(&format!("simu070{letter}.20o"), rinex3(&EPOCHS[120 * hour..120 * (hour + 1)]));
        let mean_ns =
            world::satellites("G").iter().map(|one| one.delay_ns("C1W") - one.delay_ns("C2W")).sum::<f64>()
                / 30.0;
        folder
            .run(&format!("tec simu070{letter}.20o --dcb {} --out tec", TRUE_DCB_NS + mean_ns))
            .quiet_rows();
    }
    let rows = parse_csv(&folder.read(TEC));
    assert_eq!([&rows[0]["time"][11..], &rows[rows.len() - 1]["time"][11..]], ["12:00:00", "13:59:30"]);
    assert!(rows.iter().all(|row| row["flags"] == "broadcast_biases" && row["map_vtec_tecu"].is_empty()));
    assert!(rms(rows.iter().map(error_tecu)) < 0.3);

    folder.write("simu070o.20o", rinex3(&EPOCHS[1_680..1_800]));
    let run = |more: &str| folder.run(&format!("tec simu070m.20o simu070o.20o --out tec --dcb {more}"));
    let count_at_13_h = || folder.read(TEC).matches("T13:").count();
    let count = count_at_13_h();
    run("-12.5").quiet_rows();
    assert_eq!(count_at_13_h(), count);
    run("-12.5 --height 350").assert_says(0, &["450 km, beside the new ones at 350 km"]);
    folder.edit(TEC, |text| text[..text.find("SIMU,2020-03-10T13:30").unwrap()].into());
    run("-12.5").assert_says(0, &["was cut", "Run those again"]);
}

#[test]
fn an_hour_that_runs_through_midnight_keeps_both_halves() {
    let (folder, scenario) =
        (Folder::with_products(), Scenario { hours: 24.5, interval_s: 60.0, ..Scenario::default() });
    folder.add_products("", day(1));
    folder.write("hour.obs", rinex::file(&scenario, &observe::epochs(&scenario)[1_410..], Version::Three));
    assert_eq!(folder.run("tec hour.obs --dcb -12.5 --out tec").status, 0);
    assert!(midnight_steps_tecu(&folder).len() > 5);
}

#[test]
fn a_named_file_of_a_nearby_day_serves_without_a_prn_that_changed_satellite() {
    // G18 passed from SVN 34 to SVN 75 on 2020-03-13.
    let (folder, date) = (Folder::empty(), day(5));
    folder.write("day.obs", station_day("SIMU", 0.0, 0, date, 24.0));
    folder.write("day.nav", products::navigation_with(date, Version::Two, products::true_group_delay_s));
    folder.write("near.bia", products::bias_sinex(day(0), "G"));
    folder.write("far.bia", products::bias_sinex(date - chrono::Days::new(32), "G"));
    let rows = || parse_csv(&folder.read("tec/SIMU_2020-03-15_tec.csv"));
    folder
        .run("tec day.obs --bias far.bia --dcb -12.5 --out tec")
        .assert_says(0, &["far.bia", "over 31 days away"]);
    assert!(rows().iter().all(|row| row["flags"].contains("broadcast_biases")));
    folder
        .run("tec day.obs --bias near.bia --dcb -12.5 --out tec")
        .assert_says(0, &["G18 changed satellite"]);
    assert!(rows().iter().all(|row| row["flags"] == "old_biases" && row["satellite"] != "G18"));
    assert!(rms(rows().iter().map(error_tecu)) < 0.4);
}

#[test]
fn observations_and_products_are_downloaded_once_and_in_place_of_a_cut_copy() {
    let (server, folder) = crate::inputs::downloads::setting();
    let path = "/rbmc/dados_RINEX3/2020/070/SIMU00BRA_R_20200700000_01D_15S_MO.crx.gz";
    server.answer(path, [crate::server::Answer::File(packed_day("SIMU", day(0)))]);
    let args = "tec --download --station SIMU --from 2020-03-10 --to 2020-03-10 --dcb -12.5 --out tec";
    folder.write(&format!("cache{path}"), &packed_day("SIMU", day(0))[..20_000]);
    Run::of(&mut server.command(&folder, args)).quiet_rows();
    let rows = parse_csv(&folder.read(TEC));
    assert!(rows.iter().all(|row| row["flags"].is_empty()) && rms(rows.iter().map(error_tecu)) < 0.4);
    assert!(rows[rows.len() - 1]["time"].contains("T23:"));
    server.take_requests();
    Run::of(&mut server.command(&folder, &format!("{args} -v"))).quiet_rows();
    assert!(server.take_requests().is_empty());
}

#[test]
fn a_partial_day_is_written_again_when_its_published_biases_come_out() {
    let (server, folder) = (crate::server::Server::start(), Folder::empty());
    let date = chrono::Utc::now().date_naive() - chrono::Days::new(3);
    folder.write("day.obs", station_day("SIMU", 0.0, 0, date, 6.0));
    folder.write("day.nav", products::navigation_with(date, Version::Three, products::true_group_delay_s));
    let has_broadcast_biases = || {
        let run = Run::of(&mut server.command(&folder, "tec day.obs --download --dcb -12.5 --out tec"));
        assert_eq!(run.status, 0, "{run:?}");
        folder.read(&format!("tec/SIMU_{date}_tec.csv")).contains("broadcast_biases")
    };
    assert!(has_broadcast_biases());
    let path = date.format("/cas/%Y/CAS0OPSRAP_%Y%j0000_01D_01D_DCB.BIA.gz").to_string();
    let biases = products::bias_sinex_with(date, "G", 0.0, Some("NONE"));
    server.answer(&path, [crate::server::Answer::File(crate::simulation::compress::gzip(biases))]);
    assert!(!has_broadcast_biases());
}

#[test]
fn namesakes_each_get_their_own_dcb_and_file() {
    let folder = Folder::with_products();
    folder.write("a/obs", station_day("SIMU", 0.0, 0, day(0), 24.0));
    folder.write("b/obs", station_day("SIMU", 3.0, 7, day(0), 24.0));
    folder.run(". --method weighted --out dcb.csv").quiet_rows();
    for tally in ["2 calibrated", "0 calibrated, 2 up to date"] {
        folder.run("tec . --dcb dcb.csv --out tec --plot plots -v").assert_says(0, &[tally]);
    }
    assert_eq!([folder.names_in("tec").len(), folder.names_in("plots").len()], [2, 2]);
    for name in folder.names_in("tec") {
        assert!(rms(parse_csv(&folder.read(&format!("tec/{name}"))).iter().map(error_tecu)) < 0.4);
    }
}

#[test]
fn a_step_of_the_dcb_at_midnight_is_flagged_and_not_spread_over_the_good_day() {
    let (folder, scenario) =
        (Folder::with_products(), Scenario { hours: 27.0, interval_s: 60.0, ..Scenario::default() });
    folder.add_products("", day(1));
    let epochs = changed(observe::epochs(&scenario), |hour, record| {
        record.values[1] =
            record.values[1].map(|p2_m| p2_m + if hour >= 24.0 { 2.5 * METRES_PER_NS } else { 0.0 });
    });
    folder.write("two.obs", rinex::file(&scenario, &epochs[1_260..], Version::Three));
    folder.run("tec two.obs --dcb -12.5 --out tec").assert_says(0, &["all GPS satellites steps by +7."]);
    let rows = parse_csv(&folder.read(TEC));
    assert!(rms(rows.iter().map(error_tecu)) < 0.3 && rows[rows.len() - 1]["flags"].contains("bias_jump"));
}

#[test]
fn an_arc_on_a_false_peak_of_the_code_is_marked_and_kept_out_of_the_series() {
    let high = |epoch: &observe::Epoch| {
        let range_m = |record: &&observe::Record| record.values[0].unwrap_or(f64::MAX);
        epoch.records.iter().min_by(|a, b| range_m(a).total_cmp(&range_m(b))).unwrap().satellite.clone()
    };
    let satellite = high(&EPOCHS[120]);
    let folder = Folder::with_observations(rinex3(&changed(EPOCHS[..240].to_vec(), |hour, record| {
        let is_false = record.satellite == satellite && hour >= 1.0;
        record.values[1] = record.values[1].map(|p2_m| p2_m + if is_false { 12.0 } else { 0.0 });
    })));
    folder.run(&format!("tec {OBS} --dcb -12.5 --out tec")).assert_says(0, &["(rejected)"]);
    for row in parse_csv(&folder.read(TEC)) {
        let is_false = row["satellite"] == satellite && time(&row).hour() >= 1;
        assert_eq!(row["flags"], if is_false { "rejected" } else { "" });
    }
    let series = parse_csv(&folder.read("tec/zenith/SIMU_2020-03-10_vtec.csv"));
    assert!(
        rms(series
            .iter()
            .map(|row| number(row, "vtec_tecu") - true_tecu(row, -14.9, world::STATION_LONGITUDE_DEG)))
            < 1.0
    );
}

#[test]
fn a_few_minutes_give_tec_with_a_wider_sigma() {
    let folder = Folder::with_products();
    let sigmas_tecu = [4, 10, 120].map(|count| {
        folder.write(OBS, rinex3(&EPOCHS[..count]));
        assert_eq!(folder.run(&format!("tec {OBS} --dcb -12.5+-0 --out tec")).status, 0);
        let rows = parse_csv(&folder.read(TEC));
        assert!(
            rows.len() > 5 * count
                && rows.iter().all(|row| error_tecu(row).abs() < 3.0 * number(row, "sigma_tecu"))
        );
        number(&rows[0], "sigma_tecu")
    });
    assert!(sigmas_tecu.is_sorted_by(|shorter, longer| shorter > longer));
}

#[test]
fn bias_ns_undoes_the_calibration_and_pass_start_follows_a_pass_through_midnight() {
    let folder = days(2, true);
    folder.run(&format!("{CALL} --dcb -12.5")).quiet_rows();
    let [first, second] =
        [0, 1].map(|number| parse_csv(&folder.read(&format!("tec/SIMU_{}_tec.csv", day(number)))));
    let sums_ns = true_sums_ns();
    for row in &first {
        assert_near(number(row, "bias_ns"), sums_ns[&row["satellite"]], 0.003);
    }
    let mut starts: HashMap<(&str, &str), &str> = HashMap::new();
    for row in first.iter().chain(&second) {
        let start = starts.entry((&row["satellite"], &row["pass_start"])).or_insert(&row["time"]);
        assert_eq!(*start, row["pass_start"]);
    }
    let at_midnight: Vec<&Row> = second.iter().filter(|row| row["time"] == "2020-03-11T00:00:00").collect();
    assert!(
        at_midnight.len() > 6 && at_midnight.iter().all(|row| row["pass_start"].starts_with("2020-03-10T"))
    );
}
