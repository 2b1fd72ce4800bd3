//! Draws one system's passes: the vertical TEC of each, and its ROTI below, in one colour and under its satellite's name.

use std::ops::RangeInclusive;

use super::axis::Axis;
use super::passes::{DISTURBED_TECU_PER_MIN, Pass};
use super::series_panels::{SMALLEST_ROTI_RANGE, scale};
use super::span::Span;
use crate::compute::tec::zenith::{ROTI_MASK_DEG, is_sound};
use crate::compute::tec::{TecArc, TecPoint};
use crate::gnss::Flag;
use crate::present::chart::colour_scale::WILD_SHARE;
use crate::present::chart::labels::{Area, Labels};
use crate::present::chart::svg::{DASHED, ROUND, path, polyline};
use crate::present::chart::{Frame, central_range, palette};

/// Of the samples within one such width, only the lowest and the highest are drawn.
const THINNED_WIDTH: f64 = 0.8;
/// A pass offers its label about this many places.
const ANCHORS: usize = 40;
/// More names would crowd the panel of ROTI, whose colours are those of the passes above it.
const MOST_NAMED_PEAKS: usize = 12;

type Pixel = [f64; 2];

/// How much a stretch of a pass is to be trusted.
#[derive(Clone, Copy, PartialEq)]
enum Weight {
    High,
    /// The conversion to the vertical is uncertain there, and multipath raises the ROTI.
    Low,
    /// The series leaves it out. It may be far off the scale.
    Wrong,
}

/// A pass in one panel.
struct Curve {
    name: String,
    colour: &'static str,
    lines: Vec<(Weight, Vec<Pixel>)>,
}

fn vertical_tecu(point: &TecPoint) -> f64 {
    point.vertical_tecu().into()
}

fn roti_tecu_per_min(point: &TecPoint) -> f64 {
    point.roti_tecu_per_min.into()
}

/// Whether the arc has none of the flags for which the series leaves one out.
pub fn is_trusted(arc: &TecArc) -> bool {
    is_sound(arc) && !arc.flags.has(Flag::LevelJump)
}

fn trusted_points(arcs: &[TecArc]) -> impl Iterator<Item = &TecPoint> {
    arcs.iter().filter(|arc| is_trusted(arc)).flat_map(|arc| &arc.points)
}

/// It holds the series and all trusted arcs.
pub fn tec_scale(span: &Span) -> RangeInclusive<f64> {
    let values = trusted_points(&span.arcs)
        .map(vertical_tecu)
        .chain(span.series.iter().map(|point| point.vertical_tecu));
    scale(values.filter(|value| value.is_finite()), 1.0)
}

/// It holds all high rays. A few low ones, whose multipath may give any value, lie above it.
pub fn roti_scale(span: &Span) -> RangeInclusive<f64> {
    let points = || trusted_points(&span.arcs).filter(|point| point.roti_tecu_per_min.is_finite());
    let of_nearly_all = central_range(points().map(roti_tecu_per_min), WILD_SHARE).map(|range| *range.end());
    let high = points().filter(|point| point.elevation_deg >= ROTI_MASK_DEG).map(roti_tecu_per_min);
    scale(high.chain(of_nearly_all), SMALLEST_ROTI_RANGE)
}

/// `between` is drawn over the curves, and under their names.
pub fn tec(frame: &Frame, axis: &Axis, passes: &[Pass], between: &str) -> String {
    let curves = curves(frame, axis, passes, vertical_tecu);
    let mut labels = labels_over(frame, &curves);
    // A short pass has few places to choose from, so it chooses first.
    let mut by_length = Vec::from_iter(&curves);
    by_length.sort_by_key(|curve| curve.pixels(None).count());
    let names = by_length.iter().map(|curve| labels.place(&curve.anchors(), &curve.name, curve.colour));
    curves.iter().map(Curve::draw).chain([between.into()]).chain(names).collect()
}

