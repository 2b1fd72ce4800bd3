use super::positioning::Ranges;
use super::*;
use crate::formats::obs::{Epoch, ObsReader};
use crate::formats::testing::{lines, open_real};
use crate::formats::{nav, sp3};
use crate::gnss::geodesy::Site;
use crate::gnss::statistics::{median, root_mean_square};
use crate::gnss::{LIGHT_SPEED_M_S, Measurement, Observable, System};

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn broadcast_orbits_agree_with_sp3_to_a_few_metres() {
    let date = NaiveDate::from_yo_opt(2020, 177).unwrap();
    let navigation =
        nav::read(open_real("days/2020-177/ESBC00DNK_R_20201770000_01D_MN.rnx.gz"), &System::ALL).unwrap();
    assert!(navigation.damage.is_none(), "{:?}", navigation.damage);
    let broadcast = OrbitProduct::broadcast(navigation.ephemerides, date);
    let precise = OrbitProduct::precise(
        sp3::read(open_real("days/2020-177/GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz")).unwrap(),
        date,
    );
    for system in [System::Gps, System::Glonass, System::Galileo] {
        // Between the nodes of the SP3 file, so that its interpolation is tested too.
        let cases = (1..=36).flat_map(|prn| {
            (0..95).map(move |step| {
                (Satellite { system, prn }, GpsTime::start_of(date) + f64::from(900 * step + 400))
            })
        });
        let pairs: Vec<_> = cases
            .filter_map(|(satellite, time)| {
                broadcast.state(satellite, time).zip(precise.state(satellite, time))
            })
            .collect();
        let position_m =
            root_mean_square(pairs.iter().map(|(a, b)| (a.position_m - b.position_m).norm())).unwrap();
        let clock_m =
            root_mean_square(pairs.iter().map(|(a, b)| (a.clock_s - b.clock_s) * LIGHT_SPEED_M_S)).unwrap();
        println!(
            "{system}: position {position_m:.2} m, clock {clock_m:.2} m RMS over {} states",
            pairs.len()
        );
        assert!(pairs.len() > 800 && position_m < 5.0);
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn beidou_alone_positions_a_station_and_its_geostationary_ranges_fit() {
    let date = NaiveDate::from_yo_opt(2020, 177).unwrap();
    let navigation =
        nav::read(open_real("days/2020-177/ESBC00DNK_R_20201770000_01D_MN.rnx.gz"), &[System::BeiDou])
            .unwrap();
    let orbits = Orbits(vec![Arc::new(OrbitProduct::broadcast(navigation.ephemerides, date))]);
    let is_b1_or_b3 = |system, observable: Observable| {
        system == System::BeiDou
            && observable.measurement == Measurement::Code
            && [2, 6].contains(&observable.signal.band)
    };
    let mut reader = ObsReader::open(
        open_real("days/2020-177/ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz"),
        Arc::new(is_b1_or_b3),
    )
    .unwrap();
    let (mut epochs, mut epoch) = (Vec::new(), Epoch::default());
    while reader.read_epoch(&mut epoch).unwrap() {
        let (f1, f2) = (1561.098_f64.powi(2), 1268.52_f64.powi(2));
        let both =
            epoch.observations.chunk_by(|a, b| a.satellite == b.satellite).filter(|codes| codes.len() == 2);
        let ranges_m =
            both.map(|codes| (codes[0].satellite, (f1 * codes[0].value - f2 * codes[1].value) / (f1 - f2)));
        epochs.push(Ranges { time: epoch.time, ranges_m: ranges_m.collect() });
    }
    let header_m = reader.header().position_m.unwrap();
    let distance_m =
        |epochs: &[Ranges]| (positioning::locate(epochs, &orbits).unwrap().position_m - header_m).norm();
    let with_all_m = distance_m(&epochs);

    // With just five satellites none can be left out, so these fixes stand or fall with the geostationary C05.
    epochs.retain(|epoch| epoch.ranges_m.first().is_some_and(|(satellite, _)| satellite.prn == 5));
    let site = Site::new(header_m);
    for Ranges { time, ranges_m } in &mut epochs {
        let is_high = |satellite| {
            orbits
                .rough_position(satellite, *time)
                .is_some_and(|at| site.sin_elevation(&site.direction_to(&at)) > 0.2)
        };
        ranges_m.retain(|&(satellite, _)| satellite.prn == 5 || is_high(satellite));
        ranges_m.truncate(5);
    }
    let with_geostationary_m = distance_m(&epochs);
    println!(
        "BeiDou puts ESBC {with_all_m:.1} m from its header, and {with_geostationary_m:.1} m with C05 and four others"
    );
    assert!(with_all_m < 30.0 && with_geostationary_m < 30.0);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn each_newer_message_gives_the_orbit_of_the_legacy_one() {
    let date = NaiveDate::from_yo_opt(2026, 68).unwrap();
    let mut file = open_real("../more-data/satellites/BRD400DLR_S_20260680000_01D_MN.rnx.gz");
    let mut text = String::new();
    while file.advance().unwrap() {
        text += &format!("{}\n", String::from_utf8_lossy(file.line()));
    }
    let orbits_of = |system: System, messages: &[&str]| {
        let mut parts = text.split("\n>");
        let mut kept = parts.next().unwrap().to_owned();
        for record in parts
            .filter(|record| record.split_whitespace().nth(2).is_some_and(|name| messages.contains(&name)))
        {
            kept += &format!("\n>{record}");
        }
        let navigation = nav::read(lines(kept + "\n"), &[system]).unwrap();
        assert!(navigation.damage.is_none(), "{:?}", navigation.damage);
        OrbitProduct::broadcast(navigation.ephemerides, date)
    };
    use System::{BeiDou, Gps, Qzss};
    for (system, message) in
        [(Gps, "CNAV"), (Qzss, "CNAV"), (Qzss, "CNV2"), (BeiDou, "CNV1"), (BeiDou, "CNV2"), (BeiDou, "CNV3")]
    {
        let (legacy, newer) = (orbits_of(system, &["LNAV", "D1", "D2"]), orbits_of(system, &[message]));
        let mut distances_m = Vec::new();
        for satellite in (1..=63).map(|prn| Satellite { system, prn }) {
            for time in (0..48).map(|step| GpsTime::start_of(date) + f64::from(1_800 * step + 400)) {
                if let (Some(one), Some(other)) =
                    (legacy.state(satellite, time), newer.state(satellite, time))
                {
                    distances_m.push((one.position_m - other.position_m).norm());
                }
            }
        }
        let (count, usual_m) = (distances_m.len(), median(distances_m).unwrap());
        println!("{system} {message}: a median of {usual_m:.2} m from the legacy orbit, over {count} states");
        assert!(count > 100 && usual_m < 2.0);
    }
}
