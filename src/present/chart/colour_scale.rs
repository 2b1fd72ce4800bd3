//! A scale of colours for the values on a map.

use colorous::Gradient;

use super::svg::{self, text};
use super::{central_range, palette, ticks};

/// A scale has about this many bands of colour.
const BANDS: f64 = 30.0;
const BAR_WIDTH: f64 = 14.0;
/// A quiet day is not blown up into apparent drama.
const LEAST_TOP_TECU_PER_MIN: f64 = 1.0;
/// This share of the values of ROTI may lie above its scale, so that a few wild ones do not set it.
pub const WILD_SHARE: f64 = 0.005;

/// Bands of colour from zero up.
pub struct Scale {
    pub top: f64,
    pub colours: Vec<colorous::Color>,
}

impl Scale {
    /// The bands have a round width, and reach `largest`.
    pub fn up_to(largest: f64, gradient: Gradient) -> Self {
        let step = ticks::values(&(0.0..=largest), BANDS)[1].0;
        let count = (largest / step).ceil() as usize;
        Self {
            top: count as f64 * step,
            colours: (0..count).map(|band| gradient.eval_rational(band, count)).collect(),
        }
    }

    /// 0 is no value, and the bands follow.
    pub fn index(&self, value: f32) -> u8 {
        let band = (f64::from(value) / self.top * self.colours.len() as f64) as usize;
        if value.is_nan() { 0 } else { 1 + band.min(self.colours.len() - 1) as u8 }
    }

    /// NaN is no value.
    pub fn of_roti(tecu_per_min: impl Iterator<Item = f32>) -> Self {
        let values = tecu_per_min.filter(|value| value.is_finite()).map(f64::from);
        let largest = central_range(values, WILD_SHARE).map_or(0.0, |range| *range.end());
        Self::up_to(largest.max(LEAST_TOP_TECU_PER_MIN), colorous::YELLOW_ORANGE_RED)
    }

    /// An upright key, with `unit` above it.
    pub fn bar(&self, unit: &str, left: f64, top: f64, bottom: f64) -> String {
        let band_height = (bottom - top) / self.colours.len() as f64;
        let mut body = String::new();
        // Each band runs to the top and is covered by the next, so that no hairline shows between them.
        for (band, colour) in self.colours.iter().enumerate() {
            let height = bottom - top - band as f64 * band_height;
            body += &format!(
                r##"<rect x="{left}" y="{top}" width="{BAR_WIDTH}" height="{height:.1}" fill="#{colour:x}"/>"##
            );
        }
        body += &svg::path(&format!("M{left} {top}h{BAR_WIDTH}V{bottom}H{left}z"), palette::BORDER, 1.0, "");
        for (value, label) in ticks::values(&(0.0..=self.top), 8.0) {
            let y = bottom - value / self.top * (bottom - top);
            body += &svg::path(&format!("M{} {y:.1}h4", left + BAR_WIDTH), palette::BORDER, 1.0, "");
            body += &text(left + BAR_WIDTH + 7.0, y + 4.0, "", &label);
        }
        body + &text(left - 4.0, top - 10.0, "", unit)
    }
}
