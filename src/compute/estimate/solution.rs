//! What every method is given, and what it gives back.

use super::Options;
use super::averaging::{Averaging, Selection};
use super::terms::{Sky, Term};
use crate::compute::biases::{Conventions, CorrectedArcs, ReceivedBiases};
use crate::compute::ionosphere::{Ionosphere, MapModel};
use crate::compute::judge::Findings;
use crate::compute::measure::{Geometry, StationDay};
use crate::formats::ionex::MapSeries;
use crate::gnss::statistics::Value;
use crate::gnss::{Pair, Vehicles};

/// One pair of one station-day. No published station value is among it.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub day: &'a StationDay,
    pub geometry: &'a Geometry<'a>,
    pub vehicles: &'a Vehicles,
    pub conventions: &'a Conventions,
    pub pair: Pair,
    pub corrected: &'a CorrectedArcs,
    /// Those among the arcs that disagree.
    pub findings: &'a Findings,
    /// What has been taken out of the arcs.
    pub biases: Option<&'a ReceivedBiases>,
    /// Whether the satellites' biases are to be estimated too: whole, or what they have more than `biases`.
    pub has_own_biases: bool,
    pub options: &'a Options,
}

impl Input<'_> {
    /// The broadcast biases that own ones are drawn toward.
    pub fn prior(&self) -> Option<&ReceivedBiases> {
        self.biases.filter(|_| self.has_own_biases)
    }

    pub fn map_model<'a>(&self, maps: &'a MapSeries) -> MapModel<'a> {
        let (mapping, interpolation) =
            (self.options.whole_sky_mapping(Some(maps)), self.options.interpolation);
        MapModel { maps, station_m: self.geometry.site.position_m, mapping, interpolation }
    }
}

/// A DCB with all that it was made from.
pub struct Solution<'a> {
    /// P1 − P2, as in IONEX. The paper's is P2 − P1.
    pub dcb: Value,
    pub ionosphere: Box<dyn Ionosphere + 'a>,
    /// What the error of a fitted ionosphere's level does to the DCB. It is `None` with a map.
    pub fitted_level_sigma_ns: Option<f64>,
    pub sky: Sky<'a>,
    pub term: Box<Term>,
    pub selection: Selection,
    /// How the method takes levelled phase down to low elevations.
    pub whole_sky: Averaging,
    /// What that gives, where it is not `selection`.
    pub wider_selection: Option<Selection>,
}

impl Solution<'_> {
    pub fn over_whole_sky(&self) -> &Selection {
        self.wider_selection.as_ref().unwrap_or(&self.selection)
    }
}
