//! A simulated network under the thick ionosphere. Each station has its own DCB, and its own view of each satellite.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::observe::{self, Epoch};
use super::rinex::{self, Version};
use super::world::{self, LIGHT_M_S, Place};
use super::{Scenario, thick};

/// The scatter of the biases that one receiver has for the satellites. They average zero in each system.
const VIEW_SIGMA_NS: f64 = 0.3;
const GOLDEN_ANGLE_RAD: f64 = 2.399_963_229_728_653;

#[derive(Clone)]
pub struct Network {
    /// What all stations have in common. Its place is the network's centre.
    pub scenario: Scenario,
    pub radius_deg: f64,
    pub station_count: u32,
}

impl Network {
    /// Over Brazil in an active year, sampled every five minutes.
    pub fn of(station_count: u32) -> Self {
        let place = Place { latitude_deg: -13.0, longitude_deg: -52.0 };
        let scenario =
            Scenario { place, interval_s: 300.0, thick_activity: Some(2.0), ..Scenario::default() };
        Self { scenario, radius_deg: 14.0, station_count }
    }

    pub fn name(number: u32) -> String {
        format!("{}{:03}", char::from(b'N' + (number / 1_000) as u8), number % 1_000)
    }

    /// What a station's DCBs have more than those of [`world::receiver_dcb_ns`].
    pub fn more_dcb_ns(number: u32) -> f64 {
        f64::from(number * 7 % 23)
    }

    /// The stations lie on a sunflower's spiral, which spreads them evenly.
    pub fn station(&self, number: u32) -> Scenario {
        let distance_rad =
            self.radius_deg.to_radians() * ((f64::from(number) + 0.5) / f64::from(self.station_count)).sqrt();
        let (bearing_rad, centre) = (GOLDEN_ANGLE_RAD * f64::from(number), self.scenario.place);
        let (sin_centre, cos_centre) = centre.latitude_deg.to_radians().sin_cos();
        let sin_latitude =
            sin_centre * distance_rad.cos() + cos_centre * distance_rad.sin() * bearing_rad.cos();
        let east_rad = (bearing_rad.sin() * distance_rad.sin() * cos_centre)
            .atan2(distance_rad.cos() - sin_centre * sin_latitude);
        Scenario {
            station: Self::name(number),
            place: Place {
                latitude_deg: sin_latitude.asin().to_degrees(),
                longitude_deg: centre.longitude_deg + east_rad.to_degrees(),
            },
            seed: self.scenario.seed * 10_000 + u64::from(number),
            ..self.scenario.clone()
        }
    }

    pub fn epochs(&self, number: u32) -> Vec<Epoch> {
        let mut epochs = observe::epochs(&self.station(number));
        let mut random = ChaCha8Rng::seed_from_u64(number.into());
        for system in self.scenario.systems.chars() {
            let satellites = world::satellites(&system.to_string());
            let views_ns: Vec<f64> =
                satellites.iter().map(|_| VIEW_SIGMA_NS * random.sample::<f64, _>(StandardNormal)).collect();
            let mean_ns = views_ns.iter().sum::<f64>() / views_ns.len() as f64;
            for (satellite, view_ns) in satellites.iter().zip(views_ns) {
                let (name, more_m) =
                    (satellite.name(), (Self::more_dcb_ns(number) + view_ns - mean_ns) * 1e-9 * LIGHT_M_S);
                let records = epochs
                    .iter_mut()
                    .flat_map(|epoch| &mut epoch.records)
                    .filter(|record| record.satellite == name);
                for record in records {
                    // Each code of the first band gets it, so that each pair of two bands has the same more.
                    let codes = world::receiver_delays_ns(system);
                    for (value, _) in record
                        .values
                        .iter_mut()
                        .zip(codes)
                        .filter(|(_, (code, _))| code[..2] == codes[0].0[..2])
                    {
                        *value = value.map(|code_m| code_m + more_m);
                    }
                }
            }
        }
        epochs
    }

    pub fn rinex(&self, number: u32) -> String {
        rinex::file(&self.station(number), &self.epochs(number), Version::Three)
    }

    /// The truth at a geocentric latitude and longitude, without any disturbance.
    pub fn vertical_tecu(&self, latitude_deg: f64, longitude_deg: f64, second_of_day: f64) -> f64 {
        let up = world::unit_vector(latitude_deg.to_radians(), longitude_deg.to_radians());
        let time_s = world::gps_seconds(self.scenario.date) + second_of_day;
        thick::slant_tecu(
            up.map(|part| part * 6_371e3),
            up,
            time_s,
            self.scenario.thick_activity.unwrap_or(0.0),
        )
    }
}
