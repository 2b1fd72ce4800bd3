//! Calibrated TEC, one CSV file for each station-day.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use chrono::NaiveDateTime;
use serde::Deserialize;

use super::day_files::{DayFiles, Form};
use crate::batch::{DaySink, Fingerprint, Solution};
use crate::estimate::tec::DayOfTec;
use crate::formats::FileError;
use crate::gnss::{Identity, Pair, StationDate};
use crate::results::format_ns;

const HEADER: &str = "station,time,satellite,obs1,obs2,arc,azimuth_deg,elevation_deg,ipp_lat_deg,ipp_lon_deg,\
                      stec_tecu,vtec_tecu,map_vtec_tecu,station_id,dcb_ns,method,roti_tecu_per_min\n";
/// The last digit written, and as much again. A satellite's direction changes by this within a few kilometres.
const SAME_DIRECTION_DEG: f32 = 0.02;

pub struct TecFolder(DayFiles);

impl TecFolder {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        DayFiles::create(folder, Form { ending: "_tec.csv", mark_ending: "", heading: HEADER }).map(Self)
    }
}

impl DaySink for TecFolder {
    fn has(&self, id: StationDate, station: &Identity, fingerprint: Fingerprint) -> bool {
        self.0.has(id, station, fingerprint)
    }

    fn write(&self, solutions: &[Solution], tec: &DayOfTec) -> Result<(), FileError> {
        self.0.write(&solutions[0], &|path| !is_of_another_place(path, tec), &|out| {
            write_csv(out, solutions, tec)
        })
    }

    fn remove(&self, id: StationDate, station: &Identity) {
        self.0.remove(id, station);
    }

    fn finish(&self) -> Result<(), FileError> {
        self.0.finish()
    }
}

#[derive(Deserialize)]
struct Sighting {
    time: NaiveDateTime,
    satellite: String,
    elevation_deg: f32,
}

/// Release 0.1.0 did not mark its files with their station, but the satellites' elevations show the place.
fn is_of_another_place(path: &Path, tec: &DayOfTec) -> bool {
    const COMPARED: usize = 50;
    let Ok(file) = File::open(path) else { return false };
    let difference_deg = |old: Sighting| {
        let first = tec.points.partition_point(|point| point.time.calendar() < old.time);
        let mut of_epoch = tec.points[first..].iter().take_while(|point| point.time.calendar() == old.time);
        let new = of_epoch.find(|point| point.satellite.to_string() == old.satellite)?;
        Some((new.elevation_deg - old.elevation_deg).abs())
    };
    let sightings = csv::Reader::from_reader(file).into_deserialize().map_while(Result::ok);
    sightings
        .filter_map(difference_deg)
        .take(COMPARED)
        .any(|difference_deg| difference_deg > SAME_DIRECTION_DEG)
}

fn write_csv(out: &mut dyn Write, solutions: &[Solution], tec: &DayOfTec) -> io::Result<()> {
    let id = solutions[0].id;
    let provenance = |Solution { pair, identity, estimate, recipe, .. }: &Solution| {
        (*pair, format!("{},{},{}", identity.id(), format_ns(estimate.dcb_ns), recipe.method))
    };
    let provenances: BTreeMap<Pair, String> = solutions.iter().map(provenance).collect();
    for epoch in tec.points.chunk_by(|a, b| a.time == b.time) {
        let time = epoch[0].time.calendar();
        let start = format!("{},{}T{}", id.station, time.date(), time.time());
        for p in epoch {
            let pair = tec.pairs[&p.satellite.system];
            write!(out, "{start},{},{},{},{},", p.satellite, pair.first, pair.second, p.arc)?;
            write!(
                out,
                "{:.2},{:.2},{:.3},{:.3},",
                p.azimuth_deg, p.elevation_deg, p.pierce_latitude_deg, p.pierce_longitude_deg
            )?;
            write!(
                out,
                "{:.3},{:.3},{:.2},{},",
                p.slant_tecu, p.vertical_tecu, p.map_tecu, provenances[&pair]
            )?;
            if !p.roti_tecu_per_min.is_nan() {
                write!(out, "{:.3}", p.roti_tecu_per_min)?;
            }
            writeln!(out)?;
        }
    }
    Ok(())
}
