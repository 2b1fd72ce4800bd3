//! The figure of each month's scatter over all stations, as in the paper's Figure 13.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use super::Analysed;
use super::statistics::MonthlyScatter;
use crate::gnss::statistics::mean;
use crate::history::PairAndMethod;
use crate::present::chart::{Figure, Layer, Mark, Panel, Point, palette};

const MONTHLY_LINE: Mark = Mark::Line { max_gap_days: 31 };

pub struct MonthlyFigure<'a> {
    pub pair_and_method: PairAndMethod<'a>,
    pub series_count: usize,
    pub svg: String,
}

/// One figure for each pair and method in which some month has two days.
pub fn draw_all(all: &[Analysed]) -> Vec<MonthlyFigure<'_>> {
    let mut figures = Vec::new();
    for (pair_and_method, members) in Analysed::by_pair_and_method(all) {
        if members.iter().any(|one| !one.statistics.months.is_empty()) {
            let svg = draw(pair_and_method, &members);
            figures.push(MonthlyFigure { pair_and_method, series_count: members.len(), svg });
        }
    }
    figures
}

fn draw(pair_and_method: PairAndMethod, members: &[&Analysed]) -> String {
    let mut layers = Vec::new();
    for one in members {
        let points = one.statistics.months.iter().map(|month| mid_month(month.first_day, month.std_ns));
        layers.push(layer("each station", MONTHLY_LINE, palette::PALE_BLUE, points.collect()));
    }
    let means = monthly_means(members.iter().flat_map(|one| &one.statistics.months));
    layers.push(layer("", MONTHLY_LINE, palette::BLUE, means.clone()));
    layers.push(layer("their mean", Mark::Dots, palette::BLUE, means));
    let reference_means = monthly_means(members.iter().flat_map(|one| &one.statistics.reference_months));
    layers.push(layer("the references' mean", MONTHLY_LINE, palette::INK, reference_means));

    let panel = Panel { label: "Standard deviation (ns)", height: 220.0, includes_zero: true, layers };
    let title = format!("Monthly scatter of {pair_and_method}");
    Figure { title, panels: vec![panel], markers: Vec::new() }.svg()
}

fn monthly_means<'a>(months: impl Iterator<Item = &'a MonthlyScatter>) -> Vec<Point> {
    let mut by_month: BTreeMap<NaiveDate, Vec<f64>> = BTreeMap::new();
    for month in months {
        by_month.entry(month.first_day).or_default().push(month.std_ns);
    }
    by_month.into_iter().filter_map(|(month, values_ns)| Some(mid_month(month, mean(values_ns)?))).collect()
}

fn mid_month(month: NaiveDate, value: f64) -> Point {
    Point { date: month.with_day(15).unwrap_or(month), value, spread: 0.0, is_wild: false }
}

fn layer(label: &str, mark: Mark, colour: &'static str, points: Vec<Point>) -> Layer {
    Layer { label: label.into(), mark, colour, points, shift: 0.0 }
}
