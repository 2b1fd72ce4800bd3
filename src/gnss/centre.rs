//! Who made a product.

use std::fmt;
use std::str::FromStr;

use strum::{Display, EnumIter, EnumString, IntoEnumIterator};

/// Named as in the results. The makers of maps come in the order of preference.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Display, EnumIter, EnumString)]
#[strum(serialize_all = "UPPERCASE")]
pub enum Centre {
    Code,
    Igs,
    Jpl,
    Esa,
    Upc,
    Cas,
    Whu,
    #[strum(serialize = "NRCan")]
    Nrcan,
    /// The product does not say, or is a map of a maker that has no rank.
    #[default]
    #[strum(serialize = "other")]
    Unknown,
    /// `dcbest satellites` or `dcbest network`, under any agency.
    #[strum(serialize = "dcbest")]
    Network,
    /// The navigation message.
    #[strum(serialize = "broadcast")]
    Broadcast,
    /// Any other, by the code in its Bias-SINEX files.
    #[strum(default)]
    Agency(String),
}

impl Centre {
    /// `None` for an empty name.
    pub fn named(name: &str) -> Option<Self> {
        name.parse().ok().filter(|_| !name.is_empty())
    }

    /// Smaller is better.
    pub fn map_rank(&self) -> u8 {
        Self::iter().take_while(|centre| centre < self).count() as u8
    }

    /// From a conventional name, such as `codg0010.20i` or `IGS0OPSFIN_…`.
    pub fn of_file_name(name: &str) -> Option<Self> {
        Some(match name.get(..3)?.to_ascii_uppercase().as_str() {
            "COD" | "COR" | "COP" | "C1P" | "C2P" => Self::Code,
            "IGS" | "IGR" => Self::Igs,
            "JPL" | "JPR" => Self::Jpl,
            "ESA" | "ESR" => Self::Esa,
            "UPC" | "UPR" | "UHR" | "UQR" => Self::Upc,
            "CAS" | "CAR" => Self::Cas,
            "WHU" | "WHR" => Self::Whu,
            "EMR" => Self::Nrcan,
            _ => return None,
        })
    }
}

/// The three characters under which our IONEX and Bias-SINEX files appear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Agency([u8; 3]);

impl Agency {
    pub const USUAL: &str = "DCB";
}

impl FromStr for Agency {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let code = <[u8; 3]>::try_from(text.to_ascii_uppercase().as_bytes()).ok();
        code.filter(|code| code.iter().all(u8::is_ascii_alphanumeric))
            .map(Self)
            .ok_or("expected three letters or digits, such as IBG")
    }
}

impl fmt::Display for Agency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.escape_ascii().fmt(f)
    }
}
