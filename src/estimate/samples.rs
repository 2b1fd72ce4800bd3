//! The terms of the paper's Equation (12): one sample of the receiver's DCB for each satellite and epoch.

use super::arcs::{self, Point};
use super::ionosphere::{self, PiercePoint};
use super::{Account, BiasChain, Recipe, Scene, smoothing};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{GpsTime, METRES_PER_NS, Pair, Satellite};

pub struct Sample {
    pub time: GpsTime,
    pub weight: f64,
    pub direction: Ecef,
    /// The first code's delay less the second's, less the satellite's share of that.
    pub measured_ns: f64,
    /// What smoothing took out of `measured_ns`.
    pub code_noise_ns: f64,
    /// `None` for a pair on one frequency.
    pub ionosphere: Option<SlantPath>,
}

#[derive(Clone, Copy)]
pub struct SlantPath {
    pub pierce_point: PiercePoint,
    pub slant_factor: f64,
    pub map_tecu: f64,
    pub ns_per_tecu: f64,
}

impl Sample {
    pub fn dcb_ns(&self) -> f64 {
        self.measured_ns
            + self.ionosphere.map_or(0.0, |path| path.ns_per_tecu * path.slant_factor * path.map_tecu)
    }
}

/// Calls `visit` with the samples of each arc that has any, by satellite and then time.
pub fn for_each_arc(
    scene: &Scene,
    pair: Pair,
    biases: &BiasChain,
    recipe: &Recipe,
    account: &mut Account,
    mut visit: impl FnMut(Satellite, &[Sample]),
) {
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
        if !biases.covers(satellite) {
            account.without_bias += count;
            account.satellites_without_bias.push(satellite);
            continue;
        }
        let sampler =
            Sampler { scene, biases, recipe, satellite, frequencies_hz, needs_map: !pair.shares_frequency() };
        for arc in arcs::of_track(track, pair, frequencies_hz, account) {
            let samples = sampler.sample(&arc, account);
            if !samples.is_empty() {
                visit(satellite, &samples);
            }
        }
    }
}

struct Sampler<'a> {
    scene: &'a Scene<'a>,
    biases: &'a BiasChain,
    recipe: &'a Recipe,
    satellite: Satellite,
    frequencies_hz: [f64; 2],
    needs_map: bool,
}

impl Sampler<'_> {
    fn sample(&self, arc: &[Point], account: &mut Account) -> Vec<Sample> {
        let Scene { day, site, orbits, .. } = self.scene;
        let look = |point: &Point| {
            orbits.rough_position(self.satellite, point.time).map(|at| site.direction_to(&at))
        };
        let directions: Vec<Option<Ecef>> = arc.iter().map(look).collect();
        let weight =
            |direction: &Option<Ecef>| direction.map_or(0.0, |d| self.recipe.weight(site.sin_elevation(&d)));
        let differences_m = if !self.needs_map {
            arc.iter().map(Point::code_difference_m).collect()
        } else if self.recipe.levels_phase() {
            smoothing::level(arc, directions.iter().map(weight))
        } else {
            smoothing::smooth(arc, self.frequencies_hz)
        };

        let sin_mask = self.recipe.mask_deg.to_radians().sin();
        let mut samples = Vec::new();
        for ((point, direction), difference_m) in arc.iter().zip(directions).zip(differences_m) {
            let time = point.time;
            let Some(direction) = direction else {
                account.without_orbit += 1;
                continue;
            };
            let Some(satellite_ns) = self.biases.value_ns(self.satellite, time) else {
                account.without_bias += 1;
                continue;
            };
            account.coverage.add(time - day.start);
            let sin_elevation = site.sin_elevation(&direction);
            if sin_elevation <= sin_mask {
                account.below_mask += 1;
                continue;
            }
            let ionosphere =
                if self.needs_map { self.slant_path(time, &direction, sin_elevation) } else { None };
            if self.needs_map && ionosphere.is_none() {
                account.without_map += 1;
                continue;
            }
            let measured_ns = difference_m / METRES_PER_NS - satellite_ns;
            samples.push(Sample {
                time,
                weight: self.recipe.weight(sin_elevation),
                direction,
                measured_ns,
                code_noise_ns: (point.code_difference_m() - difference_m) / METRES_PER_NS,
                ionosphere,
            });
        }
        samples
    }

    fn slant_path(&self, time: GpsTime, direction: &Ecef, sin_elevation: f64) -> Option<SlantPath> {
        let maps = self.scene.maps;
        let pierce_point = ionosphere::pierce_point(maps, &self.scene.site.position_m, direction);
        Some(SlantPath {
            pierce_point,
            slant_factor: ionosphere::slant_factor(maps, self.recipe.mapping_for(maps), sin_elevation),
            map_tecu: ionosphere::vertical_tecu(maps, pierce_point, time, self.recipe.interpolation)?,
            ns_per_tecu: Pair::ns_per_tecu(self.frequencies_hz),
        })
    }
}
