//! A row of bars for each flag that calls for care, over the times that have it.

use super::axis::{Axis, RIGHT};
use super::window::Window;
use crate::gnss::Flags;
use crate::present::chart::svg::{RIGHT_ALIGNED, area, text};

const ROW_HEIGHT: f64 = 18.0;
/// The room above the first row.
const MARGIN: f64 = 6.0;
/// A short time must not vanish in a long span.
const LEAST_WIDTH: f64 = 2.0;

/// Draws them from `top` down, and moves that to where they end.
pub fn draw(flagged: &[(Window, Flags)], axis: &Axis, top: &mut f64) -> String {
    let all = flagged.iter().map(|(_, flags)| *flags).fold(Flags::default(), Flags::union);
    let mut svg = String::new();
    for (row, flag) in all.iter().enumerate() {
        *top += if row == 0 { MARGIN } else { 0.0 };
        let times = flagged.iter().filter(|(_, flags)| flags.has(flag)).map(|(times, _)| times);
        let bars = joined(times.map(|times| [axis.x(times.start), axis.x(times.end)]).collect());
        let data: String = bars
            .iter()
            .map(|[left, right]| format!("M{left:.1} {top}H{right:.1}v{}H{left:.1}z", ROW_HEIGHT - 3.0))
            .collect();
        let label = format!("{} ({})", flag.reason_for_care().unwrap_or_default(), flag.word());
        svg += &(area(&data, "#f3c9a8") + &text(RIGHT - 4.0, *top + 11.5, RIGHT_ALIGNED, &label));
        *top += ROW_HEIGHT;
    }
    svg
}

/// Makes one of the bars that touch.
fn joined(mut bars: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    bars.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut apart: Vec<[f64; 2]> = Vec::new();
    for [left, right] in bars {
        match apart.last_mut() {
            Some([_, end]) if left <= *end + 0.5 => *end = end.max(right),
            _ => apart.push([left, right.max(left + LEAST_WIDTH)]),
        }
    }
    apart
}
