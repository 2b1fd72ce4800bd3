//! Calibrated TEC: for each station-day, a file of its rays and one of the station's own series.

mod format;
mod kept_rows;
mod parquet;
mod rays;
pub mod reading;
mod series;
mod text;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::day_files::{DayFiles, Owner, Unmarked};
use crate::compute::tec::{DayOfTec, TecArc, zenith};
use crate::formats::FileError;
use crate::gnss::{GpsTime, Identity, StationDate, System};
use crate::store::Fingerprint;
pub use format::TecFormat;
use kept_rows::{KeptRows, Loss};
use reading::Wanted;

/// The folder of `dcbest tec --out`, or of the main command's `--tec`.
pub struct TecFolder {
    pub files: DayFiles,
    format: TecFormat,
}

/// A station-day that is to be saved.
pub struct NewTec<'a> {
    pub id: StationDate,
    pub station: &'a Identity,
    /// What it was made from. With `None`, its files never count as current.
    pub fingerprint: Option<Fingerprint>,
    pub tec: &'a DayOfTec,
    /// The old rows of these systems and times give way to the new ones. Any others stay.
    pub times: &'a CalibratedTimes,
    /// Whether the old file is known to have had rows that are to stay.
    pub has_other_systems: bool,
}

/// The systems and times of a day that were calibrated.
#[derive(Default)]
pub struct CalibratedTimes {
    whole_systems: Vec<System>,
    periods: Vec<(System, HasTime)>,
}

type HasTime = Box<dyn Fn(GpsTime) -> bool + Send>;

impl CalibratedTimes {
    /// The whole day of every system but `others`.
    pub fn all_but(others: &[System]) -> Self {
        let whole_systems = System::ALL.into_iter().filter(|system| !others.contains(system)).collect();
        Self { whole_systems, periods: Vec::new() }
    }

    pub fn add(&mut self, system: System, has_time: HasTime) {
        self.periods.push((system, has_time));
    }

    fn has(&self, system: System, time: GpsTime) -> bool {
        self.whole_systems.contains(&system)
            || self.periods.iter().any(|(of, has_time)| *of == system && has_time(time))
    }
}

impl TecFolder {
    /// Only CSV can go to a stream.
    pub fn create(folder: &Path, format: TecFormat) -> Result<Self, FileError> {
        format.check_folder(folder)?;
        Ok(Self { files: DayFiles::create(folder, format.form())?, format })
    }

    pub fn series_path(&self, id: StationDate, station: &Identity) -> PathBuf {
        self.files.path_of(Owner::new(id, station), self.format.series())
    }

    /// Writes the day's rays, with the old ones that are to stay, and the series that they all give. Gives warnings.
    pub fn save(&self, new: &NewTec) -> Result<Vec<String>, FileError> {
        let is_of_this_place = |path: &Path| !kept_rows::is_of_another_place(path, new.tec);
        let owner = Owner { id: new.id, station: new.station, unmarked: Unmarked::OursIf(&is_of_this_place) };
        let kept = if self.files.is_stream() || new.times.whole_systems == System::ALL {
            KeptRows::default()
        } else {
            kept_rows::read(&self.files.path_of(owner, self.format.rays()), new.times)
        };
        let mut warnings = new.tec.warnings();
        warnings.extend(self.warning_of_lost_rows(new, &kept));
        warnings.extend(warning_of_two_shells(new.tec, &kept));

        let arcs: Vec<&TecArc> = kept.arcs.iter().chain(&new.tec.arcs).collect();
        let zenith = zenith::series(&arcs, GpsTime::start_of(new.id.date));
        let write_rays = |out: &mut dyn Write| match self.format {
            TecFormat::Csv => rays::write(out, new.station, &arcs),
            TecFormat::Parquet => parquet::rays::write(out, new.station, &arcs),
        };
        let write_series = |out: &mut dyn Write| match self.format {
            TecFormat::Csv => series::write(out, new.id.station, &zenith),
            TecFormat::Parquet => parquet::series::write(out, new.id.station, &zenith),
        };
        self.files.save(owner, new.fingerprint, &[&write_rays, &write_series])?;
        Ok(warnings)
    }

    fn warning_of_lost_rows(&self, new: &NewTec, kept: &KeptRows) -> Option<String> {
        let has_kept_rows = !kept.arcs.is_empty();
        let should_have_kept_rows = has_kept_rows || new.has_other_systems;
        let is_cut = should_have_kept_rows && self.files.is_cut(Owner::new(new.id, new.station));
        let place = match kept.loss {
            Loss::WholeFile => {
                let warning = "its old TEC file was cut or damaged, so any rows of other systems or hours are lost. Run those again.";
                return Some(warning.into());
            }
            Loss::FromLine(line) if has_kept_rows || is_cut => format!(" at line {line}"),
            Loss::None if is_cut => String::new(),
            Loss::FromLine(_) | Loss::None => return None,
        };
        Some(format!(
            "its old TEC file was cut or damaged{place}, so rows of other systems or hours are lost. Run those again."
        ))
    }
}

fn warning_of_two_shells(new: &DayOfTec, kept: &KeptRows) -> Option<String> {
    // The new arcs of two frequencies all lie on one shell. Old rows that do not state theirs have NaN, and pass.
    let new_km = new.arcs.first()?.calibration.shell_km;
    let old_km =
        kept.arcs.iter().map(|arc| arc.calibration.shell_km).find(|old_km| (old_km - new_km).abs() > 0.0)?;
    Some(format!(
        "its TEC file keeps other systems or hours on a shell at {old_km} km, beside the new ones at {new_km} km. Run those again."
    ))
}

/// What a picture's caption says of the rays that gave a series.
#[derive(serde::Deserialize)]
pub struct RayFacts {
    pub station_id: String,
    pub shell_km: f64,
}

/// Reads it from the first row of the rays that lie beside a file of the series.
pub fn facts_beside_series(series_path: &Path) -> Option<RayFacts> {
    let format = TecFormat::of_file(series_path);
    let name = series_path.file_name()?.to_str()?.replace(format.series().ending, format.rays().ending);
    let rays_path = series_path.parent()?.parent()?.join(name);
    reading::rows(&rays_path, Wanted::Only(&["station_id", "shell_km"])).next()?.ok()
}
