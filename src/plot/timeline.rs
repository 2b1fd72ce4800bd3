//! Panels over one date axis, as SVG.
//!
//! Each series is a single path. Plotting libraries write an element for each point, and a year of 150 stations then
//! makes a page too heavy to open.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::svg::{escape, path, text};
use super::ticks;
use crate::gnss::DateRange;

const WIDTH: f64 = 900.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 36.0;
const TITLE_HEIGHT: f64 = 32.0;
const LABEL_ROW_HEIGHT: f64 = 15.0;
const MAX_LABEL_ROWS: usize = 5;
const PANEL_GAP: f64 = 12.0;
const AXIS_HEIGHT: f64 = 16.0;
/// A rough width of one character of the legend.
const CHARACTER_WIDTH: f64 = 6.3;
/// A flat series is not blown up into apparent drama.
const SMALLEST_RANGE_NS: f64 = 0.2;
const MARKER_COLOUR: &str = "#9c2a8c";

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Dots,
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
}

pub struct Layer {
    /// Empty to leave it out of the legend.
    pub label: &'static str,
    pub mark: Mark,
    pub colour: &'static str,
    pub points: Vec<Point>,
}

pub struct Panel {
    pub label: &'static str,
    pub height: f64,
    pub includes_zero: bool,
    pub layers: Vec<Layer>,
}

pub struct Figure {
    pub title: String,
    pub dates: DateRange,
    pub panels: Vec<Panel>,
    /// Dashed lines across all panels, with their labels.
    pub markers: Vec<(NaiveDate, String)>,
}

impl Figure {
    pub fn svg(&self) -> String {
        // The markers' labels get rows of their own, where they cover no data.
        let label_rows = self.markers.len().min(MAX_LABEL_ROWS);
        let mut top = TITLE_HEIGHT + LABEL_ROW_HEIGHT * label_rows as f64;
        let bottom = top + self.panels.iter().map(|panel| panel.height + PANEL_GAP).sum::<f64>() - PANEL_GAP;
        let (height, title) = (bottom + PANEL_GAP + AXIS_HEIGHT, escape(&self.title));
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" role="img" aria-label="{title}" font-family="sans-serif" font-size="12" fill="#222">"##
        );
        svg += &format!(
            r##"<rect width="100%" height="100%" fill="#fff"/><text x="{LEFT}" y="20" font-size="14" font-weight="bold">{title}</text>"##
        );
        svg += &self.legend();
        let date_ticks = ticks::dates(self.dates);
        for panel in &self.panels {
            svg += &self.panel(panel, top, &date_ticks);
            top += panel.height + PANEL_GAP;
        }
        for (date, label) in &date_ticks {
            svg += &text(self.x(*date), bottom + 17.0, r#"text-anchor="middle""#, label);
        }
        for (row, (date, label)) in (0..label_rows).cycle().zip(&self.markers) {
            let row_top = TITLE_HEIGHT + LABEL_ROW_HEIGHT * row as f64;
            // Between the last day at the old level and the first at the new.
            let x = self.x(*date) - self.day_width() / 2.0;
            svg += &path(
                &format!("M{x:.1} {row_top}V{bottom}"),
                MARKER_COLOUR,
                1.2,
                r#"stroke-dasharray="5 3""#,
            );
            let (offset, anchor) = if x > 0.7 * WIDTH { (-5.0, "end") } else { (5.0, "start") };
            let style = format!(
                r##"text-anchor="{anchor}" fill="{MARKER_COLOUR}" stroke="#fff" stroke-width="4" paint-order="stroke""##
            );
            svg += &text(x + offset, row_top + 10.0, &style, label);
        }
        svg + "</svg>"
    }

    fn day_width(&self) -> f64 {
        (RIGHT - LEFT - 12.0) / ((self.dates.last - self.dates.first).num_days() + 1) as f64
    }

    fn x(&self, date: NaiveDate) -> f64 {
        LEFT + 6.0 + self.day_width() * ((date - self.dates.first).num_days() as f64 + 0.5)
    }

