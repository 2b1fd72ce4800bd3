use super::*;
use crate::compute::measure::CodeHistory;
use crate::formats::bias::{Bias, BiasKind, Biases, SatelliteBias};
use crate::gnss::{Centre, Equipment, Pair, Signal, System};

const G01: Satellite = Satellite { system: System::Gps, prn: 1 };

fn pair(names: &str) -> Pair {
    Pair::from_names(System::Gps, names).unwrap()
}

fn bias(names: &str, value_ns: f64) -> SatelliteBias {
    let kind = match Signal::from_code_name(names.as_bytes()) {
        Some(signal) => BiasKind::Observable(signal),
        None => BiasKind::Differential(pair(names).first, pair(names).second),
    };
    Bias { owner: G01, kind, value_ns, validity: Some((at(0.0), at(86_400.0))) }
}

fn at(seconds: f64) -> GpsTime {
    GpsTime::default() + 1e9 + seconds
}

/// The first stands for the map's. The products live as long as the test does.
fn products_of(lists: &[&[SatelliteBias]]) -> BiasProducts<'static> {
    let sources = [BiasSource::Map].into_iter().chain((0..).map(BiasSource::File));
    let product = |(source, list): (_, &&[SatelliteBias])| {
        let biases = Box::new(Biases { satellites: list.to_vec(), ..Biases::default() });
        BiasProduct::new(source, &Centre::Unknown, Box::leak(biases))
    };
    BiasProducts::new(sources.zip(lists).map(product).collect(), Antennas::default())
}

fn chain(products: &[&[SatelliteBias]], names: &str) -> Option<BiasChain> {
    products_of(products).chain(pair(names), CodeHistory::default())
}

fn value_ns(products: &[&[SatelliteBias]], names: &str) -> Option<f64> {
    chain(products, names)?.of(G01)(at(100.0))
}

#[test]
fn the_maps_value_is_chained_with_p1_c1_before_another_products_direct_one() {
    let (map, file) = ([bias("C1W-C2W", -7.5)], [bias("C1C-C2W", -99.0), bias("C1C-C1W", -1.25)]);
    assert_eq!(value_ns(&[&map, &file], "C1C-C2W"), Some(-8.75));
    assert_eq!(value_ns(&[&map, &file], "C2W-C1C"), Some(8.75));
}

#[test]
fn a_product_without_c1w_c2w_is_chained() {
    assert_eq!(value_ns(&[&[], &[bias("C1C-C1W", -1.0), bias("C1C-C2W", -8.0)]], "C1W-C2W"), Some(-7.0));
}

#[test]
fn a_dsb_is_the_difference_of_two_osbs() {
    assert_eq!(value_ns(&[&[bias("C1C", 9.5), bias("C2W", 18.0)]], "C1C-C2W"), Some(-8.5));
}

#[test]
fn links_between_frequencies_are_never_taken_from_two_products() {
    assert_eq!(value_ns(&[&[bias("C1W-C2W", -7.5)], &[bias("C1W-C5Q", 3.0)]], "C2W-C5Q"), None);
}

#[test]
fn a_clock_product_gives_p1_c1_but_nothing_between_frequencies() {
    let clock = [bias("C1C", 1.0), bias("C1W", 0.0), bias("C2W", 0.0)];
    assert_eq!(value_ns(&[&clock], "C1C-C1W"), Some(1.0));
    assert_eq!(value_ns(&[&clock], "C1C-C2W"), None);
}

#[test]
fn each_record_holds_for_its_own_span() {
    let spans = [(0.0, 1_000.0, 1.0), (2_000.0, 86_400.0, 2.0)];
    let records =
        spans.map(|(start, end, ns)| Bias { validity: Some((at(start), at(end))), ..bias("C1W-C2W", ns) });
    let chain = chain(&[&records], "C1W-C2W").unwrap();
    assert_eq!([0.0, 1_000.0, 2_000.0].map(|s| chain.of(G01)(at(s))), [Some(1.0), None, Some(2.0)]);
}

#[test]
fn only_c1_p2_may_borrow_p1_p2_and_it_says_so() {
    let map = [bias("C1W-C2W", -7.5)];
    assert!(chain(&[&map], "C1C-C2W").unwrap().lacks_p1_c1);
    assert!(chain(&[&map], "C1C-C2X").is_none() && chain(&[&map], "C1C-C1W").is_none());
}

#[test]
fn a_cross_correlating_receiver_takes_no_p1_c1() {
    let (map, file) = ([bias("C1W-C2W", -7.5)], [bias("C1C-C1W", -1.25)]);
    for (receiver, expected_ns) in [
        ("ROGUE SNR-8000", -7.5),
        ("TRIMBLE 4000SSI", -7.5),
        ("TOPCON GP-DX1", -7.5),
        ("AOA SNR-8000 ACT", -8.75),
    ] {
        let equipment = Equipment { receiver: receiver.into(), ..Equipment::default() };
        let chain = products_of(&[&map, &file])
            .chain(
                pair("C1C-C2W"),
                CodeHistory {
                    is_cross_correlated: equipment.is_cross_correlating(),
                    ..CodeHistory::default()
                },
            )
            .unwrap();
        assert_eq!((chain.of(G01)(at(0.0)), chain.lacks_p1_c1), (Some(expected_ns), false));
    }
}

#[test]
fn a_sister_mode_stands_in_between_frequencies_but_another_signal_does_not() {
    let (map, file) = ([bias("C1W-C2W", -7.5)], [bias("C1C-C5Q", 3.0), bias("C2W-C2L", 1.0)]);
    let used = |names| {
        let chain = products_of(&[&map, &file]).chain_or_substitute(pair(names), CodeHistory::default());
        chain.map(|chain| chain.pair)
    };
    assert_eq!(
        [used("C1C-C5X"), used("C1W-C2S"), used("C1Y-C2P")],
        ["C1C-C5Q", "C1W-C2L", "C1W-C2W"].map(|names| Some(pair(names)))
    );
    assert_eq!([used("C1L-C5Q"), used("C2W-C2X"), used("C2P-C2W")], [None; 3]);
}
