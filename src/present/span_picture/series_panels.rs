//! Draws the series above a station: its TEC, the usual day behind that, and its ROTI.

use std::ops::RangeInclusive;

use super::columns::{Column, Columns, Extent};
use crate::gnss::{Flag, Flags};
use crate::present::chart::svg::{ROUND, area, path};
use crate::present::chart::{Frame, palette};

/// A flag that this share of the data has would colour the whole curve, and say nothing.
const GENERAL_SHARE: f64 = 0.95;
/// A quiet day is not blown up into apparent drama.
pub const SMALLEST_ROTI_RANGE: f64 = 0.5;
const SMALLEST_DEPARTURE_TECU: f64 = 5.0;
/// The room above the highest value, as a share of it.
const HEADROOM: f64 = 0.06;

/// The scale that holds zero and all of `values`, and reaches at least `least_top`.
pub fn scale(values: impl Iterator<Item = f64>, least_top: f64) -> RangeInclusive<f64> {
    let all = values.map(Extent::of).fold(Extent { low: 0.0, high: least_top }, Extent::union);
    (1.0 + HEADROOM) * all.low..=(1.0 + HEADROOM) * all.high
}

pub fn tec_scale<'a>(columns: impl Iterator<Item = &'a Column>) -> RangeInclusive<f64> {
    scale(columns.flat_map(|column| [column.band_tecu.low, column.band_tecu.high]), 1.0)
}

pub fn roti_scale<'a>(columns: impl Iterator<Item = &'a Column>) -> RangeInclusive<f64> {
    scale(
        columns.filter_map(|column| column.max_roti_tecu_per_min.or(column.mean_roti_tecu_per_min)),
        SMALLEST_ROTI_RANGE,
    )
}

pub fn departure_scale(columns: &Columns) -> RangeInclusive<f64> {
    let extents = columns.all.iter().filter_map(|column| Some(column.usual?.departure_tecu));
    scale(
        extents.flat_map(|extent| [extent.low, extent.high]).chain([-SMALLEST_DEPARTURE_TECU]),
        SMALLEST_DEPARTURE_TECU,
    )
}

/// The flags that only a part of the series has.
pub fn partial_flags(columns: &Columns) -> Flags {
    let share = |flag: Flag| {
        columns.all.iter().filter(|column| column.flags.has(flag)).count() as f64 / columns.all.len() as f64
    };
    let all = columns.all.iter().map(|column| column.flags).fold(Flags::default(), Flags::union);
    all.iter().filter(|&flag| share(flag) < GENERAL_SHARE).collect()
}

/// The TEC in its band, over the usual day if there is one.
pub fn tec(frame: &Frame, columns: &Columns) -> String {
    let partial_flags = partial_flags(columns);
    let has_partial_flag = |column: &Column| column.flags.iter().any(|flag| partial_flags.has(flag));
    let usual = |column: &Column| Some(column.usual?.quartiles_tecu);
    let between = |low: fn(Extent) -> f64, high: fn(Extent) -> f64| {
        band(frame, columns, palette::PALE_GREY, |column| {
            usual(column).map(|[lower, _, upper]| Extent { low: low(lower), high: high(upper) })
        })
    };
    let of_tec = band(frame, columns, palette::PALE_BLUE, |column| Some(column.band_tecu));
    let bands = match columns.are_whole_days {
        true => {
            [of_tec, between(|day| day.low, |day| day.low), between(|day| day.high, |day| day.high)].concat()
        }
        false => between(|extent| extent.low, |extent| extent.high) + &of_tec,
    };
    bands
        + &path(&curve(frame, columns, |column| Some(usual(column)?[1])), palette::BORDER, 0.9, ROUND)
        + &path(&curve(frame, columns, |column| Some(column.tecu)), palette::BLUE, 1.3, ROUND)
        + &path(
            &curve(frame, columns, |column| has_partial_flag(column).then_some(column.tecu)),
            palette::VERMILION,
            1.6,
            ROUND,
        )
}

/// The TEC less the usual day's, filled from zero.
pub fn departure(frame: &Frame, columns: &Columns) -> String {
    let from_zero = |column: &Column| Some(column.usual?.departure_tecu.union(Extent::of(0.0)));
    band(frame, columns, palette::BLUE, from_zero) + &path(&frame.across(0.0), palette::BORDER, 1.0, "")
}

pub fn roti(frame: &Frame, columns: &Columns) -> String {
    path(&line(frame, columns, |column| column.max_roti_tecu_per_min), palette::PINK, 1.0, ROUND)
        + &path(&line(frame, columns, |column| column.mean_roti_tecu_per_min), palette::INK, 1.0, ROUND)
}

/// An outline that goes forth along the lower edge, and back along the upper.
fn band(
    frame: &Frame,
    columns: &Columns,
    colour: &str,
    extent_of: impl Fn(&Column) -> Option<Extent>,
) -> String {
    let mut data = String::new();
    for run in columns.runs(extent_of) {
        let corners = run
            .iter()
            .map(|(x, extent)| (x, extent.low))
            .chain(run.iter().rev().map(|(x, extent)| (x, extent.high)));
        data += &format!(
            "M{}z",
            Vec::from_iter(corners.map(|(x, value)| format!("{x:.1} {:.1}", frame.y(value)))).join(" ")
        );
    }
    area(&data, colour)
}

/// Path data through the lowest and the highest value of each column. For whole days, those are two lines.
pub fn curve(frame: &Frame, columns: &Columns, extent_of: impl Fn(&Column) -> Option<Extent>) -> String {
    if columns.are_whole_days {
        return line(frame, columns, |column| Some(extent_of(column)?.low))
            + &line(frame, columns, |column| Some(extent_of(column)?.high));
    }
    through_extents(frame, columns.runs(extent_of))
}

fn line(frame: &Frame, columns: &Columns, value_of: impl Fn(&Column) -> Option<f64>) -> String {
    through_extents(frame, columns.runs(|column| value_of(column).map(Extent::of)))
}

fn through_extents(frame: &Frame, runs: Vec<Vec<(f64, Extent)>>) -> String {
    let mut data = String::new();
    for run in runs {
        for (place, (x, Extent { low, high })) in run.iter().enumerate() {
            // The upright stroke also keeps a lone value from vanishing.
            data += &format!(
                "{}{x:.1} {:.1}V{:.1}",
                if place == 0 { 'M' } else { 'L' },
                frame.y(*low),
                frame.y(*high)
            );
        }
    }
    data
}
