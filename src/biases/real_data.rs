//! Broadcast biases and the built-in offsets against published ones.

use std::collections::BTreeMap;

use super::*;
use crate::formats::bias::{Biases, sinex};
use crate::formats::testing::open_real;
use crate::formats::{antex, nav};
use crate::gnss::statistics::{median, robust_sigma};
use crate::gnss::{Centre, Pair, SatelliteNs, System};
use crate::measure::CodeHistory;
use crate::orbit::OrbitProduct;

fn values_ns(biases: &Biases, pair: Pair, date: chrono::NaiveDate) -> SatelliteNs {
    let product = BiasProduct::new(BiasSource::Map, &Centre::Unknown, biases);
    BiasProducts::new(vec![product], Antennas::default())
        .chain(pair, CodeHistory::default())
        .unwrap()
        .at_noon(date)
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn broadcast_biases_agree_with_cas() {
    let date = "2024-01-10".parse().unwrap();
    let cas =
        sinex::read(open_real("days/2024-010/CAS0OPSRAP_20240100000_01D_01D_DCB.BIA.gz"), date).unwrap();
    for (pair, limit_ns) in
        [("G:C1W-C2W", 0.5), ("E:C1C-C5Q", 0.5), ("E:C1C-C7Q", 0.5), ("C:C2I-C6I", 0.9), ("C:C2I-C7I", 0.9)]
    {
        let pair: Pair = pair.parse().unwrap();
        let records =
            nav::read(open_real("days/2024-010/BRDC00IGS_R_20240100000_01D_MN.rnx.gz"), &[pair.system])
                .unwrap();
        let orbits = OrbitProduct::broadcast(records.ephemerides, date);
        let satellites = broadcast::biases(
            &Vec::from_iter(orbits.as_broadcast().unwrap().group_delays_s(pair.system)),
            date,
        );
        let ours_ns = values_ns(&Biases { satellites, ..Biases::default() }, pair, date);
        let mut by_generation: BTreeMap<bool, Vec<f64>> = BTreeMap::new();
        for (satellite, published_ns) in values_ns(&cas, pair, date) {
            by_generation
                .entry(satellite.is_beidou_2())
                .or_default()
                .push(ours_ns[&satellite] - published_ns);
        }
        for (is_beidou_2, differences_ns) in by_generation {
            let centre_ns = median(differences_ns.iter().copied()).unwrap();
            let scatter_ns = robust_sigma(differences_ns.iter().map(|ns| ns - centre_ns)).unwrap();
            println!(
                "{pair}{}: broadcast less CAS is {centre_ns:+.2} ± {scatter_ns:.2} ns",
                if is_beidou_2 { ", BeiDou-2" } else { "" }
            );
            assert!(differences_ns.len() >= 15 && scatter_ns < limit_ns);
            assert!(centre_ns.abs() < 0.2 || (pair.system == System::BeiDou && pair.second.band == 6));
        }
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_built_in_table_is_the_igss_file() {
    let file = antex::read(open_real("../more-data/antennas/igs20_pasa_scoa_gps.atx.gz")).unwrap();
    assert!(file.damage.is_none() && file.released == gps_satellites::RELEASED);
    let mut count = 0;
    for antenna in file
        .satellites
        .iter()
        .filter(|antenna| antenna.until.is_none_or(|until| until.date().to_string().as_str() > "1994"))
    {
        let day = antenna.from.date();
        assert_eq!(gps_satellites::svn(antenna.satellite.prn, day), Some(antenna.svn));
        let built_in_m = gps_satellites::up_m(antenna.svn).unwrap();
        for ((_, up_m), (_, table_m)) in antenna.up_m.iter().zip(&built_in_m) {
            assert!((antenna.up_m[0].1 - up_m - (built_in_m[0].1 - table_m)).abs() < 1e-9, "{antenna:?}");
        }
        count += 1;
    }
    assert!(count > 100);
}

/// No station of the real data tracks C40, so each satellite gets one ray of no delay, at 45°.
#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn with_the_offsets_cas1_gives_c25_and_c40_the_tec_that_cas0_does() {
    let (date, pair) = ("2024-02-04".parse().unwrap(), "C:C2I-C6I".parse::<Pair>().unwrap());
    let antex = antex::read(open_real("../more-data/antennas/igs20-small.atx.gz")).unwrap();
    let (start, ns_per_tecu) =
        (GpsTime::start_of(date), Pair::ns_per_tecu(pair.frequencies_hz(None).unwrap()));
    let c25_less_c40_tecu = |path: &str, antex| {
        let biases = sinex::read(open_real(path), date).unwrap();
        let products = BiasProducts::new(
            vec![BiasProduct::new(BiasSource::File(0), &Centre::Cas, &biases)],
            Antennas { date, antex },
        );
        let received = Conventions::find(&products, || None)
            .as_received(&products, products.chain(pair, CodeHistory::default()).unwrap());
        let measured = [(25, 27_906.0), (40, 42_164.0)].map(|(prn, radius_km)| {
            let (satellite, radius_ratio) = (Satellite { system: System::BeiDou, prn }, 6_371.0 / radius_km);
            let samples = vec![Sample { time: start, sin_elevation: 0.707, ..Sample::default() }];
            let arc = LevelledArc {
                satellite,
                ns_per_tecu,
                radius_ratio,
                phase_run: 0,
                level_ns: None,
                end_phases_ns: [0.0; 2],
                samples,
            };
            SatelliteArcs { satellite, arcs: vec![arc], counts: Counts::default() }
        });
        let arcs = remove(measured, Some(&received), start).arcs;
        (arcs[1].samples[0].levelled_ns - arcs[0].samples[0].levelled_ns) / ns_per_tecu
    };
    let by_cas0_tecu = c25_less_c40_tecu("days/2024-035/CAS0OPSRAP_20240350000_01D_01D_DCB.BIA", None);
    let [with_tecu, without_tecu] = [Some(&antex), None].map(|antex| {
        c25_less_c40_tecu("../more-data/antennas/CAS1OPSRAP_20240350000_01D_01D_DCB.BIA.gz", antex)
            - by_cas0_tecu
    });
    println!("CAS1: C25 has {with_tecu:+.2} TECU more than C40, and {without_tecu:+.2} with no offsets");
    assert!(with_tecu.abs() < 0.8 && without_tecu.abs() > 3.0);
}
