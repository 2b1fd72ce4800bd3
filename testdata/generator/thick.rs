//! An ionosphere with depth, and a plasmasphere above it, built on other equations than the estimator's thin shell.
//!
//! The ionosphere is a Chapman layer that rises by day, with crests beside the equator. The plasmasphere has the
//! saturated profile of Carpenter and Anderson (1992) about the geographic axis, and ends sharply at L = 4.5.

use super::world::{self, Xyz};

const EARTH_RADIUS_KM: f64 = 6_371.0;
const SCALE_HEIGHT_KM: f64 = 80.0;
const PLASMAPAUSE_L: f64 = 4.5;
/// Electrons in a cubic centimetre, along a kilometre.
const TECU_PER_CM3_KM: f64 = 1e-7;

/// Along the unit vector `ray`. `activity` scales the ionosphere, which peaks near 35 TECU at 1.
pub fn slant_tecu(station_m: Xyz, ray: Xyz, time_s: f64, activity: f64) -> f64 {
    let (mut tecu, mut distance_km) = (0.0, 100.0);
    while distance_km < 20_000.0 {
        let step_km = f64::max(30.0, 0.04 * distance_km);
        let [x, y, z] = [0, 1, 2].map(|i| station_m[i] / 1e3 + (distance_km + step_km / 2.0) * ray[i]);
        let radius_km = x.hypot(y).hypot(z);
        let (latitude_deg, height_km) = ((z / radius_km).asin().to_degrees(), radius_km - EARTH_RADIUS_KM);
        if height_km < 2_500.0 {
            tecu += activity
                * layer_tecu_per_km(latitude_deg, y.atan2(x).to_degrees(), height_km, time_s)
                * step_km;
        }
        let l = radius_km / EARTH_RADIUS_KM / latitude_deg.to_radians().cos().powi(2);
        if height_km > 1_000.0 && l < PLASMAPAUSE_L {
            tecu += 10_f64.powf(3.9043 - 0.3145 * l) * TECU_PER_CM3_KM * step_km;
        }
        distance_km += step_km;
    }
    tecu
}

fn layer_tecu_per_km(latitude_deg: f64, longitude_deg: f64, height_km: f64, time_s: f64) -> f64 {
    let smooth_tecu = world::vertical_tecu(latitude_deg, longitude_deg, time_s);
    let crests = 1.0 + 0.15 * (-((latitude_deg.abs() - 18.0) / 10.0).powi(2)).exp();
    let z = (height_km - (300.0 + 3.0 * smooth_tecu)) / SCALE_HEIGHT_KM;
    // The integral of the profile over height is √(2πe) scale heights.
    smooth_tecu * crests * (0.5 * (1.0 - z - (-z).exp())).exp() / (4.133 * SCALE_HEIGHT_KM)
}
