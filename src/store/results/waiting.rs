//! `FILE.waiting`, which has the new rows that could not be put into the results file, as when Excel has that open.
//!
//! It is a results file itself. Every save takes its rows in, and the first that succeeds removes it. All of that is done
//! under the lock of the results file.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use super::destination::write_csv;
use super::merge::{self, NewRow};
use super::reader::{Purpose, Reader};
use super::{Row, backup};
use crate::formats::{FileError, writing};
use crate::gnss::StationDate;

pub type UnsavedRows = BTreeMap<StationDate, Vec<NewRow>>;

pub struct WaitingFile(PathBuf);

impl WaitingFile {
    pub fn of(results: &Path) -> Self {
        Self(backup::with_ending(&writing::real_path(results), ".waiting"))
    }

    pub fn name(&self) -> String {
        self.0.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn exists(&self) -> bool {
        self.0.exists()
    }

    /// Adds its rows to `unsaved`, but for those that have a newer one there.
    pub fn add_to(&self, unsaved: &mut UnsavedRows) -> Result<(), FileError> {
        // A file that is not there has no rows.
        let mut reader = Reader::open(&self.0, Purpose::Rewrite, None)?;
        while reader.advance()? {
            let rows_of_day = unsaved.entry(reader.station_date()?).or_default();
            let row = reader.row()?;
            if merge::counterpart(&row, rows_of_day.iter().map(|new| Some(new.row()))).is_none() {
                rows_of_day.push(NewRow::of_earlier_run(row));
            }
        }
        Ok(())
    }

    /// `unsaved` must have taken in the rows that were waiting already.
    pub fn write(&self, unsaved: &UnsavedRows) -> Result<(), FileError> {
        let rows: Vec<Row> = unsaved.values().flatten().map(|new| new.row().clone()).collect();
        writing::write(&self.0, |out| write_csv(out, &rows, true))
    }

    pub fn remove(&self) -> Result<(), FileError> {
        match std::fs::remove_file(&self.0) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(writing::unwritable(&self.0, &error))
            }
            _ => Ok(()),
        }
    }
}
