//! Calibrated TEC: for each station-day, a CSV file of its rays and one of the station's own series.

mod rays;
pub mod series;
mod stored;
mod text;

use std::path::{Path, PathBuf};

use super::day_files::{DayFiles, Form, Part};
use crate::batch::{DayOutput, Extras, SolvedDay};
use crate::formats::FileError;
use crate::gnss::{GpsTime, Identity, StationDate, System};
use crate::results::Fingerprint;
use crate::tec::{DayOfTec, TecArc, zenith};

const RAYS_ENDING: &str = "_tec.csv";
pub const SERIES_ENDING: &str = "_vtec.csv";
const FORM: Form = Form {
    parts: &[
        Part { folder: "", ending: RAYS_ENDING, heading: rays::HEADER },
        Part { folder: "zenith", ending: SERIES_ENDING, heading: series::HEADER },
    ],
    mark_ending: "",
    opening: "station,",
};

/// Whether a row of the file that is being replaced is to stay.
pub type Keep<'a> = &'a dyn Fn(System, GpsTime) -> bool;

/// What the first row of the rays that gave a series says of them all.
pub fn origin_of_series(series: &Path) -> Option<Origin> {
    let name = series.file_name()?.to_str()?.replace(SERIES_ENDING, RAYS_ENDING);
    csv::Reader::from_path(series.parent()?.parent()?.join(name)).ok()?.deserialize().next()?.ok()
}

#[derive(serde::Deserialize)]
pub struct Origin {
    pub station_id: String,
    pub shell_km: f64,
}

pub struct TecFolder(DayFiles);

impl TecFolder {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        DayFiles::create(folder, FORM).map(Self)
    }

    pub fn series_path(&self, id: StationDate, station: &Identity) -> PathBuf {
        self.0.path_of(id, station, 1, &|_| true)
    }

    /// `expects_kept_rows` if the old file is known to have had some, even if none is left in it. Gives warnings.
    pub fn save(
        &self,
        id: StationDate,
        station: &Identity,
        fingerprint: Option<Fingerprint>,
        tec: &DayOfTec,
        keep: Option<Keep>,
        expects_kept_rows: bool,
    ) -> Result<Vec<String>, FileError> {
        let is_ours = |path: &Path| !stored::is_of_another_place(path, tec);
        let kept = keep
            .filter(|_| !self.0.is_stream())
            .map(|keep| stored::arcs(&self.0.path_of(id, station, 0, &is_ours), keep));
        let (kept, damage) = kept.unwrap_or_default();
        let mut warnings = Vec::from_iter(tec.warning());
        let had_rows = expects_kept_rows || !kept.is_empty();
        if (!kept.is_empty() && damage.is_some()) || (had_rows && self.0.is_cut(id, station)) {
            let place = damage.map(|line| format!(" at line {line}")).unwrap_or_default();
            warnings.push(format!("its old TEC file was cut or damaged{place}, so rows of other systems or hours are lost. Run those again."));
        }
        let shell_km = |arc: &TecArc| arc.calibration.shell_km;
        if let Some((old_km, new_km)) = kept
            .iter()
            .map(shell_km)
            .zip(tec.arcs.iter().map(shell_km).cycle())
            .find(|(old, new)| (old - new).abs() > 0.0)
        {
            warnings.push(format!("its TEC file keeps other systems or hours on a shell at {old_km} km, beside the new ones at {new_km} km. Run those again."));
        }
        let arcs: Vec<&TecArc> = kept.iter().chain(&tec.arcs).collect();
        let write_series = |out: &mut dyn std::io::Write| {
            series::write(out, id.station, &zenith::series(&arcs, GpsTime::start_of(id.date)))
        };
        self.0.save(
            id,
            station,
            fingerprint,
            &is_ours,
            &[&|out| rays::write(out, station, &arcs), &write_series],
        )?;
        Ok(warnings)
    }
}

impl DayOutput for TecFolder {
    fn needs(&self) -> Extras {
        Extras { tec: true, roti: true, dcb_samples: false }
    }

    fn fingerprint(&self, id: StationDate, station: &Identity) -> Option<Fingerprint> {
        self.0.fingerprint(id, station)
    }

    fn write(&self, day: &SolvedDay) -> Result<Vec<String>, FileError> {
        let (first, of_others) = (&day.records[0], |system, _| day.other_systems.contains(&system));
        let keep = (!day.other_systems.is_empty()).then_some(&of_others as Keep);
        let mut warnings =
            self.save(first.id, &first.identity, Some(first.fingerprint), day.tec, keep, keep.is_some())?;
        if day.tec.arcs.is_empty() {
            warnings.push("its TEC file has no new rows. TEC needs a pair of two frequencies.".into());
        }
        Ok(warnings)
    }

    fn remove(&self, id: StationDate, station: &Identity) {
        self.0.remove(id, station);
    }

    fn finish(&self) -> Result<(), FileError> {
        self.0.finish()
    }
}
