//! The plasmasphere's share of a ray's TEC.
//!
//! Its content lies thousands of kilometres up, so it barely follows a thin shell's mapping function, and a fit that
//! leaves it out takes it for bias.

use std::sync::LazyLock;

use super::shell::distance_to_radius_m;
use crate::gnss::geodesy::Ecef;

const EARTH_RADIUS_M: f64 = 6_371e3;
const BOTTOM_M: f64 = 1_000e3;
const TOP_M: f64 = 20_200e3;
/// The density falls by this many powers of ten from one shell of field lines to the next.
const SLOPE_PER_L: f64 = 0.15;
const PLASMAPAUSE_L: f64 = 5.0;
const PLASMAPAUSE_SHARPNESS: i32 = 12;
/// Of a centred dipole.
const POLE_LATITUDE_DEG: f64 = 80.5;
const POLE_LONGITUDE_DEG: f64 = -72.7;
/// Leaves an error of a few thousandths of the content at the equator.
const STEPS: usize = 16;

static POLE: LazyLock<Ecef> = LazyLock::new(|| {
    let (latitude, longitude) = (POLE_LATITUDE_DEG.to_radians(), POLE_LONGITUDE_DEG.to_radians());
    Ecef::new(latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin())
});

static EQUATORIAL_CONTENT_M: LazyLock<f64> = LazyLock::new(|| {
    let up = POLE.cross(&Ecef::z()).normalize();
    content_m(&(up * EARTH_RADIUS_M), &up)
});

/// Along the unit vector `direction`, where 1 is the vertical at the geomagnetic equator.
pub fn relative_content(station_m: &Ecef, direction: &Ecef) -> f64 {
    content_m(station_m, direction) / *EQUATORIAL_CONTENT_M
}

/// The integral of the density along the ray, by the midpoint rule.
fn content_m(station_m: &Ecef, direction: &Ecef) -> f64 {
    let [start_m, end_m] = [BOTTOM_M, TOP_M]
        .map(|height_m| distance_to_radius_m(station_m, direction, EARTH_RADIUS_M + height_m));
    let step_m = (end_m - start_m) / STEPS as f64;
    (0..STEPS)
        .map(|step| density(&(station_m + direction * (start_m + (step as f64 + 0.5) * step_m))))
        .sum::<f64>()
        * step_m
}

fn density(point_m: &Ecef) -> f64 {
    let cos2_latitude = 1.0 - point_m.dot(&POLE).powi(2) / point_m.norm_squared();
    // McIlwain's L: how far out, in Earth radii, the field line through the point crosses the equator.
    let l = point_m.norm() / EARTH_RADIUS_M / cos2_latitude.max(1e-6);
    (-SLOPE_PER_L * std::f64::consts::LN_10 * l).exp()
        / (1.0 + (l / PLASMAPAUSE_L).powi(PLASMAPAUSE_SHARPNESS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_equatorial_vertical_is_the_closed_integral_and_the_pole_has_none() {
        // There L runs from 1.157 to 4.171, and ∫10^(−0.15·L) dL = 1.256, less 0.010 for the plasmapause.
        assert!((*EQUATORIAL_CONTENT_M / EARTH_RADIUS_M - 1.246).abs() < 0.005);
        assert!(relative_content(&(*POLE * EARTH_RADIUS_M), &POLE) < 1e-6);
    }
}
