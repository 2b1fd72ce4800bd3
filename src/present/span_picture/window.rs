//! The times that a figure may show.

use chrono::NaiveDate;

use crate::gnss::{DAY_S, DateRange, GpsTime};

/// Both ends are included.
#[derive(Clone, Copy)]
pub struct Window {
    pub start: GpsTime,
    pub end: GpsTime,
}

impl Window {
    pub fn of_days(dates: DateRange) -> Self {
        Self { start: GpsTime::start_of(dates.first), end: GpsTime::start_of(dates.last) + DAY_S }
    }

    pub fn contains(self, time: GpsTime) -> bool {
        self.start <= time && time <= self.end
    }

    /// A window that ends at a midnight does not reach into the day that starts then.
    pub fn reaches(self, date: NaiveDate) -> bool {
        self.within(Self::of_days(DateRange::day(date))).length_s() > 0.0
    }

    pub(super) fn within(self, other: Self) -> Self {
        Self {
            start: if self.start > other.start { self.start } else { other.start },
            end: if self.end < other.end { self.end } else { other.end },
        }
    }

    pub(super) fn length_s(self) -> f64 {
        self.end - self.start
    }

    pub(super) fn dates(self) -> DateRange {
        let last = if self.end.seconds_of_day() == 0.0 { self.end - 1.0 } else { self.end };
        DateRange { first: self.start.date(), last: last.date() }
    }
}

impl std::fmt::Display for Window {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.start.seconds_of_day() == 0.0 && self.end.seconds_of_day() == 0.0 {
            return self.dates().fmt(f);
        }
        let [start, end] = [self.start, self.end].map(|time| format!("{} {}", time.date(), clock(time)));
        write!(f, "{start} to {end}")
    }
}

/// The hour and the minute.
pub fn clock(time: GpsTime) -> String {
    let minutes = (time.seconds_of_day() / 60.0) as u32;
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}
