//! Tracking modes whose satellite biases may stand in for one another.

use crate::gnss::{Pair, Signal, System};

/// The data, pilot and combined modes of one signal. They leave the satellite through the same hardware.
fn families(system: System, band: u8) -> &'static [&'static [u8]] {
    match (system, band) {
        (System::Gps, 1 | 2) => &[b"WPY", b"XLS"],
        (System::Qzss, 1 | 2) => &[b"XLS"],
        (System::Gps | System::Qzss, 5) | (System::Galileo, 5 | 7 | 8) | (System::Glonass, 3) => &[b"QXI"],
        (System::Galileo, 1 | 6) => &[b"CXB"],
        (System::BeiDou, 1 | 5 | 8) => &[b"PXD"],
        (System::BeiDou, 2 | 6) => &[b"IX"],
        (System::BeiDou, 7) => &[b"IX", b"DZP"],
        _ => &[],
    }
}

/// The signal itself, then its sisters.
fn with_sisters(system: System, signal: Signal) -> Vec<Signal> {
    let family = families(system, signal.band).iter().find(|modes| modes.contains(&signal.attribute));
    let sisters = family.into_iter().flat_map(|modes| modes.iter()).filter(|&&mode| mode != signal.attribute);
    [signal].into_iter().chain(sisters.map(|&mode| Signal::new(signal.band, mode))).collect()
}

/// The pairs that may stand in for `pair`, those with one signal changed first. On one frequency there are none, since
/// the differences between modes are all that such a DCB is.
pub fn substitutes(pair: Pair) -> Vec<Pair> {
    let seconds = with_sisters(pair.system, pair.second);
    let with_first = |first| seconds.iter().map(move |&second| Pair { first, second, ..pair });
    let mut pairs: Vec<Pair> =
        with_sisters(pair.system, pair.first).into_iter().flat_map(with_first).collect();
    pairs.retain(|&other| other != pair && !pair.shares_frequency());
    pairs.sort_by_key(|other| other.first != pair.first && other.second != pair.second);
    pairs
}
