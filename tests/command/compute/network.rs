//! What `dcbest network` finds, against the truth of a simulated ionosphere that has depth.

use std::f64::consts::TAU;

use crate::simulation::disturbance::Disturbance;
use crate::simulation::network::Network;
use crate::simulation::observe::Record;
use crate::simulation::rinex::{self, Version};
use crate::simulation::world::{self, Place};
use crate::simulation::{Scenario, products};
use crate::support::*;

const METRES_PER_NS: f64 = 0.299_792_458;
const TECU_PER_NS: f64 = 2.854;
pub const RESULTS: &str = "net/dcb/results.csv";
pub const GRID: &str = "net/grid/2020-03-10_grid.csv";
pub const IONEX: &str = "net/ionex/DCB0OPSFIN_20200700000_01D_01H_GIM.INX";

pub fn path_of(number: u32) -> String {
    format!("rinex/{}0700.20o", Network::name(number).to_lowercase())
}

/// With the orbits and the satellites' biases beside the observations, and no map.
pub fn folder_of(network: &Network) -> Folder {
    let (folder, Scenario { date, systems, .. }) = (Folder::empty(), &network.scenario);
    folder.write("rinex/SIM0MGXFIN_20200700000_01D_15M_ORB.SP3", products::sp3(*date, systems));
    folder.write("rinex/SIM0MGXFIN_20200700000_01D_01D_DCB.BIA", products::bias_sinex(*date, systems));
    for number in 0..network.station_count {
        folder.write(&path_of(number), network.rinex(number));
    }
    folder
}

fn fit(folder: &Folder, more_args: &str) -> Vec<Row> {
    folder.run(&format!("network rinex --out net {more_args}")).assert_says(0, &[]);
    parse_csv(&folder.read(RESULTS))
}

fn error_ns(row: &Row) -> f64 {
    let usual_ns = world::receiver_dcb_ns(row["system"].parse().unwrap(), &row["obs1"], &row["obs2"]);
    number(row, "dcb_ns") - usual_ns - Network::more_dcb_ns(row["station"][1..].parse().unwrap())
}

#[track_caller]
fn assert_right(rows: &[Row], count: usize, most_rms_ns: f64) {
    let rms_ns = rms(rows.iter().map(error_ns));
    println!(
        "{count} rows are {rms_ns:.2} ns from the truth, with sigmas from {}",
        rows[0]["total_sigma_ns"]
    );
    assert!(rows.len() == count && rms_ns < most_rms_ns, "{rms_ns} ns in {} rows", rows.len());
    for row in rows {
        assert!(error_ns(row).abs() < 2.0 * number(row, "total_sigma_ns"), "{row:?}");
        assert!(row["method"] == "network" && !row["flags"].contains("held_out"), "{row:?}");
    }
}

/// The error of each row of the grid, with its sigma.
fn grid_errors_tecu(folder: &Folder, network: &Network) -> Vec<(f64, f64)> {
    let error = |row: &Row| {
        let [hour, minute] = [11..13, 14..16].map(|digits| row["time"][digits].parse::<f64>().unwrap());
        let (north_deg, east_deg) = (number(row, "lat_deg"), number(row, "lon_deg"));
        assert!(
            minute % 15.0 == 0.0
                && north_deg % 2.5 == 0.0
                && east_deg % 2.5 == 0.0
                && (-180.0..180.0).contains(&east_deg)
        );
        let true_tecu = network.vertical_tecu(north_deg, east_deg, 3_600.0 * hour + 60.0 * minute);
        (number(row, "vtec_tecu") - true_tecu, number(row, "sigma_tecu"))
    };
    parse_csv(&folder.read(GRID)).iter().step_by(13).map(error).collect()
}

#[track_caller]
fn assert_grid_is_right(folder: &Folder, network: &Network, most_rms_tecu: f64) {
    let errors = grid_errors_tecu(folder, network);
    let rms_tecu = rms(errors.iter().map(|(tecu, _)| tecu));
    let covered = errors.iter().filter(|(tecu, sigma_tecu)| tecu.abs() < 2.0 * sigma_tecu).count();
    println!(
        "The grid is {rms_tecu:.2} TECU from the truth, and {covered} of {} cells are within two sigmas",
        errors.len()
    );
    assert!(rms_tecu < most_rms_tecu && covered * 10 > errors.len() * 9);
}

