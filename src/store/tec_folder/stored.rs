//! A TEC folder of any release, opened only to be read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chrono::{NaiveDate, NaiveDateTime};
use serde::Deserialize;

use super::contents::Entry;
use super::kept_rows::{self, Loss};
use super::reading::{self, Wanted};
use super::{RAYS, SERIES, TecFormat};
use crate::compute::tec::TecArc;
use crate::compute::tec::zenith::ZenithPoint;
use crate::formats::FileError;
use crate::gnss::{Flags, GpsTime, StationDate};
use crate::store::day_files::{DayFiles, MarkedDay};

const REMEDY: &str = "Run dcbest tec on its day again, or delete it";
/// The header is line 1.
const FIRST_ROW_LINE: u64 = 2;

pub struct StoredTec {
    /// CSV comes first, since users keep Parquet copies of their own beside it.
    by_format: [DayFiles; 2],
}

/// The files of one station-day. One of the two may be missing.
pub struct StoredDay<'a> {
    pub id: StationDate,
    files: MarkedDay<'a>,
}

/// What the first of a day's rays says of them all. The earliest releases do not say it.
#[derive(Default, Deserialize)]
struct RayFacts {
    station_id: Option<String>,
    shell_km: Option<f64>,
}

#[derive(Deserialize)]
struct SeriesRow {
    #[serde(deserialize_with = "reading::time")]
    time: NaiveDateTime,
    vtec_tecu: f64,
    sigma_tecu: Option<f64>,
    n_sats: usize,
    roti_tecu_per_min: Option<f64>,
    flags: String,
    /// Files of release 0.3.0 lack it.
    max_roti_tecu_per_min: Option<f64>,
}

impl StoredTec {
    pub fn open(folder: &Path) -> Self {
        Self {
            by_format: [TecFormat::Csv, TecFormat::Parquet]
                .map(|format| DayFiles::to_read(folder, format.form())),
        }
    }

    /// Those that `is_wanted`, in order of station and date.
    pub fn days(
        &self,
        mut is_wanted: impl FnMut(StationDate) -> bool,
    ) -> Result<Vec<StoredDay<'_>>, FileError> {
        let mut found = BTreeMap::new();
        for files in &self.by_format {
            let of_rays =
                files.stems(RAYS).map_err(|error| FileError::unreadable(files.path().display(), &error))?;
            // The first two releases wrote no series.
            for (id, stem) in of_rays.into_iter().chain(files.stems(SERIES).unwrap_or_default()) {
                if is_wanted(id) {
                    found.entry((id.station, id.date, stem)).or_insert(files);
                }
            }
        }
        let day = |((station, date, stem), files)| StoredDay {
            id: StationDate { station, date },
            files: MarkedDay::read(files, stem),
        };
        Ok(found.into_iter().map(day).collect())
    }
}

impl StoredDay<'_> {
    pub fn date(&self) -> NaiveDate {
        self.id.date
    }

    /// The start of its files' names without the date. It tells namesakes apart on this day, and on no other.
    pub fn name(&self) -> String {
        self.files.stem.replacen(&format!("_{}", self.id.date), "", 1)
    }

    pub fn station_id(&self) -> Option<String> {
        self.files.mark.owner.as_ref().map(|owner| owner.id()).or_else(|| self.facts().station_id)
    }

    /// Systems that were calibrated apart may lie on different shells.
    pub fn shells_km(&self) -> Vec<String> {
        match &Entry::parse_all(&self.files.mark.notes)[..] {
            [] => Vec::from_iter(self.facts().shell_km.map(|km| km.to_string())),
            entries => entries
                .iter()
                .flat_map(|entry| entry.rays.shells_km.split_whitespace().map(String::from))
                .collect(),
        }
    }

    fn facts(&self) -> RayFacts {
        let mut rows = reading::rows(&self.files.path(RAYS), Wanted::Only(&["station_id", "shell_km"]));
        rows.next().and_then(Result::ok).unwrap_or_default()
    }

    /// All flags that any ray has, if that is known without reading them.
    pub fn noted_flags(&self) -> Option<Flags> {
        let entries = Entry::parse_all(&self.files.mark.notes);
        entries.iter().map(|entry| Flags::from_words(&entry.rays.flags)).reduce(Flags::union)
    }

    /// There are none if the file of rays is gone.
    pub fn arcs(&self) -> Result<Vec<TecArc>, FileError> {
        let path = self.checked_path(RAYS)?;
        let rows = kept_rows::read_all(&path);
        let damaged = FileError::new(path.display(), "it is cut short or damaged", REMEDY);
        match rows.loss {
            Loss::None => {}
            Loss::FromLine(line) => return Err(FileError { line: Some(line as u64), ..damaged }),
            Loss::WholeFile => return Err(damaged),
        }
        // Release 0.1.0 wrote no ROTI.
        let lacks_roti =
            rows.arcs.iter().flat_map(|arc| &arc.points).all(|point| point.roti_tecu_per_min.is_nan());
        Ok(rows.arcs.into_iter().map(|arc| if lacks_roti { arc.with_roti(&[]) } else { arc }).collect())
    }

    /// The series above the station. It is `None` if that has no file.
    pub fn stored_series(&self) -> Result<Option<Vec<ZenithPoint>>, FileError> {
        let path = self.checked_path(SERIES)?;
        if !path.exists() {
            return Ok(None);
        }
        let mut points = Vec::new();
        for (row, line) in reading::rows::<SeriesRow>(&path, Wanted::AllColumns).zip(FIRST_ROW_LINE..) {
            let damaged = |cause: String| FileError {
                line: (TecFormat::of_file(&path) == TecFormat::Csv).then_some(line),
                ..FileError::new(path.display(), cause, REMEDY)
            };
            let row = row.map_err(|damage| damaged(damage.to_string()))?;
            let numbers =
                [Some(row.vtec_tecu), row.sigma_tecu, row.roti_tecu_per_min, row.max_roti_tecu_per_min];
            if row.time.date() != self.id.date || numbers.iter().flatten().any(|number| !number.is_finite()) {
                return Err(damaged("a row is of another day, or has a value that is no number".into()));
            }
            points.push(ZenithPoint {
                time: GpsTime::from_reading(row.time),
                vertical_tecu: row.vtec_tecu,
                sigma_tecu: row.sigma_tecu.unwrap_or(f64::NAN),
                satellite_count: row.n_sats,
                roti_tecu_per_min: row.roti_tecu_per_min,
                max_roti_tecu_per_min: row.max_roti_tecu_per_min,
                flags: Flags::from_words(&row.flags),
            });
        }
        Ok(Some(points))
    }

    /// A file that is there must be readable, and as it was written.
    fn checked_path(&self, place: usize) -> Result<PathBuf, FileError> {
        let path = self.files.path(place);
        match std::fs::File::open(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(path),
            Err(error) => Err(FileError::unreadable(path.display(), &error)),
            Ok(_) if self.files.is_damaged(place) => Err(FileError::new(
                path.display(),
                "it has been damaged or changed since it was written",
                "Run dcbest tec on its day again. To draw files that you have changed, copy them into another folder",
            )),
            Ok(_) => Ok(path),
        }
    }
}
