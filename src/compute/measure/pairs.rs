//! Which pairs of signals a receiver logged, and which to take when none is asked for.

use super::StationDay;
use crate::gnss::statistics::mean;
use crate::gnss::{Pair, Signal, System};

/// A pair with less than this share of the best pair's observations is passed over as a default.
const WELL_LOGGED_SHARE: f64 = 0.8;

/// Two signals that were each tracked agree to the millimetre only by chance.
const COPIED_SHARE: f64 = 0.9;
const COPY_TEST_EPOCHS: usize = 100;

/// Two bands, each with its tracking modes from the most preferred.
type BandPair = [(u8, &'static [u8]); 2];

/// Converters invent modes that RINEX does not have, such as I and Q for BeiDou's B2a. The band still gives the frequency.
const ANY_MODE: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// The pairs that the bias products cover best come first.
fn preferred_bands(system: System) -> &'static [BandPair] {
    match system {
        System::Gps => &[[(1, b"WPYCLXS"), (2, b"WPYDLXSC")]],
        System::Glonass => &[[(1, b"PC"), (2, b"PC")]],
        System::Galileo => &[[(1, b"CXB"), (5, b"QXI")], [(1, b"CXB"), (7, b"QXI")]],
        System::BeiDou => {
            &[[(2, b"IXQ"), (6, b"IXQ")], [(2, b"IXQ"), (7, b"IXQ")], [(1, b"PXD"), (5, b"PXD")]]
        }
        System::Qzss => &[[(1, b"CXLE"), (2, b"LXS")], [(1, b"CXLE"), (5, b"QXI")]],
    }
}

/// For a receiver that has none of the preferred pairs.
fn other_bands(system: System) -> &'static [BandPair] {
    const L5: (u8, &[u8]) = (5, b"QXI");
    const B1I: (u8, &[u8]) = (2, b"IXQ");
    const B1C: (u8, &[u8]) = (1, b"PXD");
    const B2B: (u8, &[u8]) = (7, b"DZP");
    match system {
        System::Gps => &[[(1, b"CWPYLXS"), L5], [(2, b"WPYLXS"), L5]],
        System::Glonass => &[[(1, b"CP"), (3, b"QXI")]],
        System::Galileo => &[[(1, b"CXB"), (8, b"QXI")], [(1, b"CXB"), (6, b"CXB")]],
        System::BeiDou => {
            &[[B1I, (5, b"PXD")], [B1C, (6, b"IXQ")], [B1I, B2B], [B1C, B2B], [B1C, (8, b"PXD")]]
        }
        System::Qzss => &[[(2, b"LXS"), L5]],
    }
}

/// Whether a preferred pair could use this band. Most days need no other band decoded.
pub fn is_preferred_band(system: System, band: u8) -> bool {
    preferred_bands(system).iter().flatten().any(|&(preferred, _)| preferred == band)
}

/// The codes that the receiver really tracked, in order.
pub fn logged_codes(day: &StationDay, system: System) -> Vec<Signal> {
    day.codes(system).into_iter().filter(|&signal| !is_copy_of_c1(day, system, signal)).collect()
}

pub fn observation_count(day: &StationDay, pair: Pair) -> usize {
    day.tracks(pair.system).map(|(_, track)| track.code_pair_count(pair)).sum()
}

/// The two-frequency pairs that the receiver logged well among those that are `usable`, from the most preferred.
pub fn defaults(day: &StationDay, system: System, usable: impl Fn(Pair) -> bool) -> Vec<Pair> {
    let (preferred, others) = (preferred_bands(system), other_bands(system));
    let in_any_mode: Vec<BandPair> =
        preferred.iter().chain(others).map(|bands| bands.map(|(band, _)| (band, ANY_MODE))).collect();
    let mut choices =
        [preferred, others, &in_any_mode].into_iter().map(|bands| well_logged(day, system, bands, &usable));
    choices.find(|pairs| !pairs.is_empty()).unwrap_or_default()
}

/// Those that have their phases too.
pub fn usable_defaults(day: &StationDay, system: System) -> Vec<Pair> {
    defaults(day, system, |pair| band_without_phase(day, pair).is_none())
}

/// The band of `pair` on which no satellite has any phase.
pub fn band_without_phase(day: &StationDay, pair: Pair) -> Option<u8> {
    let lacks_phase =
        |signal: &Signal| day.tracks(pair.system).all(|(_, track)| track.phase(*signal).is_none());
    [pair.first, pair.second]
        .into_iter()
        .find(lacks_phase)
        .map(|signal| signal.band)
        .filter(|_| !pair.shares_frequency())
}

fn well_logged(
    day: &StationDay,
    system: System,
    bands: &[BandPair],
    usable: &impl Fn(Pair) -> bool,
) -> Vec<Pair> {
    let logged = logged_codes(day, system);
    let mut counted = Vec::new();
    for &[first_band, second_band] in bands {
        let signals = |(band, modes): (u8, &[u8])| -> Vec<Signal> {
            let all = modes.iter().map(|&mode| Signal::new(band, mode));
            all.filter(|&signal| logged.contains(&signal)).collect()
        };
        let firsts = signals(first_band);
        for second in signals(second_band) {
            let pairs =
                firsts.iter().map(|&first| Pair { system, first, second }).filter(|&pair| usable(pair));
            counted.extend(pairs.map(|pair| (pair, observation_count(day, pair))));
        }
    }
    let most = counted.iter().map(|&(_, count)| count).max().unwrap_or(0).max(1);
    counted.retain(|&(_, count)| count as f64 >= WELL_LOGGED_SHARE * most as f64);
    counted.into_iter().map(|(pair, _)| pair).collect()
}

/// Whether the receiver has a P1 of its own.
pub fn logs_p1(day: &StationDay, system: System) -> bool {
    Pair::p1_p2(system).is_some_and(|pair| {
        defaults(day, system, |_| true).into_iter().any(|logged| logged.as_listed() == pair)
    })
}

/// Some converters fill the P1 column with C1.
fn is_copy_of_c1(day: &StationDay, system: System, signal: Signal) -> bool {
    let with_c1 = Pair { system, first: signal, second: Signal::new(1, b'C') };
    if Pair::p1_p2(system).is_none_or(|p1_p2| p1_p2.first != with_c1.as_listed().first) {
        return false;
    }
    let codes_m = day.tracks(system).flat_map(|(_, track)| track.code_pairs(with_c1).take(COPY_TEST_EPOCHS));
    mean(codes_m.map(|(_, [p1, c1])| f64::from(p1 == c1))).is_some_and(|share| share > COPIED_SHARE)
}
