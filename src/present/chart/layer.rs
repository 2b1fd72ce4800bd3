//! A set of dated values that are drawn alike.
//!
//! Each is a single path, without the points that others would hide. Plotting libraries write an element for each point,
//! and a year of 150 stations then makes a page too heavy to open.

use std::collections::HashSet;

use chrono::NaiveDate;

use super::Frame;
use super::date_axis::DateAxis;
use super::svg::{self, ROUND, path, text};

/// Of points within one such square, only the first is drawn.
const CELL: f64 = 2.5;
const ROOMY_DAY_WIDTH: f64 = 40.0;
/// With more, the labels would cover each other.
const MAX_LABELLED_WILD_POINTS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Dots,
    Squares,
    Rings,
    Crosses,
    /// From each value less its spread to the value plus it.
    Bars,
    /// Joins points that are no more than this many days apart, so that gaps stay gaps.
    Line {
        max_gap_days: i64,
    },
}

#[derive(Clone, Copy)]
pub struct Point {
    pub date: NaiveDate,
    pub value: f64,
    pub spread: f64,
    /// Whether the scale may leave it out. It is then an arrowhead on the edge.
    pub is_wild: bool,
}

pub struct Layer {
    /// Empty to leave it out of the legend.
    pub label: String,
    pub mark: Mark,
    pub colour: &'static str,
    pub points: Vec<Point>,
    /// How far to the right its points stand where a day has room, so that layers do not hide each other.
    pub shift: f64,
}

impl Layer {
    pub(super) fn draw(&self, frame: &Frame, axis: &DateAxis) -> String {
        let (inside, outside): (Vec<&Point>, Vec<&Point>) =
            self.points.iter().partition(|point| frame.values.contains(&point.value));
        let is_roomy = self.points.len() < 40 || axis.day_width(self.points[0].date) > 8.0;
        if let Mark::Line { max_gap_days } = self.mark {
            return self.stroke(&line(&inside, max_gap_days, frame, axis), is_roomy);
        }
        let (mut data, mut taken) = (String::new(), HashSet::new());
        for &Point { date, value, spread, .. } in inside {
            let x = axis.x(date) + self.shift * (axis.day_width(date) / ROOMY_DAY_WIDTH).min(1.0);
            let ys = [value, value - spread, value + spread].map(|value| frame.y(value));
            // Bars that overlap add little, so they are thinned harder.
            let height =
                if self.mark == Mark::Bars { (ys[1] - ys[2]).max(CELL).log2().ceil().exp2() } else { CELL };
            if taken.insert([x / CELL, ys[0] / height, height].map(|cells| cells as i32)) {
                data += &self.symbol(x, ys, is_roomy);
            }
        }
        let arrowheads =
            if self.mark == Mark::Bars { String::new() } else { self.arrowheads(&outside, frame, axis) };
        self.stroke(&data, is_roomy) + &arrowheads
    }

    pub(super) fn draw_sample(&self, x: f64, y: f64) -> String {
        self.stroke(&self.symbol(x, [y, y - 6.0, y + 6.0], true), true)
    }

    fn arrowheads(&self, points: &[&Point], frame: &Frame, axis: &DateAxis) -> String {
        let (mut data, mut labels) = (String::new(), String::new());
        for point in points {
            let (x, y) = (axis.x(point.date), frame.y(point.value));
            let inwards = if point.value > *frame.values.end() { 7.0 } else { -7.0 };
            data += &format!("M{x:.1} {y:.1}l4 {inwards}h-8z");
            if points.len() <= MAX_LABELLED_WILD_POINTS {
                labels +=
                    &text(x + 6.0, y + inwards + 3.5, r#"font-size="10""#, &svg::number(point.value, 1));
            }
        }
        if data.is_empty() { data } else { path(&data, self.colour, 1.4, ROUND) + &labels }
    }

    /// Path data for one point, from its heights: the value's, and the two ends of its bar.
    fn symbol(&self, x: f64, [y, from, to]: [f64; 3], is_roomy: bool) -> String {
        let size = if is_roomy { 6.0 } else { 3.0 };
        let half = size / 2.0;
        match self.mark {
            Mark::Dots => format!("M{x:.1} {y:.1}h0"),
            Mark::Squares => format!("M{:.1} {:.1}h{size}v{size}h-{size}z", x - half, y - half),
            Mark::Rings => format!("M{x:.1} {:.1}a{half} {half} 0 1 0 .1 0", y - half),
            Mark::Crosses => format!("M{:.1} {:.1}l6 6m0-6l-6 6", x - 3.0, y - 3.0),
            Mark::Bars => format!("M{x:.1} {from:.0}V{to:.0}"),
            Mark::Line { .. } => format!("M{:.1} {y:.1}h14", x - 7.0),
        }
    }

    fn stroke(&self, data: &str, is_roomy: bool) -> String {
        let width = match self.mark {
            Mark::Dots if is_roomy => 6.0,
            Mark::Dots => 3.0,
            _ => 1.4,
        };
        path(data, self.colour, width, ROUND)
    }
}

fn line(points: &[&Point], max_gap_days: i64, frame: &Frame, axis: &DateAxis) -> String {
    let mut data = String::new();
    for run in points.chunk_by(|a, b| (b.date - a.date).num_days() <= max_gap_days) {
        let place = |point: &Point| (axis.x(point.date), frame.y(point.value));
        let (mut last_x, mut last_y) = place(run[0]);
        // A short dash, so that a point with no neighbour still shows.
        let dash = (axis.day_width(run[0].date) / 3.0).clamp(1.0, 9.0).round();
        data += &format!("M{last_x:.1} {last_y:.1}m-{dash} 0h{}h-{dash}", 2.0 * dash);
        for (x, y) in run[1..].iter().map(|point| place(point)) {
            if x - last_x >= CELL / 2.0 || (y - last_y).abs() >= 4.0 * CELL {
                data += &format!("L{x:.1} {y:.1}");
                (last_x, last_y) = (x, y);
            }
        }
    }
    data
}
