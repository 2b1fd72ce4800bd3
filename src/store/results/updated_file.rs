//! The results file of `--update`.
//!
//! Each save takes a lock, merges the new rows with what is in the file at that moment, and renames the merged copy
//! over it. So overlapping runs add to each other's rows, and a run killed at any point leaves a whole file. Rows
//! that cannot be saved wait in a file beside it.

use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::merge::{Merger, NewRow};
use super::order::OrderCheck;
use super::reader::{DateOrder, Layout, Purpose, Reader, lines};
use super::tidy::{self, Migration};
use super::waiting::{UnsavedRows, WaitingFile};
use super::{DcbRecord, StoredRows, backup};
use crate::formats::FileError;
use crate::formats::writing::{self, Replacement, held, unwritable};
use crate::gnss::StationDate;
use crate::store::weaker::OnWeaker;

const MIN_SAVE_INTERVAL: Duration = Duration::from_millis(250);
/// The wait after a save is this many times its duration, so saving a large file never takes over the run.
const WAIT_PER_SAVE_TIME: u32 = 20;

/// The user's word on how a results file is to be updated.
#[derive(Clone, Copy, Default)]
pub struct UpdateOptions {
    pub on_weaker: OnWeaker,
    pub date_order: Option<DateOrder>,
}

pub struct Store {
    path: PathBuf,
    options: UpdateOptions,
    unsaved: UnsavedRows,
    waiting: WaitingFile,
    /// Whether the file needs rewriting even with no new rows.
    is_untidy: bool,
    next_save: Instant,
}

/// How a save that met no error has ended.
enum Saved {
    Done {
        warnings: Vec<String>,
    },
    /// Another program holds the file, and the new rows wait beside it.
    Held,
}

/// The stored and the new rows together, in a temporary file that has not yet taken the place of the old one.
struct MergedFile {
    file: Replacement,
    warnings: Vec<String>,
}

impl Store {
    /// Checks the whole file, and that it can be written, before any work is done for it. Also gives the stored rows of
    /// the station-days that pass `is_wanted`.
    pub fn open(
        path: &Path,
        options: UpdateOptions,
        is_wanted: &dyn Fn(StationDate) -> bool,
    ) -> Result<(Self, StoredRows), FileError> {
        let reader = Reader::open(path, Purpose::Rewrite, options.date_order)?;
        let mut stored = StoredRows::take(reader, options.on_weaker, is_wanted)?;
        let is_untidy = stored.is_none();
        if is_untidy {
            let tidied = tidy::tidied(path, options.date_order)?;
            stored = StoredRows::take(tidied.reader, options.on_weaker, is_wanted)?;
        }
        let store = Self {
            path: path.to_owned(),
            options,
            unsaved: UnsavedRows::new(),
            waiting: WaitingFile::of(path),
            is_untidy,
            next_save: Instant::now(),
        };
        store.lock()?;
        Ok((store, stored.unwrap_or_default()))
    }

    /// Adds rows, and saves if it is time to. `records` must hold all new rows of each of their station-days. Gives warnings.
    pub fn add(&mut self, records: &[DcbRecord]) -> Result<Vec<String>, FileError> {
        for record in records {
            self.unsaved.entry(record.id).or_default().push(NewRow::of(record));
        }
        if self.unsaved.is_empty() || Instant::now() < self.next_save {
            return Ok(Vec::new());
        }
        match self.save()? {
            Saved::Done { warnings } => Ok(warnings),
            // Someone may only be having a look, and a long run should outlast that.
            Saved::Held => Ok(Vec::new()),
        }
    }

    /// The last save. Gives warnings.
    pub fn finish(mut self) -> Result<Vec<String>, FileError> {
        if self.unsaved.is_empty() && !self.is_untidy && !self.waiting.exists() {
            return Ok(Vec::new());
        }
        match self.save()? {
            Saved::Done { warnings } => Ok(warnings),
            Saved::Held => {
                let cause = "another program has it open, so it is unchanged";
                Err(self.with_word_of_waiting(FileError::new(self.path.display(), cause, held::REMEDY)))
            }
        }
    }

    /// Writes the unsaved and the waiting rows into the file. If that cannot be done, they all wait.
    fn save(&mut self) -> Result<Saved, FileError> {
        let _lock = self.lock()?;
        let start = Instant::now();
        self.waiting.add_to(&mut self.unsaved)?;
        let saved = self.replace_file();
        self.next_save = Instant::now() + (start.elapsed() * WAIT_PER_SAVE_TIME).max(MIN_SAVE_INTERVAL);
        match saved {
            Ok(Saved::Done { .. }) => {
                self.unsaved.clear();
                self.is_untidy = false;
                self.waiting.remove()?;
                saved
            }
            _ if self.unsaved.is_empty() => saved,
            Ok(Saved::Held) => {
                self.waiting.write(&self.unsaved)?;
                saved
            }
            // On a full disk the second error would only repeat the first.
            Err(error) => match self.waiting.write(&self.unsaved) {
                Ok(()) => Err(self.with_word_of_waiting(error)),
                Err(_) => Err(error),
            },
        }
    }

