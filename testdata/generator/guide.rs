//! Writes the simulated files that docs/guide.md works on.

use std::f64::consts::TAU;
use std::io;
use std::path::Path;

use chrono::{Datelike, Days, NaiveDate};

use crate::simulation::compress::gzip;
use crate::simulation::disturbance::Disturbance;
use crate::simulation::network::Network;
use crate::simulation::observe::{self, Epoch};
use crate::simulation::rinex::{self, Version};
use crate::simulation::world::LIGHT_M_S;
use crate::simulation::{Scenario, hatanaka, products};

const DAY_COUNT: u64 = 5;
const NETWORK_STATIONS: u32 = 20;
const STORM_DAY: u64 = 2;
const WAVE_DAY: u64 = 4;
const METRES_PER_NS: f64 = LIGHT_M_S * 1e-9;
/// The second station's DCB is this much above the first's.
const SECOND_STATION_NS: f64 = 20.0;
const SWING_AMPLITUDE_NS: f64 = 2.0;

pub fn write(folder: &Path) -> io::Result<()> {
    for number in 0..DAY_COUNT {
        write_day(folder, number)?;
    }
    save(folder, "products/P1C12003.DCB", products::p1_c1(date_of(0)))?;
    write_network(folder)?;
    write_troubled_files(folder)
}

fn write_network(folder: &Path) -> io::Result<()> {
    let mut network = Network::of(NETWORK_STATIONS);
    network.scenario.interval_s = 60.0;
    network.scenario.disturbance = Some(Disturbance::BrazilianBubbles);
    for number in 0..NETWORK_STATIONS {
        let name = format!("brazil/{}0700.20d", Network::name(number).to_lowercase());
        save(folder, &name, hatanaka::compress(&network.rinex(number)))?;
    }
    save(folder, "brazil/brdc0700.20n", products::navigation(date_of(0), Version::Two))?;
    save(folder, "brazil/SIM0OPSRAP_20200700000_01D_01D_DCB.BIA", products::bias_sinex(date_of(0), "G"))
}

fn date_of(number: u64) -> NaiveDate {
    Scenario::default().date + Days::new(number)
}

fn write_day(folder: &Path, number: u64) -> io::Result<()> {
    let date = date_of(number);
    let quiet = Scenario { date, seed: number + 1, ..Scenario::default() };
    let disturbance = match number {
        STORM_DAY => Some(Disturbance::Storm(date)),
        WAVE_DAY => Some(Disturbance::Travelling),
        _ => None,
    };
    let first = Scenario { disturbance, ..quiet.clone() };
    let mut second = Scenario { station: "EAST".into(), seed: first.seed + DAY_COUNT, ..first.clone() };
    second.place.longitude_deg += 8.0;

    let day = date.ordinal();
    save(folder, &format!("rinex/simu{day:03}0.20d"), compact(&first, |_| 0.0))?;
    save(folder, &format!("rinex/east{day:03}0.20d"), compact(&second, |_| SECOND_STATION_NS))?;
    save(folder, &format!("rinex/brdc{day:03}0.20n"), products::navigation(date, Version::Two))?;
    save(folder, &format!("products/simg{day:03}0.20i"), products::ionex(&quiet, 0..=24))
}

/// The first day with a fault, for the guide's warnings.
fn write_troubled_files(folder: &Path) -> io::Result<()> {
    let scenario = Scenario::default();
    let whole = plain(&scenario, |_| 0.0);
    let swinging = plain(&scenario, |second| SWING_AMPLITUDE_NS * (TAU * second / 86_400.0).sin());
    std::fs::create_dir_all(folder.join("trouble"))?;
    std::fs::write(folder.join("trouble/cut.20o"), &whole[..whole.len() * 2 / 3])?;
    std::fs::write(folder.join("trouble/swing.20o"), swinging)
}

/// `more_dcb_ns` gives what is added to the receiver's DCB at each second of the day.
fn plain(scenario: &Scenario, more_dcb_ns: impl Fn(f64) -> f64) -> String {
    let mut epochs: Vec<Epoch> = observe::epochs(scenario);
    for epoch in &mut epochs {
        for record in &mut epoch.records {
            record.values[1] = record.values[1].map(|p2_m| p2_m - more_dcb_ns(epoch.second) * METRES_PER_NS);
        }
    }
    rinex::file(scenario, &epochs, Version::Three)
}

fn compact(scenario: &Scenario, more_dcb_ns: impl Fn(f64) -> f64) -> String {
    hatanaka::compress(&plain(scenario, more_dcb_ns))
}

fn save(folder: &Path, name: &str, text: String) -> io::Result<()> {
    let path = folder.join(format!("{name}.gz"));
    std::fs::create_dir_all(path.parent().unwrap_or(folder))?;
    std::fs::write(path, gzip(text))
}
