//! Constellations and their satellites.

use std::collections::BTreeMap;
use std::fmt;

/// A supported constellation, in the order that results are sorted (that of their letters).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::Display)]
pub enum System {
    BeiDou,
    Galileo,
    #[strum(to_string = "GPS")]
    Gps,
    #[strum(to_string = "QZSS")]
    Qzss,
    #[strum(to_string = "GLONASS")]
    Glonass,
}

impl System {
    pub const ALL: [Self; 5] = [Self::BeiDou, Self::Galileo, Self::Gps, Self::Qzss, Self::Glonass];

    /// The system of a RINEX letter. A blank means GPS; SBAS and NavIC give `None`.
    pub fn from_letter(letter: u8) -> Option<Self> {
        match letter {
            b'G' | b' ' => Some(Self::Gps),
            b'R' => Some(Self::Glonass),
            b'E' => Some(Self::Galileo),
            b'C' => Some(Self::BeiDou),
            b'J' => Some(Self::Qzss),
            _ => None,
        }
    }

    pub fn letter(self) -> char {
        match self {
            Self::Gps => 'G',
            Self::Glonass => 'R',
            Self::Galileo => 'E',
            Self::BeiDou => 'C',
            Self::Qzss => 'J',
        }
    }
}

/// A GLONASS frequency channel. Some receivers write -7 to -1 as the unsigned bytes 249 to 255.
pub fn glonass_channel(written: i32) -> Option<i8> {
    match written {
        -7..=13 => Some(written as i8),
        249..=255 => Some((written - 256) as i8),
        _ => None,
    }
}

/// A satellite as RINEX names it, such as G01.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Satellite {
    pub system: System,
    /// 0 to 99.
    pub prn: u8,
}

/// A bias for each satellite.
pub type SatelliteNs = BTreeMap<Satellite, f64>;

impl Satellite {
    /// Size of a table that is indexed by [`Self::slot`].
    pub const SLOTS: usize = System::ALL.len() * 100;

    /// Reads `G01`, `G 1` or ` 1`, three columns wide. `Ok(None)` is a satellite of a system that we do not use.
    #[inline(always)]
    pub fn parse(id: &[u8]) -> Result<Option<Self>, String> {
        match *id {
            [letter @ (b'A'..=b'Z' | b' '), tens @ (b'0'..=b'9' | b' '), units @ b'0'..=b'9'] => {
                let prn = tens.saturating_sub(b'0') * 10 + (units - b'0');
                Ok(System::from_letter(letter).map(|system| Self { system, prn }))
            }
            _ => Err(not_a_satellite(id)),
        }
    }

    pub fn slot(self) -> usize {
        self.system as usize * 100 + usize::from(self.prn)
    }
}

#[cold]
fn not_a_satellite(id: &[u8]) -> String {
    format!("\"{}\" is not a satellite", id.escape_ascii())
}

impl fmt::Display for Satellite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:02}", self.system.letter(), self.prn)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blank_system_letter_and_blank_tens_mean_gps() {
        for id in [b"G01", b"G 1", b"  1", b" 01"] {
            assert_eq!(Satellite::parse(id), Ok(Some(Satellite { system: System::Gps, prn: 1 })));
        }
    }

    #[test]
    fn other_systems_are_passed_over_and_junk_is_refused() {
        assert_eq!(Satellite::parse(b"S38"), Ok(None));
        assert!(Satellite::parse(b"G1").is_err());
        assert!(Satellite::parse(b"1.5").is_err());
    }
}
