//! Stations and the equipment installed at them.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use chrono::NaiveDate;

/// Four upper-case letters or digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Station([u8; 4]);

impl Station {
    /// Reads a four-character name, or a nine-character one such as `BRAZ00BRA`, in either case.
    pub fn from_id(id: &[u8]) -> Option<Self> {
        let name = match *id {
            [a, b, c, d] => [a, b, c, d],
            [a, b, c, d, b'0'..=b'9', b'0'..=b'9', _, _, _] => [a, b, c, d],
            _ => return None,
        };
        id.iter().all(u8::is_ascii_alphanumeric).then(|| Self(name.map(|c| c.to_ascii_uppercase())))
    }

    /// The first four letters or digits of any text, padded with zeros.
    pub fn from_free_text(text: &str) -> Self {
        let mut kept = text.bytes().filter(u8::is_ascii_alphanumeric);
        Self([(); 4].map(|()| kept.next().unwrap_or(b'0').to_ascii_uppercase()))
    }
}

impl fmt::Display for Station {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.escape_ascii())
    }
}

impl FromStr for Station {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::from_id(text.as_bytes()).ok_or_else(|| "expected four letters or digits, such as BRAZ".into())
    }
}

/// Ordered as results are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StationDate {
    pub date: NaiveDate,
    pub station: Station,
}

impl fmt::Display for StationDate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.station, self.date)
    }
}

/// The hardware that a DCB belongs to. A field that the header leaves blank is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Equipment {
    pub receiver: String,
    pub receiver_serial: String,
    pub firmware: String,
    pub antenna: String,
}

impl Equipment {
    pub fn receiver_differs(&self, other: &Self) -> bool {
        differ(&self.receiver, &other.receiver) || differ(&self.receiver_serial, &other.receiver_serial)
    }

    pub fn firmware_differs(&self, other: &Self) -> bool {
        differ(&self.firmware, &other.firmware)
    }

    pub fn antenna_differs(&self, other: &Self) -> bool {
        differ(&self.antenna, &other.antenna)
    }

    pub fn differs(&self, other: &Self) -> bool {
        self.receiver_differs(other) || self.firmware_differs(other) || self.antenna_differs(other)
    }

    /// Each part that differs, with its old text and its new.
    pub fn changes(&self, after: &Self) -> Vec<(&'static str, String, String)> {
        let receiver = |e: &Self| format!("{} {}", e.receiver, e.receiver_serial).trim().to_owned();
        let is_new_receiver = self.receiver_differs(after);
        let changes = [
            is_new_receiver.then(|| ("receiver", receiver(self), receiver(after))),
            self.antenna_differs(after).then(|| ("antenna", self.antenna.clone(), after.antenna.clone())),
            (self.firmware_differs(after) && !is_new_receiver)
                .then(|| ("firmware", self.firmware.clone(), after.firmware.clone())),
        ];
        changes.into_iter().flatten().collect()
    }

    /// `later`, with its blanks filled from this. If it has none to fill, it is shared and not copied.
    pub fn completed_by(&self, later: &Arc<Self>) -> Arc<Self> {
        let pick = |field: fn(&Self) -> &String| {
            if field(later).is_empty() { field(self) } else { field(later) }.clone()
        };
        let completed = Self {
            receiver: pick(|e| &e.receiver),
            receiver_serial: pick(|e| &e.receiver_serial),
            firmware: pick(|e| &e.firmware),
            antenna: pick(|e| &e.antenna),
        };
        if completed == **later { Arc::clone(later) } else { Arc::new(completed) }
    }

    /// Whether the receiver forms P2 as C1 + (P2 - P1), so that its C1 - P2 is really P1 - P2.
    pub fn is_cross_correlating(&self) -> bool {
        let name = self.receiver.to_ascii_uppercase();
        // "ACT" marks the later Rogues, which track both P codes.
        ["ROGUE", "AOA ICS-4000Z", "TRIMBLE 4000", "TOPCON GP-DX1"].iter().any(|model| name.contains(model))
            && !name.contains("ACT")
    }
}

/// A blank says nothing, so it is no change.
fn differ(a: &str, b: &str) -> bool {
    if a == b {
        return false;
    }
    let (a, b) = (comparable(a), comparable(b));
    !a.is_empty() && !b.is_empty() && a != b && !may_be_one_number(&a, &b)
}

/// Without what a results file changes in a text, to keep a spreadsheet from splitting it or running it.
fn comparable(text: &str) -> String {
    let words = text
        .split(|c: char| !(c.is_alphanumeric() || c.is_ascii_punctuation()) || matches!(c, ';' | '\''))
        .filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ").replace(',', ".").to_ascii_lowercase()
}

/// Spreadsheets and pandas take `5.60`, `0042` or a long serial for numbers, and save `5,6`, `42.0` or `5,61E+09`.
fn may_be_one_number(a: &str, b: &str) -> bool {
    let read = |text: &str| {
        let rounded = text
            .split_once("e+")
            .map(|(digits, _)| digits.split_once('.').map_or(0, |(_, decimals)| decimals.len()));
        Some((text.parse().ok().filter(|number: &f64| number.is_finite())?, rounded))
    };
    read(a).zip(read(b)).is_some_and(|((a, of_a), (b, of_b))| match of_a.into_iter().chain(of_b).min() {
        Some(decimals) => format!("{a:.decimals$e}") == format!("{b:.decimals$e}"),
        None => a == b,
    })
}
