//! The conventions by which a bias treats the offsets of the satellites' antennas.

use chrono::NaiveDate;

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