#[test]
fn it_is_nearer_to_the_truth_than_local_and_its_rows_give_tec_and_a_report() {
    let network = Network::of(12);
    let folder = folder_of(&network);
    assert_eq!(folder.run("network rinex --out net").stderr, "");
    let rows = parse_csv(&folder.read(RESULTS));
    assert_right(&rows, 12, 0.75);
    assert!(rows.iter().all(|row| (error_ns(row) - error_ns(&rows[0])).abs() < 0.2));
    let local_ns = rms(folder.run("rinex --method local").rows().iter().map(error_ns));
    println!("local is {local_ns:.2} ns from the truth");
    assert!(local_ns > 2.0 * rms(rows.iter().map(error_ns)));
    assert!(
        folder.read(GRID).starts_with("time,lat_deg,lon_deg,vtec_tecu,sigma_tecu,roti_tecu_per_min,n_rays\n")
    );
    assert_grid_is_right(&folder, &network, 3.0);
    // No station is more than 14° from the centre, and none sees further than 15°.
    for row in parse_csv(&folder.read(GRID)) {
        assert!((number(&row, "lat_deg") + 13.0).hypot(number(&row, "lon_deg") + 52.0) < 29.0, "{row:?}");
    }

    folder.run(&format!("tec rinex --station N003 --dcb {RESULTS} --method network --out tec")).quiet_rows();
    let station = network.station(3);
    let miss_tecu = |row: &Row| {
        let [azimuth, elevation] =
            ["azimuth_deg", "elevation_deg"].map(|column| number(row, column).to_radians());
        let (north_rad, east_rad) =
            (station.place.latitude_deg.to_radians(), station.place.longitude_deg.to_radians());
        let [up, north, east] =
            [(north_rad, east_rad), (north_rad + TAU / 4.0, east_rad), (0.0, east_rad + TAU / 4.0)]
                .map(|(a, b)| world::unit_vector(a, b));
        let ray = [0, 1, 2].map(|i| {
            up[i] * elevation.sin() + (north[i] * azimuth.cos() + east[i] * azimuth.sin()) * elevation.cos()
        });
        let time: chrono::NaiveDateTime = row["time"].parse().unwrap();
        let time_s = world::gps_seconds(station.date)
            + (time - station.date.and_time(Default::default())).as_seconds_f64();
        number(row, "stec_tecu")
            - crate::simulation::thick::slant_tecu(station.place.position_m(), ray, time_s, 2.0)
    };
    let rms_tecu = rms(parse_csv(&folder.read("tec/N003_2020-03-10_tec.csv")).iter().map(miss_tecu));
    println!("Its slant TEC is {rms_tecu:.2} TECU from the truth");
    // The station's views of the satellites alone would leave 0.3 ns.
    assert!(rms_tecu < 0.3_f64.hypot(error_ns(&rows[3])) * TECU_PER_NS + 0.3);
    assert!(folder.run(&format!("report {RESULTS}")).stdout.contains("network"));
}

#[test]
fn all_systems_feed_one_ionosphere_and_each_pair_gets_its_dcb() {
    let mut network = Network::of(6);
    network.scenario.systems = "GREC".into();
    let rows = fit(&folder_of(&network), "--systems GREC --pair E:C1C-C5Q,E:C1C-C7Q");
    assert_right(&rows, 6 * 5, 0.6);
    // Whatever the level of the TEC is out by, it is so for all systems of a station.
    for of_station in rows.chunks(5) {
        let errors_ns: Vec<f64> = of_station.iter().map(error_ns).collect();
        assert!(errors_ns.iter().all(|ns| (ns - errors_ns[3]).abs() < 0.3), "{errors_ns:?}");
    }
}

