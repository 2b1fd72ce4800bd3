//! The generations of satellites, and the signals that set them apart.

use crate::gnss::{Pair, Signal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Generation {
    /// Blocks I, II, IIA and IIR, which send neither L2C nor L5.
    EarlyGps,
    GpsIirM,
    GpsIif,
    GpsIii,
    EarlyGlonass,
    GlonassM,
    GlonassK,
    /// GIOVE and the four satellites of the in-orbit validation.
    EarlyGalileo,
    GalileoFoc,
    BeiDou2,
    /// With its five experimental satellites.
    BeiDou3,
    Qzss1,
    Qzss2,
    Qzss3,
}

/// How the IGS's metadata and ANTEX each begin the name of a block. The first match counts.
const BLOCK_NAMES: [(&[&str], Generation); 14] = [
    (&["GPS-III", "BLOCK III"], Generation::GpsIii),
    (&["GPS-IIF", "BLOCK IIF"], Generation::GpsIif),
    (&["GPS-IIR-M", "BLOCK IIR-M"], Generation::GpsIirM),
    (&["GPS-I", "BLOCK I"], Generation::EarlyGps),
    (&["GLO-K", "GLONASS-K"], Generation::GlonassK),
    (&["GLO-M", "GLONASS-M"], Generation::GlonassM),
    (&["GLO"], Generation::EarlyGlonass),
    (&["GAL-2", "GALILEO-2"], Generation::GalileoFoc),
    (&["GAL-0", "GAL-1", "GALILEO-0", "GALILEO-1"], Generation::EarlyGalileo),
    (&["BDS-2", "BEIDOU-2"], Generation::BeiDou2),
    (&["BDS-3", "BEIDOU-3"], Generation::BeiDou3),
    (&["QZS-3", "QZSS-3"], Generation::Qzss3),
    (&["QZS-2", "QZSS-2"], Generation::Qzss2),
    (&["QZS"], Generation::Qzss1),
];

impl Generation {
    /// From a name such as `BDS-3M-CAST` or `BLOCK IIR-M`. It is `None` for a block that is newer than this program.
    pub fn of_block(name: &str) -> Option<Self> {
        let found = BLOCK_NAMES.iter().find(|(starts, _)| starts.iter().any(|start| name.starts_with(start)));
        found.map(|&(_, generation)| generation)
    }

    /// Whether its satellites may send both signals. Only the differences within GPS and BeiDou are known here.
    pub fn may_send(self, pair: Pair) -> bool {
        self.may_send_signal(pair.first) && self.may_send_signal(pair.second)
    }

    fn may_send_signal(self, Signal { band, attribute }: Signal) -> bool {
        let is_l2c = band == 2 && b"SLX".contains(&attribute);
        let is_b2i = band == 7 && b"IQX".contains(&attribute);
        match self {
            Self::EarlyGps => !is_l2c && band != 5,
            Self::GpsIirM => band != 5,
            Self::BeiDou2 => band == 2 || band == 6 || is_b2i,
            Self::BeiDou3 => !is_b2i,
            _ => true,
        }
    }
}
