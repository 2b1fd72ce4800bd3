//! The terms that a DCB is the mean of: one for each satellite and epoch, and their sums over an arc.

use std::rc::Rc;

use super::solution::Input;
use crate::compute::ionosphere::{self, Ionosphere, ModelledArc, SlantPath};
use crate::compute::judge::Findings;
use crate::compute::measure::Sample;
use crate::gnss::statistics::Sums;
use crate::gnss::{GpsTime, Satellite, SatelliteNs};

pub const HOURS: usize = 24;

/// One satellite at one epoch, with all that is known of it.
pub struct Ray<'a> {
    pub sample: &'a Sample,
    pub path: &'a SlantPath,
    pub ns_per_tecu: f64,
    /// The time that it stands for. Every mean weighs by this.
    pub interval_s: f64,
    /// Levelled P1 − P2, less the satellite's bias.
    pub levelled_ns: f64,
}

/// What one ray says that the receiver's DCB is, in ns.
pub type Term = dyn Fn(&Ray) -> f64;

/// The term of the paper's Equation (12), with levelled phase for its smoothed code.
pub fn levelled(ray: &Ray) -> f64 {
    ray.levelled_ns + ray.ns_per_tecu * f64::from(ray.path.slant_factor * ray.path.vertical_tecu)
}

/// The same with raw code, which does not spread a jump over the arc that runs through it.
pub fn raw(ray: &Ray) -> f64 {
    levelled(ray) + f64::from(ray.sample.code_noise_ns)
}

/// A pair's arcs under one ionosphere.
#[derive(Clone)]
pub struct Sky<'a> {
    pub arcs: Rc<[ModelledArc<'a>]>,
    pub findings: &'a Findings,
    /// Each satellite's bias plus the receiver's, as the station's own data gives it. Empty where it was not asked.
    pub sums_ns: SatelliteNs,
    /// The receiver's part of those sums.
    pub receiver_ns: f64,
}

impl<'a> Sky<'a> {
    pub fn new(input: &Input<'a>, ionosphere: &dyn Ionosphere) -> Self {
        Self {
            arcs: ionosphere::along(&input.corrected.arcs, ionosphere).into(),
            findings: input.findings,
            sums_ns: SatelliteNs::new(),
            receiver_ns: 0.0,
        }
    }

    /// The satellite's bias that is still in its arcs.
    pub fn own_ns(&self, satellite: Satellite) -> f64 {
        self.sums_ns.get(&satellite).map_or(0.0, |sum_ns| sum_ns - self.receiver_ns)
    }

    /// Gives the receiver another bias, and leaves each satellite its own.
    pub fn move_receiver_to(&mut self, receiver_ns: f64) {
        for sum_ns in self.sums_ns.values_mut() {
            *sum_ns += receiver_ns - self.receiver_ns;
        }
        self.receiver_ns = receiver_ns;
    }

    pub fn rays(&self, place: usize) -> impl Iterator<Item = Ray<'_>> {
        let ModelledArc { arc, paths } = &self.arcs[place];
        let (own_ns, ns_per_tecu) = (self.own_ns(arc.satellite), arc.ns_per_tecu);
        let rays = arc.samples.iter().zip(paths).enumerate();
        rays.map(move |(index, (sample, path))| Ray {
            interval_s: arc.interval_s(index),
            sample,
            path,
            ns_per_tecu,
            levelled_ns: sample.levelled_ns - own_ns,
        })
    }
}

/// All that a mean needs of an arc's terms.
pub struct ArcSums {
    /// Of the arc, among all of its pair.
    pub place: usize,
    pub satellite: Satellite,
    pub start: GpsTime,
    pub count: usize,
    pub duration_s: f64,
    /// With no weight for the amount of TEC. An arc is judged by these.
    pub by_geometry: Sums,
    pub by_hour: [Sums; HOURS],
    /// How far the terms would move if the map's level were out by as much as centres differ.
    pub level_error: Sums,
}

impl ArcSums {
    /// With all weights.
    pub fn total(&self) -> Sums {
        Sums::of(self.by_hour)
    }
}