#[test]
fn broadcast_biases_serve_and_so_do_none_at_all() {
    let folder = folder_of(&Network::of(8));
    let published = fit(&folder, "");
    folder.remove("rinex/SIM0MGXFIN_20200700000_01D_01D_DCB.BIA");
    let with_none = fit(&folder, "--replace");
    folder.write(
        "rinex/brdc0700.20n",
        products::navigation_with(day(0), Version::Two, products::true_group_delay_s),
    );
    for rows in [with_none, fit(&folder, "")] {
        // The datum differs, and it does so for all stations alike.
        let shifts_ns: Vec<f64> =
            rows.iter().zip(&published).map(|(row, other)| error_ns(row) - error_ns(other)).collect();
        assert!(
            shifts_ns.iter().all(|ns| (ns - shifts_ns[0]).abs() < 0.2 && ns.abs() < 0.7),
            "{shifts_ns:?}"
        );
        for (row, other) in rows.iter().zip(&published) {
            assert!(row["flags"].contains("own_biases"), "{row:?}");
            assert!(
                number(row, "shared_sum_sigma_ns") < 1.5 * number(other, "shared_sum_sigma_ns"),
                "{row:?}"
            );
        }
        assert_eq!(rows.len(), 8);
    }
}

#[test]
fn a_sick_station_is_flagged_and_bends_no_other() {
    let network = Network::of(12);
    let folder = folder_of(&network);
    folder.remove(&path_of(1));
    let without_it = fit(&folder, "");
    let step = |hour: f64, record: &mut Record| {
        record.values[1] = record.values[1].map(|p2_m| p2_m + f64::from(hour >= 12.0) * 8.0 * METRES_PER_NS)
    };
    // Codes and phases drift as if it were TEC, so nothing but the neighbours can show it.
    let drift = |hour: f64, record: &mut Record| {
        let l1_m = 3.0 * (TAU * hour / 8.0).sin();
        let changes = [l1_m, 1.646_94 * l1_m, -l1_m / 0.190_294, -1.646_94 * l1_m / 0.244_210];
        record
            .values
            .iter_mut()
            .zip(changes)
            .for_each(|(value, change)| *value = value.map(|value| value + change));
    };
    for (fault, flag) in [(step as fn(f64, &mut Record), "bias_jump"), (drift, "unlike_neighbours")] {
        folder.write(
            &path_of(1),
            rinex::file(&network.station(1), &changed(network.epochs(1), fault), Version::Three),
        );
        folder
            .run("network rinex --out net --plot figures")
            .assert_says(0, &["N001 2020-03-10", flag, "held out"]);
        let mut rows = parse_csv(&folder.read(RESULTS));
        let sick = rows.remove(1);
        assert!(sick["flags"].contains(flag) && sick["flags"].contains("held_out"), "{sick:?}");
        for (row, other) in rows.iter().zip(&without_it) {
            assert_near(number(row, "dcb_ns"), number(other, "dcb_ns"), 0.05);
            assert_eq!(row["flags"], "");
        }
        assert!(!folder.read(IONEX).contains("N001") && folder.read(IONEX).contains("N002"));
        assert!(folder.read("figures/network_2020-03-10.svg").contains("1 held out"));
    }
    let tec = format!("tec rinex --station N001 --dcb {RESULTS} --out tec");
    folder.run(&tec).assert_says(0, &["a network that this station does not fit (unlike_neighbours)"]);
}

#[test]
fn a_jump_within_a_gap_shows_against_the_neighbours() {
    let network = Network::of(10);
    let folder = folder_of(&network);
    let mut epochs = changed(network.epochs(1), |hour, record| {
        record.values[1] = record.values[1].map(|p2_m| p2_m - if hour > 12.0 { 2.4 } else { 0.0 });
    });
    epochs.retain(|epoch| !(11.5..13.0).contains(&(epoch.second / 3_600.0)));
    folder.write(&path_of(1), rinex::file(&network.station(1), &epochs, Version::Three));
    folder
        .run("network rinex --out net")
        .assert_says(0, &["N001 2020-03-10", "the bias jumps by +", "held out"]);
    let rows = parse_csv(&folder.read(RESULTS));
    assert!(rows.iter().all(|row| row["flags"].contains("bias_jump") == (row["station"] == "N001")));
}

#[test]
fn a_false_lock_on_one_pass_moves_nothing() {
    let network = Network::of(6);
    let folder = folder_of(&network);
    let before = fit(&folder, "");
    let epochs = changed(network.epochs(0), |_, record| {
        record.values[1] =
            record.values[1].map(|p2_m| p2_m + if record.satellite == "G07" { 9.0 } else { 0.0 });
    });
    folder.write(&path_of(0), rinex::file(&network.station(0), &epochs, Version::Three));
    for (row, other) in fit(&folder, "").iter().zip(&before) {
        assert_near(number(row, "dcb_ns"), number(other, "dcb_ns"), 0.1);
    }
}

