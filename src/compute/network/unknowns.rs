//! The unknowns that all stations share, and their places. All are in TECU.

use std::collections::BTreeMap;
use std::ops::Range;

use super::lattice::Knot;
use super::member::Datum;
use super::model::NODES;
use crate::gnss::Satellite;

/// The plasmasphere's amplitude that is expected. Its unknown is what it has more.
pub const USUAL_PLASMASPHERE_TECU: f64 = 4.0;
const PLASMASPHERE_SIGMA_TECU: f64 = 4.0;

/// The unknowns are the knots of one node after another, then the plasmasphere's amplitude, and then the error of each
/// satellite's bias. Those after the knots hold all day.
pub struct Layout {
    /// Those that some ray touches, as the lattice numbers them.
    pub knots: Vec<Knot>,
    /// The place of each satellite among the daily unknowns.
    pub satellites: BTreeMap<(Datum, Satellite), usize>,
    /// How far from zero each daily unknown is expected to be.
    pub daily_sigmas_tecu: Vec<f64>,
}

/// The place of the plasmasphere's amplitude among the daily unknowns.
pub const PLASMASPHERE: usize = 0;

impl Layout {
    /// With no knot and no satellite yet.
    pub fn new() -> Self {
        Self {
            knots: Vec::new(),
            satellites: BTreeMap::new(),
            daily_sigmas_tecu: vec![PLASMASPHERE_SIGMA_TECU],
        }
    }

    pub fn of_node(&self, node: usize) -> Range<usize> {
        node * self.knots.len()..(node + 1) * self.knots.len()
    }

    pub fn first_daily(&self) -> usize {
        NODES * self.knots.len()
    }

    pub fn count(&self) -> usize {
        self.first_daily() + self.daily_sigmas_tecu.len()
    }
}

/// A value for each unknown, arranged for the rays: a knot's values at the two ends of an hour lie side by side.
pub struct ByHour {
    pub hours: Vec<Vec<[f64; 2]>>,
    pub daily: Vec<f64>,
}

impl ByHour {
    pub fn of(layout: &Layout, values: &[f64]) -> Self {
        let of_hour = |hour: usize| {
            let ends = values[layout.of_node(hour)].iter().zip(&values[layout.of_node(hour + 1)]);
            ends.map(|(&start, &end)| [start, end]).collect()
        };
        Self { hours: (0..NODES - 1).map(of_hour).collect(), daily: values[layout.first_daily()..].to_vec() }
    }

    pub fn zeros(layout: &Layout) -> Self {
        Self::of(layout, &vec![0.0; layout.count()])
    }

    /// Adds to `sums`, which are in the order of the layout. A node gets the parts of both its hours.
    pub fn add_to(&self, layout: &Layout, sums: &mut [f64]) {
        for (hour, knots) in self.hours.iter().enumerate() {
            for end in 0..2 {
                sums[layout.of_node(hour + end)]
                    .iter_mut()
                    .zip(knots)
                    .for_each(|(sum, ends)| *sum += ends[end]);
            }
        }
        sums[layout.first_daily()..].iter_mut().zip(&self.daily).for_each(|(sum, value)| *sum += value);
    }
}
