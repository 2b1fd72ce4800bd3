//! Calibrated TEC: levelled phase with the satellite's and the receiver's biases taken out.

mod roti;

use std::collections::BTreeMap;

use crate::estimate::evidence::Evidence;
use crate::estimate::sky::Sample;
use crate::estimate::{Estimated, Recipe, Scene, own_biases, sound_arcs};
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
    /// NaN at the start of an arc.
    pub roti_tecu_per_min: f32,
}

/// A station-day's TEC, from one pair of each system, and what its picture shows besides.
#[derive(Default)]
pub struct DayOfTec {
    pub pairs: BTreeMap<System, Pair>,
    pub points: Vec<TecPoint>,
    /// Of every pair that gave an estimate.
    pub evidence: Vec<Evidence>,
}

/// Adds the TEC of `pair`, unless its system has some already. It reaches low elevations whatever the method's mask.
pub fn calibrate(scene: &Scene, pair: Pair, estimated: &mut Estimated, recipe: &Recipe, out: &mut DayOfTec) {
    if pair.shares_frequency() || *out.pairs.entry(pair.system).or_insert(pair) != pair {
        return;
    }
    let (sky, dcb_ns) = (&mut estimated.sky, estimated.estimate.dcb_ns);
    // A GLONASS receiver's bias differs by channel, so each satellite needs its own. A fit and own biases have that already.
    if pair.system == System::Glonass && estimated.fit.is_none() && estimated.sums_ns.is_none() {
        own_biases::remove_about(dcb_ns, sky, recipe);
    }
    let sky = &*sky;
    for of_satellite in sound_arcs(sky, recipe).chunk_by(|a, b| a.satellite == b.satellite) {
        for (arc, number) in of_satellite.iter().map(|sums| &sky[sums.place]).zip(1..) {
            let slant = |sample: &Sample| {
                (
                    sample.time - scene.day.start,
                    (dcb_ns + arc.offset_ns - sample.measured_ns) / arc.ns_per_tecu,
                )
            };
            let slants: Vec<(f64, f64)> = arc.samples.iter().map(slant).collect();
            for ((sample, &(_, slant_tecu)), roti) in
                arc.samples.iter().zip(&slants).zip(roti::of_arc(&slants))
            {
                if sample.path.vertical_tecu.is_nan() {
                    continue;
                }
                let slant_tecu = slant_tecu as f32;
                out.points.push(TecPoint {
                    time: sample.time,
                    satellite: arc.satellite,
                    arc: number,
                    azimuth_deg: scene.site.azimuth_deg(&sample.direction()) as f32,
                    elevation_deg: sample.sin_elevation.asin().to_degrees(),
                    pierce_latitude_deg: sample.path.pierce_point.latitude_deg,
                    pierce_longitude_deg: sample.path.pierce_point.longitude_deg,
                    slant_tecu,
                    vertical_tecu: slant_tecu / sample.path.slant_factor,
                    map_tecu: sample.path.vertical_tecu,
                    roti_tecu_per_min: roti as f32,
                });
            }
        }
    }
}
