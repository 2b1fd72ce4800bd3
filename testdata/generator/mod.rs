//! Simulates station-days with known biases. It shares no code with the estimator, so the truth put in here is an
//! independent check on what comes out there.

// The example program, the unit tests and the command tests each use a part of it.
#![allow(dead_code)]

pub mod antennas;
pub mod compress;
pub mod disturbance;
pub mod hatanaka;
pub mod network;
pub mod observe;
pub mod products;
pub mod rinex;
pub mod thick;
pub mod world;

use chrono::NaiveDate;

/// What to simulate.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub station: String,
    pub place: world::Place,
    pub date: NaiveDate,
    pub hours: f64,
    pub interval_s: f64,
    /// RINEX letters.
    pub systems: String,
    pub seed: u64,
    /// The activity of a [`thick`] ionosphere, in place of the single layer that the maps hold.
    pub thick_activity: Option<f64>,
    /// It lies on the single layer, even in a thick ionosphere.
    pub disturbance: Option<disturbance::Disturbance>,
    /// What the single layer has more than the maps, everywhere.
    pub unmapped_tecu: f64,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            station: "SIMU".into(),
            date: NaiveDate::from_ymd_opt(2020, 3, 10).expect("a valid date"),
            place: world::Place::default(),
            hours: 24.0,
            interval_s: 30.0,
            systems: "G".into(),
            seed: 1,
            thick_activity: None,
            disturbance: None,
            unmapped_tecu: 0.0,
        }
    }
}

impl Scenario {
    /// The true vertical TEC on the single layer.
    pub fn vertical_tecu(&self, latitude_deg: f64, longitude_deg: f64, time_s: f64) -> f64 {
        let tecu = match self.disturbance {
            Some(disturbance) => disturbance.vertical_tecu(latitude_deg, longitude_deg, time_s),
            None => world::vertical_tecu(latitude_deg, longitude_deg, time_s),
        };
        tecu + self.unmapped_tecu
    }
}

/// A header line: 60 columns of content, then the label.
pub fn labelled(content: &str, label: &str) -> String {
    format!("{content:60}{label}\n")
}