    fn legend(&self) -> String {
        let mut shown: Vec<&Layer> = Vec::new();
        for layer in self.panels.iter().flat_map(|panel| &panel.layers) {
            if !layer.label.is_empty()
                && !layer.points.is_empty()
                && shown.iter().all(|other| other.label != layer.label)
            {
                shown.push(layer);
            }
        }
        let mut x = RIGHT;
        let entry = |layer: &&Layer| {
            x -= CHARACTER_WIDTH * layer.label.chars().count() as f64 + 30.0;
            let sample = match layer.mark {
                Mark::Line { .. } => format!("M{:.1} 16h14", x - 2.0),
                mark => symbol(mark, x + 6.0, [16.0, 10.0, 22.0]),
            };
            stroke(layer, &sample, true) + &text(x + 16.0, 20.0, "", layer.label)
        };
        shown.iter().rev().map(entry).collect()
    }

    fn panel(&self, panel: &Panel, top: f64, date_ticks: &[(NaiveDate, String)]) -> String {
        let (range, height) = (panel.range(), panel.height);
        let y = |value: f64| {
            top + height * ((range.end() - value) / (range.end() - range.start())).clamp(0.0, 1.0)
        };
        let value_ticks = ticks::values(&range, (height / 26.0).max(3.0));
        let across = |value: f64| format!("M{LEFT} {:.1}H{RIGHT}", y(value));
        let down = date_ticks.iter().map(|(date, _)| format!("M{:.1} {top}v{height}", self.x(*date)));
        let mut svg = path(
            &value_ticks.iter().map(|(value, _)| across(*value)).chain(down).collect::<String>(),
            "#e4e4e4",
            1.0,
            "",
        );
        if panel.includes_zero {
            svg += &path(&across(0.0), "#888", 1.0, "");
        }
        svg += &path(&format!("M{LEFT} {top}H{RIGHT}v{height}H{LEFT}z"), "#666", 1.0, "");
        svg.extend(
            value_ticks
                .iter()
                .map(|(value, label)| text(LEFT - 6.0, y(*value) + 4.0, r#"text-anchor="end""#, label)),
        );
        svg += &text(
            -(top + height / 2.0),
            15.0,
            r#"text-anchor="middle" transform="rotate(-90)""#,
            panel.label,
        );
        for layer in panel.layers.iter().filter(|layer| !layer.points.is_empty()) {
            let mut data = String::new();
            let mut previous: Option<NaiveDate> = None;
            for &Point { date, value, spread } in &layer.points {
                let days_since = previous.replace(date).map(|previous| (date - previous).num_days());
                data += &match layer.mark {
                    Mark::Line { max_gap_days }
                        if days_since.is_some_and(|days| (1..=max_gap_days).contains(&days)) =>
                    {
                        format!("L{:.1} {:.1}", self.x(date), y(value))
                    }
                    // A short dash, so that a point with no neighbour still shows.
                    Mark::Line { .. } => format!(
                        "M{0:.1} {1:.1}m-{2} 0h{2}h{2}h-{2}",
                        self.x(date),
                        y(value),
                        (self.day_width() / 3.0).clamp(1.0, 6.0).round()
                    ),
                    mark => symbol(mark, self.x(date), [value, value - spread, value + spread].map(y)),
                };
            }
            svg += &stroke(layer, &data, self.day_width() > 8.0 || layer.points.len() < 40);
        }
        svg
    }
}

impl Panel {
    fn range(&self) -> RangeInclusive<f64> {
        let points = || self.layers.iter().flat_map(|layer| &layer.points);
        let zero = self.includes_zero.then_some(0.0);
        let low = points().map(|point| point.value - point.spread).chain(zero).fold(f64::MAX, f64::min);
        let high = points().map(|point| point.value + point.spread).chain(zero).fold(f64::MIN, f64::max);
        let margin = ((SMALLEST_RANGE_NS - (high - low)) / 2.0).max(0.07 * (high - low));
        low - margin..=high + margin
    }
}

/// Path data for one point, from its heights: the value's, and the two ends of its bar.
fn symbol(mark: Mark, x: f64, [y, from, to]: [f64; 3]) -> String {
    match mark {
        Mark::Crosses => format!("M{:.1} {:.1}l6 6m0-6l-6 6", x - 3.0, y - 3.0),
        Mark::Bars => format!("M{x:.1} {from:.1}V{to:.1}"),
        _ => format!("M{x:.1} {y:.1}h0"),
    }
}

fn stroke(layer: &Layer, data: &str, is_roomy: bool) -> String {
    let width = match layer.mark {
        Mark::Dots if is_roomy => 6.0,
        Mark::Dots => 3.0,
        _ => 1.4,
    };
    path(data, layer.colour, width, r#"stroke-linecap="round" stroke-linejoin="round""#)
}
