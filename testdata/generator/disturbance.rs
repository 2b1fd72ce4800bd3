//! Simulated disturbances of the ionosphere, which the simulated maps do not hold.

use std::f64::consts::TAU;

use chrono::NaiveDate;

use super::world;

#[derive(Clone, Copy, Debug)]
pub enum Disturbance {
    /// A plume of 60 TECU and 5° that sweeps over the usual station in some ten hours of that day.
    Storm(NaiveDate),
    /// Crests of 30 TECU, 12° on each side of the equator, every afternoon and evening.
    Anomaly,
    /// A wave of 1.5 TECU, 300 km and 25 minutes that never ends.
    Travelling,
    /// The anomaly, cut after sunset by troughs of 1.5° that take half the TEC and drift east at 100 m/s.
    Bubbles,
    /// The same about a line that climbs from Peru to the Atlantic, as the dip equator does. Their troughs have ripples of 35 km.
    BrazilianBubbles,
}

fn bell(distance: f64, width: f64) -> f64 {
    (-(distance / width).powi(2)).exp()
}

impl Disturbance {
    /// The whole vertical TEC, with the smooth ionosphere's.
    pub fn vertical_tecu(self, latitude_deg: f64, longitude_deg: f64, time_s: f64) -> f64 {
        let smooth_tecu = world::vertical_tecu(latitude_deg, longitude_deg, time_s);
        let hours_from = |local_hour: f64| {
            (time_s / 3_600.0 + longitude_deg / 15.0 - local_hour + 12.0).rem_euclid(24.0) - 12.0
        };
        let equator_deg = match self {
            Self::BrazilianBubbles => 12.0 * ((longitude_deg + 50.0) / 22.0).tanh(),
            _ => 0.0,
        };
        let crests_tecu =
            30.0 * bell((latitude_deg - equator_deg).abs() - 12.0, 5.0) * bell(hours_from(18.0), 5.0);
        match self {
            Self::Storm(date) => {
                let hours = (time_s - world::gps_seconds(date)) / 3_600.0 - 10.0;
                let across_deg = 0.8 * (latitude_deg - world::STATION_LATITUDE_DEG)
                    + 0.6 * (longitude_deg - world::STATION_LONGITUDE_DEG);
                smooth_tecu + 60.0 * bell(across_deg - 2.0 * hours, 5.0) * bell(hours, 5.0)
            }
            Self::Anomaly => smooth_tecu + crests_tecu,
            Self::Travelling => {
                let along_km = 111.0 * (0.6 * latitude_deg + 0.8 * longitude_deg);
                smooth_tecu + 1.5 * (TAU * (along_km / 300.0 - time_s / 1_500.0)).sin()
            }
            Self::Bubbles | Self::BrazilianBubbles => {
                let drifted_deg = longitude_deg - 0.1 * time_s / 111.0;
                let trough = bell(drifted_deg.rem_euclid(7.0) - 3.5, 0.75) * bell(hours_from(22.0), 2.5);
                let ripple =
                    if matches!(self, Self::Bubbles) { 0.0 } else { 0.05 * (20.0 * drifted_deg).sin() };
                (smooth_tecu + crests_tecu) * (1.0 - (0.5 + ripple) * trough)
            }
        }
    }
}
