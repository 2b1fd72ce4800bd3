//! `index/days.csv`, which has a row for each station-day of the folder. It is made from the days' marks.

use std::path::Path;
use std::sync::atomic::Ordering;

use super::contents::Entry;
use super::{RAYS, TecFolder, description, stored_entries};
use crate::formats::FileError;
use crate::formats::writing::{self, unwritable};
use crate::gnss::StationDate;
use crate::store::day_files::MarkedDay;

/// A folder of its own keeps the index apart from the TEC files, which users read with one pattern.
const FOLDER: &str = "index";
const FILE: &str = "days.csv";
/// Holds the state that the folder was in when the index was made.
const STATE_FILE: &str = ".state";

impl TecFolder {
    /// Does nothing if the folder is as it was when the index was last made. Gives warnings.
    pub(super) fn renew_index(&self) -> Result<Vec<String>, FileError> {
        let folder = self.files.path().join(FOLDER);
        let (path, state_path) = (folder.join(FILE), folder.join(STATE_FILE));
        let failed = |error| unwritable(&path, &error);
        let is_noted = |state: &str| {
            std::fs::read_to_string(&state_path).is_ok_and(|noted| noted == with_size(state, &path))
        };
        // A folder's time is too coarse to be sure of showing this run's own changes.
        if !self.has_changed.load(Ordering::Relaxed) && is_noted(&self.files.state().map_err(failed)?) {
            return Ok(Vec::new());
        }
        writing::create_inner_folder(&folder).map_err(failed)?;
        let _lock = writing::lock(&folder.join(".lock")).map_err(failed)?;
        writing::sweep(&folder);
        let state = self.files.state().map_err(failed)?;
        let mut warnings = Vec::new();
        let stems = self.files.stems(RAYS).map_err(failed)?;
        writing::write(&path, |out| {
            let mut writer = csv::Writer::from_writer(out);
            writer.write_record(description::NAMES)?;
            for (id, stem) in stems {
                let day = MarkedDay::read(&self.files, stem);
                let file_name = format!("{}{}", day.stem, self.format.rays().ending);
                match self.checked_entries(id, &day) {
                    Some(entries) => writer.write_record(description::values(id, day.mark.owner.as_ref(), &entries, &file_name))?,
                    None => warnings.push(format!(
                        "{} has been damaged or changed since it was written, and is left out of the index. Run its day again, or delete it.",
                        day.path(RAYS).display()
                    )),
                }
            }
            writer.flush()
        })?;
        writing::write(&state_path, |out| out.write_all(with_size(&state, &path).as_bytes()))?;
        Ok(warnings)
    }

    /// It is `None` if the day's rays are damaged.
    fn checked_entries(&self, id: StationDate, day: &MarkedDay) -> Option<Vec<Entry>> {
        if day.is_damaged(RAYS) {
            // Another run may have been writing them.
            let _lock = self.files.lock(id);
            let day = MarkedDay::read(&self.files, day.stem.clone());
            return (!day.is_damaged(RAYS)).then(|| stored_entries(id, &day)).flatten();
        }
        let entries = stored_entries(id, day)?;
        // The file of an earlier release has been read for these. It need not be read again.
        if day.mark.notes.is_empty() && !entries.is_empty() {
            self.files.amend(id, day, |day| {
                day.mark.notes = Entry::spell_all(&entries);
                day.seal();
            });
        }
        Some(entries)
    }
}

/// An index that is gone or cut then counts as stale too.
fn with_size(state: &str, index: &Path) -> String {
    format!("{state} {}", index.metadata().map_or(0, |metadata| metadata.len()))
}
