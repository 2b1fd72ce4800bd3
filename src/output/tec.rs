//! Calibrated TEC, one CSV file for each station-day.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use chrono::NaiveDateTime;
use serde::Deserialize;

use super::day_files::{DayFiles, Form};
use crate::batch::{DcbRecord, Warnings};
use crate::estimate::Extras;
use crate::estimate::dcb_samples::DcbSamples;
use crate::gnss::Pair;
use crate::results::format_ns;
use crate::tec::DayOfTec;

const HEADER: &str = "station,time,satellite,obs1,obs2,arc,azimuth_deg,elevation_deg,ipp_lat_deg,ipp_lon_deg,\
                      stec_tecu,vtec_tecu,map_vtec_tecu,station_id,dcb_ns,method,roti_tecu_per_min\n";
/// The last digit written, and as much again. A satellite's direction changes by this within a few kilometres.
const SAME_DIRECTION_DEG: f32 = 0.02;

pub const FORM: Form = Form { ending: "_tec.csv", mark_ending: "", heading: HEADER, needs: NEEDS, write };
const NEEDS: Extras = Extras { tec: true, roti: true, dcb_samples: false };

fn write(files: &DayFiles, records: &[DcbRecord], tec: &DayOfTec, _: &[DcbSamples]) -> Warnings {
    files.save(&records[0], &|path| !is_of_another_place(path, tec), &|out| write_csv(out, records, tec))?;
    let warning = "its TEC file has no rows. TEC needs a pair of two frequencies.";
    Ok(Vec::from_iter(tec.pairs.is_empty().then(|| warning.into())))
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

fn write_csv(out: &mut dyn Write, records: &[DcbRecord], tec: &DayOfTec) -> io::Result<()> {
    let id = records[0].id;
    let provenance = |DcbRecord { identity, estimate, options, .. }: &DcbRecord| {
        (estimate.pair, format!("{},{},{}", identity.id(), format_ns(estimate.dcb_ns), options.method))
    };
    let provenances: BTreeMap<Pair, String> = records.iter().map(provenance).collect();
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
