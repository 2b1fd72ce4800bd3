//! From a task to its pair's arcs, with the satellites' biases taken out.

use super::solution::Input;
use super::tasks::Task;
use super::{Method, Options};
use crate::compute::biases::{self, BiasProducts, Conventions, CorrectedArcs, ReceivedBiases};
use crate::compute::measure::{self, Geometry, SatelliteArcs, StationDay, Wanted};
use crate::gnss::{GpsTime, Pair};

/// What all pairs of a station-day are measured with.
#[derive(Clone, Copy)]
pub struct Measurer<'a> {
    pub geometry: &'a Geometry<'a>,
    pub products: &'a BiasProducts<'a>,
    pub conventions: &'a Conventions,
    pub options: &'a Options,
}

/// A pair's arcs. Those of a whole day are large, so they are kept no longer than they are needed.
pub struct MeasuredPair {
    pair: Pair,
    has_own_biases: bool,
    biases: Option<ReceivedBiases>,
    corrected: CorrectedArcs,
}

impl<'a> Measurer<'a> {
    pub fn measure(&self, day: &StationDay, task: &Task) -> MeasuredPair {
        let arcs = measure::arcs(day, self.geometry, task.pair, self.wanted());
        self.correct(arcs, task, day.start)
    }

    /// The same for the last pair of its system. Observations faster than 5 s are thinned, to make room for the arcs.
    pub fn measure_last(&self, day: &mut StationDay, task: &Task) -> MeasuredPair {
        let arcs = measure::last_arcs(day, self.geometry, task.pair, self.wanted());
        self.correct(arcs, task, day.start)
    }

    /// The pair as a method takes it.
    pub fn input(&self, day: &'a StationDay, measured: &'a MeasuredPair) -> Input<'a> {
        Input {
            day,
            geometry: self.geometry,
            vehicles: self.products.antennas.vehicles,
            conventions: self.conventions,
            pair: measured.pair,
            corrected: &measured.corrected,
            biases: measured.biases.as_ref(),
            has_own_biases: measured.has_own_biases,
            options: self.options,
        }
    }

    fn wanted(&self) -> Wanted {
        Wanted {
            mask_deg: self.options.whole_sky_mask_deg(),
            smoothed_code: self.options.method == Method::Paper,
        }
    }

    fn correct(
        &self,
        arcs: impl IntoIterator<Item = SatelliteArcs>,
        task: &Task,
        day_start: GpsTime,
    ) -> MeasuredPair {
        let biases = task.biases.clone().map(|chain| self.conventions.as_received(self.products, chain));
        let corrected = biases::remove(arcs, biases.as_ref(), day_start);
        MeasuredPair { pair: task.pair, has_own_biases: task.has_own_biases, biases, corrected }
    }
}
