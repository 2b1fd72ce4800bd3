//! Calibrated TEC, one CSV file for each station-day.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::batch::{Fingerprint, TecSink};
use crate::estimate::tec::DayOfTec;
use crate::formats::{FileError, writing};
use crate::gnss::StationDate;

const HEADER: &str = "station,time,satellite,obs1,obs2,arc,azimuth_deg,elevation_deg,ipp_lat_deg,ipp_lon_deg,\
                      stec_tecu,vtec_tecu,map_vtec_tecu";

/// Says what each file was made from, for `--update`.
const FINGERPRINTS: &str = ".fingerprints";

pub struct TecFolder(PathBuf);

impl TecFolder {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        std::fs::create_dir_all(folder)
            .and_then(|()| writing::create_inner_folder(&folder.join(FINGERPRINTS)))
            .map_err(|error| writing::unwritable(folder, &error))?;
        Ok(Self(folder.to_owned()))
    }

    fn fingerprint_path(&self, id: StationDate) -> PathBuf {
        self.0.join(FINGERPRINTS).join(format!("{}_{}", id.station, id.date))
    }

    fn path(&self, id: StationDate) -> PathBuf {
        self.0.join(format!("{}_{}_tec.csv", id.station, id.date))
    }
}

impl TecSink for TecFolder {
    fn has(&self, id: StationDate, fingerprint: Fingerprint) -> bool {
        self.path(id).is_file()
            && std::fs::read_to_string(self.fingerprint_path(id))
                .is_ok_and(|text| text == fingerprint.to_string())
    }

    fn write(&self, id: StationDate, fingerprint: Fingerprint, mut tec: DayOfTec) -> Result<(), FileError> {
        tec.points.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.satellite.cmp(&b.satellite)));
        super::guard::check_replaceable(&self.path(id), &[])?;
        let mark_path = self.fingerprint_path(id);
        let mark = |text: String| writing::write(&mark_path, |out| out.write_all(text.as_bytes()));
        // Cleared first, so that a kill cannot leave the new file under the old mark.
        mark(String::new())?;
        writing::write(&self.path(id), |out| write_csv(out, id, &tec))?;
        mark(fingerprint.to_string())
    }

    fn remove(&self, id: StationDate) {
        // The station-day's failure is reported either way.
        let _ = std::fs::remove_file(self.path(id));
    }
}

fn write_csv(out: &mut dyn Write, id: StationDate, tec: &DayOfTec) -> io::Result<()> {
    writeln!(out, "{HEADER}")?;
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
            writeln!(out, "{:.3},{:.3},{:.2}", p.slant_tecu, p.vertical_tecu, p.map_tecu)?;
        }
    }
    Ok(())
}
