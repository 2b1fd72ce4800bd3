//! Broadcast biases and the built-in offsets against published ones.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::Datelike;

use super::*;
use crate::compute::measure::CodeHistory;
use crate::compute::measure::Sample;
use crate::compute::orbit::OrbitProduct;
use crate::formats::bias::{Biases, sinex};
use crate::formats::testing::open_real;
use crate::formats::{antex, nav};
use crate::gnss::statistics::{median, robust_sigma};
use crate::gnss::vehicles::Tenure;
use crate::gnss::{Centre, Generation, Pair, SatelliteNs, System, Vehicles};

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
            Vehicles::built_in(),
        );
        let ours_ns = values_ns(&Biases { satellites, ..Biases::default() }, pair, date);
        let mut by_generation: BTreeMap<bool, Vec<f64>> = BTreeMap::new();
        for (satellite, published_ns) in values_ns(&cas, pair, date) {
            by_generation
                .entry(Vehicles::built_in().generation(satellite, date) == Some(Generation::BeiDou2))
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
fn the_built_in_gps_offsets_and_vehicles_are_those_of_the_igss_antex_file() {
    let file = antex::read(open_real("../more-data/antennas/igs20_pasa_scoa_gps.atx.gz")).unwrap();
    assert!(file.damage.is_none() && file.release == gps_offsets::RELEASE);
    let mut count = 0;
    for antenna in file.satellites.iter().filter(|antenna| antenna.tenure.days.last.year() >= 1994) {
        let Tenure { satellite, days, svn, generation } = antenna.tenure;
        // The IGS's two files differ on the first days of a few old tenures, and the table follows the metadata.
        let middle = days.first + (days.last.min(file.released) - days.first) / 2;
        assert_eq!(Vehicles::built_in().svn(satellite, middle), svn);
        assert_eq!(Vehicles::built_in().generation(satellite, middle), generation);
        let built_in_m = gps_offsets::up_m(svn.unwrap()).unwrap();
        for ((_, up_m), (_, table_m)) in antenna.up_m.iter().zip(&built_in_m) {
            assert!((antenna.up_m[0].1 - up_m - (built_in_m[0].1 - table_m)).abs() < 1e-9, "{antenna:?}");
        }
        count += 1;
    }
    assert!(count > 100);
}

/// CAS calls J04 J004, and has taken out the offsets of J005, which it is.
#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn with_the_offsets_of_the_right_vehicles_cas1_gives_qzss_the_biases_of_cas0() {
    let (date, pair) = ("2024-02-04".parse().unwrap(), "J:C1C-C2L".parse::<Pair>().unwrap());
    let files = [Arc::new(antex::read(open_real("../more-data/antennas/igs20-small.atx.gz")).unwrap())];
    let j04_less_j02_ns = |path: &str| {
        let biases = sinex::read(open_real(path), date).unwrap();
        let product = BiasProduct::new(BiasSource::File(0), &Centre::Cas, &biases);
        let products =
            BiasProducts::new(vec![product], Antennas { date, files: &files, ..Antennas::default() });
        let chain = products.chain(pair, CodeHistory::default()).unwrap();
        let received = Conventions::find(&products, || None).as_received(&products, chain);
        let [j02_ns, j04_ns] = [2, 4].map(|prn| {
            let satellite = Satellite { system: System::Qzss, prn };
            assert!(!received.without_offset.contains(&satellite));
            received.chain.at_noon(date)[&satellite] - received.offsets_ns.get(&satellite).unwrap_or(&0.0)
        });
        j04_ns - j02_ns
    };
    let difference_ns = j04_less_j02_ns("../more-data/antennas/CAS1OPSRAP_20240350000_01D_01D_DCB.BIA.gz")
        - j04_less_j02_ns("days/2024-035/CAS0OPSRAP_20240350000_01D_01D_DCB.BIA");
    println!("J04 less J02: CAS1 with its offsets is {difference_ns:+.2} ns from CAS0");
    assert!(difference_ns.abs() < 0.3);
}

/// No station of the real data tracks C40, so each satellite gets one ray of no delay, at 45°.
#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn with_the_offsets_cas1_gives_c25_and_c40_the_tec_that_cas0_does() {
    let (date, pair) = ("2024-02-04".parse().unwrap(), "C:C2I-C6I".parse::<Pair>().unwrap());
    let antex = [Arc::new(antex::read(open_real("../more-data/antennas/igs20-small.atx.gz")).unwrap())];
    let (start, ns_per_tecu) =
        (GpsTime::start_of(date), Pair::ns_per_tecu(pair.frequencies_hz(None).unwrap()));
    let c25_less_c40_tecu = |path: &str, files| {
        let biases = sinex::read(open_real(path), date).unwrap();
        let products = BiasProducts::new(
            vec![BiasProduct::new(BiasSource::File(0), &Centre::Cas, &biases)],
            Antennas { date, files, ..Antennas::default() },
        );
        let received = Conventions::find(&products, || None)
            .as_received(&products, products.chain(pair, CodeHistory::default()).unwrap());
        let measured = [25, 40].map(|prn| {
            let satellite = Satellite { system: System::BeiDou, prn };
            let samples = vec![Sample { time: start, sin_elevation: 0.707, ..Sample::default() }];
            let arc = LevelledArc {
                satellite,
                ns_per_tecu,
                removed_ns: 0.0,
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
    let by_cas0_tecu = c25_less_c40_tecu("days/2024-035/CAS0OPSRAP_20240350000_01D_01D_DCB.BIA", &[]);
    let [with_tecu, without_tecu] = [&antex[..], &[]].map(|files| {
        c25_less_c40_tecu("../more-data/antennas/CAS1OPSRAP_20240350000_01D_01D_DCB.BIA.gz", files)
            - by_cas0_tecu
    });
    println!("CAS1: C25 has {with_tecu:+.2} TECU more than C40, and {without_tecu:+.2} with no offsets");
    assert!(with_tecu.abs() < 0.8 && without_tecu.abs() > 3.0);
}