    fn with_word_of_waiting(&self, mut error: FileError) -> FileError {
        if !self.unsaved.is_empty() {
            error.cause += &format!(
                ". The new rows wait beside it in {}, and the next update adds them",
                self.waiting.name()
            );
        }
        error
    }

    fn replace_file(&self) -> Result<Saved, FileError> {
        // This is asked first, since a merge may make a backup.
        if held::stays_held(&self.path) {
            return Ok(Saved::Held);
        }
        // Nearly always the file is in order, and can be streamed. Another program may have changed that since the last save.
        let reader = Reader::open(&self.path, Purpose::Rewrite, self.options.date_order)?;
        let merged = match self.merge_if_tidy(reader)? {
            Some(merged) => merged,
            None => self.tidy_and_merge()?,
        };
        match merged.file.commit() {
            Ok(()) => Ok(Saved::Done { warnings: merged.warnings }),
            Err(error) if held::means_held(&error) => Ok(Saved::Held),
            Err(error) => Err(unwritable(&self.path, &error)),
        }
    }

    /// Gives `None` if the stored rows prove to need tidying first.
    fn merge_if_tidy(&self, mut reader: Reader) -> Result<Option<MergedFile>, FileError> {
        let mut order = OrderCheck::default();
        let mut is_tidy = true;
        let merged = self.merge(&mut reader, |id, reader| {
            is_tidy = order.accepts(id, reader);
            is_tidy
        })?;
        if !is_tidy || reader.resaved().is_some() {
            return Ok(None);
        }
        Ok(Some(merged))
    }

    fn tidy_and_merge(&self) -> Result<MergedFile, FileError> {
        let mut tidied = tidy::tidied(&self.path, self.options.date_order)?;
        let merged = self.merge(&mut tidied.reader, |_, _| true)?;
        let mut warnings = Vec::new();
        if let Some(how) = tidied.resaved {
            warnings.push(backup::keep_resaved(&self.path, how)?);
        }
        warnings.extend(tidied.warning);
        warnings.extend(merged.warnings);
        Ok(MergedFile { file: merged.file, warnings })
    }

    /// Streams the stored rows into a new file, with the unsaved ones in their places. It stops short, and its result must
    /// be dropped, at the first stored row that fails `may_go_on`.
    fn merge(
        &self,
        reader: &mut Reader,
        mut may_go_on: impl FnMut(StationDate, &Reader) -> bool,
    ) -> Result<MergedFile, FileError> {
        let is_current_format = reader.layout().has_all_our_columns();
        let mut layout = reader.layout().clone();
        layout.widen_to(&Layout::default());
        let migration = Migration::new(reader.layout(), &layout);
        let mut file = Replacement::begin(&self.path).map_err(|error| unwritable(&self.path, &error))?;
        self.write_line(&mut file, &lines::join(layout.names()))?;

        let mut merger = Merger::new(&layout, self.options.on_weaker);
        let mut new_days = self.unsaved.iter().peekable();
        // The stored lines of the station-day that is next in `new_days`. They wait until all of them have been read.
        let mut waiting_lines: Vec<Vec<u8>> = Vec::new();
        while reader.advance()? {
            let id = reader.station_date()?;
            if !may_go_on(id, reader) {
                break;
            }
            while let Some((_, new_rows)) = new_days.next_if(|(new_id, _)| **new_id < id) {
                for line in merger.merge_day(std::mem::take(&mut waiting_lines), new_rows) {
                    self.write_line(&mut file, &line)?;
                }
            }
            let migrated;
            let line = if is_current_format {
                reader.line()
            } else {
                migrated = lines::join(&migration.apply(reader.line()).cells);
                &migrated
            };
            if new_days.peek().is_some_and(|(new_id, _)| **new_id == id) {
                waiting_lines.push(line.to_vec());
            } else {
                self.write_line(&mut file, line)?;
            }
        }
        for (_, new_rows) in new_days {
            for line in merger.merge_day(std::mem::take(&mut waiting_lines), new_rows) {
                self.write_line(&mut file, &line)?;
            }
        }
        Ok(MergedFile { file, warnings: merger.into_warnings() })
    }

    fn write_line(&self, file: &mut Replacement, line: &[u8]) -> Result<(), FileError> {
        file.write_all(line)
            .and_then(|()| file.write_all(b"\n"))
            .map_err(|error| unwritable(&self.path, &error))
    }

    /// The lock is a file of its own, since the results file is replaced at every save.
    fn lock(&self) -> Result<File, FileError> {
        let path = writing::real_path(&self.path);
        let mut name = OsString::from(".");
        name.push(path.file_name().unwrap_or_default());
        name.push(".lock");
        writing::lock(&path.with_file_name(name)).map_err(|error| unwritable(&self.path, &error))
    }
}
