//! The results file of `--update`.
//!
//! Each save takes a lock, merges the new rows with what is in the file at that moment, and renames the merged copy
//! over it. So overlapping runs add to each other's rows, and a run killed at any point leaves a whole file.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::file;
use super::file::{RowKey, StoredRow};
use super::row::{COLUMNS, Row};
use crate::batch::{Fingerprint, StoredDays};
use crate::formats::FileError;
use crate::formats::writing::{self, Replacement, unwritable};
use crate::gnss::StationDate;

const MIN_SAVE_INTERVAL: Duration = Duration::from_millis(250);
/// The wait after a save is this many times its duration, so saving a large file never takes over the run.
const WAIT_PER_SAVE_TIME: u32 = 20;

pub struct Store {
    path: PathBuf,
    unsaved: BTreeMap<RowKey, StoredRow>,
    /// Whether the file needs rewriting even with no new rows.
    is_untidy: bool,
    next_save: Instant,
}

impl Store {
    /// Checks the whole file, and that it can be written, before any work is done for it.
    pub fn open(path: &Path) -> Result<(Self, StoredDays), FileError> {
        let mut store = Self {
            path: path.to_owned(),
            unsaved: BTreeMap::new(),
            is_untidy: false,
            next_save: Instant::now(),
        };
        let mut stored = StoredDays::default();
        store.is_untidy = !is_tidy(path)?;
        for row in store.sorted_rows(store.is_untidy)? {
            let row = row?;
            row.row.fingerprint().inspect(|&fingerprint| stored.add_row(row.id, fingerprint));
        }
        store.lock()?;
        Ok((store, stored))
    }

    /// `rows` must hold all new rows of each of their station-days.
    pub fn add(&mut self, rows: Vec<Row>) -> Result<(), FileError> {
        self.unsaved
            .extend(rows.iter().flat_map(|row| StoredRow::parse(row.cells())).map(|row| (row.key(), row)));
        if Instant::now() >= self.next_save && !self.unsaved.is_empty() { self.save() } else { Ok(()) }
    }

    pub fn save(&mut self) -> Result<(), FileError> {
        if self.unsaved.is_empty() && !self.is_untidy {
            return Ok(());
        }
        let _lock = self.lock()?;
        let start = Instant::now();
        let cannot_write = |error: io::Error| unwritable(&self.path, &error);
        let mut writer = csv::Writer::from_writer(Replacement::begin(&self.path).map_err(cannot_write)?);
        writer.write_record(&*COLUMNS).map_err(|error| cannot_write(error.into()))?;
        let mut write =
            |row: &StoredRow| writer.write_record(&row.fields).map_err(|error| cannot_write(error.into()));
        let mut new_rows = self.unsaved.iter().peekable();
        for stored in self.sorted_rows(!is_tidy(&self.path)?)? {
            let stored = stored?;
            let key = stored.key();
            while let Some((_, row)) = new_rows.next_if(|(new_key, _)| **new_key < key) {
                write(row)?;
            }
            if !self.unsaved.contains_key(&key) && !self.is_superseded(&stored) {
                write(&stored)?;
            }
        }
        new_rows.try_for_each(|(_, row)| write(row))?;
        writer
            .into_inner()
            .map_err(|error| error.into_error())
            .and_then(Replacement::commit)
            .map_err(cannot_write)?;
        (self.unsaved, self.is_untidy) = (BTreeMap::new(), false);
        self.next_save = Instant::now() + (start.elapsed() * WAIT_PER_SAVE_TIME).max(MIN_SAVE_INTERVAL);
        Ok(())
    }

    /// Whether the same settings now give the system's rows from other files, perhaps for another pair.
    fn is_superseded(&self, stored: &StoredRow) -> bool {
        let Some(old) = stored.row.fingerprint() else { return false };
        let new_rows = || self.unsaved_of(stored.id);
        new_rows().any(|row| {
            let is_rerun = |new: &Fingerprint| new.settings == old.settings && new.inputs != old.inputs;
            // If some pair failed this time, its stored row is still the best there is.
            let is_complete = |new: Fingerprint| new_rows().count() >= new.row_count.into();
            row.row.system == stored.row.system
                && row.row.fingerprint().filter(is_rerun).is_some_and(is_complete)
        })
    }

    fn unsaved_of(&self, id: StationDate) -> impl Iterator<Item = &StoredRow> {
        self.unsaved.range((id, Default::default())..).map(|(_, row)| row).take_while(move |row| row.id == id)
    }

    /// A tidy file is streamed. One that was joined or re-sorted is put in order, and of repeated rows the last stays.
    fn sorted_rows(
        &self,
        is_untidy: bool,
    ) -> Result<Box<dyn Iterator<Item = Result<StoredRow, FileError>> + '_>, FileError> {
        let rows = file::read(&self.path)?;
        if !is_untidy {
            return Ok(Box::new(rows));
        }
        let sorted: BTreeMap<RowKey, StoredRow> =
            rows.map(|row| row.map(|row| (row.key(), row))).collect::<Result<_, _>>()?;
        Ok(Box::new(sorted.into_values().map(Ok)))
    }

    /// The lock is a file of its own, since the results file is replaced at every save.
    fn lock(&self) -> Result<File, FileError> {
        let path = writing::real_path(&self.path);
        let name: OsString =
            [".".as_ref(), path.file_name().unwrap_or_default(), ".lock".as_ref()].into_iter().collect();
        writing::lock(&path.with_file_name(name)).map_err(|error| unwritable(&self.path, &error))
    }
}

fn is_tidy(path: &Path) -> Result<bool, FileError> {
    let mut previous = None;
    for row in file::read(path)? {
        let key = Some(row?.key());
        if key <= previous {
            return Ok(false);
        }
        previous = key;
    }
    Ok(true)
}
