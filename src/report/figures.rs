//! The paper's figures: each station's series (its Figures 2 to 12 and 14) and the monthly scatter (Figure 13).

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use super::Analysed;
use super::series::DailyValue;
use super::statistics::Statistics;
use crate::gnss::DateRange;
use crate::gnss::statistics::mean;
use crate::plot::{Figure, Layer, Mark, Panel, Point};

// From Okabe and Ito's palette for colour-blind readers. The marks differ too, for print in grey.
const OURS: &str = "#0072b2";
const OURS_PALE: &str = "#a8cfe6";
const REFERENCE: &str = "#222";
const FLAGGED: &str = "#d55e00";

const DAILY_LINE: Mark = Mark::Line { max_gap_days: 1 };
const MONTHLY_LINE: Mark = Mark::Line { max_gap_days: 31 };

pub fn of_series(one: &Analysed) -> String {
    let days = &one.series.days;
    let layer = |label, mark, colour, value: &dyn Fn(&DailyValue) -> Option<f64>| {
        let spread = |day: &DailyValue| day.sigma_ns.filter(|_| mark == Mark::Bars).map_or(0.0, f64::abs);
        let points = days
            .iter()
            .filter_map(|day| Some(Point { date: day.date, value: value(day)?, spread: spread(day) }));
        Layer { label, mark, colour, points: points.collect() }
    };
    let clean_and_flagged = |value: fn(&DailyValue) -> Option<f64>| {
        [
            layer("dcbest", Mark::Dots, OURS, &|day| value(day).filter(|_| !day.is_flagged())),
            layer("flagged", Mark::Crosses, FLAGGED, &|day| value(day).filter(|_| day.is_flagged())),
        ]
    };
    let mut layers = vec![
        layer("±1σ", Mark::Bars, OURS_PALE, &|day| day.sigma_ns.and(Some(day.dcb_ns))),
        layer("reference", DAILY_LINE, REFERENCE, &|day| day.reference_ns),
    ];
    layers.extend(clean_and_flagged(|day| Some(day.dcb_ns)));
    let mut panels = vec![Panel { label: "DCB (ns)", height: 190.0, includes_zero: false, layers }];
    if days.iter().any(|day| day.reference_ns.is_some()) {
        let layers = clean_and_flagged(DailyValue::difference_ns).into();
        panels.push(Panel { label: "Difference (ns)", height: 96.0, includes_zero: true, layers });
    }
    let dates = DateRange { first: days[0].date, last: days[days.len() - 1].date };
    let markers = one
        .steps
        .iter()
        .map(|step| (step.date, format!("{}: {:+.1} ns, {}", step.date, step.size_ns, step.cause)));
    Figure { title: one.series.key.to_string(), dates, panels, markers: markers.collect() }.svg()
}

/// `None` if no month has two days.
pub fn monthly_scatter(all: &[Analysed]) -> Option<String> {
    let point = |&(month, value): &(NaiveDate, f64)| Point {
        date: month.with_day(15).unwrap_or(month),
        value,
        spread: 0.0,
    };
    let means = |of: fn(&Statistics) -> &Vec<(NaiveDate, f64)>| {
        let mut by_month: BTreeMap<NaiveDate, Vec<f64>> = BTreeMap::new();
        for &(month, std_ns) in all.iter().flat_map(|one| of(&one.statistics)) {
            by_month.entry(month).or_default().push(std_ns);
        }
        by_month
            .into_iter()
            .filter_map(|(month, values)| Some(point(&(month, mean(values)?))))
            .collect::<Vec<Point>>()
    };
    let ours = means(|statistics| &statistics.monthly_std_ns);
    let (first, last) = (ours.first()?.date, ours.last()?.date);
    let dates =
        DateRange { first: first.with_day(1)?, last: DateRange::month(last.year(), last.month())?.last };
    let each = |one: &Analysed| Layer {
        label: "each series",
        mark: MONTHLY_LINE,
        colour: OURS_PALE,
        points: one.statistics.monthly_std_ns.iter().map(point).collect(),
    };
    let mut layers: Vec<Layer> = all.iter().map(each).collect();
    layers.extend([
        Layer { label: "", mark: MONTHLY_LINE, colour: OURS, points: ours.clone() },
        Layer { label: "their mean", mark: Mark::Dots, colour: OURS, points: ours },
        Layer {
            label: "the references' mean",
            mark: MONTHLY_LINE,
            colour: REFERENCE,
            points: means(|statistics| &statistics.reference_monthly_std_ns),
        },
    ]);
    let panel = Panel { label: "Standard deviation (ns)", height: 220.0, includes_zero: true, layers };
    Some(
        Figure {
            title: "Monthly standard deviation".into(),
            dates,
            panels: vec![panel],
            markers: Vec::new(),
        }
        .svg(),
    )
}
