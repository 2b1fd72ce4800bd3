//! The paper's figures: each station's series (its Figures 2 to 12 and 14) and the monthly scatter (Figure 13).

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use super::Analysed;
use super::statistics::Statistics;
use crate::gnss::statistics::{mean, median};
use crate::history::{DailyValue, level, steps};
use crate::plot::{Figure, Layer, Mark, Panel, Point, palette};

const DAILY_LINE: Mark = Mark::Line { max_gap_days: 1 };
const MONTHLY_LINE: Mark = Mark::Line { max_gap_days: 31 };
const METHOD_SPACING: f64 = 9.0;
/// A day is left off the scale if it lies this far from the median of the five around it.
const WILD_NS: f64 = 3.0;

/// The colour of a method's points and of its bars. The marks differ too, for print in grey.
fn style(method: &str) -> (Mark, &'static str, &'static str) {
    match method {
        "paper" => (Mark::Dots, palette::BLUE, palette::PALE_BLUE),
        "weighted" => (Mark::Squares, palette::GREEN, "#a6ddce"),
        "local" => (Mark::Rings, palette::ORANGE, "#f5d999"),
        _ => (Mark::Dots, palette::PINK, "#edd0e0"),
    }
}

/// The series that share a figure: a station's methods for one pair.
pub fn groups(all: &[Analysed]) -> impl Iterator<Item = &[Analysed]> {
    all.chunk_by(|a, b| a.series.key.fields()[..4] == b.series.key.fields()[..4])
}

pub fn of_methods(group: &[Analysed]) -> String {
    let (mut bars, mut references, mut values, mut differences) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut markers: BTreeMap<NaiveDate, String> = BTreeMap::new();
    for (place, Analysed { series, steps, .. }) in group.iter().enumerate() {
        let shift = METHOD_SPACING * (place as f64 - (group.len() - 1) as f64 / 2.0);
        let (mark, colour, pale) = style(&series.key.method);
        let wild_days = wild_days(&series.days);
        let layer = |label: &str, mark, colour, value: &dyn Fn(&DailyValue) -> Option<f64>| {
            let point = |(day, &is_wild): (&DailyValue, &bool)| {
                let spread = day.sigma_ns.filter(|_| mark == Mark::Bars).map_or(0.0, f64::abs);
                Some(Point { date: day.date, value: value(day)?, spread, is_wild })
            };
            Layer {
                label: label.into(),
                mark,
                colour,
                points: series.days.iter().zip(&wild_days).filter_map(point).collect(),
                shift,
            }
        };
        // With several methods, the colour must tell them apart.
        let flagged_colour = if group.len() > 1 { colour } else { palette::VERMILION };
        let clean_and_flagged = |value: fn(&DailyValue) -> Option<f64>| {
            let flagged_label =
                if group.len() > 1 { format!("{}, flagged", series.key.method) } else { "flagged".into() };
            [
                layer(&series.key.method, mark, colour, &|day| value(day).filter(|_| !day.has_trouble())),
                layer(&flagged_label, Mark::Crosses, flagged_colour, &|day| {
                    value(day).filter(|_| day.has_trouble())
                }),
            ]
        };
        bars.push(layer("±1σ", Mark::Bars, pale, &|day| day.sigma_ns.and(Some(day.dcb_ns))));
        references.push(layer("reference", DAILY_LINE, palette::INK, &|day| day.reference_ns));
        values.extend(clean_and_flagged(|day| Some(day.dcb_ns)));
        differences.extend(clean_and_flagged(DailyValue::difference_ns));
        for step in steps {
            let label = format!("{}: {:+.1} ns, {}", step.date, step.size_ns, steps::in_words(&step.cause));
            markers.entry(step.date).or_insert(label.replace(": -", ": −"));
        }
    }
    let layers = [bars, references, values].into_iter().flatten().collect();
    let mut panels = vec![Panel { label: "DCB (ns)", height: 190.0, includes_zero: false, layers }];
    if differences.iter().any(|layer| !layer.points.is_empty()) {
        panels.push(Panel {
            label: "Difference (ns)",
            height: 96.0,
            includes_zero: true,
            layers: differences,
        });
    }
    let [station, system, obs1, obs2, _] = group[0].series.key.fields();
    let title = if let [one] = group {
        one.series.key.to_string()
    } else {
        format!("{station} {system}:{obs1}-{obs2}")
    };
    Figure { title, panels, markers: markers.into_iter().collect() }.svg()
}

fn wild_days(days: &[DailyValue]) -> Vec<bool> {
    let mut flags = Vec::with_capacity(days.len());
    for run in days.chunk_by(level::continues) {
        for (place, day) in run.iter().enumerate() {
            let near = run[place.saturating_sub(2).min(run.len().saturating_sub(5))..].iter().take(5);
            let level_ns = median(near.map(|near| near.dcb_ns)).filter(|_| run.len() >= 3);
            flags.push(level_ns.is_some_and(|level_ns| (day.dcb_ns - level_ns).abs() > WILD_NS));
        }
    }
    flags
}

/// One figure for each pair and method in which some month has two days, each with the fields that name it.
pub fn monthly_scatters(all: &[Analysed]) -> Vec<([&str; 4], String)> {
    let mut groups = Analysed::by_pair_and_method(all);
    groups.retain(|_, members| members.iter().any(|one| !one.statistics.monthly_std_ns.is_empty()));
    groups.into_iter().map(|(fields, members)| (fields, monthly_scatter(fields, &members))).collect()
}

fn monthly_scatter([system, obs1, obs2, method]: [&str; 4], members: &[&Analysed]) -> String {
    let point = |month: NaiveDate, value: f64| Point {
        date: month.with_day(15).unwrap_or(month),
        value,
        spread: 0.0,
        is_wild: false,
    };
    let means = |of: fn(&Statistics) -> &Vec<(NaiveDate, f64)>| -> Vec<Point> {
        let mut by_month: BTreeMap<NaiveDate, Vec<f64>> = BTreeMap::new();
        for &(month, std_ns) in members.iter().flat_map(|one| of(&one.statistics)) {
            by_month.entry(month).or_default().push(std_ns);
        }
        by_month.into_iter().filter_map(|(month, values)| Some(point(month, mean(values)?))).collect()
    };
    let layer =
        |label: &str, mark, colour, points| Layer { label: label.into(), mark, colour, points, shift: 0.0 };
    let mut layers = Vec::new();
    for one in members {
        let points = one.statistics.monthly_std_ns.iter().map(|&(month, std_ns)| point(month, std_ns));
        layers.push(layer("each station", MONTHLY_LINE, palette::PALE_BLUE, points.collect()));
    }
    let ours = means(|statistics| &statistics.monthly_std_ns);
    layers.extend([
        layer("", MONTHLY_LINE, palette::BLUE, ours.clone()),
        layer("their mean", Mark::Dots, palette::BLUE, ours),
        layer(
            "the references' mean",
            MONTHLY_LINE,
            palette::INK,
            means(|statistics| &statistics.reference_monthly_std_ns),
        ),
    ]);
    let panel = Panel { label: "Standard deviation (ns)", height: 220.0, includes_zero: true, layers };
    let title = format!("Monthly scatter of {system}:{obs1}-{obs2}, {method}");
    Figure { title, panels: vec![panel], markers: Vec::new() }.svg()
}
