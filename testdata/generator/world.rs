//! The truth: orbits, clocks, biases and the ionosphere. Times are seconds of GPS time since 1980-01-06.

use std::f64::consts::TAU;

use chrono::NaiveDate;

pub const LIGHT_M_S: f64 = 299_792_458.0;
pub const SPIN_RAD_S: f64 = 7.292_115_146_7e-5;
const GM_M3_S2: f64 = 3.986_005e14;

pub const STATION_LATITUDE_DEG: f64 = -15.0;
pub const STATION_LONGITUDE_DEG: f64 = 135.0;

pub type Xyz = [f64; 3];

pub fn gps_seconds(date: NaiveDate) -> f64 {
    (date - NaiveDate::from_ymd_opt(1980, 1, 6).expect("a valid date")).num_seconds() as f64
}

pub fn unit_vector(latitude_rad: f64, longitude_rad: f64) -> Xyz {
    [latitude_rad.cos() * longitude_rad.cos(), latitude_rad.cos() * longitude_rad.sin(), latitude_rad.sin()]
}

/// Where a station stands, on the WGS 84 ellipsoid.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub latitude_deg: f64,
    pub longitude_deg: f64,
}

impl Default for Place {
    fn default() -> Self {
        Self { latitude_deg: STATION_LATITUDE_DEG, longitude_deg: STATION_LONGITUDE_DEG }
    }
}

impl Place {
    pub fn position_m(self) -> Xyz {
        let reduced_latitude = (6_356_752.314 / 6_378_137.0 * self.latitude_deg.to_radians().tan()).atan();
        let [x, y, z] = unit_vector(reduced_latitude, self.longitude_deg.to_radians());
        [x * 6_378_137.0, y * 6_378_137.0, z * 6_356_752.314]
    }
}

/// Peaks at the equator in the early afternoon.
pub fn vertical_tecu(latitude_deg: f64, longitude_deg: f64, time_s: f64) -> f64 {
    let local_day = time_s / 86_400.0 + longitude_deg / 360.0;
    6.0 + 14.0 * latitude_deg.to_radians().cos().powi(2) * (1.0 + (TAU * (local_day - 14.0 / 24.0)).cos())
}

/// Each system's codes, with the receiver's delay of each in ns.
pub fn receiver_delays_ns(system: char) -> &'static [(&'static str, f64)] {
    match system {
        'G' => &[("C1C", -4.0), ("C2W", 8.5)],
        'R' => &[("C1C", 5.0), ("C1P", 3.0), ("C2P", 9.25)],
        'E' => &[("C1C", 1.0), ("C5Q", -6.0), ("C7Q", 4.5)],
        'C' => &[("C2I", 20.0), ("C6I", -11.0)],
        _ => &[("C1C", -2.0), ("C2L", 1.5)],
    }
}

pub fn receiver_dcb_ns(system: char, first: &str, second: &str) -> f64 {
    let delay_ns =
        |code| receiver_delays_ns(system).iter().find(|(name, _)| *name == code).expect("a simulated code").1;
    delay_ns(first) - delay_ns(second)
}

#[derive(Clone, Copy, Debug)]
pub struct Satellite {
    pub system: char,
    pub prn: u32,
    pub axis_m: f64,
    pub eccentricity: f64,
    pub inclination_rad: f64,
    node_rad: f64,
    anomaly_rad: f64,
}

/// Walker constellations of about the real sizes and heights.
pub fn satellites(systems: &str) -> Vec<Satellite> {
    let of_system = |system: char| {
        let (count, planes, axis_km, inclination_deg, eccentricity): (u32, u32, f64, f64, f64) = match system
        {
            'G' => (30, 6, 26_560.0, 55.0, 0.01),
            'R' => (24, 3, 25_510.0, 64.8, 0.001),
            'E' => (24, 3, 29_600.0, 56.0, 0.001),
            'C' => (24, 3, 27_906.0, 55.0, 0.002),
            _ => (4, 4, 42_164.17, 41.0, 0.075),
        };
        (0..count).map(move |index| {
            let node_rad = TAU * f64::from(index % planes) / f64::from(planes);
            let spread_rad = TAU * (f64::from(index / planes * planes) + f64::from(index % planes) * 1.7)
                / f64::from(count);
            Satellite {
                system,
                prn: index + if system == 'C' { 19 } else { 1 },
                axis_m: axis_km * 1e3,
                eccentricity,
                inclination_rad: inclination_deg.to_radians(),
                node_rad,
                // QZSS satellites share one ground track, over the station's longitude.
                anomaly_rad: if system == 'J' {
                    STATION_LONGITUDE_DEG.to_radians() - node_rad
                } else {
                    spread_rad
                },
            }
        })
    };
    systems.chars().flat_map(of_system).collect()
}

impl Satellite {
    pub fn name(&self) -> String {
        format!("{}{:02}", self.system, self.prn)
    }

    pub fn glonass_channel(&self) -> i32 {
        (self.prn % 14) as i32 - 7
    }

    pub fn frequency_hz(&self, code: &str) -> f64 {
        let channel = f64::from(self.glonass_channel());
        match (self.system, &code[1..2]) {
            ('R', "1") => 178.0e6 * 9.0 + channel * 562_500.0,
            ('R', _) => 178.0e6 * 7.0 + channel * 437_500.0,
            ('C', "2") => 152.6 * 10.23e6,
            ('C', _) => 124.0 * 10.23e6,
            (_, "1") => 154.0 * 10.23e6,
            (_, "2") => 120.0 * 10.23e6,
            (_, "5") => 115.0 * 10.23e6,
            _ => 118.0 * 10.23e6,
        }
    }

    /// Arbitrary but repeatable, to the 0.001 ns that the products hold.
    pub fn delay_ns(&self, code: &str) -> f64 {
        let seed = code.bytes().fold(self.prn * 7 + self.system as u32, |seed, c| seed * 31 + u32::from(c));
        let size_ns = if code.starts_with("C1") { 1.5 } else { 6.0 };
        (size_ns * 1e3 * f64::from(seed).sin()).round() / 1e3
    }

    /// Without relativity, as products give it.
    pub fn clock_s(&self) -> f64 {
        1e-5 * (f64::from(self.prn) - 15.0)
    }

    pub fn mean_anomaly_rad(&self, time_s: f64) -> f64 {
        (self.anomaly_rad + (GM_M3_S2 / self.axis_m.powi(3)).sqrt() * time_s).rem_euclid(TAU)
    }

    pub fn node_longitude_rad(&self, time_s: f64) -> f64 {
        (self.node_rad - SPIN_RAD_S * time_s).rem_euclid(TAU)
    }

    /// The position at `time_s` in the Earth's frame of `frame_time_s`, and the relativistic clock term.
    pub fn state(&self, time_s: f64, frame_time_s: f64) -> (Xyz, f64) {
        let (mean, e) = (self.mean_anomaly_rad(time_s), self.eccentricity);
        let anomaly = (0..8).fold(mean, |anomaly, _| mean + e * anomaly.sin());
        let (along_m, across_m) =
            (self.axis_m * (anomaly.cos() - e), self.axis_m * (1.0 - e * e).sqrt() * anomaly.sin());
        let node = self.node_longitude_rad(frame_time_s);
        let (to_node, to_apex) =
            (unit_vector(0.0, node), unit_vector(self.inclination_rad, node + TAU / 4.0));
        let relativity_s = -4.442_807_633e-10 * e * self.axis_m.sqrt() * anomaly.sin();
        ([0, 1, 2].map(|i| along_m * to_node[i] + across_m * to_apex[i]), relativity_s)
    }
}
