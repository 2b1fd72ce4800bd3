//! The ionosphere over one station, as few enough numbers to be fitted to its own observations.
//!
//! ```text
//! STEC = M(elevation)·(V(t) + Ge(t)·east + Gn(t)·north) + A·P(ray)
//! ```
//!
//! `east` and `north` are the pierce point's offset from the station, and P is the plasmasphere.

use super::{Ionosphere, Mapping, PiercePoint, Shell, SlantPath, plasmasphere};
use crate::compute::measure::Sample;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{GpsTime, HOUR_S};

const EARTH_RADIUS_KM: f64 = 6_371.0;
const HEIGHT_KM: f64 = 500.0;
/// A in the equation. One station cannot fit it well, so it is fixed.
const PLASMASPHERE_TECU: f64 = 4.0;
/// V, Ge and Gn are linear between nodes.
const NODE_SPACING_S: f64 = 2.0 * HOUR_S;
pub const NODES: usize = 13;
/// At each node: V in TECU, then Ge and Gn in TECU per degree.
pub const TERMS: usize = 3;
/// Neither the model nor the plasmasphere along a pass changes much in this time.
pub const THINNING_S: f64 = 300.0;

/// Where and when the model holds.
#[derive(Clone, Copy)]
pub struct Frame {
    station_m: Ecef,
    east: Ecef,
    north: Ecef,
    day_start: GpsTime,
    mapping: Mapping,
    shell: Shell,
}

/// How one ray depends on the model.
pub struct Partials {
    /// The two nodes around its time, each with its share.
    pub nodes: [(usize, f64); 2],
    pub slant_factor: f64,
    /// What each of a node's terms adds to the vertical TEC.
    pub terms: [f64; TERMS],
    pierce: Ecef,
}

impl Frame {
    pub fn new(station_m: Ecef, day_start: GpsTime, mapping: Mapping) -> Self {
        // Any direction will do for east at the pole itself.
        let east = Ecef::z().cross(&station_m).try_normalize(1e-3).unwrap_or(Ecef::y());
        Self {
            station_m,
            east,
            north: station_m.normalize().cross(&east),
            day_start,
            mapping,
            shell: Shell { base_radius_km: EARTH_RADIUS_KM, height_km: HEIGHT_KM },
        }
    }

    pub fn ray(&self, sample: &Sample) -> Partials {
        let pierce = self.shell.pierce(&self.station_m, &sample.direction());
        Partials {
            nodes: self.nodes_around(sample.time),
            slant_factor: self.shell.slant_factor(self.mapping, sample.sin_elevation.into()),
            terms: [1.0, pierce.dot(&self.east).to_degrees(), pierce.dot(&self.north).to_degrees()],
            pierce,
        }
    }

    pub fn plasmasphere_tecu(&self, direction: &Ecef) -> f64 {
        PLASMASPHERE_TECU * plasmasphere::relative_content(&self.station_m, direction)
    }

    /// The two nodes around a time, each with its share.
    pub fn nodes_around(&self, time: GpsTime) -> [(usize, f64); 2] {
        let steps = (time - self.day_start) / NODE_SPACING_S;
        let before = (steps as usize).min(NODES - 2);
        [(before, 1.0 - (steps - before as f64)), (before + 1, steps - before as f64)]
    }
}

#[derive(Clone)]
pub struct LocalModel {
    pub frame: Frame,
    pub nodes: [[f64; TERMS]; NODES],
}

impl Ionosphere for LocalModel {
    fn shell_km(&self) -> f64 {
        HEIGHT_KM
    }

    /// The plasmasphere's TEC is given as if it lay on the shell.
    fn paths(&self, samples: &[Sample]) -> Vec<SlantPath> {
        let interval_s = (samples[samples.len() - 1].time - samples[0].time) / samples.len() as f64;
        let mut paths = Vec::with_capacity(samples.len());
        for stretch in samples.chunks(((THINNING_S / interval_s.max(1.0)).round() as usize).max(1)) {
            let (first, last) = (stretch[0], stretch[stretch.len() - 1]);
            let first_tecu = self.frame.plasmasphere_tecu(&first.direction());
            let last_tecu =
                if stretch.len() > 1 { self.frame.plasmasphere_tecu(&last.direction()) } else { first_tecu };
            for sample in stretch {
                let fraction = (sample.time - first.time) / (last.time - first.time).max(1.0);
                let (ray, plasmasphere_tecu) =
                    (self.frame.ray(sample), first_tecu + fraction * (last_tecu - first_tecu));
                paths.push(SlantPath {
                    pierce_point: PiercePoint::of(&ray.pierce),
                    slant_factor: ray.slant_factor as f32,
                    vertical_tecu: (self.shell_tecu(ray.nodes, ray.terms)
                        + plasmasphere_tecu / ray.slant_factor) as f32,
                });
            }
        }
        paths
    }
}

impl LocalModel {
    /// The vertical TEC of the shell alone.
    pub fn shell_tecu(&self, nodes: [(usize, f64); 2], terms: [f64; TERMS]) -> f64 {
        let at_node = |node: usize| (0..TERMS).map(|term| self.nodes[node][term] * terms[term]).sum::<f64>();
        nodes.iter().map(|&(node, share)| share * at_node(node)).sum()
    }
}