pub fn roti(frame: &Frame, axis: &Axis, passes: &[Pass]) -> String {
    let curves = curves(frame, axis, passes, roti_tecu_per_min);
    let mut labels = labels_over(frame, &curves);
    let peak = |curve: &Curve| curve.pixels(None).min_by(|a, b| a[1].total_cmp(&b[1]));
    let mut peaks = Vec::from_iter(curves.iter().filter_map(|curve| Some((peak(curve)?, curve))));
    peaks.retain(|([_, y], _)| *y < frame.y(DISTURBED_TECU_PER_MIN));
    peaks.sort_by(|a, b| a.0[1].total_cmp(&b.0[1]));
    let names = peaks
        .iter()
        .take(MOST_NAMED_PEAKS)
        .map(|(peak, curve)| labels.place(&[*peak], &curve.name, curve.colour));
    curves.iter().map(Curve::draw).chain(names).collect()
}

fn labels_over(frame: &Frame, curves: &[Curve]) -> Labels {
    let area = Area { left: frame.left, top: frame.top, right: frame.right, bottom: frame.bottom() };
    Labels::new(area, curves.iter().flat_map(|curve| curve.pixels(None)))
}

fn curves(frame: &Frame, axis: &Axis, passes: &[Pass], value_of: fn(&TecPoint) -> f64) -> Vec<Curve> {
    let curve = |(pass, &colour): (&Pass, &&'static str)| {
        let mut lines: Vec<(Weight, Vec<Pixel>)> = Vec::new();
        for (arc, points) in pass.stretches() {
            let weight = |point: &TecPoint| match point.elevation_deg >= ROTI_MASK_DEG {
                _ if !is_trusted(arc) => Weight::Wrong,
                true => Weight::High,
                false => Weight::Low,
            };
            for with_values in points.split(|point| !value_of(point).is_finite()) {
                // Each part starts where the one before has ended.
                let mut joint = None;
                for part in with_values.chunk_by(|a, b| weight(a) == weight(b)) {
                    let own = part.iter().map(|point| [axis.x(point.time), frame.y(value_of(point))]);
                    let pixels = Vec::from_iter(joint.into_iter().chain(own));
                    joint = pixels.last().copied();
                    lines.push((weight(&part[0]), thinned(&pixels)));
                }
            }
        }
        Curve { name: pass.satellite.to_string(), colour, lines }
    };
    // The passes are in order of their start, so those that are in view together seldom share a colour.
    passes.iter().zip(palette::OF_MANY_CURVES.iter().cycle()).map(curve).collect()
}

fn thinned(pixels: &[Pixel]) -> Vec<Pixel> {
    let mut kept = Vec::new();
    for close in pixels.chunk_by(|a, b| (a[0] / THINNED_WIDTH).floor() == (b[0] / THINNED_WIDTH).floor()) {
        let by_height = |a: &&Pixel, b: &&Pixel| a[1].total_cmp(&b[1]);
        let mut extremes =
            Vec::from_iter(close.iter().min_by(by_height).into_iter().chain(close.iter().max_by(by_height)));
        extremes.sort_by(|a, b| a[0].total_cmp(&b[0]));
        extremes.dedup_by(|later, earlier| (later[1] - earlier[1]).abs() < THINNED_WIDTH);
        kept.extend(extremes);
    }
    kept
}

impl Curve {
    /// Those of one weight, or of all.
    fn pixels(&self, only: Option<Weight>) -> impl Iterator<Item = Pixel> {
        let lines = self.lines.iter().filter(move |(weight, _)| only.is_none_or(|only| only == *weight));
        lines.flat_map(|(_, pixels)| pixels.iter().copied())
    }

    /// Along its high part, if it has one.
    fn anchors(&self) -> Vec<Pixel> {
        let has_high_part = self.pixels(Some(Weight::High)).count() >= ANCHORS;
        let pixels = Vec::from_iter(self.pixels(has_high_part.then_some(Weight::High)));
        pixels.iter().copied().step_by(pixels.len().div_ceil(ANCHORS).max(1)).collect()
    }

    fn draw(&self) -> String {
        let styles = [
            (Weight::Wrong, 0.8, DASHED),
            (Weight::Low, 0.7, r#"stroke-opacity=".55""#),
            (Weight::High, 1.4, ""),
        ];
        let mut svg = String::new();
        for (weight, width, attributes) in styles {
            let data: String = self
                .lines
                .iter()
                .filter(|line| line.0 == weight)
                .map(|(_, pixels)| polyline(pixels))
                .collect();
            if !data.is_empty() {
                svg += &path(&data, self.colour, width, &format!("{ROUND} {attributes}"));
            }
        }
        svg
    }
}
