//! A picture of each station's whole span of vertical TEC and ROTI.

mod axis;
mod columns;
mod drawing;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use crate::formats::{FileError, writing};
use crate::gnss::DateRange;
use crate::store::guard;
use crate::store::tec_folder::{self, TecFormat};
use columns::Columns;

/// The folder of `dcbest tec --plot`. The pictures are drawn from the files of each day's series, once the run has ended.
pub struct SpanPictures {
    folder: PathBuf,
    /// The files of each station's series. A station goes by the name that its files have, less their date.
    series_paths: BTreeMap<String, BTreeMap<NaiveDate, PathBuf>>,
}

impl SpanPictures {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        if !writing::is_stream(folder) {
            std::fs::create_dir_all(folder).map_err(|error| writing::unwritable(folder, &error))?;
            writing::sweep(folder);
        }
        Ok(Self { folder: folder.to_owned(), series_paths: BTreeMap::new() })
    }

    pub fn add_day(&mut self, date: NaiveDate, series_path: PathBuf) {
        let file_name = series_path.file_name().unwrap_or_default().to_string_lossy();
        let ending = TecFormat::of_file(&series_path).series().ending;
        let station = file_name.replace(&format!("_{date}"), "").replace(ending, "");
        self.series_paths.entry(station).or_default().insert(date, series_path);
    }

    pub fn draw(&self) -> Result<(), FileError> {
        for (station, days) in &self.series_paths {
            let Some((&first, first_path)) = days.first_key_value() else { continue };
            let last = days.keys().next_back().copied().unwrap_or(first);
            let mut columns = Columns::new(DateRange { first, last });
            for path in days.values() {
                columns.add_file(path)?;
            }
            self.save(
                station,
                &(drawing::svg(station, &columns, tec_folder::facts_beside_series(first_path)) + "\n"),
            )?;
        }
        Ok(())
    }

    /// A picture that would be the same is left alone, so that its time of change means something.
    fn save(&self, station: &str, svg: &str) -> Result<(), FileError> {
        let mut path = self.folder.clone();
        if !writing::is_stream(&self.folder) {
            path.push(format!("{station}.svg"));
        }
        if !writing::is_stream(&path) && std::fs::read_to_string(&path).is_ok_and(|old| old == svg) {
            return Ok(());
        }
        guard::check_replaceable(&path, &[])?;
        writing::write(&path, |out| out.write_all(svg.as_bytes()))
    }
}
