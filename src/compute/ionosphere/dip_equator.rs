//! The line along which the Earth's magnetic field is level. The equatorial anomaly follows it.

use chrono::{Datelike, NaiveDate};

const STEP_DEG: f64 = 10.0;
const COUNT: usize = 36;
const YEARS: [f64; 2] = [2000.0, 2025.0];
/// The line is not carried further than this many years beyond those.
const MOST_YEARS_BEYOND: f64 = 15.0;
/// Its geocentric latitude at the longitudes −180°, −170° and so on, for each of `YEARS`. They are where the radial field of
/// IGRF-14 is zero at a height of 300 km.
const LATITUDES_DEG: [[f64; COUNT]; 2] = [
    [
        2.7, 1.1, -0.1, -1.2, -2.3, -3.5, -4.9, -6.5, -8.5, -10.6, -12.2, -12.3, -10.0, -5.2, 0.8, 5.9, 9.0,
        10.5, 10.8, 10.7, 10.2, 9.4, 8.3, 7.5, 7.4, 7.7, 8.1, 8.3, 8.3, 7.9, 7.8, 7.9, 7.9, 7.4, 6.3, 4.6,
    ],
    [
        2.9, 1.2, -0.2, -1.4, -2.7, -4.1, -5.4, -6.8, -8.6, -10.4, -11.2, -9.7, -5.6, 0.1, 5.4, 9.0, 10.9,
        11.5, 11.3, 10.8, 10.0, 8.6, 7.3, 6.6, 6.5, 6.7, 6.9, 7.1, 6.9, 6.7, 6.8, 7.3, 7.8, 7.6, 6.6, 4.9,
    ],
];

#[derive(Clone, Copy)]
pub struct DipEquator {
    latitudes_deg: [f64; COUNT],
}

impl DipEquator {
    /// Over Brazil it moves by a fifth of a degree in a year.
    pub fn on(date: NaiveDate) -> Self {
        let year = f64::from(date.year()).clamp(YEARS[0] - MOST_YEARS_BEYOND, YEARS[1] + MOST_YEARS_BEYOND);
        let share = (year - YEARS[0]) / (YEARS[1] - YEARS[0]);
        let [early, late] = LATITUDES_DEG;
        Self { latitudes_deg: std::array::from_fn(|step| early[step] + share * (late[step] - early[step])) }
    }

    /// `longitude_deg` is from −180 to 180.
    pub fn latitude_deg(&self, longitude_deg: f64) -> f64 {
        let steps = (longitude_deg + 180.0) / STEP_DEG;
        let west = steps as usize;
        let (west_deg, east_deg) = (self.latitudes_deg[west % COUNT], self.latitudes_deg[(west + 1) % COUNT]);
        west_deg + (steps - west as f64) * (east_deg - west_deg)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_passes_the_observatories_that_are_known_to_lie_on_it() {
        // Jicamarca and Tirunelveli were built on it. It crossed Tatuoca in 2013.
        for (year, latitude_deg, longitude_deg) in
            [(2010, -11.95, -76.87), (2010, 8.7, 77.8), (2013, -1.2, -48.5)]
        {
            let equator = DipEquator::on(NaiveDate::from_ymd_opt(year, 7, 1).unwrap());
            assert!((equator.latitude_deg(longitude_deg) - latitude_deg).abs() < 1.5, "{longitude_deg}");
        }
    }
}
