//! What an estimate rests on, thinned for a picture.

use super::ionosphere::{self, Source};
use super::sky::{Sample, SkyArc, SlantPath};
use super::terms::View;
use super::{Estimated, Recipe, Scene};
use crate::gnss::statistics::mean;
use crate::gnss::{HOUR_S, Pair, Satellite};

/// About a point for each pixel, whatever the sampling.
const SPACING_S: f64 = 180.0;
const CURVE_STEP_S: f64 = 600.0;

pub struct Evidence {
    pub pair: Pair,
    pub arcs: Vec<ShownArc>,
    /// Whether the terms are of raw code. Levelling and smoothing would spread a jump over the arcs that run through it.
    pub is_raw_code: bool,
    /// Hours and vertical TECU above the station, by the map or the fit. Empty for a pair on one frequency.
    pub overhead: Vec<(f64, f64)>,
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

impl Evidence {
    pub fn of(scene: &Scene, pair: Pair, estimated: &Estimated, recipe: &Recipe) -> Self {
        let view = View::of_method(recipe, scene.ionosphere);
        let is_raw_code = estimated.estimate.jump.is_some();
        let stretch_of = |sample: &Sample| ((sample.time - scene.day.start) / SPACING_S) as u32;
        let mut arcs = Vec::new();
        for (place, arc) in estimated.sky.iter().enumerate() {
            let term_ns = |sample: &Sample| match is_raw_code {
                true => arc.levelled_term_ns(sample) + f64::from(sample.code_noise_ns),
                false => view.term(arc, sample).1,
            };
            let show = |stretch: &[Sample]| {
                let middle = &stretch[stretch.len() / 2];
                Some(ShownTerm {
                    hour: (middle.time - scene.day.start) / HOUR_S,
                    azimuth_deg: scene.site.azimuth_deg(&middle.direction()),
                    elevation_deg: f64::from(middle.sin_elevation).asin().to_degrees(),
                    dcb_ns: mean(stretch.iter().map(term_ns).filter(|ns| ns.is_finite()))?,
                    is_above_mask: view.sees(middle),
                })
            };
            let is_in_view =
                arc.samples.iter().any(|sample| view.sees(sample) && !sample.path.vertical_tecu.is_nan());
            arcs.push(ShownArc {
                is_rejected: is_in_view && !estimated.used_places.contains(&place),
                terms: arc.samples.chunk_by(|a, b| stretch_of(a) == stretch_of(b)).filter_map(show).collect(),
            });
        }
        let overhead =
            if pair.shares_frequency() { Vec::new() } else { overhead(scene, pair, estimated, recipe) };
        Self { pair, arcs, is_raw_code, overhead }
    }
}

/// Asks the ionosphere's source about a satellite that stays at the zenith.
fn overhead(scene: &Scene, pair: Pair, estimated: &Estimated, recipe: &Recipe) -> Vec<(f64, f64)> {
    let up = scene.site.position_m.normalize();
    let at_zenith = |step: u32| Sample {
        time: scene.day.start + (f64::from(step) + 0.5) * CURVE_STEP_S,
        measured_ns: 0.0,
        code_noise_ns: 0.0,
        smoothed_excess_ns: 0.0,
        direction: [up.x, up.y, up.z].map(|part| part as f32),
        sin_elevation: 1.0,
        path: SlantPath::default(),
    };
    let mut sky = [SkyArc {
        satellite: Satellite { system: pair.system, prn: 1 },
        ns_per_tecu: 0.0,
        offset_ns: 0.0,
        phase_run: 0,
        level_ns: None,
        samples: (0..(24.0 * HOUR_S / CURVE_STEP_S) as u32).map(at_zenith).collect(),
    }];
    let source = estimated.fit.as_ref().map_or(scene.ionosphere, Source::Borrowed);
    ionosphere::apply(&Scene { ionosphere: source, ..*scene }, recipe, false, &mut sky);
    // A fit says nothing of hours with no observations.
    let is_known = |sample: &&Sample| {
        let is_near = |arc: &SkyArc| {
            let (first, last) = (arc.samples[0].time, arc.samples[arc.samples.len() - 1].time);
            first - sample.time < CURVE_STEP_S && sample.time - last < CURVE_STEP_S
        };
        !sample.path.vertical_tecu.is_nan() && (recipe.needs_map() || estimated.sky.iter().any(is_near))
    };
    let point =
        |sample: &Sample| ((sample.time - scene.day.start) / HOUR_S, sample.path.vertical_tecu.into());
    sky[0].samples.iter().filter(is_known).map(point).collect()
}