#[test]
fn it_works_across_the_date_line_and_around_the_pole() {
    for (latitude_deg, longitude_deg) in [(-25.0, 179.0), (80.0, 20.0)] {
        let mut network = Network::of(10);
        network.scenario.place = Place { latitude_deg, longitude_deg };
        let folder = folder_of(&network);
        assert_right(&fit(&folder, "--plot figures"), 10, 0.5);
        assert_grid_is_right(&folder, &network, 2.0);
        let row = folder.run(&format!("{} --ionex {IONEX} --method weighted", path_of(0))).quiet_row();
        assert_near(error_ns(&row), 0.0, 0.7);
    }
}

#[test]
fn a_part_of_a_day_a_few_stations_or_a_huddle_get_a_larger_sigma() {
    let sigma_of = |network: Network, most_rms_ns| {
        let folder = folder_of(&network);
        let rows = fit(&folder, "--plot figures");
        assert_right(&rows, network.station_count as usize, most_rms_ns);
        (number(&rows[0], "total_sigma_ns"), folder)
    };
    let usual_ns = sigma_of(Network::of(12), 0.75).0;
    assert!(sigma_of(Network::of(4), 1.0).0 > 1.2 * usual_ns);
    assert!(sigma_of(Network { radius_deg: 0.1, ..Network::of(12) }, 2.0).0 > 1.5 * usual_ns);
    // That is too short for `local`.
    let mut morning = Network::of(12);
    morning.scenario.hours = 3.0;
    let (sigma_ns, folder) = sigma_of(morning, 1.0);
    assert!(sigma_ns > 2.0 * usual_ns);
    assert!(parse_csv(&folder.read(GRID)).iter().all(|row| row["time"].as_str() <= "2020-03-10T03:00:00"));
    assert_eq!(folder.read(IONEX).matches("START OF TEC MAP").count(), 4);
}

#[test]
fn roti_shows_plasma_bubbles_at_night_and_they_make_no_station_sick() {
    let mut network = Network::of(6);
    network.scenario =
        Scenario { interval_s: 60.0, disturbance: Some(Disturbance::BrazilianBubbles), ..network.scenario };
    let folder = folder_of(&network);
    assert_right(&fit(&folder, ""), 6, 1.0);
    let grid = parse_csv(&folder.read(GRID));
    let largest = |hour: &str| {
        let of_hour =
            grid.iter().filter(|row| &row["time"][11..13] == hour && !row["roti_tecu_per_min"].is_empty());
        of_hour.map(|row| number(row, "roti_tecu_per_min")).reduce(f64::max).unwrap()
    };
    assert!(largest("01") > 0.5 && largest("15") < 0.1, "{} {}", largest("01"), largest("15"));
    assert!(grid.iter().all(|row| row["n_rays"] != "0" || row["roti_tecu_per_min"].is_empty()));
}

#[test]
fn its_ionex_file_calibrates_another_station_and_is_never_a_reference() {
    let network = Network::of(13);
    let folder = folder_of(&network);
    folder.remove(&path_of(2));
    // A centre's letters do not make it that centre's.
    fit(&folder, "--agency cas");
    assert_eq!(folder.names_in("net/ionex"), ["CAS0OPSFIN_20200700000_01D_01H_GIM.INX"]);
    let text = folder.read("net/ionex/CAS0OPSFIN_20200700000_01D_01H_GIM.INX");
    assert!(text.lines().all(|line| line.len() <= 80) && text.matches("START OF RMS MAP").count() == 25);
    assert_eq!((text.matches("PRN / BIAS").count(), text.matches("STATION / BIAS").count()), (30, 12));

    folder.write("other/new.20o", network.rinex(2));
    folder.write("other/member.20o", network.rinex(0));
    for method in ["paper", "weighted"] {
        let args = format!("other --ionex net/ionex --nav rinex --method {method}");
        for row in folder.run(&args).quiet_rows() {
            assert_near(error_ns(&row), 0.0, 1.0);
            assert_eq!(
                [&row["reference_ns"], &row["map_centre"], &row["datum"], &row["flags"]],
                ["", "dcbest", "dcbest", ""]
            );
        }
    }
}
