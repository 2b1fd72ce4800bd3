//! Calibrated TEC: levelled phase with the satellite's and the receiver's biases taken out.

use std::collections::BTreeMap;

use super::{Account, BiasChain, Recipe, Scene, combine, samples};
use crate::gnss::{GpsTime, Pair, Satellite, System};

/// Single precision halves the memory of a 1 s day, and still holds more digits than are written.
#[derive(Clone, Copy, Debug)]
pub struct TecPoint {
    pub time: GpsTime,
    pub satellite: Satellite,
    /// Counts the satellite's arcs from 1.
    pub arc: u16,
    pub azimuth_deg: f32,
    pub elevation_deg: f32,
    pub pierce_latitude_deg: f32,
    pub pierce_longitude_deg: f32,
    pub slant_tecu: f32,
    pub vertical_tecu: f32,
    pub map_tecu: f32,
}

/// A station-day's TEC, from one pair of each system.
#[derive(Default)]
pub struct DayOfTec {
    pub pairs: BTreeMap<System, Pair>,
    pub points: Vec<TecPoint>,
}

/// Adds the TEC of `pair`, given the receiver's DCB, unless its system has some already. It reaches low elevations
/// whatever `recipe` found the DCB with.
pub fn calibrate(
    scene: &Scene,
    pair: Pair,
    biases: &BiasChain,
    recipe: &Recipe,
    dcb_ns: f64,
    out: &mut DayOfTec,
) {
    if pair.shares_frequency() || *out.pairs.entry(pair.system).or_insert(pair) != pair {
        return;
    }
    let (recipe, mut account) = (recipe.for_whole_sky(), Account::default());
    let arcs = combine::gather(scene, pair, biases, &recipe, &mut account).arcs;

    samples::for_each_arc(scene, pair, biases, &recipe, &mut account, |satellite, samples| {
        let mut kept = arcs.iter().filter(|arc| arc.satellite == satellite);
        let Some(index) = kept.position(|arc| arc.start == samples[0].time) else { return };
        out.points.extend(samples.iter().filter_map(|sample| {
            let path = sample.ionosphere?;
            let slant_tecu = (dcb_ns - sample.measured_ns) / path.ns_per_tecu;
            Some(TecPoint {
                time: sample.time,
                satellite,
                arc: index as u16 + 1,
                azimuth_deg: scene.site.azimuth_deg(&sample.direction) as f32,
                elevation_deg: scene.site.sin_elevation(&sample.direction).asin().to_degrees() as f32,
                pierce_latitude_deg: path.pierce_point.latitude_deg as f32,
                pierce_longitude_deg: path.pierce_point.longitude_deg as f32,
                slant_tecu: slant_tecu as f32,
                vertical_tecu: (slant_tecu / path.slant_factor) as f32,
                map_tecu: path.map_tecu as f32,
            })
        }));
    });
}
