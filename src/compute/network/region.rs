//! Which networks can be fitted, and how near their stations are to each other.

use crate::gnss::geodesy::Ecef;

pub const EARTH_RADIUS_KM: f64 = 6_371.0;
/// With fewer, the fit is no better than that of each station alone.
pub const MIN_STATIONS: usize = 4;
pub const MOST_STATIONS: usize = 3_000;
/// The memory grows with the square of the area.
pub const WIDEST_KM: f64 = 13_000.0;
/// Stations that are nearer than about this see the same sky, so the model's errors are the same for them.
const SAME_SKY_KM: f64 = 100.0;

#[derive(Debug, thiserror::Error)]
pub enum TooLarge {
    #[error(
        "there are {0} stations, and a network can have at most {MOST_STATIONS}. Split it, with --station or into folders, and give each part its own --out."
    )]
    Count(usize),
    #[error(
        "{one} and {other} are {distance_km:.0} km apart, and a network can span at most {WIDEST_KM} km. Choose one region with --station, and give each its own --out. If neither is that far away, correct its header's APPROX POSITION XYZ."
    )]
    Span { one: String, other: String, distance_km: f64 },
}

/// Each station comes with its name and, if that is known, its position.
pub fn check_size(stations: &[(impl ToString, Option<Ecef>)]) -> Result<(), TooLarge> {
    if stations.len() > MOST_STATIONS {
        return Err(TooLarge::Count(stations.len()));
    }
    let placed: Vec<_> = stations.iter().filter_map(|(name, at)| Some((name, (*at)?.normalize()))).collect();
    let least_cosine = (WIDEST_KM / EARTH_RADIUS_KM).cos();
    for (place, (one, up)) in placed.iter().enumerate() {
        if let Some((other, its_up)) = placed[..place].iter().find(|(_, other)| other.dot(up) < least_cosine)
        {
            let distance_km = up.angle(its_up) * EARTH_RADIUS_KM;
            return Err(TooLarge::Span { one: other.to_string(), other: one.to_string(), distance_km });
        }
    }
    Ok(())
}

/// For each station, 1 over the number of those that share its sky. So a crowd counts no more than one station.
pub fn shares_of_sky(positions_m: &[Ecef]) -> Vec<f64> {
    let crowd = |at: &Ecef| -> f64 {
        let squares =
            positions_m.iter().map(|other| (other - at).norm_squared() / (SAME_SKY_KM * 1e3).powi(2));
        squares.map(|square| (1.0 - square / 4.0).max(0.0).powi(4)).sum()
    };
    positions_m.iter().map(|at| 1.0 / crowd(at)).collect()
}

/// The unit vector to a geocentric latitude and longitude.
pub fn towards(latitude_deg: f64, longitude_deg: f64) -> Ecef {
    let (sin_latitude, cos_latitude) = latitude_deg.to_radians().sin_cos();
    let (sin_longitude, cos_longitude) = longitude_deg.to_radians().sin_cos();
    Ecef::new(cos_latitude * cos_longitude, cos_latitude * sin_longitude, sin_latitude)
}

/// The unit vectors to the east and the north of the unit vector `up`. At a pole any will do.
pub fn east_and_north(up: &Ecef) -> [Ecef; 2] {
    let east = Ecef::z().cross(up).try_normalize(1e-9).unwrap_or(Ecef::y());
    [east, up.cross(&east)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn asia_is_not_too_large_and_the_world_is() {
        let at =
            |name, latitude_deg, longitude_deg| (name, Some(towards(latitude_deg, longitude_deg) * 6.4e6));
        let mut stations = vec![at("Aden", 13.0, 45.0), at("Uelen", 66.0, -170.0), at("Timor", -9.0, 126.0)];
        assert!(check_size(&stations).is_ok());
        stations.push(at("Lima", -12.0, -77.0));
        assert!(matches!(check_size(&stations), Err(TooLarge::Span { other, .. }) if other == "Lima"));
        assert!(matches!(check_size(&vec![("", None); 3_001]), Err(TooLarge::Count(3_001))));
    }
}
