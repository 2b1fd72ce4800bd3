//! The time axis of a day.

use crate::present::chart::svg::{CENTRED, path, text};
use crate::present::chart::{Frame, palette};

/// The room that an axis takes, with its title.
pub const AXIS_HEIGHT: f64 = 34.0;
const TICK_HOURS: usize = 3;

pub fn x(frame: &Frame, hour: f64) -> f64 {
    frame.left + (frame.right - frame.left) * hour / 24.0
}

fn ticks() -> impl Iterator<Item = f64> {
    (0..=24).step_by(TICK_HOURS).map(f64::from)
}

/// The frame with GPS time below it, which is the time of the TEC files and of the span's picture.
pub fn draw_frame(frame: &Frame, label: &str) -> String {
    let mut svg = frame.draw(label, ticks().map(|hour| x(frame, hour)));
    for hour in ticks() {
        svg += &text(x(frame, hour), frame.bottom() + 15.0, CENTRED, &format!("{hour:02}"));
    }
    svg + &text(x(frame, 12.0), frame.bottom() + 31.0, CENTRED, "GPS time (h)")
}

/// Mean solar time, above the frame.
pub fn draw_local_axis(frame: &Frame, longitude_deg: f64) -> String {
    let mut svg = text(x(frame, 12.0), frame.top - 23.0, CENTRED, "Local solar time (h)");
    for local_hour in ticks().filter(|&hour| hour < 24.0) {
        let x = x(frame, (local_hour - longitude_deg / 15.0).rem_euclid(24.0));
        svg += &path(&format!("M{x:.1} {}v-4", frame.top), palette::BORDER, 1.0, "");
        svg += &text(x, frame.top - 7.0, CENTRED, &format!("{local_hour:02}"));
    }
    svg
}

/// Path data that joins points of an hour and a value. The line breaks over a gap, and where it leaves the frame.
pub fn line(frame: &Frame, points: impl IntoIterator<Item = (f64, f64)>) -> String {
    const LONGEST_JOIN_HOURS: f64 = 0.25;
    let mut data = String::new();
    let mut previous_hour = f64::MIN;
    for (hour, value) in points {
        if !frame.values.contains(&value) {
            continue;
        }
        let is_joined = (0.0..LONGEST_JOIN_HOURS).contains(&(hour - previous_hour));
        let command = if is_joined { 'L' } else { 'M' };
        data += &format!("{command}{:.1} {:.1}", x(frame, hour), frame.y(value));
        previous_hour = hour;
    }
    data
}
