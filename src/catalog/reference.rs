//! A centre's own value for a station. It is looked up after the estimate is made, and only to be shown beside it.

use super::observation_file::ObservationFile;
use crate::formats::bias::{BiasKind, ListedStation, StationBias};
use crate::formats::ionex::Ionex;
use crate::gnss::Pair;
use crate::gnss::statistics::mean;

/// What converters write where they do not know the country.
const NO_COUNTRY: [&[u8]; 2] = [b"XXX", b"UNK"];

/// Whether a product's entry is of the station that recorded `file`, and not of a namesake.
fn is_listed_as(file: &ObservationFile, listed: &ListedStation) -> bool {
    let (digits, country) = file.claimed.name.suffix().unwrap_or(("00", "XXX"));
    let listed_suffix = listed.suffix.unwrap_or(*b"00XXX");
    let (listed_digits, listed_country) = listed_suffix.split_at(2);
    let countries = [country.as_bytes(), listed_country];
    !file.is_name_guessed
        && listed.station == file.station
        && listed_digits == digits.as_bytes()
        && (countries[0] == countries[1] || countries.iter().any(|country| NO_COUNTRY.contains(country)))
        && listed.domes_site.zip(file.domes_site).is_none_or(|(listed, ours)| listed == ours)
}

/// `logs_p1` tells which pair an unlabelled value is of: P1-P2, or C1-P2 for a receiver with no P1.
pub fn in_map(map: &Ionex, file: &ObservationFile, pair: Pair, logs_p1: bool) -> Option<f64> {
    in_records(&map.biases.stations, file, pair).or_else(|| {
        let unlabelled = map
            .unlabelled_stations
            .iter()
            .find(|bias| bias.owner.system == pair.system && is_listed_as(file, &bias.owner))?;
        let of = if logs_p1 { Pair::p1_p2(pair.system) } else { Pair::c1_p2(pair.system) }?;
        [(of, 1.0), (of.reversed(), -1.0)]
            .into_iter()
            .find(|&(of, _)| of == pair)
            .map(|(_, sign)| sign * unlabelled.value_ns)
    })
}

pub fn in_records(records: &[StationBias], file: &ObservationFile, pair: Pair) -> Option<f64> {
    let value_ns = |kind: BiasKind| {
        let of_kind = records.iter().filter(|bias| bias.owner.system == pair.system && bias.kind == kind);
        mean(of_kind.filter(|bias| is_listed_as(file, &bias.owner)).map(|bias| bias.value_ns))
    };
    value_ns(BiasKind::Differential(pair.first, pair.second))
        .or_else(|| Some(-value_ns(BiasKind::Differential(pair.second, pair.first))?))
        .or_else(|| {
            Some(value_ns(BiasKind::Observable(pair.first))? - value_ns(BiasKind::Observable(pair.second))?)
        })
}
