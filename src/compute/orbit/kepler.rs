//! Position from broadcast Keplerian elements (IS-GPS-200 tables 20-IV and 30-II, and the Galileo and BeiDou ICDs).

use crate::formats::nav::KeplerElements;
use crate::gnss::geodesy::{Ecef, rotate_frame_about_z};
use crate::gnss::{EARTH_ROTATION_RAD_S, LIGHT_SPEED_M_S, Satellite, System};

/// BeiDou tilts the frame of its geostationary elements, which would be singular at zero inclination.
const BEIDOU_GEO_TILT_DEG: f64 = -5.0;
/// The elements themselves show a geostationary satellite, whatever its PRN: the others are inclined by 55°.
const GEO_INCLINATION_LIMIT_RAD: f64 = 0.4;

/// Earth-fixed position (m) and the relativistic clock term (s), `elapsed_s` after the reference time.
pub fn propagate(satellite: Satellite, elements: &KeplerElements, elapsed_s: f64) -> (Ecef, f64) {
    let (gravity_m3_s2, rotation_rad_s): (f64, f64) = match satellite.system {
        System::Galileo => (3.986_004_418e14, EARTH_ROTATION_RAD_S),
        System::BeiDou => (3.986_004_418e14, 7.292_115e-5),
        _ => (3.986_005e14, EARTH_ROTATION_RAD_S),
    };
    let (a, e) = (elements.semi_major_axis_m, elements.eccentricity);
    let mean_motion = (gravity_m3_s2 / a.powi(3)).sqrt()
        + elements.mean_motion_offset_rad_s
        + elements.mean_motion_rate_rad_s2 * elapsed_s / 2.0;
    let (sin_e, cos_e) = eccentric_anomaly(elements.mean_anomaly_rad + mean_motion * elapsed_s, e).sin_cos();

    let latitude = ((1.0 - e * e).sqrt() * sin_e).atan2(cos_e - e) + elements.perigee_rad;
    let (sin_2u, cos_2u) = (2.0 * latitude).sin_cos();
    let harmonic = |[cosine, sine]: [f64; 2]| cosine * cos_2u + sine * sin_2u;
    let radius_m =
        (a + elements.axis_rate_m_s * elapsed_s) * (1.0 - e * cos_e) + harmonic(elements.radius_correction_m);
    let inclination = elements.inclination_rad
        + elements.inclination_rate_rad_s * elapsed_s
        + harmonic(elements.inclination_correction_rad);
    let (sin_u, cos_u) = (latitude + harmonic(elements.latitude_correction_rad)).sin_cos();
    let (sin_i, cos_i) = inclination.sin_cos();

    // In the frame that the Earth had at the reference time.
    let node =
        elements.node_rad + elements.node_rate_rad_s * elapsed_s - rotation_rad_s * elements.seconds_of_week;
    let mut position_m =
        rotate_frame_about_z(&(Ecef::new(cos_u, sin_u * cos_i, sin_u * sin_i) * radius_m), -node);
    if satellite.system == System::BeiDou && elements.inclination_rad.abs() < GEO_INCLINATION_LIMIT_RAD {
        let (sin, cos) = BEIDOU_GEO_TILT_DEG.to_radians().sin_cos();
        let (y, z) = (position_m.y, position_m.z);
        position_m = Ecef::new(position_m.x, cos * y + sin * z, cos * z - sin * y);
    }
    let relativity_s = -2.0 * (gravity_m3_s2 * a).sqrt() * e * sin_e / LIGHT_SPEED_M_S.powi(2);
    (rotate_frame_about_z(&position_m, rotation_rad_s * elapsed_s), relativity_s)
}

/// Solves Kepler's equation by Newton's method.
fn eccentric_anomaly(mean_anomaly_rad: f64, eccentricity: f64) -> f64 {
    let mut anomaly = mean_anomaly_rad;
    for _ in 0..10 {
        let (sin, cos) = anomaly.sin_cos();
        let step = (anomaly - eccentricity * sin - mean_anomaly_rad) / (1.0 - eccentricity * cos);
        anomaly -= step;
        // The error left is about the square of the step.
        if step.abs() < 1e-6 {
            break;
        }
    }
    anomaly
}
