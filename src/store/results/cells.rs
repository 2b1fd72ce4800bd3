//! How the values of a row are spelled.

use std::fmt;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::formats::fields;
use crate::gnss::{Satellite, SatelliteNs};

/// What R writes for an empty cell.
pub const MISSING_IN_R: &str = "NA";

/// A number that is written with a fixed count of decimals.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Decimal<const PLACES: usize>(pub f64);

pub type Nanoseconds = Decimal<3>;

impl<const PLACES: usize> Decimal<PLACES> {
    /// The value that will be written, so that a row equals what is read back.
    pub fn rounded(value: f64) -> Self {
        Self(fields::rounded(value, PLACES))
    }
}

impl<const PLACES: usize> fmt::Display for Decimal<PLACES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.PLACES$}", self.0)
    }
}

impl<const PLACES: usize> Serialize for Decimal<PLACES> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de, const PLACES: usize> Deserialize<'de> for Decimal<PLACES> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&str>::deserialize(deserializer)?;
        number(text).map(Self).ok_or_else(|| D::Error::custom(format!("{text:?} is not a number")))
    }
}

/// Also as a spreadsheet spells it. No bias reaches a thousand, so a comma can only be the decimal mark.
pub fn number(text: &str) -> Option<f64> {
    let parsed = text.parse().or_else(|_| text.replace(',', ".").replace('\u{2212}', "-").parse());
    parsed.ok().filter(|number: &f64| number.is_finite())
}

/// A Brazilian spreadsheet takes a firmware of 5.43 for a number, and writes 5,43. Other text stays as it is.
pub fn with_decimal_point(text: &str) -> String {
    match number(text) {
        Some(_) => text.replace(',', "."),
        None => text.into(),
    }
}

/// Whether a cell is empty, also in the words that R and pandas have for that.
pub fn is_missing(text: &str) -> bool {
    matches!(text, "" | MISSING_IN_R | "NaN" | "nan")
}

/// Reads a number that may be left out.
pub fn optional_ns<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Nanoseconds>, D::Error> {
    let text = <&str>::deserialize(deserializer)?;
    if is_missing(text) {
        return Ok(None);
    }
    Nanoseconds::deserialize(serde::de::value::BorrowedStrDeserializer::new(text)).map(Some)
}

/// Reads a coordinate, whose digits a spreadsheet may have grouped in threes. Gives `None` if it is no number.
pub fn coordinate_m<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Decimal<1>>, D::Error> {
    let text = <&str>::deserialize(deserializer)?;
    Ok(number(text).or_else(|| grouped_number(text)).map(Decimal))
}

/// The decimal mark is the one that has fewer than three digits after it.
fn grouped_number(text: &str) -> Option<f64> {
    let (whole, fraction) = match text.rsplit_once(['.', ',']) {
        Some((whole, fraction)) if fraction.len() < 3 => (whole, fraction),
        _ => (text, "0"),
    };
    let digits = whole.replace(|c: char| matches!(c, '.' | ',' | '\'') || c.is_whitespace(), "");
    number(&format!("{digits}.{fraction}"))
}

/// Free text, written so that no spreadsheet runs it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Text(String);

impl Text {
    pub fn new(text: &str) -> Self {
        Self(spreadsheet_safe(text))
    }

    pub fn of_names(names: &[String]) -> Self {
        Self::new(&names.join("|"))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.plain().split('|').filter(|name| !name.is_empty())
    }

    /// The text without the apostrophe that guards it.
    pub fn plain(&self) -> &str {
        match self.0.trim_start_matches('\'') {
            MISSING_IN_R => "",
            text => text,
        }
    }
}

/// The one test of a value in a list, for its writer and its reader. Beyond this, sums of such values lose their digits.
pub fn may_be_listed(ns: f64) -> bool {
    // A value within this limit is still within it once it is rounded.
    ns.abs() <= 1e6
}

/// Spells a value for each satellite, as `R01:0.52 R02:-1.10`.
pub fn satellite_list<const PLACES: usize>(values_ns: impl IntoIterator<Item = (Satellite, f64)>) -> String {
    let word = |(satellite, ns)| format!("{satellite}:{}", Decimal::<PLACES>::rounded(ns));
    values_ns.into_iter().filter(|&(_, ns)| may_be_listed(ns)).map(word).collect::<Vec<_>>().join(" ")
}

/// Words that make no sense are passed over.
pub fn parse_satellite_list(text: &str) -> SatelliteNs {
    text.split_whitespace().filter_map(parse_satellite_value).collect()
}

/// Reads a word such as `R01:0.52`.
pub fn parse_satellite_value(word: &str) -> Option<(Satellite, f64)> {
    let (name, ns) = word.split_once(':')?;
    Some((Satellite::parse(name.as_bytes()).ok()??, number(ns).filter(|&ns| may_be_listed(ns))?))
}

pub fn format_ns(value_ns: f64) -> String {
    Nanoseconds::rounded(value_ns).to_string()
}

/// Keeps text from running as a formula, also where a spreadsheet splits fields at semicolons.
pub fn spreadsheet_safe(text: &str) -> String {
    let text = text.replace(|c: char| c == ';' || c.is_control(), " ");
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
