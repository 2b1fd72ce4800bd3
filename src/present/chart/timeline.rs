//! Panels over one date axis.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::date_axis::DateAxis;
use super::svg::{self, CENTRED, DASHED, path, text};
use super::{Frame, Layer, palette};
use crate::gnss::statistics::median;

const WIDTH: f64 = 900.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 36.0;
const TITLE_HEIGHT: f64 = 32.0;
const LABEL_ROW_HEIGHT: f64 = 15.0;
const MAX_LABEL_ROWS: usize = 5;
const PANEL_GAP: f64 = 12.0;
const AXIS_HEIGHT: f64 = 16.0;
/// A flat series is not blown up into apparent drama.
const SMALLEST_RANGE_NS: f64 = 0.2;
/// A bar that is longer than this many usual ones may run off the scale.
const LONGEST_FITTED_BAR: f64 = 3.0;

pub struct Panel {
    pub label: &'static str,
    pub height: f64,
    pub includes_zero: bool,
    pub layers: Vec<Layer>,
}

/// There must be some point in it.
pub struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
    /// Dashed lines across all panels, with their labels.
    pub markers: Vec<(NaiveDate, String)>,
}

impl Figure {
    pub fn svg(&self) -> String {
        let mut dates: Vec<NaiveDate> =
            self.layers().flat_map(|layer| &layer.points).map(|point| point.date).collect();
        dates.sort_unstable();
        dates.dedup();
        let axis = DateAxis::new(&dates, LEFT, RIGHT);
        let date_ticks = axis.ticks();
        // The markers' labels get rows of their own, where they cover no data.
        let mut top = TITLE_HEIGHT + LABEL_ROW_HEIGHT * self.markers.len().min(MAX_LABEL_ROWS) as f64;
        let bottom = top + self.panels.iter().map(|panel| panel.height + PANEL_GAP).sum::<f64>() - PANEL_GAP;

        let mut svg = svg::open(WIDTH, bottom + PANEL_GAP + AXIS_HEIGHT, &self.title);
        svg += &text(LEFT, 20.0, r#"font-size="14" font-weight="bold""#, &self.title);
        svg += &self.legend();
        for panel in &self.panels {
            svg += &panel.draw(top, &axis, &date_ticks);
            top += panel.height + PANEL_GAP;
        }
        for (x, label) in &date_ticks {
            svg += &text(*x, bottom + 17.0, CENTRED, label);
        }
        svg + &self.draw_markers(&axis, bottom) + "</svg>"
    }

    fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.panels.iter().flat_map(|panel| &panel.layers).filter(|layer| !layer.points.is_empty())
    }

    fn draw_markers(&self, axis: &DateAxis, bottom: f64) -> String {
        let mut svg = String::new();
        for (row, (date, label)) in (0..MAX_LABEL_ROWS).cycle().zip(&self.markers) {
            let row_top = TITLE_HEIGHT + LABEL_ROW_HEIGHT * row as f64;
            // Between the last day at the old level and the first at the new.
            let x = axis.x(*date) - axis.day_width(*date) / 2.0;
            svg += &path(&format!("M{x:.1} {row_top}V{bottom}"), palette::MARKER, 1.2, DASHED);
            let (offset, anchor) =
                if x + svg::text_width(label) > RIGHT { (-5.0, "end") } else { (5.0, "start") };
            let style = format!(
                r##"text-anchor="{anchor}" fill="{}" stroke="#fff" stroke-width="4" paint-order="stroke""##,
                palette::MARKER
            );
            svg += &text(x + offset, row_top + 10.0, &style, label);
        }
        svg
    }

    fn legend(&self) -> String {
        let mut shown: Vec<&Layer> = Vec::new();
        for layer in self.layers() {
            if !layer.label.is_empty() && shown.iter().all(|other| other.label != layer.label) {
                shown.push(layer);
            }
        }
        let (mut svg, mut x) = (String::new(), RIGHT);
        for layer in shown.iter().rev() {
            x -= svg::text_width(&layer.label) + 28.0;
            svg += &(layer.draw_sample(x + 12.0, 16.0) + &text(x + 23.0, 20.0, "", &layer.label));
        }
        svg
    }
}

impl Panel {
    fn draw(&self, top: f64, axis: &DateAxis, date_ticks: &[(f64, String)]) -> String {
        let frame = Frame { left: LEFT, right: RIGHT, top, height: self.height, values: self.range() };
        let mut svg = frame.draw(self.label, date_ticks.iter().map(|&(x, _)| x));
        if self.includes_zero {
            svg += &path(&frame.across(0.0), "#888", 1.0, "");
        }
        for x in axis.cuts() {
            svg += &frame.cut_at(x);
        }
        for layer in self.layers.iter().filter(|layer| !layer.points.is_empty()) {
            svg += &layer.draw(&frame, axis);
        }
        svg
    }

    fn range(&self) -> RangeInclusive<f64> {
        let points = || self.layers.iter().flat_map(|layer| &layer.points);
        let has_tame = points().any(|point| !point.is_wild);
        let usual_spread =
            median(points().map(|point| point.spread).filter(|&spread| spread > 0.0)).unwrap_or(0.0);
        let (mut low, mut high) = if self.includes_zero { (0.0, 0.0) } else { (f64::MAX, f64::MIN) };
        for point in points().filter(|point| !(point.is_wild && has_tame)) {
            let spread = point.spread.min(LONGEST_FITTED_BAR * usual_spread);
            (low, high) = (low.min(point.value - spread), high.max(point.value + spread));
        }
        let margin = ((SMALLEST_RANGE_NS - (high - low)) / 2.0).max(0.07 * (high - low));
        low - margin..=high + margin
    }
}
