//! The axis of time that a span's panels share.

use chrono::NaiveDate;

use super::columns::Columns;
use crate::gnss::{DAY_S, DateRange, HOUR_S};
use crate::present::chart::svg::{CENTRED, text};
use crate::present::chart::{Frame, ticks};

pub const WIDTH: f64 = 1_000.0;
pub const LEFT: f64 = 66.0;
pub const RIGHT: f64 = WIDTH - 36.0;
/// Over more days, hours and nights would be too narrow to see.
const MAX_DAYS_WITH_HOURS: usize = 4;
const MAX_DAYS_WITH_NIGHTS: usize = 40;
const MAX_DATE_LABELS: usize = 10;

pub struct Axis {
    dates: DateRange,
    day_count: usize,
    column_width_s: f64,
}

pub struct Tick {
    pub x: f64,
    label: String,
}

impl Axis {
    pub fn of(columns: &Columns) -> Self {
        Self {
            dates: columns.dates,
            day_count: columns.dates.days().count(),
            column_width_s: columns.width_s,
        }
    }

    /// `seconds` count from the first midnight.
    fn x(&self, seconds: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (seconds / DAY_S / self.day_count as f64).clamp(0.0, 1.0)
    }

    pub fn x_of_column(&self, place: u32) -> f64 {
        self.x(f64::from(place) * self.column_width_s)
    }

    fn shows_hours(&self) -> bool {
        self.day_count <= MAX_DAYS_WITH_HOURS
    }

    pub fn shows_nights(&self) -> bool {
        self.day_count <= MAX_DAYS_WITH_NIGHTS
    }

    /// The places of the grid's lines. They are labelled with their hour, if hours are shown.
    pub fn grid(&self) -> Vec<Tick> {
        if !self.shows_hours() {
            return self
                .date_labels()
                .into_iter()
                .map(|tick| Tick { x: tick.x, label: String::new() })
                .collect();
        }
        let step_hours = if self.day_count == 1 { 3 } else { 6 };
        let hours = (0..=24 * self.day_count).step_by(step_hours);
        hours
            .map(|hour| Tick { x: self.x(hour as f64 * HOUR_S), label: format!("{:02}", hour % 24) })
            .collect()
    }

    fn date_labels(&self) -> Vec<Tick> {
        let labels = ticks::dates(self.dates, MAX_DATE_LABELS);
        labels.into_iter().map(|(date, label)| Tick { x: self.x_of_date_label(date), label }).collect()
    }

    /// A date stands at the start of its day, or under the middle of its hours if those are shown.
    fn x_of_date_label(&self, date: NaiveDate) -> f64 {
        let days = (date - self.dates.first).num_days() as f64;
        self.x(if self.shows_hours() { days + 0.5 } else { days } * DAY_S)
    }

    /// Path data that fills the frame from 18 to 6 h of mean solar time.
    pub fn nights(&self, frame: &Frame, longitude_deg: f64) -> String {
        let mut data = String::new();
        // Nights that begin before the span, or end after it, reach into it.
        for day in 0..self.day_count + 3 {
            let midnight_s = (day as f64 - 1.0 - longitude_deg / 360.0) * DAY_S;
            let (dusk, dawn) = (self.x(midnight_s - 6.0 * HOUR_S), self.x(midnight_s + 6.0 * HOUR_S));
            data += &format!("M{dusk:.1} {}H{dawn:.1}V{}H{dusk:.1}z", frame.top, frame.bottom());
        }
        data
    }

    /// The hours, the dates and the axis' title, below `top`.
    pub fn draw_labels(&self, top: f64) -> String {
        let mut svg = String::new();
        for tick in self.grid() {
            svg += &text(tick.x, top + 15.0, CENTRED, &tick.label);
        }
        let dates_y = top + if self.shows_hours() { 31.0 } else { 17.0 };
        for tick in self.date_labels() {
            svg += &text(tick.x, dates_y, CENTRED, &tick.label);
        }
        svg + &text((LEFT + RIGHT) / 2.0, top + 49.0, CENTRED, "GPS time")
    }
}
