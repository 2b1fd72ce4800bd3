//! The latitudes and longitudes of a map's points.

use crate::formats::fields::{columns, number};
use crate::formats::limits;

/// IONEX writes angles to a tenth of a degree.
const TOLERANCE_DEG: f64 = 0.051;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub first_deg: f64,
    /// Negative where the axis runs south or west.
    pub step_deg: f64,
    /// At least two.
    pub count: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub latitudes: Axis,
    pub longitudes: Axis,
}

/// The `index`th of the F6.1 fields that follow two blanks. They touch, so only columns can part them.
pub(super) fn grid_field(line: &[u8], index: usize) -> Option<f64> {
    number(columns(line, 2 + 6 * index..8 + 6 * index))
}

impl Axis {
    /// Reads first, last and step, starting at field `index`.
    pub(super) fn parse(line: &[u8], index: usize) -> Result<Self, String> {
        let [Some(first_deg), Some(last_deg), Some(step_deg)] =
            [0, 1, 2].map(|i| grid_field(line, index + i))
        else {
            return Err("the grid's limits and step are not three numbers".into());
        };
        let steps = (last_deg - first_deg) / step_deg;
        if !(0.99..limits::GRID_POINTS_PER_MAP as f64).contains(&steps)
            || (steps - steps.round()).abs() > 1e-3
        {
            return Err(format!("steps of {step_deg}° do not lead from {first_deg}° to {last_deg}°"));
        }
        Ok(Self { first_deg, step_deg, count: steps.round() as usize + 1 })
    }
}

impl Grid {
    pub fn point_count(&self) -> usize {
        self.latitudes.count.saturating_mul(self.longitudes.count)
    }

    /// Checks that a row's heading is the one that the header leads us to expect.
    pub(super) fn check_row(&self, heading: &[u8], row: usize) -> Result<(), String> {
        let expected_deg = self.latitudes.first_deg + row as f64 * self.latitudes.step_deg;
        let is_in_place =
            grid_field(heading, 0).is_some_and(|found| (found - expected_deg).abs() < TOLERANCE_DEG);
        if row >= self.latitudes.count || !is_in_place || Axis::parse(heading, 1)? != self.longitudes {
            return Err(format!("expected latitude {expected_deg} with the header's longitudes"));
        }
        Ok(())
    }
}
