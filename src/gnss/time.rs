//! GPS time, and the other time scales that files use.

use std::fmt;
use std::ops::{Add, Range, Sub};

use chrono::{Datelike, NaiveDate, NaiveDateTime, TimeDelta};

pub const HOUR_S: f64 = 3_600.0;
pub const DAY_S: f64 = 86_400.0;
pub const WEEK_S: f64 = 604_800.0;

/// A date outside them is a mistake: GPS began in 1980.
pub const PLAUSIBLE_YEARS: Range<i32> = 1980..2200;
const GPS_EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1980, 1, 6).expect("a valid date");

/// Year and month from whose first day GPS time was one more second ahead of UTC (IERS Bulletin C).
#[rustfmt::skip]
const LEAP_MONTHS: [(i32, u32); 18] = [
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7),
    (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1),
];

/// A time scale. Galileo and QZSS time are GPS time to well under a microsecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeScale {
    Gps,
    Utc,
    BeiDou,
    Tai,
}

impl TimeScale {
    /// The scale of a RINEX or SP3 time system name.
    pub fn from_name(name: &[u8]) -> Option<Self> {
        match name {
            b"GPS" | b"GAL" | b"QZS" | b"IRN" => Some(Self::Gps),
            b"GLO" | b"UTC" => Some(Self::Utc),
            b"BDT" | b"BDS" => Some(Self::BeiDou),
            b"TAI" => Some(Self::Tai),
            _ => None,
        }
    }

    pub fn seconds_behind_gps(self, date: NaiveDate) -> f64 {
        match self {
            Self::Gps => 0.0,
            Self::BeiDou => 14.0,
            Self::Tai => -19.0,
            Self::Utc => {
                LEAP_MONTHS.iter().filter(|&&leap| leap <= (date.year(), date.month())).count() as f64
            }
        }
    }
}

/// Expands the two-digit years of older formats, which run from 1980 to 2079.
pub fn full_year(year: i32) -> i32 {
    match year {
        0..80 => year + 2000,
        80..100 => year + 1900,
        _ => year,
    }
}

/// Seconds of GPS time since 1980-01-06. An `f64` resolves a quarter of a microsecond: 1 mm of orbit.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct GpsTime(f64);

impl GpsTime {
    pub fn start_of(date: NaiveDate) -> Self {
        Self((date - GPS_EPOCH).num_days() as f64 * DAY_S)
    }

    /// From year, month, day, hour and minute. Hour 24 and second 60 are allowed, as files have them.
    pub fn from_calendar(scale: TimeScale, fields: [i32; 5], second: f64) -> Option<Self> {
        let [year, month, day, hour, minute] = fields;
        let date = NaiveDate::from_ymd_opt(full_year(year), month.try_into().ok()?, day.try_into().ok()?)?;
        let valid = PLAUSIBLE_YEARS.contains(&date.year())
            && (0..=24).contains(&hour)
            && (0..=60).contains(&minute)
            && (0.0..61.0).contains(&second);
        valid.then(|| {
            Self::start_of(date)
                + (f64::from(hour * 3600 + minute * 60) + second + scale.seconds_behind_gps(date))
        })
    }

    pub fn date(self) -> NaiveDate {
        GPS_EPOCH + TimeDelta::days((self.0 / DAY_S).floor() as i64)
    }

    pub fn seconds_of_day(self) -> f64 {
        // This is `rem_euclid` to the last bit, but that is slow enough to show in a whole run.
        let seconds = self.0 - (self.0 / DAY_S) as i64 as f64 * DAY_S;
        if seconds < 0.0 { seconds + DAY_S } else { seconds }
    }

    pub fn seconds_of_week(self) -> f64 {
        self.0.rem_euclid(WEEK_S)
    }

    /// The calendar reading of this time, to the millisecond.
    pub fn calendar(self) -> NaiveDateTime {
        NaiveDateTime::from(GPS_EPOCH) + TimeDelta::milliseconds((self.0 * 1e3).round() as i64)
    }

