//! Published code biases, in one form whether they came from Bias-SINEX, a CODE .DCB file or an IONEX header.

pub mod code_dcb;
pub mod sinex;
#[cfg(test)]
mod tests;
pub mod writer;

use std::collections::{BTreeMap, BTreeSet};

use super::FileError;
use crate::gnss::{
    AntennaModel, AntexRelease, Centre, DateRange, GpsTime, Pair, Satellite, Signal, Station, System,
};

/// What the results have in place of a centre where the satellite biases are the station's own.
pub const OWN_DATUM: &str = "own";

/// No satellite comes near it; a larger value is a placeholder or a misread.
const LARGEST_SATELLITE_BIAS_NS: f64 = 1_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BiasKind {
    /// The first signal's delay minus the second's.
    Differential(Signal, Signal),
    /// One signal's delay, against a datum of the product's own.
    Observable(Signal),
}

/// A bias of a satellite (`Owner` is [`Satellite`]) or of a receiver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bias<Owner> {
    pub owner: Owner,
    pub kind: BiasKind,
    pub value_ns: f64,
    /// From, and up to but excluding. `None` is as long as the product holds.
    pub validity: Option<(GpsTime, GpsTime)>,
}

pub type SatelliteBias = Bias<Satellite>;
pub type StationBias = Bias<ListedStation>;

/// A station as a product lists it, for one system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ListedStation {
    pub station: Station,
    pub system: System,
    /// The digits and country of a nine-character name.
    pub suffix: Option<[u8; 5]>,
    pub domes_site: Option<u32>,
}

impl ListedStation {
    /// From a name of four or nine characters.
    pub fn parse(name: &[u8], system_letter: u8, domes_site: Option<u32>) -> Option<Self> {
        Some(Self {
            station: Station::from_id(name)?,
            system: System::from_letter(system_letter)?,
            suffix: name[4..].to_ascii_uppercase().try_into().ok(),
            domes_site,
        })
    }
}

/// Satellite and station values are kept apart, so that the estimator can be given the first alone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Biases {
    pub satellites: Vec<SatelliteBias>,
    pub stations: Vec<StationBias>,
    /// Where the product states it.
    pub antenna_model: Option<AntennaModel>,
    /// The ANTEX file whose offsets it has taken out, where it names one.
    pub antex_release: Option<AntexRelease>,
    /// The station records that a file of ours lists as being on another.
    pub other_antenna_models: BTreeMap<(Station, Pair), AntennaModel>,
    /// The standard deviations of the stations' differential biases, where the product gives them.
    pub station_sigmas_ns: BTreeMap<(Station, Pair), f64>,
    /// The space vehicle behind each PRN, where the product names it. Some centres leave these stale for years.
    pub svns: BTreeMap<Satellite, u16>,
    /// Those that the navigation message marks as unhealthy. Their group delays are often left wrong.
    pub unhealthy: BTreeSet<Satellite>,
    /// Where records had to be left out of the file.
    pub damage: Option<FileError>,
    /// Whether that was NULs, which leave unknown how much is lost.
    pub has_hole: bool,
}

impl Biases {
    /// The convention of a station's value, where the product states it.
    pub fn model_of_station(&self, station: Station, pair: Pair) -> Option<AntennaModel> {
        self.other_antenna_models.get(&(station, pair)).copied().or(self.antenna_model)
    }
}

/// What the first line of a bias file says.
#[derive(Debug)]
pub struct BiasSummary {
    pub days: DateRange,
    pub centre: Centre,
}

/// The pairs that older products name by their RINEX 2 codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LegacyPair {
    P1P2,
    P1C1,
    P2C2,
}

impl LegacyPair {
    pub fn named_in(text: &[u8]) -> Option<Self> {
        text.windows(5).find_map(|window| match window {
            b"P1-P2" => Some(Self::P1P2),
            b"P1-C1" => Some(Self::P1C1),
            b"P2-C2" => Some(Self::P2C2),
            _ => None,
        })
    }

    /// From a name such as `P1C1_ALL.DCB`.
    pub fn of_file_name(name: &str) -> Option<Self> {
        let start = name.get(..4)?.to_ascii_uppercase().into_bytes();
        Self::named_in(&[&start[..2], b"-", &start[2..]].concat())
    }

    /// A satellite's value as RINEX 3 biases, turned the way that Bias-SINEX products list them.
    pub fn biases(self, satellite: Satellite, value_ns: f64) -> Vec<SatelliteBias> {
        let Some(Pair { first: p1, second: p2, .. }) = Pair::p1_p2(satellite.system) else {
            return Vec::new();
        };
        let bias = |first, second, value_ns| Bias {
            owner: satellite,
            kind: BiasKind::Differential(first, second),
            value_ns,
            validity: None,
        };
        match self {
            Self::P1P2 => vec![bias(p1, p2, value_ns)],
            Self::P1C1 => vec![bias(Signal::new(1, b'C'), p1, -value_ns)],
            Self::P2C2 => {
                // GPS "C2" is L2C in any of its tracking modes.
                let modes: &[u8] = if satellite.system == System::Gps { b"LSX" } else { b"" };
                let l2c = modes.iter().map(|&mode| bias(p2, Signal::new(2, mode), value_ns));
                l2c.chain([bias(Signal::new(2, b'C'), p2, -value_ns)]).collect()
            }
        }
    }
}

pub(super) fn is_plausible(satellite_bias_ns: f64) -> bool {
    satellite_bias_ns.abs() < LARGEST_SATELLITE_BIAS_NS
}
