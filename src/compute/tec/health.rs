//! How well a station observed one system on a day.

use crate::compute::measure::{Counts, Geometry};
use crate::gnss::{DAY_S, GpsTime, Satellite, System};

const STEP_S: f64 = 300.0;
const HIGHEST_PRN: u8 = 63;

#[derive(Clone, Copy)]
pub struct Health {
    /// How long the satellites that have an orbit were above the mask, added up over the whole day.
    pub expected_s: f64,
    /// The breaks of the phase, whether the receiver told of them or not.
    pub slip_count: usize,
}

impl Health {
    pub fn of(
        system: System,
        counts: &Counts,
        geometry: &Geometry,
        day_start: GpsTime,
        mask_deg: f64,
    ) -> Self {
        let (site, sin_mask) = (&geometry.site, mask_deg.to_radians().sin());
        let mut step_count = 0;
        for satellite in (1..=HIGHEST_PRN).map(|prn| Satellite { system, prn }) {
            let is_in_view = |step: &u32| {
                let time = day_start + (f64::from(*step) + 0.5) * STEP_S;
                let position_m =
                    geometry.orbits(system).and_then(|orbits| orbits.rough_position(satellite, time));
                position_m
                    .is_some_and(|position_m| site.sin_elevation(&site.direction_to(&position_m)) >= sin_mask)
            };
            step_count += (0..(DAY_S / STEP_S) as u32).filter(is_in_view).count();
        }
        Self {
            expected_s: step_count as f64 * STEP_S,
            slip_count: counts.losses_of_lock + counts.widelane_slips + counts.geometry_free_slips,
        }
    }
}
