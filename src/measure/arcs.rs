//! A pair's observations over the whole sky. Each arc is split and levelled here once, however many things use it.

use crate::estimate::arcs::{self, Point};
use crate::estimate::ionosphere::PiercePoint;
use crate::estimate::{Account, BiasChain, Recipe, Scene, smoothing};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{GpsTime, METRES_PER_NS, Pair, Satellite};

/// One satellite at one epoch. Single precision holds what is small, and halves the memory of a 1 s day.
#[derive(Clone, Copy)]
pub struct Sample {
    pub time: GpsTime,
    /// The first code's delay less the second's, levelled, and less the satellite's published bias.
    pub measured_ns: f64,
    /// What the raw codes have more than `measured_ns`.
    pub code_noise_ns: f32,
    /// What the smoothed codes have more than `measured_ns`, for a method that smooths.
    pub smoothed_excess_ns: f32,
    pub direction: [f32; 3],
    pub sin_elevation: f32,
    /// Filled in by the source of the ionosphere, if the pair has two frequencies.
    pub path: SlantPath,
}

#[derive(Clone, Copy, Default)]
pub struct SlantPath {
    pub pierce_point: PiercePoint,
    pub slant_factor: f32,
    /// NaN where the source has no value.
    pub vertical_tecu: f32,
}

impl Sample {
    pub fn direction(&self) -> Ecef {
        Ecef::from(self.direction.map(f64::from))
    }
}

/// One satellite's samples while its phase is continuous. There is at least one.
pub struct SkyArc {
    pub satellite: Satellite,
    /// Zero for a pair on one frequency.
    pub ns_per_tecu: f64,
    /// The satellite's bias as the station's own data gives it, where no published one has been taken out.
    pub offset_ns: f64,
    /// As in [`Point`].
    pub phase_run: u32,
    /// The weighted mean of code difference plus geometry-free phase. `None` for a pair on one frequency.
    pub level_ns: Option<f64>,
    pub samples: Vec<Sample>,
}

impl SkyArc {
    /// The term of the paper's Equation (12), with levelled phase for its smoothed code.
    pub fn levelled_term_ns(&self, sample: &Sample) -> f64 {
        sample.measured_ns - self.offset_ns
            + self.ns_per_tecu * f64::from(sample.path.slant_factor * sample.path.vertical_tecu)
    }
}

/// The arcs by satellite and then time, down to the recipe's whole-sky mask.
pub fn observe(
    scene: &Scene,
    pair: Pair,
    biases: Option<&BiasChain>,
    recipe: &Recipe,
    account: &mut Account,
) -> Vec<SkyArc> {
    let mut sky = Vec::new();
    for (satellite, track) in scene.day.tracks(pair.system) {
        let count = track.code_pairs(pair).count();
        if count == 0 {
            continue;
        }
        account.satellites_read += 1;
        account.read += count;
        let channel = scene.channels.get(&satellite).copied();
        let Some(frequencies_hz) = pair.frequencies_hz(channel.or(pair.shares_frequency().then_some(0)))
        else {
            account.without_channel += count;
            continue;
        };
        if biases.is_some_and(|biases| !biases.covers(satellite)) {
            account.without_bias += count;
            account.satellites_without_bias.push(satellite);
            continue;
        }
        let sampler =
            Sampler { scene, biases, recipe, satellite, frequencies_hz, has_phase: !pair.shares_frequency() };
        for arc in arcs::of_track(track, pair, frequencies_hz, account) {
            sky.extend(sampler.sample(&arc, account));
        }
    }
    sky
}

struct Sampler<'a> {
    scene: &'a Scene<'a>,
    biases: Option<&'a BiasChain>,
    recipe: &'a Recipe,
    satellite: Satellite,
    frequencies_hz: [f64; 2],
    has_phase: bool,
}

impl Sampler<'_> {
    /// `None` if no point of the arc can be used.
    fn sample(&self, arc: &[Point], account: &mut Account) -> Option<SkyArc> {
        let Scene { day, site, orbits, .. } = self.scene;
        let look = |point: &Point| {
            orbits.rough_position(self.satellite, point.time).map(|at| site.direction_to(&at))
        };
        let directions: Vec<Option<Ecef>> = arc.iter().map(look).collect();
        let weights =
            directions.iter().map(|direction| direction.map_or(0.0, |d| site.sin_elevation(&d).powi(2)));
        let level_m = smoothing::level_m(arc, weights);
        let smoothed_m = (self.has_phase && self.recipe.smooths_code())
            .then(|| smoothing::smooth(arc, self.frequencies_hz));

        let sin_mask = self.recipe.whole_sky_mask_deg().to_radians().sin();
        let mut samples = Vec::with_capacity(arc.len());
        for (epoch, (point, direction)) in arc.iter().zip(directions).enumerate() {
            let Some(direction) = direction else {
                account.without_orbit += 1;
                continue;
            };
            let Some(satellite_ns) =
                self.biases.map_or(Some(0.0), |biases| biases.value_ns(self.satellite, point.time))
            else {
                account.without_bias += 1;
                continue;
            };
            account.coverage.add(point.time - day.start);
            let sin_elevation = site.sin_elevation(&direction);
            if sin_elevation <= sin_mask {
                account.below_mask += 1;
                continue;
            }
            let levelled_m = if self.has_phase {
                level_m - point.geometry_free_phase_m()
            } else {
                point.code_difference_m()
            };
            let excess_ns = |difference_m: f64| ((difference_m - levelled_m) / METRES_PER_NS) as f32;
            samples.push(Sample {
                time: point.time,
                measured_ns: levelled_m / METRES_PER_NS - satellite_ns,
                code_noise_ns: excess_ns(point.code_difference_m()),
                smoothed_excess_ns: smoothed_m
                    .as_ref()
                    .map_or(0.0, |smoothed_m| excess_ns(smoothed_m[epoch])),
                direction: [direction.x, direction.y, direction.z].map(|part| part as f32),
                sin_elevation: sin_elevation as f32,
                path: SlantPath::default(),
            });
        }
        (!samples.is_empty()).then(|| SkyArc {
            satellite: self.satellite,
            ns_per_tecu: Pair::ns_per_tecu(self.frequencies_hz),
            offset_ns: 0.0,
            phase_run: arc[0].phase_run,
            level_ns: self.has_phase.then_some(level_m / METRES_PER_NS),
            samples,
        })
    }
}
