//! The figure of a station's series, as in the paper's Figures 2 to 12 and 14.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::Analysed;
use crate::gnss::statistics::median;
use crate::history::{DailyValue, Series, level};
use crate::present::chart::{Figure, Layer, Mark, Panel, Point, palette};

const DAILY_LINE: Mark = Mark::Line { max_gap_days: 1 };
/// How far apart the methods' points of one day are drawn.
const METHOD_SPACING: f64 = 9.0;
/// A day is left off the scale if it lies this far from the median of the five around it.
const WILD_NS: f64 = 3.0;

/// The series that share a figure: a station's methods for one pair.
pub fn groups(all: &[Analysed]) -> impl Iterator<Item = &[Analysed]> {
    all.chunk_by(|a, b| a.series.key.is_same_station_and_pair(&b.series.key))
}

/// Draws one of [`groups`] as SVG: the DCBs above, and their differences from the reference below.
pub fn of_methods(group: &[Analysed]) -> String {
    let mut drawings = Vec::new();
    for (place, one) in group.iter().enumerate() {
        let shift = METHOD_SPACING * (place as f64 - (group.len() - 1) as f64 / 2.0);
        drawings.push(SeriesDrawing::new(&one.series, shift, group.len()));
    }
    // Later layers cover earlier ones, so no method's bars hide another's points.
    let mut layers: Vec<Layer> = drawings.iter().map(SeriesDrawing::error_bars).collect();
    layers.extend(drawings.iter().map(SeriesDrawing::references));
    let mut differences = Vec::new();
    for drawing in &drawings {
        layers.extend(drawing.clean_and_flagged(|day| Some(day.dcb_ns)));
        differences.extend(drawing.clean_and_flagged(DailyValue::difference_ns));
    }

    let mut panels = vec![Panel { label: "DCB (ns)", height: 190.0, includes_zero: false, layers }];
    if differences.iter().any(|layer| !layer.points.is_empty()) {
        panels.push(Panel {
            label: "Difference (ns)",
            height: 96.0,
            includes_zero: true,
            layers: differences,
        });
    }
    Figure { title: title(group), panels, markers: step_markers(group) }.svg()
}

fn title(group: &[Analysed]) -> String {
    let key = &group[0].series.key;
    if group.len() == 1 {
        key.to_string()
    } else {
        format!("{} {}:{}-{}", key.label(), key.system, key.obs1, key.obs2)
    }
}

/// One label for each day with a step. Where several methods step on one day, the first gives the label.
fn step_markers(group: &[Analysed]) -> Vec<(NaiveDate, String)> {
    let mut markers = BTreeMap::new();
    for step in group.iter().flat_map(|one| &one.steps) {
        let size = format!("{:+.1}", step.size_ns).replace('-', "−");
        markers.entry(step.date).or_insert(format!("{}: {size} ns, {}", step.date, step.cause.in_words()));
    }
    markers.into_iter().collect()
}

/// How a method is drawn. The marks differ as well as the colours, for print in grey.
struct Style {
    mark: Mark,
    colour: &'static str,
    bar_colour: &'static str,
}

impl Style {
    fn of(method: &str) -> Self {
        match method {
            "paper" => Self { mark: Mark::Dots, colour: palette::BLUE, bar_colour: palette::PALE_BLUE },
            "weighted" => Self { mark: Mark::Squares, colour: palette::GREEN, bar_colour: "#a6ddce" },
            "local" => Self { mark: Mark::Rings, colour: palette::ORANGE, bar_colour: "#f5d999" },
            "network" => Self { mark: Mark::Squares, colour: palette::INK, bar_colour: palette::PALE_GREY },
            _ => Self { mark: Mark::Dots, colour: palette::PINK, bar_colour: "#edd0e0" },
        }
    }
}

/// Makes the layers of one series.
struct SeriesDrawing<'a> {
    series: &'a Series,
    style: Style,
    /// For each day, whether it is left off the scale.
    is_wild: Vec<bool>,
    /// How far its points are moved sideways.
    shift: f64,
    shares_figure: bool,
}

impl<'a> SeriesDrawing<'a> {
    fn new(series: &'a Series, shift: f64, method_count: usize) -> Self {
        let style = Style::of(&series.key.method);
        Self { series, style, is_wild: wild_days(&series.days), shift, shares_figure: method_count > 1 }
    }

    fn error_bars(&self) -> Layer {
        let mut bars = self.empty_layer("± sigma_ns", Mark::Bars, self.style.bar_colour);
        for (day, is_wild) in self.days() {
            if let Some(sigma_ns) = day.sigma_ns {
                bars.points.push(Point {
                    date: day.date,
                    value: day.dcb_ns,
                    spread: sigma_ns.abs(),
                    is_wild,
                });
            }
        }
        bars
    }

    fn references(&self) -> Layer {
        let mut line = self.empty_layer("reference", DAILY_LINE, palette::INK);
        for (day, is_wild) in self.days() {
            if let Some(value) = day.reference_ns {
                line.points.push(Point { date: day.date, value, spread: 0.0, is_wild });
            }
        }
        line
    }

    /// Two layers of `value_ns`: one of the sound days, and one of the flagged days.
    fn clean_and_flagged(&self, value_ns: fn(&DailyValue) -> Option<f64>) -> [Layer; 2] {
        let method = &self.series.key.method;
        let mut clean = self.empty_layer(method, self.style.mark, self.style.colour);
        // With several methods, the colour must tell them apart.
        let mut flagged = if self.shares_figure {
            self.empty_layer(&format!("{method}, flagged"), Mark::Crosses, self.style.colour)
        } else {
            self.empty_layer("flagged", Mark::Crosses, palette::VERMILION)
        };
        for (day, is_wild) in self.days() {
            let Some(value) = value_ns(day) else { continue };
            let layer = if day.has_trouble() { &mut flagged } else { &mut clean };
            layer.points.push(Point { date: day.date, value, spread: 0.0, is_wild });
        }
        [clean, flagged]
    }

    /// Each day, and whether it is wild.
    fn days(&self) -> impl Iterator<Item = (&DailyValue, bool)> {
        self.series.days.iter().zip(self.is_wild.iter().copied())
    }

    fn empty_layer(&self, label: &str, mark: Mark, colour: &'static str) -> Layer {
        Layer { label: label.into(), mark, colour, points: Vec::new(), shift: self.shift }
    }
}

/// For each day, whether it lies far from the days around it.
fn wild_days(days: &[DailyValue]) -> Vec<bool> {
    let mut is_wild = Vec::with_capacity(days.len());
    for run in days.chunk_by(level::continues) {
        for (place, day) in run.iter().enumerate() {
            let start = place.saturating_sub(2).min(run.len().saturating_sub(5));
            let level_ns = median(run[start..].iter().take(5).map(|near| near.dcb_ns)).unwrap_or(day.dcb_ns);
            // Of two days, neither can be called the wild one.
            is_wild.push(run.len() >= 3 && (day.dcb_ns - level_ns).abs() > WILD_NS);
        }
    }
    is_wild
}
