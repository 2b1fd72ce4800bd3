//! The conventions by which a bias treats the offsets of the satellites' antennas.

use std::fmt;

use chrono::NaiveDate;

use super::{GpsTime, WEEK_S};

/// The first day of GPS week 2238, from which products may have the offsets taken out without saying so.
pub const IGS20_FROM: NaiveDate = NaiveDate::from_ymd_opt(2022, 11, 27).expect("a valid date");

/// DCBs on two of these differ by up to a nanosecond or so, and cannot be compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum AntennaModel {
    /// The offsets are part of the satellites' biases, as a ground antenna receives them.
    #[default]
    None,
    /// They are taken out in full.
    Igs20,
    /// A part is, as in a mean of centres that differ.
    Mixed,
    /// Nothing shows which.
    Unknown,
}

/// A reference frame of the IGS. Each has an ANTEX file of its own, with other offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Frame {
    Igs05,
    Igs08,
    Igs14,
    #[default]
    Igs20,
}

/// One release of an ANTEX file, such as `igs20_2221.atx`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AntexRelease {
    pub frame: Frame,
    /// The GPS week in which it came out.
    pub week: u32,
}

impl AntexRelease {
    /// The latest release on a day.
    pub fn current_on(date: NaiveDate) -> Self {
        Self { frame: Frame::Igs20, week: ((GpsTime::start_of(date) - GpsTime::default()) / WEEK_S) as u32 }
    }

    /// Reads a name such as `IGS20_2415` or `igs14.atx`. One with no week is taken to be the latest on `date`.
    pub fn of_name(name: &str, date: NaiveDate) -> Self {
        let name = name.to_ascii_lowercase();
        let older = [Frame::Igs05, Frame::Igs08, Frame::Igs14];
        let frame = older.into_iter().find(|frame| name.starts_with(&frame.to_string())).unwrap_or_default();
        let week = name.split_once('_').and_then(|(_, rest)| rest.get(..4)?.parse().ok());
        Self { frame, week: week.unwrap_or(Self::current_on(date).week) }
    }

    pub fn first_day(self) -> NaiveDate {
        (GpsTime::default() + f64::from(self.week) * WEEK_S).date()
    }
}

impl fmt::Display for AntexRelease {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}.atx", self.frame, self.week)
    }
}
