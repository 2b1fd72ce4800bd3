//! Why a series stepped, as far as its rows show.

use std::fmt;

use chrono::NaiveDate;

use crate::gnss::Equipment;
use crate::gnss::vehicles::Renewal;

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    Unknown,
    /// The headers changed. Holds the parts that did: `receiver`, `firmware` or `antenna`.
    Equipment(Vec<&'static str>),
    /// The satellites' biases moved, and the receiver did not.
    SatelliteDatum {
        /// The day on which most stations show it.
        date: NaiveDate,
    },
    /// The same, for a reason that the table of vehicles knows.
    Renewal(Renewal),
}

impl Cause {
    /// The cause for people.
    pub fn in_words(&self) -> String {
        match self {
            Self::Unknown => "cause unknown".into(),
            Self::Equipment(parts) => format!("new {}", parts.join(" and ")),
            Self::SatelliteDatum { .. } | Self::Renewal(_) => "change of the satellites' datum".into(),
        }
    }

    /// For a change of datum, the day by which it is known at all stations.
    pub fn date_of_new_datum(&self) -> Option<NaiveDate> {
        match self {
            Self::SatelliteDatum { date } => Some(*date),
            Self::Renewal(renewal) => renewal.days.last.succ_opt(),
            Self::Unknown | Self::Equipment(_) => None,
        }
    }
}

/// The cause for scripts, as in the `cause` column.
impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => f.write_str("unknown"),
            Self::Equipment(parts) => f.write_str(&parts.join("+")),
            Self::SatelliteDatum { .. } | Self::Renewal(_) => f.write_str("satellite_datum"),
        }
    }
}

/// What the headers of two days say has changed.
pub struct HeaderChange {
    /// It is unknown if nothing has.
    pub cause: Cause,
    /// The old and the new text of each part.
    pub text: String,
}

impl HeaderChange {
    pub fn between(before: &Equipment, after: &Equipment) -> Self {
        let mut parts = Vec::new();
        let mut texts = Vec::new();
        for (part, old, new) in before.changes(after) {
            parts.push(part);
            texts.push(format!("{old} -> {new}"));
        }
        let cause = if parts.is_empty() { Cause::Unknown } else { Cause::Equipment(parts) };
        Self { cause, text: texts.join(" | ") }
    }
}
