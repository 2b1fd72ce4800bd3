//! The thin shell that stands for the ionosphere: pierce points and mapping functions.
//!
//! Angles in single precision come from `libm`. The systems' own functions differ in their last bit, which shows in TEC files.

use crate::formats::ionex::MapSeries;
use crate::gnss::geodesy::Ecef;

/// The constants of CODE's modified single-layer function.
const MODIFIED_RADIUS_RATIO: f64 = 6_371.0 / (6_371.0 + 506.7);
const MODIFIED_ALPHA: f64 = 0.9782;

/// How slant TEC relates to vertical TEC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Mapping {
    /// Single layer, at the height of the shell
    Slm,
    /// CODE's modified single layer
    Mslm,
}

/// Geocentric, as IONEX has it.
#[derive(Clone, Copy, Debug, Default)]
pub struct PiercePoint {
    pub latitude_deg: f32,
    pub longitude_deg: f32,
}

impl PiercePoint {
    /// From the unit vector towards it.
    pub fn of(point: &Ecef) -> Self {
        let [x, y, z] = [point.x, point.y, point.z].map(|part| part as f32);
        Self {
            latitude_deg: libm::asinf(z.clamp(-1.0, 1.0)).to_degrees(),
            longitude_deg: libm::atan2f(y, x).to_degrees(),
        }
    }
}

/// The single layer that stands for the whole ionosphere.
#[derive(Clone, Copy, Debug)]
pub struct Shell {
    pub base_radius_km: f64,
    pub height_km: f64,
}

impl Shell {
    pub fn of(maps: &MapSeries) -> Self {
        Self { base_radius_km: maps.base_radius_km, height_km: maps.height_km }
    }

    /// The unit vector from the Earth's centre to where the ray from `station_m` along `direction` meets the shell.
    pub fn pierce(self, station_m: &Ecef, direction: &Ecef) -> Ecef {
        let radius_m = (self.base_radius_km + self.height_km) * 1e3;
        (station_m + direction * distance_to_radius_m(station_m, direction, radius_m)) / radius_m
    }

    /// Slant TEC over vertical TEC.
    pub fn slant_factor(self, mapping: Mapping, sin_elevation: f64) -> f64 {
        let sin_zenith_at_shell = match mapping {
            Mapping::Slm => {
                self.base_radius_km / (self.base_radius_km + self.height_km)
                    * (1.0 - sin_elevation.powi(2)).sqrt()
            }
            Mapping::Mslm => {
                let zenith_rad = libm::acosf(sin_elevation as f32);
                MODIFIED_RADIUS_RATIO * f64::from(libm::sinf(MODIFIED_ALPHA as f32 * zenith_rad))
            }
        };
        1.0 / (1.0 - sin_zenith_at_shell.powi(2)).sqrt()
    }
}

/// How far the ray from `station_m` along the unit vector `direction` runs to reach `radius_m` from the Earth's centre.
pub fn distance_to_radius_m(station_m: &Ecef, direction: &Ecef, radius_m: f64) -> f64 {
    let along_m = station_m.dot(direction);
    (along_m.powi(2) + radius_m.powi(2) - station_m.norm_squared()).sqrt() - along_m
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pierce_point_and_mapping_match_the_spherical_triangle() {
        // From the equator, 30° up to the north: sin z' = 6371/6821·sin 60°, so z' = 53.988° and the arc is 6.012°.
        let shell = Shell { base_radius_km: 6371.0, height_km: 450.0 };
        let point = PiercePoint::of(
            &shell.pierce(&Ecef::new(6371e3, 0.0, 0.0), &Ecef::new(0.5, 0.0, 0.75_f64.sqrt())),
        );
        assert!((point.latitude_deg - 6.012).abs() < 1e-3 && point.longitude_deg == 0.0);
        assert!((shell.slant_factor(Mapping::Slm, 0.5) - 1.7008).abs() < 1e-4);
        assert!((shell.slant_factor(Mapping::Mslm, 0.5) - 1.6360).abs() < 1e-4);
    }
}
