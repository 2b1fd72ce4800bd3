//! Signals, their frequencies, and the pairs of them that have a DCB.

use std::fmt;
use std::str::FromStr;

use super::{METRES_PER_NS, System};

/// A band and tracking mode in RINEX 3 terms: the `1C` of `C1C` and `L1C`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal {
    pub band: u8,
    pub attribute: u8,
}

impl Signal {
    pub const fn new(band: u8, attribute: u8) -> Self {
        Self { band, attribute }
    }

    /// Reads the name of a code observable, such as `C1C`.
    pub fn from_code_name(name: &[u8]) -> Option<Self> {
        Observable::parse(name).filter(|o| o.measurement == Measurement::Code).map(|o| o.signal)
    }

    /// Carrier frequency. GLONASS bands 1 and 2 need the satellite's channel.
    pub fn frequency_hz(self, system: System, channel: Option<i8>) -> Option<f64> {
        use System::{BeiDou, Galileo, Glonass, Gps, Qzss};
        let megahertz = match (system, self.band) {
            (Glonass, 1) => 1602.0 + 0.5625 * f64::from(channel?),
            (Glonass, 2) => 1246.0 + 0.4375 * f64::from(channel?),
            (Glonass, 3) => 1202.025,
            (Glonass, 4) => 1600.995,
            (Glonass, 6) => 1248.06,
            (Gps | Galileo | BeiDou | Qzss, 1) => 1575.42,
            (Gps | Qzss, 2) => 1227.60,
            (Gps | Galileo | BeiDou | Qzss, 5) => 1176.45,
            (Galileo | Qzss, 6) => 1278.75,
            (Galileo | BeiDou, 7) => 1207.14,
            (Galileo | BeiDou, 8) => 1191.795,
            (BeiDou, 2) => 1561.098,
            (BeiDou, 6) => 1268.52,
            _ => return None,
        };
        Some(megahertz * 1e6)
    }
}

/// Prints the name of the signal's code observable.
impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "C{}{}", self.band, char::from(self.attribute))
    }
}

/// What a receiver measured of a signal: code in metres, or phase in cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measurement {
    Code,
    Phase,
}

/// One column of an observation file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Observable {
    pub measurement: Measurement,
    pub signal: Signal,
}

impl Observable {
    /// Reads a RINEX 3 name. Doppler and signal strength give `None`.
    pub fn parse(name: &[u8]) -> Option<Self> {
        let [kind, band @ b'1'..=b'9', attribute @ b'A'..=b'Z'] = *name else { return None };
        let measurement = match kind {
            b'C' => Measurement::Code,
            b'L' => Measurement::Phase,
            _ => return None,
        };
        Some(Self { measurement, signal: Signal::new(band - b'0', attribute) })
    }
}

/// Two code signals of one system. Their DCB is the delay of `first` minus that of `second`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    pub system: System,
    pub first: Signal,
    pub second: Signal,
}

impl Pair {
    /// What older products call P1-P2, for the two systems that have it.
    pub fn p1_p2(system: System) -> Option<Self> {
        let attribute = match system {
            System::Gps => b'W',
            System::Glonass => b'P',
            _ => return None,
        };
        Some(Self { system, first: Signal::new(1, attribute), second: Signal::new(2, attribute) })
    }

    /// What older products call C1-P2.
    pub fn c1_p2(system: System) -> Option<Self> {
        Self::p1_p2(system).map(|pair| Self { first: Signal::new(1, b'C'), ..pair })
    }

    /// Reads `C1C-C2W`.
    pub fn from_names(system: System, names: &str) -> Option<Self> {
        let (first, second) = names.split_once('-')?;
        let first = Signal::from_code_name(first.as_bytes())?;
        let second = Signal::from_code_name(second.as_bytes())?;
        (first != second).then_some(Self { system, first, second })
    }

    pub fn reversed(self) -> Self {
        Self { first: self.second, second: self.first, ..self }
    }

    /// The pair as products name it: they list GPS P(Y) tracking only as mode W.
    pub fn as_listed(self) -> Self {
        let rename = |signal: Signal| match (self.system, signal.band, signal.attribute) {
            (System::Gps, 1 | 2, b'P' | b'Y') => Signal::new(signal.band, b'W'),
            _ => signal,
        };
        Self { first: rename(self.first), second: rename(self.second), ..self }
    }

    /// Signals on one frequency meet the same ionosphere, so their DCB needs no map.
    pub fn shares_frequency(self) -> bool {
        self.first.band == self.second.band
    }

    /// Whether it is GPS P1-P2 or C1-P2, the pairs that a map's DCB block serves.
    pub fn is_gps_l1_l2(self) -> bool {
        [Self::p1_p2(System::Gps), Self::c1_p2(System::Gps)].contains(&Some(self))
    }

    pub fn frequencies_hz(self, channel: Option<i8>) -> Option<[f64; 2]> {
        Some([
            self.first.frequency_hz(self.system, channel)?,
            self.second.frequency_hz(self.system, channel)?,
        ])
    }

    /// How much longer one TECU delays the second signal than the first.
    pub fn ns_per_tecu(frequencies_hz: [f64; 2]) -> f64 {
        let [f1, f2] = frequencies_hz;
        40.3e16 * (1.0 / (f2 * f2) - 1.0 / (f1 * f1)) / METRES_PER_NS
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}-{}", self.system.letter(), self.first, self.second)
    }
}

impl FromStr for Pair {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let pair = text
            .to_ascii_uppercase()
            .split_once(':')
            .and_then(|(letter, names)| match *letter.as_bytes() {
                [letter] => Self::from_names(System::from_letter(letter)?, names),
                _ => None,
            })
            .ok_or("expected a system letter and two different RINEX 3 codes, such as G:C1C-C2W")?;
        match pair.frequencies_hz(Some(0)) {
            Some(_) => Ok(pair),
            None => Err(format!("{} does not transmit on both of these bands", pair.system)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_nanosecond_is_2_854_tecu_on_gps_l1_l2() {
        let frequencies = "G:C1C-C2W".parse::<Pair>().unwrap().frequencies_hz(None).unwrap();
        assert!((1.0 / Pair::ns_per_tecu(frequencies) - 2.854).abs() < 1e-3);
    }

    #[test]
    fn glonass_frequencies_follow_the_channel() {
        let pair: Pair = "r:c1p-c2p".parse().unwrap();
        assert_eq!(pair.frequencies_hz(Some(-7)), Some([1598.0625e6, 1242.9375e6]));
        assert_eq!(pair.frequencies_hz(None), None);
    }

    #[test]
    fn malformed_pairs_are_refused() {
        for text in ["C1C-C2W", "G:C1C-C1C", "G:L1C-L2W", "G:C1C-C7Q", "S:C1C-C5I"] {
            assert!(text.parse::<Pair>().is_err(), "{text}");
        }
    }
}
