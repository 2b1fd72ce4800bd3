//! The results file of `--update`.
//!
//! Each save takes a lock, merges the new rows with what is in the file at that moment, and renames the merged copy
//! over it. So overlapping runs add to each other's rows, and a run killed at any point leaves a whole file.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::merge::{Merger, NewRow, OnWeaker};
use super::reader::file::Reader;
use super::reader::layout::Layout;
use super::tidy::{self, OrderCheck};
use super::{DcbRecord, Snapshot, lines};
use crate::formats::FileError;
use crate::formats::writing::{self, Replacement, unwritable};
use crate::gnss::StationDate;

const MIN_SAVE_INTERVAL: Duration = Duration::from_millis(250);
/// The wait after a save is this many times its duration, so saving a large file never takes over the run.
const WAIT_PER_SAVE_TIME: u32 = 20;

pub struct Store {
    path: PathBuf,
    on_weaker: OnWeaker,
    unsaved: BTreeMap<StationDate, Vec<NewRow>>,
    /// Whether the file needs rewriting even with no new rows.
    is_untidy: bool,
    next_save: Instant,
}

impl Store {
    /// Checks the whole file, and that it can be written, before any work is done for it.
    pub fn open(
        path: &Path,
        on_weaker: OnWeaker,
        is_wanted: &dyn Fn(StationDate) -> bool,
    ) -> Result<(Self, Snapshot), FileError> {
        let as_it_is = take_snapshot(Reader::open(path)?, is_wanted)?;
        let store = Self {
            path: path.to_owned(),
            on_weaker,
            unsaved: BTreeMap::new(),
            is_untidy: as_it_is.is_none(),
            next_save: Instant::now(),
        };
        let snapshot = match as_it_is {
            Some(snapshot) => snapshot,
            None => take_snapshot(tidy::tidied(path)?.reader, is_wanted)?.unwrap_or_default(),
        };
        store.lock()?;
        Ok((store, Snapshot { on_weaker, ..snapshot }))
    }

    /// `records` must hold all new rows of each of their station-days. Gives warnings.
    pub fn add(&mut self, records: &[DcbRecord]) -> Result<Vec<String>, FileError> {
        for record in records {
            self.unsaved.entry(record.id).or_default().push(NewRow::of(record));
        }
        if Instant::now() >= self.next_save && !self.unsaved.is_empty() {
            self.save()
        } else {
            Ok(Vec::new())
        }
    }

    /// Gives warnings.
    pub fn save(&mut self) -> Result<Vec<String>, FileError> {
        if self.unsaved.is_empty() && !self.is_untidy {
            return Ok(Vec::new());
        }
        let _lock = self.lock()?;
        let start = Instant::now();
        let warnings = match self.rewrite(Reader::open(&self.path)?, true)? {
            Some(warnings) => warnings,
            None => {
                let tidied = tidy::tidied(&self.path)?;
                tidied
                    .warning
                    .into_iter()
                    .chain(self.rewrite(tidied.reader, false)?.unwrap_or_default())
                    .collect()
            }
        };
        (self.unsaved, self.is_untidy) = (BTreeMap::new(), false);
        self.next_save = Instant::now() + (start.elapsed() * WAIT_PER_SAVE_TIME).max(MIN_SAVE_INTERVAL);
        Ok(warnings)
    }

    /// Streams the stored rows into a new file with the unsaved ones. `None` if they prove to need tidying first.
    fn rewrite(&self, mut reader: Reader, checks_order: bool) -> Result<Option<Vec<String>>, FileError> {
        let mut layout = reader.layout().clone();
        let is_older_format = layout.is_older_format();
        layout.widen_to(&Layout::default());
        let sources = layout.sources_in(reader.layout());
        let cannot_write = |error| unwritable(&self.path, &error);
        let mut file = Replacement::begin(&self.path).map_err(cannot_write)?;
        let mut write =
            |line: &[u8]| file.write_all(line).and_then(|()| file.write_all(b"\n")).map_err(cannot_write);
        write(&lines::join(&layout.names))?;

        let mut order = OrderCheck::default();
        let mut merger = Merger { layout: &layout, on_weaker: self.on_weaker, warnings: Vec::new() };
        let mut new_days = self.unsaved.iter().peekable();
        // The stored lines of the next of `new_days`.
        let mut held: Vec<Vec<u8>> = Vec::new();
        loop {
            let stored_id = reader.advance()?;
            while let Some((_, new_rows)) =
                new_days.next_if(|(id, _)| stored_id.is_none_or(|stored_id| **id < stored_id))
            {
                for line in merger.merge_day(std::mem::take(&mut held), new_rows) {
                    write(&line)?;
                }
            }
            let Some(id) = stored_id else { break };
            if checks_order && !order.accepts(id, &reader) {
                return Ok(None);
            }
            let line: Cow<[u8]> = match is_older_format {
                true => lines::join(&tidy::migrate(&lines::split(reader.line()), &sources, &layout).0).into(),
                false => reader.line().into(),
            };
            if new_days.peek().is_some_and(|(new_id, _)| **new_id == id) {
                held.push(line.into_owned());
            } else {
                write(&line)?;
            }
        }
        drop(reader);
        file.commit().map_err(cannot_write)?;
        Ok(Some(merger.warnings))
    }

    /// The lock is a file of its own, since the results file is replaced at every save.
    fn lock(&self) -> Result<File, FileError> {
        let path = writing::real_path(&self.path);
        let name: OsString =
            [".".as_ref(), path.file_name().unwrap_or_default(), ".lock".as_ref()].into_iter().collect();
        writing::lock(&path.with_file_name(name)).map_err(|error| unwritable(&self.path, &error))
    }
}

/// `None` if the file needs tidying first.
fn take_snapshot(
    mut reader: Reader,
    is_wanted: &dyn Fn(StationDate) -> bool,
) -> Result<Option<Snapshot>, FileError> {
    let mut snapshot = Snapshot { layout: reader.layout().clone(), ..Snapshot::default() };
    let mut order = OrderCheck::default();
    while let Some(id) = reader.advance()? {
        if !order.accepts(id, &reader) {
            return Ok(None);
        } else if is_wanted(id) {
            snapshot.lines.entry(id).or_default().push(reader.line().into());
        }
    }
    Ok((!reader.is_ragged).then_some(snapshot))
}
