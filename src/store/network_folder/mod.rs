//! The maps of `dcbest network`: for each date, a grid table and an IONEX file. Its rows are in a results file beside them.

mod date_files;
mod grid_table;

use std::io::Write;
use std::path::{Path, PathBuf};

use chrono::{Datelike, NaiveDate};

use super::tec_folder::TecFormat;
use super::{Fingerprint, day_files};
use crate::compute::network::grid::GridPoint;
use crate::formats::FileError;
use crate::formats::ionex::writer::IonexFile;
use crate::gnss::{Agency, Station};
pub use date_files::DateFiles;

const GRID_FOLDER: &str = "grid";
const IONEX_FOLDER: &str = "ionex";

pub struct NetworkFolder {
    path: PathBuf,
    format: TecFormat,
    pub agency: Agency,
}

impl NetworkFolder {
    pub fn create(path: &Path, format: TecFormat, agency: Agency) -> Result<Self, FileError> {
        check_format(&path.join(GRID_FOLDER), format)?;
        day_files::create_folders(path, [GRID_FOLDER, IONEX_FOLDER])?;
        Ok(Self { path: path.to_owned(), format, agency })
    }

    pub fn files(&self, date: NaiveDate) -> DateFiles {
        let opening = if self.format == TecFormat::Csv { "time," } else { "PAR1" };
        let grid = self.path.join(GRID_FOLDER).join(format!("{date}{}", grid_ending(self.format)));
        let name = format!("{}0OPSFIN_{}{:03}0000_01D_01H_GIM.INX", self.agency, date.year(), date.ordinal());
        let ionex = self.path.join(IONEX_FOLDER).join(name);
        let files = vec![(grid, opening), (ionex, "     1.0 "), (self.stations_path(date), "")];
        DateFiles::new(&self.path, &format!("network_{date}"), files)
    }

    /// Those that the date's maps were fitted with, whatever has become of the maps.
    pub fn stations(&self, date: NaiveDate) -> Vec<Station> {
        let text = std::fs::read_to_string(self.stations_path(date)).unwrap_or_default();
        text.lines().filter_map(|name| name.parse().ok()).collect()
    }

    fn stations_path(&self, date: NaiveDate) -> PathBuf {
        self.path.join(day_files::MARKS_FOLDER).join(format!("stations_{date}"))
    }

    pub fn save(
        &self,
        date: NaiveDate,
        fingerprint: Fingerprint,
        stations: &[Station],
        grid: &[GridPoint],
        ionex: &IonexFile,
    ) -> Result<(), FileError> {
        let write_grid = |out: &mut dyn Write| match self.format {
            TecFormat::Csv => grid_table::write_csv(out, grid),
            TecFormat::Parquet => grid_table::write_parquet(out, grid),
        };
        let write_stations =
            |out: &mut dyn Write| stations.iter().try_for_each(|station| writeln!(out, "{station}"));
        self.files(date).write(fingerprint, &[&write_grid, &|out| ionex.write(out), &write_stations])
    }
}

fn grid_ending(format: TecFormat) -> &'static str {
    match format {
        TecFormat::Csv => "_grid.csv",
        TecFormat::Parquet => "_grid.parquet",
    }
}

/// A reader of either format would miss days, or get a stale one.
fn check_format(folder: &Path, format: TecFormat) -> Result<(), FileError> {
    let (other, remedy) = match format {
        TecFormat::Csv => (TecFormat::Parquet, "Add to it with --format parquet, or choose another folder"),
        TecFormat::Parquet => (TecFormat::Csv, "Add to it with --format csv, or choose another folder"),
    };
    let mut paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_of_other =
        |path: &PathBuf| path.to_string_lossy().ends_with(grid_ending(other)) && other.may_be_ours(path);
    let Some(path) = paths.find(is_of_other) else { return Ok(()) };
    Err(FileError::new(
        folder.display(),
        format!("it holds {}, and a folder has one format", path.display()),
        remedy,
    ))
}
