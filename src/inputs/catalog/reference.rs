//! A centre's own value for a station. It is looked up after the estimate is made, and only to be shown beside it.

use super::observation_file::ObservationFile;
use crate::formats::bias::{BiasKind, ListedStation, StationBias};
use crate::formats::ionex::Ionex;
use crate::gnss::Pair;
use crate::gnss::statistics::mean;

/// What converters write where they do not know the country.
const NO_COUNTRY: [&[u8]; 2] = [b"XXX", b"UNK"];

/// The station's value in a map's block of biases.
///
/// Older maps do not say which pair a value is of. It is P1-P2 if the receiver `logs_p1`, and C1-P2 otherwise.
pub fn in_map(map: &Ionex, file: &ObservationFile, pair: Pair, logs_p1: bool) -> Option<f64> {
    if let Some(value_ns) = in_records(&map.biases.stations, file, pair) {
        return Some(value_ns);
    }
    let mut unlabelled = map.unlabelled_stations.iter();
    let bias = unlabelled.find(|bias| bias.owner.system == pair.system && is_listed_as(file, &bias.owner))?;
    let listed_pair = if logs_p1 { Pair::p1_p2(pair.system)? } else { Pair::c1_p2(pair.system)? };
    if pair == listed_pair {
        Some(bias.value_ns)
    } else if pair == listed_pair.reversed() {
        Some(-bias.value_ns)
    } else {
        None
    }
}

/// The station's value among labelled records: that of the pair either way round, or else the difference of its two signals.
pub fn in_records(records: &[StationBias], file: &ObservationFile, pair: Pair) -> Option<f64> {
    let mut own: Vec<&StationBias> = records.iter().filter(|bias| bias.owner.system == pair.system).collect();
    own.retain(|bias| is_listed_as(file, &bias.owner));
    if let Some(value_ns) = mean_ns(&own, BiasKind::Differential(pair.first, pair.second)) {
        return Some(value_ns);
    }
    if let Some(value_ns) = mean_ns(&own, BiasKind::Differential(pair.second, pair.first)) {
        return Some(-value_ns);
    }
    Some(mean_ns(&own, BiasKind::Observable(pair.first))? - mean_ns(&own, BiasKind::Observable(pair.second))?)
}

fn mean_ns(records: &[&StationBias], kind: BiasKind) -> Option<f64> {
    mean(records.iter().filter(|bias| bias.kind == kind).map(|bias| bias.value_ns))
}

/// Whether a product's entry is of the station that recorded `file`, and not of a namesake.
fn is_listed_as(file: &ObservationFile, listed: &ListedStation) -> bool {
    if file.is_name_guessed || listed.station != file.station {
        return false;
    }
    if let (Some(listed_site), Some(site)) = (listed.domes_site, file.domes_site)
        && listed_site != site
    {
        return false;
    }
    let (digits, country) = file.claimed.name.suffix().unwrap_or(("00", "XXX"));
    let listed_suffix = listed.suffix.unwrap_or(*b"00XXX");
    let (listed_digits, listed_country) = listed_suffix.split_at(2);
    listed_digits == digits.as_bytes() && may_be_one_country(listed_country, country.as_bytes())
}

fn may_be_one_country(code: &[u8], other: &[u8]) -> bool {
    code == other || NO_COUNTRY.contains(&code) || NO_COUNTRY.contains(&other)
}
