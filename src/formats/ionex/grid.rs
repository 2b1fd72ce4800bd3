//! The latitudes and longitudes of a map's points.

use crate::formats::fields::{columns, number, words};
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

/// The first `N` of the F6.1 fields that follow two blanks. They touch, and writers put them a column or two off, so
/// they are parted at blanks and signs where that gives numbers, and otherwise by their columns.
pub(super) fn grid_fields<const N: usize>(line: &[u8]) -> Option<[f64; N]> {
    let by_signs = words(columns(line, 0..56)).flat_map(|word| word.chunk_by(|_, &next| next != b'-'));
    let by_columns = (0..N).map(|index| columns(line, 2 + 6 * index..8 + 6 * index));
    let numbers = |fields: &mut dyn Iterator<Item = &[u8]>| {
        fields.take(N).map(number).collect::<Option<Vec<f64>>>()?.try_into().ok()
    };
    numbers(&mut { by_signs }).or_else(|| numbers(&mut { by_columns }))
}

impl Axis {
    pub fn at_deg(&self, place: usize) -> f64 {
        self.first_deg + place as f64 * self.step_deg
    }

    pub(super) fn parse(line: &[u8]) -> Result<Self, String> {
        Self::new(grid_fields(line).ok_or("the grid's limits and step are not three numbers")?)
    }

    fn new([first_deg, last_deg, step_deg]: [f64; 3]) -> Result<Self, String> {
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

    /// The place of the latitude that a heading names.
    pub(super) fn row_of(&self, heading: &[u8]) -> Result<usize, &'static str> {
        let row = grid_fields(heading).and_then(|[latitude_deg, first, last, step]| {
            let steps = (latitude_deg - self.latitudes.first_deg) / self.latitudes.step_deg;
            let is_node = ((steps - steps.round().max(0.0)) * self.latitudes.step_deg).abs() < TOLERANCE_DEG;
            (is_node && Axis::new([first, last, step]) == Ok(self.longitudes))
                .then_some(steps.round() as usize)
        });
        row.filter(|&row| row < self.latitudes.count)
            .ok_or("expected one of the header's latitudes, with its longitudes")
    }
}
