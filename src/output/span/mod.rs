//! A picture of each station's whole span of vertical TEC and ROTI.

mod columns;
mod drawing;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::{guard, tec};
use crate::formats::{FileError, writing};
use crate::gnss::DateRange;
use columns::Columns;

pub struct SpanPictures(PathBuf);

impl SpanPictures {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        if !writing::is_stream(folder) {
            std::fs::create_dir_all(folder).map_err(|error| writing::unwritable(folder, &error))?;
            writing::sweep(folder);
        }
        Ok(Self(folder.to_owned()))
    }

    /// From the files of each day's series. A picture that would be the same is left alone.
    pub fn draw(&self, series: Vec<(NaiveDate, PathBuf)>) -> Result<(), FileError> {
        let mut stations: BTreeMap<String, BTreeMap<NaiveDate, PathBuf>> = BTreeMap::new();
        for (date, path) in series {
            let file_name = path.file_name().unwrap_or_default().to_string_lossy();
            let name = file_name.replace(&format!("_{date}"), "").replace(tec::SERIES_ENDING, "");
            stations.entry(name).or_default().insert(date, path);
        }
        for (name, days) in stations {
            let Some(((&first, series_path), (&last, _))) = days.first_key_value().zip(days.last_key_value())
            else {
                continue;
            };
            let mut columns = Columns::new(DateRange { first, last });
            days.values().try_for_each(|path| columns.add_file(path))?;
            let svg = drawing::svg(&name, &columns, tec::origin_of_series(series_path)) + "\n";
            let path =
                if writing::is_stream(&self.0) { self.0.clone() } else { self.0.join(format!("{name}.svg")) };
            if writing::is_stream(&path) || std::fs::read_to_string(&path).ok().as_ref() != Some(&svg) {
                guard::check_replaceable(&path, &[])?;
                writing::write(&path, |out| out.write_all(svg.as_bytes()))?;
            }
        }
        Ok(())
    }
}
