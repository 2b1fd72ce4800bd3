//! A rectangle with a value axis on its left.

use std::ops::RangeInclusive;

use super::svg::{RIGHT_ALIGNED, path, text};
use super::{palette, ticks};

pub struct Frame {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub height: f64,
    pub values: RangeInclusive<f64>,
}

impl Frame {
    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    /// A value out of range lies on the edge.
    pub fn y(&self, value: f64) -> f64 {
        let (low, high) = (self.values.start(), self.values.end());
        self.top + self.height * ((high - value) / (high - low)).clamp(0.0, 1.0)
    }

    /// Path data for a level line.
    pub fn across(&self, value: f64) -> String {
        format!("M{} {:.1}H{}", self.left, self.y(value), self.right)
    }

    /// The mark of a gap that is cut from the axis.
    pub fn cut_at(&self, x: f64) -> String {
        let slashes = [self.top, self.bottom()].map(|y| format!("M{:.1} {}l4-8m2 8l4-8", x - 5.0, y + 4.0));
        path(&format!("M{x:.1} {}v{}", self.top - 1.0, self.height + 2.0), "#fff", 6.0, "")
            + &path(&slashes.concat(), palette::BORDER, 1.0, "")
    }

    /// The grid, with an upright line at each of `grid_xs`, the border, and the value axis.
    pub fn draw(&self, label: &str, grid_xs: impl Iterator<Item = f64>) -> String {
        let Self { left, right, top, height, .. } = *self;
        let value_ticks = ticks::values(&self.values, (height / 26.0).max(3.0));
        let down = grid_xs.map(|x| format!("M{x:.1} {top}v{height}"));
        let grid: String = value_ticks.iter().map(|(value, _)| self.across(*value)).chain(down).collect();
        let mut svg = path(&grid, palette::GRID, 1.0, "");
        svg += &path(&format!("M{left} {top}H{right}v{height}H{left}z"), palette::BORDER, 1.0, "");
        for (value, label) in &value_ticks {
            svg += &text(left - 6.0, self.y(*value) + 4.0, RIGHT_ALIGNED, label);
        }
        svg + &text(
            -(top + height / 2.0),
            left - 50.0,
            r#"text-anchor="middle" transform="rotate(-90)""#,
            label,
        )
    }
}

/// The range of the values, without `share` of them at each end. A few wild ones then do not set a panel's scale.
pub fn central_range(values: impl Iterator<Item = f64>, share: f64) -> Option<RangeInclusive<f64>> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let left_out = (share * values.len() as f64) as usize;
    let low = *values.get(left_out)?;
    Some(low..=values[values.len() - 1 - left_out])
}
