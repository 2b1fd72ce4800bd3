//! Each satellite's tracks across the sky, put together from the stored arcs.

use crate::compute::tec::{TecArc, TecPoint};
use crate::gnss::{HOUR_S, Satellite};

/// A bubble breaks a pass into many arcs, which need only one name. A satellite that sets stays away for longer than this.
const LONGEST_GAP_S: f64 = HOUR_S;
/// A line is not drawn across a longer gap within an arc. Data may be sampled every five minutes.
const LONGEST_STEP_S: f64 = 330.0;
/// The usual limit above which a ray counts as crossing irregularities.
pub const DISTURBED_TECU_PER_MIN: f64 = 0.5;

pub struct Pass<'a> {
    pub satellite: Satellite,
    /// In order of time. There is at least one.
    pub arcs: Vec<&'a TecArc>,
}

impl Pass<'_> {
    /// The stretches of its points that have no gap, each with its arc.
    pub fn stretches(&self) -> impl Iterator<Item = (&TecArc, &[TecPoint])> {
        self.arcs.iter().flat_map(|&arc| {
            arc.points.chunk_by(|a, b| b.time - a.time <= LONGEST_STEP_S).map(move |points| (arc, points))
        })
    }

    pub fn points(&self) -> impl Iterator<Item = &TecPoint> {
        self.arcs.iter().flat_map(|arc| &arc.points)
    }

    pub fn highest_roti_tecu_per_min(&self) -> f64 {
        self.points().map(|point| f64::from(point.roti_tecu_per_min)).fold(0.0, f64::max)
    }
}

/// In order of their system, and then of their start.
pub fn of_arcs(arcs: &[TecArc]) -> Vec<Pass<'_>> {
    let mut arcs = Vec::from_iter(arcs);
    arcs.sort_by(|a, b| a.satellite.cmp(&b.satellite).then(a.points[0].time.total_cmp(&b.points[0].time)));
    let goes_on = |a: &&TecArc, b: &&TecArc| {
        a.satellite == b.satellite && b.points[0].time - a.points[a.points.len() - 1].time <= LONGEST_GAP_S
    };
    let mut passes = Vec::from_iter(
        arcs.chunk_by(goes_on).map(|arcs| Pass { satellite: arcs[0].satellite, arcs: arcs.to_vec() }),
    );
    let start = |pass: &Pass| pass.arcs[0].points[0].time;
    passes.sort_by(|a, b| a.satellite.system.cmp(&b.satellite.system).then(start(a).total_cmp(&start(b))));
    passes
}
