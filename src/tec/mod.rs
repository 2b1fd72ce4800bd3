//! Calibrated TEC: levelled phase with the satellite's and the receiver's biases taken out.

mod roti;

use std::collections::BTreeMap;

use crate::gnss::geodesy::Site;
use crate::gnss::{GpsTime, Pair, Satellite, System};
use crate::ionosphere::ModelledArc;
use crate::measure::Sample;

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

/// A station-day's TEC, from one pair of each system.
#[derive(Default)]
pub struct DayOfTec {
    pub pairs: BTreeMap<System, Pair>,
    /// By time, and then satellite.
    pub points: Vec<TecPoint>,
}

impl DayOfTec {
    pub fn add(&mut self, pair: Pair, points: Vec<TecPoint>) {
        self.pairs.insert(pair.system, pair);
        self.points.extend(points);
        self.points.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.satellite.cmp(&b.satellite)));
    }
}

/// `arcs` come by satellite, each with the bias in ns that is still in it.
pub fn calibrate<'a>(
    site: &Site,
    arcs: impl Iterator<Item = (&'a ModelledArc<'a>, f64)>,
    with_roti: bool,
) -> Vec<TecPoint> {
    let (mut points, mut numbers) = (Vec::new(), BTreeMap::new());
    for (ModelledArc { arc, paths }, bias_ns) in arcs {
        let number = *numbers.entry(arc.satellite).and_modify(|number| *number += 1).or_insert(1);
        let slant = |sample: &Sample| {
            (sample.time.seconds_of_day(), (bias_ns - sample.levelled_ns) / arc.ns_per_tecu)
        };
        let slants: Vec<(f64, f64)> = arc.samples.iter().map(slant).collect();
        let rotis = if with_roti { roti::of_arc(&slants) } else { Vec::new() };
        for (epoch, (sample, path)) in arc.samples.iter().zip(paths).enumerate() {
            let slant_tecu = slants[epoch].1 as f32;
            points.extend((!path.vertical_tecu.is_nan()).then(|| TecPoint {
                time: sample.time,
                satellite: arc.satellite,
                arc: number,
                azimuth_deg: site.azimuth_deg(&sample.direction()) as f32,
                elevation_deg: sample.sin_elevation.asin().to_degrees(),
                pierce_latitude_deg: path.pierce_point.latitude_deg,
                pierce_longitude_deg: path.pierce_point.longitude_deg,
                slant_tecu,
                vertical_tecu: slant_tecu / path.slant_factor,
                map_tecu: path.vertical_tecu,
                roti_tecu_per_min: rotis.get(epoch).map_or(f32::NAN, |&roti| roti as f32),
            }));
        }
    }
    points
}
