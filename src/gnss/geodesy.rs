//! Positions on the WGS 84 ellipsoid, and directions from them.

use nalgebra::Vector3;

/// Earth-centred, Earth-fixed coordinates in metres.
pub type Ecef = Vector3<f64>;

const SEMI_MAJOR_AXIS_M: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);

/// Whether a position could be that of a station on the ground.
pub fn is_on_the_ground(position_m: &Ecef) -> bool {
    (-500.0..9_000.0).contains(&Site::new(*position_m).height_m)
}

/// A point with its local horizon.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub position_m: Ecef,
    pub height_m: f64,
    east: Ecef,
    north: Ecef,
    up: Ecef,
}

impl Site {
    pub fn new(position_m: Ecef) -> Self {
        let axis_distance_m = position_m.xy().norm();
        let (mut latitude_rad, mut height_m) = (0.0, 0.0);
        let mut lifted_z_m = position_m.z;
        // Each pass gains more than two digits.
        for _ in 0..5 {
            latitude_rad = lifted_z_m.atan2(axis_distance_m);
            let sin_latitude = latitude_rad.sin();
            let normal_m = SEMI_MAJOR_AXIS_M / (1.0 - ECCENTRICITY_SQUARED * sin_latitude.powi(2)).sqrt();
            height_m = axis_distance_m.hypot(lifted_z_m) - normal_m;
            lifted_z_m = position_m.z + normal_m * ECCENTRICITY_SQUARED * sin_latitude;
        }
        let (sin_lat, cos_lat) = latitude_rad.sin_cos();
        let (sin_lon, cos_lon) = position_m.y.atan2(position_m.x).sin_cos();
        Self {
            position_m,
            height_m,
            east: Ecef::new(-sin_lon, cos_lon, 0.0),
            north: Ecef::new(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
            up: Ecef::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
        }
    }

    /// Geodetic.
    pub fn latitude_deg(&self) -> f64 {
        self.up.z.asin().to_degrees()
    }

    pub fn longitude_deg(&self) -> f64 {
        self.up.y.atan2(self.up.x).to_degrees()
    }

    /// The unit vector towards a point.
    pub fn direction_to(&self, target_m: &Ecef) -> Ecef {
        (target_m - self.position_m).normalize()
    }

    /// Sine of the geodetic elevation of a unit vector.
    pub fn sin_elevation(&self, direction: &Ecef) -> f64 {
        self.up.dot(direction).clamp(-1.0, 1.0)
    }

    /// Clockwise from north, 0 to 360.
    pub fn azimuth_deg(&self, direction: &Ecef) -> f64 {
        self.east.dot(direction).atan2(self.north.dot(direction)).to_degrees().rem_euclid(360.0)
    }
}

/// Turns the coordinate frame eastwards about the Earth's axis.
pub fn rotate_frame_about_z(point: &Ecef, angle_rad: f64) -> Ecef {
    let (sin, cos) = angle_rad.sin_cos();
    Ecef::new(cos * point.x + sin * point.y, cos * point.y - sin * point.x, point.z)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_epsg_worked_example() {
        // EPSG Guidance Note 7-2: 53°48'33.820"N, 73.0 m.
        let site = Site::new(Ecef::new(3_771_793.968, 140_253.342, 5_124_304.349));
        assert!((site.height_m - 73.0).abs() < 2e-3);
        let pole = Ecef::z();
        assert!((site.sin_elevation(&pole).asin().to_degrees() - 53.809_394_4).abs() < 1e-6);
        assert!(site.azimuth_deg(&pole).abs() < 1e-9);
    }

    #[test]
    fn east_is_azimuth_90() {
        let site = Site::new(Ecef::new(SEMI_MAJOR_AXIS_M, 0.0, 0.0));
        assert!((site.azimuth_deg(&Ecef::y()) - 90.0).abs() < 1e-9);
    }
}
