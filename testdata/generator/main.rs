//! Writes simulated station-days with their products. With no options, it writes the one in `testdata/day`.

mod guide;
#[path = "mod.rs"]
mod simulation;

use std::path::PathBuf;

use chrono::{Datelike, Days, NaiveDate};
use clap::Parser;

use simulation::compress::gzip;
use simulation::disturbance::Disturbance;
use simulation::network::Network;
use simulation::rinex::{self, Version};
use simulation::{Scenario, antennas, hatanaka, observe, products};

/// Writes simulated station-days, whose GPS C1C-C2W receiver DCB is -12.5 ns.
#[derive(Parser)]
struct Options {
    /// The folder to write into
    #[arg(default_value = "testdata/day")]
    folder: PathBuf,
    /// The first day
    #[arg(long, default_value_t = Scenario::default().date)]
    start: NaiveDate,
    /// How many days
    #[arg(long, default_value = "1")]
    days: u64,
    /// Stations, all at the same place unless --network is given
    #[arg(long, default_value = "1")]
    stations: u32,
    /// Spread the stations over Brazil, under an ionosphere with depth, and give each its own DCB
    #[arg(long)]
    network: bool,
    /// Seconds between epochs
    #[arg(long, default_value = "30")]
    interval: f64,
    /// Letters of the constellations
    #[arg(long, default_value = "G")]
    systems: String,
    /// A day on which a storm sweeps over the station
    #[arg(long)]
    storm: Option<NaiveDate>,
    /// Take the antenna offsets out of the Bias-SINEX files, and write an ANTEX file as large as the IGS's
    #[arg(long)]
    antex: bool,
    /// Write the files that docs/guide.md works on, in place of all the above
    #[arg(long, requires = "folder")]
    guide: bool,
}

fn main() -> std::io::Result<()> {
    let options = Options::parse();
    if options.guide {
        return guide::write(&options.folder);
    }
    std::fs::create_dir_all(&options.folder)?;
    let write = |name: String, text: &str| std::fs::write(options.folder.join(name + ".gz"), gzip(text));
    if options.antex {
        std::fs::write(
            options.folder.join("sim20.atx"),
            antennas::antex("GRECJ", 2_400, antennas::REAL_RECEIVER_COUNT),
        )?;
    }
    for day in 0..options.days {
        let usual = Scenario::default();
        let date = options.start + Days::new(day);
        let scenario = Scenario {
            date,
            interval_s: options.interval,
            systems: options.systems.clone(),
            seed: usual.seed + day,
            ..usual
        };
        let (year, ddd) = (format!("{:02}", date.year() % 100), date.ordinal());
        write(format!("simg{ddd:03}0.{year}i"), &products::ionex(&scenario, 0..=24))?;
        if options.systems == "G" {
            write(format!("brdc{ddd:03}0.{year}n"), &products::navigation(date, Version::Two))?;
            write(format!("P1C1{year}{:02}.DCB", date.month()), &products::p1_c1(date))?;
        } else {
            let start = format!("SIM0MGXFIN_{}{ddd:03}0000_01D", date.year());
            write(format!("{start}_15M_ORB.SP3"), &products::sp3(date, &options.systems))?;
            write(
                format!("{start}_01D_DCB.BIA"),
                &products::bias_sinex_with(
                    date,
                    &options.systems,
                    f64::from(options.antex),
                    options.antex.then_some("IGS20"),
                ),
            )?;
        }
        if options.network {
            let usual = Network::of(options.stations);
            let Scenario { place, thick_activity, .. } = usual.scenario;
            let network = Network { scenario: Scenario { place, thick_activity, ..scenario }, ..usual };
            for number in 0..options.stations {
                let name = format!("{}{ddd:03}0.{year}d", Network::name(number).to_lowercase());
                write(name, &hatanaka::compress(&network.rinex(number)))?;
            }
            continue;
        }
        let scenario = Scenario { disturbance: options.storm.map(Disturbance::Storm), ..scenario };
        let text = hatanaka::compress(&rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
        for number in 0..options.stations {
            let station = if number == 0 { scenario.station.clone() } else { format!("S{number:03}") };
            write(
                format!("{}{ddd:03}0.{year}d", station.to_lowercase()),
                &text.replacen("\nSIMU ", &format!("\n{station} "), 1),
            )?;
        }
    }
    Ok(())
}
