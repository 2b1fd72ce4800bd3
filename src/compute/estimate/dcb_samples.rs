//! What an estimate rests on, thinned for a picture.

use super::solution::{Input, Solution};
use super::terms::{self, Ray, Term};
use crate::compute::ionosphere::SlantPath;
use crate::compute::measure::{LevelledArc, Sample};
use crate::gnss::statistics::mean;
use crate::gnss::{HOUR_S, Pair};

/// About a point for each pixel, whatever the sampling.
const SPACING_S: f64 = 180.0;
const CURVE_STEP_S: f64 = 600.0;

pub struct DcbSamples {
    pub pair: Pair,
    pub arcs: Vec<ShownArc>,
    /// Whether the terms are of raw code. Levelling and smoothing would spread a jump over the arcs that run through it.
    pub is_raw_code: bool,
    /// The vertical TEC above the station, by the map or the fit. Empty for a pair on one frequency.
    pub overhead: Vec<OverheadPoint>,
}

pub struct OverheadPoint {
    pub hour: f64,
    pub tecu: f64,
}

pub struct ShownArc {
    pub is_rejected: bool,
    pub terms: Vec<ShownTerm>,
}

/// A few minutes of an arc.
pub struct ShownTerm {
    pub hour: f64,
    pub azimuth_deg: f64,
    pub elevation_deg: f64,
    pub dcb_ns: f64,
    pub is_above_mask: bool,
}

impl DcbSamples {
    pub(super) fn of(input: &Input, solution: &Solution, is_raw_code: bool) -> Self {
        let (day_start, sin_mask) = (input.day.start, input.options.mask_deg.to_radians().sin() as f32);
        let term: &Term = if is_raw_code { &terms::raw } else { &solution.term };
        let stretch_of = |ray: &Ray| ((ray.sample.time - day_start) / SPACING_S) as u32;
        let show = |stretch: &[Ray]| {
            let middle = stretch[stretch.len() / 2].sample;
            Some(ShownTerm {
                hour: (middle.time - day_start) / HOUR_S,
                azimuth_deg: input.geometry.site.azimuth_deg(&middle.direction()),
                elevation_deg: f64::from(middle.sin_elevation).asin().to_degrees(),
                dcb_ns: mean(stretch.iter().map(term).filter(|ns| ns.is_finite()))?,
                is_above_mask: middle.sin_elevation >= sin_mask,
            })
        };
        let show_arc = |place| {
            let rays: Vec<Ray> = solution.sky.rays(place).collect();
            ShownArc {
                is_rejected: solution.selection.rejected.iter().any(|arc| arc.sums.place == place),
                terms: rays.chunk_by(|a, b| stretch_of(a) == stretch_of(b)).filter_map(show).collect(),
            }
        };
        let overhead = if input.pair.shares_frequency() { Vec::new() } else { overhead(input, solution) };
        let arcs = (0..solution.sky.arcs.len()).map(show_arc).collect();
        Self { pair: input.pair, arcs, is_raw_code, overhead }
    }
}

/// Asks the ionosphere about a satellite that stays at the zenith.
fn overhead(input: &Input, solution: &Solution) -> Vec<OverheadPoint> {
    let up = input.geometry.site.position_m.normalize();
    let at_zenith = |step: u32| Sample {
        time: input.day.start + (f64::from(step) + 0.5) * CURVE_STEP_S,
        direction: [up.x, up.y, up.z].map(|part| part as f32),
        sin_elevation: 1.0,
        ..Sample::default()
    };
    let samples: Vec<Sample> = (0..(24.0 * HOUR_S / CURVE_STEP_S) as u32).map(at_zenith).collect();
    let point = |(sample, path): (&Sample, SlantPath)| {
        // A fit says nothing of hours with no observations.
        let is_near = |arc: &LevelledArc| {
            let (first, last) = (arc.samples[0].time, arc.samples[arc.samples.len() - 1].time);
            first - sample.time < CURVE_STEP_S && sample.time - last < CURVE_STEP_S
        };
        let is_known = !path.vertical_tecu.is_nan()
            && (input.options.needs_map() || input.corrected.arcs.iter().any(is_near));
        is_known.then(|| OverheadPoint {
            hour: (sample.time - input.day.start) / HOUR_S,
            tecu: path.vertical_tecu.into(),
        })
    };
    samples.iter().zip(solution.ionosphere.paths(&samples)).filter_map(point).collect()
}
