//! Where satellites are, from broadcast or precise orbits, and where the station is.

mod broadcast;
mod glonass;
mod kepler;
pub mod positioning;
mod precise;
#[cfg(test)]
mod real_data;
mod sky_track;

use std::sync::{Arc, OnceLock};

use chrono::NaiveDate;

use crate::formats::nav::Ephemeris;
use crate::formats::sp3::Sp3;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{GpsTime, Satellite};
use broadcast::Broadcast;
pub use sky_track::SkyTrack;

/// Between the lowest navigation satellite and the highest apogee, with room to spare.
const ORBIT_RADII_M: std::ops::Range<f64> = 2.0e7..5.0e7;

#[derive(Clone, Copy, Debug)]
pub struct SatelliteState {
    pub position_m: Ecef,
    /// With the relativistic term; for the ionosphere-free combination.
    pub clock_s: f64,
}

enum Model {
    Broadcast(Broadcast),
    Precise(Sp3),
}

/// One orbit file as it serves one day. All stations of the day share it.
pub struct OrbitProduct {
    model: Model,
    day_start: GpsTime,
    sky_tracks: Vec<OnceLock<SkyTrack>>,
}

impl OrbitProduct {
    pub fn broadcast(ephemerides: Vec<Ephemeris>, date: NaiveDate) -> Self {
        Self::new(Model::Broadcast(Broadcast::new(ephemerides)), date)
    }

    pub fn precise(sp3: Sp3, date: NaiveDate) -> Self {
        Self::new(Model::Precise(sp3), date)
    }

    fn new(model: Model, date: NaiveDate) -> Self {
        Self {
            model,
            day_start: GpsTime::start_of(date),
            sky_tracks: vec![OnceLock::new(); Satellite::SLOTS],
        }
    }

    /// Good enough to position a station with.
    fn state(&self, satellite: Satellite, time: GpsTime) -> Option<SatelliteState> {
        match &self.model {
            Model::Broadcast(broadcast) => broadcast.state(satellite, time),
            Model::Precise(sp3) => precise::state(sp3, satellite, time),
        }
    }

    /// Good enough for an elevation.
    pub fn sky_track(&self, satellite: Satellite) -> &SkyTrack {
        self.sky_tracks[satellite.slot()].get_or_init(|| {
            SkyTrack::tabulate(self.day_start, |time| {
                let position_m = match &self.model {
                    Model::Broadcast(broadcast) => broadcast.rough_position(satellite, time),
                    Model::Precise(sp3) => precise::position(sp3, satellite, time),
                };
                position_m.filter(|position_m| ORBIT_RADII_M.contains(&position_m.norm()))
            })
        })
    }

    pub fn as_broadcast(&self) -> Option<&Broadcast> {
        match &self.model {
            Model::Broadcast(broadcast) => Some(broadcast),
            Model::Precise(_) => None,
        }
    }

    pub fn glonass_channel(&self, satellite: Satellite) -> Option<i8> {
        self.as_broadcast()?.glonass_channel(satellite)
    }
}

/// Orbit files in order of preference: the first that knows an answer gives it.
#[derive(Default)]
pub struct Orbits(pub Vec<Arc<OrbitProduct>>);

impl Orbits {
    pub fn state(&self, satellite: Satellite, time: GpsTime) -> Option<SatelliteState> {
        self.0.iter().find_map(|product| product.state(satellite, time))
    }

    /// To some tens of nanoseconds, in which a satellite moves a tenth of a millimetre.
    pub fn rough_clock_s(&self, satellite: Satellite, time: GpsTime) -> Option<f64> {
        self.0.iter().find_map(|product| match &product.model {
            Model::Broadcast(broadcast) => broadcast.clock_s(satellite, time),
            Model::Precise(sp3) => precise::clock_s(sp3, satellite, time),
        })
    }

    /// To about 100 m, which is why it ignores light time.
    pub fn rough_position(&self, satellite: Satellite, time: GpsTime) -> Option<Ecef> {
        self.sky_tracks(satellite).find_map(|track| track.position(time))
    }

    pub fn sky_tracks(&self, satellite: Satellite) -> impl Iterator<Item = &SkyTrack> {
        self.0.iter().map(move |product| product.sky_track(satellite))
    }

    pub fn glonass_channel(&self, satellite: Satellite) -> Option<i8> {
        self.0.iter().find_map(|product| product.glonass_channel(satellite))
    }
}
