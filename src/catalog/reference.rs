//! A centre's own value for a station. It is looked up after the estimate is made, and only to be shown beside it.

use crate::formats::bias::{BiasKind, StationBias};
use crate::formats::ionex::Ionex;
use crate::gnss::statistics::mean;
use crate::gnss::{Pair, Station};

/// `logs_p1` tells which pair an unlabelled value is of: P1-P2, or C1-P2 for a receiver with no P1.
pub fn in_map(map: &Ionex, station: Station, pair: Pair, logs_p1: bool) -> Option<f64> {
    in_records(&map.biases.stations, station, pair).or_else(|| {
        let unlabelled = map
            .unlabelled_stations
            .iter()
            .find(|bias| (bias.station, bias.system) == (station, pair.system))?;
        let of = if logs_p1 { Pair::p1_p2(pair.system) } else { Pair::c1_p2(pair.system) }?;
        [(of, 1.0), (of.reversed(), -1.0)]
            .into_iter()
            .find(|&(of, _)| of == pair)
            .map(|(_, sign)| sign * unlabelled.value_ns)
    })
}

pub fn in_records(records: &[StationBias], station: Station, pair: Pair) -> Option<f64> {
    let value_ns = |kind: BiasKind| {
        let matching =
            records.iter().filter(|bias| bias.owner == (station, pair.system) && bias.kind == kind);
        mean(matching.map(|bias| bias.value_ns))
    };
    value_ns(BiasKind::Differential(pair.first, pair.second))
        .or_else(|| Some(-value_ns(BiasKind::Differential(pair.second, pair.first))?))
        .or_else(|| {
            Some(value_ns(BiasKind::Observable(pair.first))? - value_ns(BiasKind::Observable(pair.second))?)
        })
}
