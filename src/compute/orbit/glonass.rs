//! Integrates a GLONASS state vector in the Earth-fixed frame (the ICD's simplified algorithm).

use crate::formats::nav::GlonassState;
use crate::gnss::geodesy::Ecef;

const GRAVITY_M3_S2: f64 = 3.986_004_418e14;
const EQUATORIAL_RADIUS_M: f64 = 6_378_136.0;
const J2: f64 = 1.082_625_75e-3;
const ROTATION_RAD_S: f64 = 7.292_115e-5;
const MAX_STEP_S: f64 = 120.0;

/// Position (m), `elapsed_s` after the state's time, by fourth-order Runge-Kutta.
pub fn propagate(state: &GlonassState, elapsed_s: f64) -> Ecef {
    let steps = (elapsed_s.abs() / MAX_STEP_S).ceil().max(1.0);
    let h = elapsed_s / steps;
    let (mut r, mut v) = (state.position_m, state.velocity_m_s);
    let rates = |r: Ecef, v: Ecef| (v, acceleration(&r, &v) + state.lunisolar_acceleration_m_s2);
    for _ in 0..steps as usize {
        let k1 = rates(r, v);
        let k2 = rates(r + k1.0 * (h / 2.0), v + k1.1 * (h / 2.0));
        let k3 = rates(r + k2.0 * (h / 2.0), v + k2.1 * (h / 2.0));
        let k4 = rates(r + k3.0 * h, v + k3.1 * h);
        r += (k1.0 + (k2.0 + k3.0) * 2.0 + k4.0) * (h / 6.0);
        v += (k1.1 + (k2.1 + k3.1) * 2.0 + k4.1) * (h / 6.0);
    }
    r
}

/// Central gravity, the Earth's flattening, and the centrifugal and Coriolis terms.
fn acceleration(r: &Ecef, v: &Ecef) -> Ecef {
    let r2 = r.norm_squared();
    let central = -GRAVITY_M3_S2 / (r2 * r2.sqrt());
    let flattening = 1.5 * J2 * central * EQUATORIAL_RADIUS_M.powi(2) / r2;
    let common = central + flattening * (1.0 - 5.0 * r.z * r.z / r2);
    let equatorial = common + ROTATION_RAD_S.powi(2);
    Ecef::new(
        equatorial * r.x + 2.0 * ROTATION_RAD_S * v.y,
        equatorial * r.y - 2.0 * ROTATION_RAD_S * v.x,
        (common + 2.0 * flattening) * r.z,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_worked_example_of_the_icd() {
        // GLONASS CDMA ICD, general description, appendix J.2, whose result leaves out the Sun and Moon.
        let state = GlonassState {
            position_m: Ecef::new(7_003_008.789, -12_206_626.953, 21_280_765.625),
            velocity_m_s: Ecef::new(783.541_7, 2_804.253_0, 1_352.515_0),
            lunisolar_acceleration_m_s2: Ecef::zeros(),
            channel: None,
        };
        let expected_m = Ecef::new(7_523_174.853, -10_506_962.176, 21_999_239.866);
        assert!((propagate(&state, 600.0) - expected_m).norm() < 0.05);
    }
}
