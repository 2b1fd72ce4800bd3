//! The TEC along a ray, by a map or by a model of one station's sky. It knows no estimate.

mod dip_equator;
pub mod local;
mod map;
pub mod plasmasphere;
#[cfg(test)]
mod real_data;
mod shell;
pub mod smooth_sky;

use crate::compute::measure::{LevelledArc, Sample};
use crate::gnss::geodesy::Ecef;
pub use dip_equator::DipEquator;
pub use map::{Interpolation, MapModel};
pub use shell::{Mapping, PiercePoint, Shell};

/// The scatter between centres of a place's daily mean: a part that is always there, and a share of the TEC.
const LEVEL_ERROR_TECU: f32 = 1.0;
const LEVEL_ERROR_PER_TECU: f32 = 0.04;

#[derive(Clone, Copy, Default)]
pub struct SlantPath {
    pub pierce_point: PiercePoint,
    pub slant_factor: f32,
    /// NaN where the model has no value.
    pub vertical_tecu: f32,
}

impl SlantPath {
    /// How far the centres' maps differ in the day's level of TEC along it.
    pub fn level_error_tecu(&self) -> f32 {
        self.slant_factor
            * (LEVEL_ERROR_TECU.powi(2) + (LEVEL_ERROR_PER_TECU * self.vertical_tecu).powi(2)).sqrt()
    }
}

pub trait Ionosphere {
    /// One for each of an arc's samples.
    fn paths(&self, samples: &[Sample]) -> Vec<SlantPath>;
    fn shell_km(&self) -> f64;
}

/// What two codes of one frequency see, since the ionosphere cancels between them.
pub struct Vacuum;

impl Ionosphere for Vacuum {
    fn paths(&self, samples: &[Sample]) -> Vec<SlantPath> {
        vec![SlantPath::default(); samples.len()]
    }

    fn shell_km(&self) -> f64 {
        0.0
    }
}

/// A shell with no model in it: pierce points and slant factors alone.
pub struct BareShell {
    pub station_m: Ecef,
    pub height_km: f64,
    pub mapping: Mapping,
}

impl Ionosphere for BareShell {
    fn paths(&self, samples: &[Sample]) -> Vec<SlantPath> {
        let shell = Shell { base_radius_km: 6_371.0, height_km: self.height_km };
        let path = |sample: &Sample| SlantPath {
            pierce_point: PiercePoint::of(&shell.pierce(&self.station_m, &sample.direction())),
            slant_factor: shell.slant_factor(self.mapping, sample.sin_elevation.into()) as f32,
            vertical_tecu: f32::NAN,
        };
        samples.iter().map(path).collect()
    }

    fn shell_km(&self) -> f64 {
        self.height_km
    }
}

/// An arc with the ionosphere along each of its samples.
pub struct ModelledArc<'a> {
    pub arc: &'a LevelledArc,
    pub paths: Vec<SlantPath>,
}

pub fn along<'a>(arcs: &'a [LevelledArc], ionosphere: &dyn Ionosphere) -> Vec<ModelledArc<'a>> {
    let model = |arc: &LevelledArc| if arc.level_ns.is_some() { ionosphere } else { &Vacuum };
    arcs.iter().map(|arc| ModelledArc { arc, paths: model(arc).paths(&arc.samples) }).collect()
}