    pub fn nearest_second(self) -> Self {
        Self(self.0.round())
    }

    pub fn from_reading(reading: NaiveDateTime) -> Self {
        Self((reading - NaiveDateTime::from(GPS_EPOCH)).as_seconds_f64())
    }

    pub fn total_cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl Add<f64> for GpsTime {
    type Output = Self;

    fn add(self, seconds: f64) -> Self {
        Self(self.0 + seconds)
    }
}

impl Sub<f64> for GpsTime {
    type Output = Self;

    fn sub(self, seconds: f64) -> Self {
        Self(self.0 - seconds)
    }
}

impl Sub for GpsTime {
    type Output = f64;

    fn sub(self, earlier: Self) -> f64 {
        self.0 - earlier.0
    }
}

impl fmt::Display for GpsTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.calendar().fmt(f)
    }
}

/// A run of days, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateRange {
    pub first: NaiveDate,
    pub last: NaiveDate,
}

impl DateRange {
    pub const ALL: Self = Self { first: NaiveDate::MIN, last: NaiveDate::MAX };

    pub fn day(date: NaiveDate) -> Self {
        Self { first: date, last: date }
    }

    pub fn month(year: i32, month: u32) -> Option<Self> {
        let first = NaiveDate::from_ymd_opt(year, month, 1)?;
        Some(Self { first, last: first.with_day(first.num_days_in_month().into())? })
    }

    /// The days of a time span, leaving out a day that it only reaches into by `margin_s`.
    pub fn of_span(start: GpsTime, end: GpsTime, margin_s: f64) -> Self {
        let margin_s = margin_s.min((end - start) / 2.0).max(0.0);
        let first = (start + margin_s).date();
        Self { first, last: (end - margin_s).date().max(first) }
    }

    pub fn widened(self, days: u64) -> Self {
        let days = chrono::Days::new(days);
        Self {
            first: self.first.checked_sub_days(days).unwrap_or(self.first),
            last: self.last.checked_add_days(days).unwrap_or(self.last),
        }
    }

    /// The day of the range that is nearest to `date`.
    pub fn nearest(self, date: NaiveDate) -> NaiveDate {
        date.max(self.first).min(self.last)
    }

    pub fn contains(self, date: NaiveDate) -> bool {
        (self.first..=self.last).contains(&date)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.first <= other.last && other.first <= self.last
    }

    pub fn days(self) -> impl Iterator<Item = NaiveDate> {
        self.first.iter_days().take_while(move |&date| date <= self.last)
    }
}

impl fmt::Display for DateRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.first == self.last { self.first.fmt(f) } else { write!(f, "{} to {}", self.first, self.last) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(scale: TimeScale, fields: [i32; 5]) -> GpsTime {
        GpsTime::from_calendar(scale, fields, 0.0).unwrap()
    }

    #[test]
    fn new_year_2020_is_second_259200_of_week_2086() {
        assert_eq!(at(TimeScale::Gps, [20, 1, 1, 0, 0]), GpsTime(2086.0 * WEEK_S + 259_200.0));
    }

    #[test]
    fn other_scales_lag_by_their_published_offsets() {
        let lag = |scale, fields| at(scale, fields) - at(TimeScale::Gps, fields);
        assert_eq!(lag(TimeScale::Utc, [2003, 4, 13, 0, 0]), 13.0);
        assert_eq!(lag(TimeScale::Utc, [2016, 12, 31, 23, 0]), 17.0);
        assert_eq!(lag(TimeScale::Utc, [2017, 1, 1, 0, 0]), 18.0);
        assert_eq!(lag(TimeScale::BeiDou, [2024, 1, 1, 0, 0]), 14.0);
    }

    #[test]
    fn hour_24_is_the_next_midnight() {
        assert_eq!(at(TimeScale::Gps, [2019, 4, 5, 24, 0]), at(TimeScale::Gps, [2019, 4, 6, 0, 0]));
    }
}
