//! The satellite and station DCBs in an IONEX header.

use std::collections::BTreeMap;

use crate::formats::bias::{Bias, BiasKind, Biases, LegacyPair, ListedStation, is_plausible};
use crate::formats::fields::{byte_at, columns, contains, domes_site, has_label, trimmed, whole_number};
use crate::gnss::{Pair, Satellite, Station, System};

/// A station's value with no `Reference observables` comment: P1-P2, or C1-P2 if the station had no P1.
#[derive(Debug, PartialEq)]
pub struct UnlabelledStationBias {
    pub owner: ListedStation,
    pub value_ns: f64,
}

#[derive(Default)]
pub(super) struct DcbBlock {
    pub biases: Biases,
    pub unlabelled_stations: Vec<UnlabelledStationBias>,
    /// CAS follows its P1-P2 block with P1-C1 and P2-C2 blocks, told apart only by their titles.
    block_pair: Option<LegacyPair>,
    /// From the comments, by system and, unless it is about the satellites, station.
    labels: BTreeMap<(System, Option<Station>), Pair>,
}

impl DcbBlock {
    /// Takes in a header line; `false` if it is not about DCBs.
    pub fn apply(&mut self, line: &[u8]) -> Result<bool, String> {
        if has_label(line, "PRN / BIAS / RMS") {
            self.add_satellite(line)?;
        } else if has_label(line, "STATION / BIAS / RMS") {
            self.add_station(line);
        } else if has_label(line, "START OF AUX DATA") {
            self.block_pair = LegacyPair::named_in(columns(line, 0..60));
        } else if let Some(text) = columns(line, 0..60).strip_prefix(b"Reference observables for ") {
            self.labels.extend(parse_label(&String::from_utf8_lossy(text)));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn add_satellite(&mut self, line: &[u8]) -> Result<(), String> {
        // UPC's hourly maps have one line with no satellite, in place of a block.
        if trimmed(line, 3..16).is_empty() {
            return Ok(());
        }
        let value_ns = whole_number(line, 6..16, "the satellite's bias")?;
        let Some(satellite) = Satellite::parse(columns(line, 3..6))?.filter(|_| is_plausible(value_ns))
        else {
            return Ok(());
        };
        match self.labels.get(&(satellite.system, None)) {
            Some(pair) => {
                let kind = BiasKind::Differential(pair.first, pair.second);
                self.biases.satellites.push(Bias { owner: satellite, kind, value_ns, validity: None });
            }
            None => self
                .biases
                .satellites
                .extend(self.block_pair.unwrap_or(LegacyPair::P1P2).biases(satellite, value_ns)),
        }
        Ok(())
    }

    /// A station line that cannot be read is passed over: no estimate depends on it.
    fn add_station(&mut self, line: &[u8]) {
        let (Some(owner), Ok(value_ns)) = (
            ListedStation::parse(columns(line, 6..10), byte_at(line, 3), domes_site(columns(line, 11..20))),
            whole_number(line, 26..36, "the station's bias"),
        ) else {
            return;
        };
        if let Some(pair) = self.labels.get(&(owner.system, Some(owner.station))) {
            let kind = BiasKind::Differential(pair.first, pair.second);
            self.biases.stations.push(Bias { owner, kind, value_ns, validity: None });
        } else if matches!(self.block_pair, None | Some(LegacyPair::P1P2)) {
            self.unlabelled_stations.push(UnlabelledStationBias { owner, value_ns });
        }
    }
}

/// Reads `GALILEO: C1X-C5X` or `ABPO 33302M001 (G): C1W-C2W`.
fn parse_label(text: &str) -> Option<((System, Option<Station>), Pair)> {
    let (subject, names) = text.split_once(':')?;
    let subject = subject.trim().to_ascii_uppercase();
    let (system, station) = match *subject.as_bytes() {
        [a, b, c, d, .., b'(', letter, b')'] => {
            (System::from_letter(letter)?, Some(Station::from_id(&[a, b, c, d])?))
        }
        ref name => {
            let is_named = |system: &System| contains(name, &system.to_string().to_ascii_uppercase());
            (System::ALL.into_iter().find(is_named)?, None)
        }
    };
    Some(((system, station), Pair::from_names(system, names.trim())?))
}
