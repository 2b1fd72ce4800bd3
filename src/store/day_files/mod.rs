//! A folder with the same few files for each station-day, or a stream that takes the first of them for all days.
//!
//! A hidden mark says which station each day's files are of, and what they were made from. Their names start with a stem.
//! The first station of a name gets `STATION_DATE`, and a namesake the same with its `station_id` after it.

mod mark;
mod spool;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::guard;
use crate::formats::FileError;
use crate::formats::writing::{self, unwritable};
use crate::gnss::{Identity, StationDate};
use crate::store::Fingerprint;
use mark::Mark;
use spool::Spool;

const MARKS_FOLDER: &str = ".fingerprints";

/// The files that each station-day gets.
pub struct Form {
    /// The first is the main one, which is all that a stream takes.
    pub parts: &'static [Part],
    /// Follows the stem in the mark's name.
    pub mark_ending: &'static str,
    /// What each of the files starts with.
    pub opening: &'static str,
}

/// One of a station-day's files.
pub struct Part {
    /// Within the output's folder.
    pub folder: &'static str,
    /// Follows the stem in the file's name.
    pub ending: &'static str,
    /// Stands once at the top of the file, or of the stream.
    pub heading: &'static str,
}

/// Says whose files are meant.
#[derive(Clone, Copy)]
pub struct Owner<'a> {
    pub id: StationDate,
    pub station: &'a Identity,
    pub unmarked: Unmarked<'a>,
}

/// Whose a file is if its mark does not name a station, as those of release 0.1.0 do not.
#[derive(Clone, Copy)]
pub enum Unmarked<'a> {
    Ours,
    Another,
    /// It is the station's if it passes this test.
    OursIf(&'a dyn Fn(&Path) -> bool),
}

impl<'a> Owner<'a> {
    pub fn new(id: StationDate, station: &'a Identity) -> Self {
        Self { id, station, unmarked: Unmarked::Ours }
    }
}

/// Writes the content of one file, below its heading.
pub type Fill<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

pub struct DayFiles {
    path: PathBuf,
    form: Form,
    /// `None` for a folder.
    spool: Option<Spool>,
}

impl DayFiles {
    pub fn create(path: &Path, form: Form) -> Result<Self, FileError> {
        let mut spool = None;
        if writing::is_stream(path) {
            spool = Some(Spool::new().map_err(|error| unwritable(path, &error))?);
        } else {
            create_folders(path, &form).map_err(|error| unwritable(path, &error))?;
        }
        Ok(Self { path: path.to_owned(), form, spool })
    }

    pub fn is_stream(&self) -> bool {
        self.spool.is_some()
    }

    /// The fingerprint that the day's files were saved with, if they are all there and whole.
    pub fn fingerprint(&self, id: StationDate, station: &Identity) -> Option<Fingerprint> {
        if self.is_stream() {
            return None;
        }
        let stem = self.stem_of(Owner::new(id, station));
        let mark = Mark::read(&self.mark_path(&stem));
        for (index, part) in self.form.parts.iter().enumerate() {
            let written_bytes = *mark.sizes.get(index)?;
            if self.is_cut_or_gone(&self.file_path(&stem, part), written_bytes) {
                return None;
            }
        }
        mark.fingerprint
    }

    /// Whether the day's main file is gone, or is shorter than it was written.
    pub fn is_cut(&self, owner: Owner) -> bool {
        let stem = self.stem_of(owner);
        match Mark::read(&self.mark_path(&stem)).sizes.first() {
            Some(&written_bytes) => self.is_cut_or_gone(&self.main_path(&stem), written_bytes),
            None => false,
        }
    }

    /// Where one of the station-day's files is, or would be.
    pub fn path_of(&self, owner: Owner, part: &Part) -> PathBuf {
        self.file_path(&self.stem_of(owner), part)
    }

    /// Writes a station-day's files. `fills` has one for each part. With no `fingerprint`, they never count as current.
    pub fn save(
        &self,
        owner: Owner,
        fingerprint: Option<Fingerprint>,
        fills: &[Fill],
    ) -> Result<(), FileError> {
        if let Some(spool) = &self.spool {
            return spool
                .add(owner.id, owner.station, fills[0])
                .map_err(|error| unwritable(&std::env::temp_dir(), &error));
        }
        let stem = self.claim_stem(owner)?;
        for (part, fill) in self.form.parts.iter().zip(fills) {
            writing::write(&self.file_path(&stem, part), |out| {
                out.write_all(part.heading.as_bytes())?;
                fill(out)
            })?;
        }
        self.write_mark(&stem, owner.station, fingerprint)
    }

    pub fn remove(&self, id: StationDate, station: &Identity) {
        if let Some(spool) = &self.spool {
            spool.remove(id, station);
            return;
        }
        let stem = self.stem_of(Owner { id, station, unmarked: Unmarked::Another });
        for part in self.form.parts {
            // The station-day's failure is reported whether or not this works.
            let _ = std::fs::remove_file(self.file_path(&stem, part));
        }
    }

    /// Sends a stream its days, in order. For a folder there is nothing left to do.
    pub fn finish(&self) -> Result<(), FileError> {
        let Some(spool) = &self.spool else { return Ok(()) };
        writing::write(&self.path, |out| {
            out.write_all(self.form.parts[0].heading.as_bytes())?;
            spool.copy_to(out)
        })
    }

    /// Finds the station's stem and marks it as taken, under a lock, so that a namesake in another run cannot take it too.
    fn claim_stem(&self, owner: Owner) -> Result<String, FileError> {
        let lock_path = self.path.join(MARKS_FOLDER).join(".lock");
        let _lock = writing::lock(&lock_path).map_err(|error| unwritable(&lock_path, &error))?;
        let stem = self.stem_of(owner);
        for part in self.form.parts {
            guard::check_replaceable(&self.file_path(&stem, part), &[])?;
        }
        // The mark has no fingerprint yet, so that a kill cannot leave new files under the old one.
        self.write_mark(&stem, owner.station, None)?;
        Ok(stem)
    }

    fn write_mark(
        &self,
        stem: &str,
        station: &Identity,
        fingerprint: Option<Fingerprint>,
    ) -> Result<(), FileError> {
        let existing = self.form.parts.iter().filter_map(|part| self.file_path(stem, part).metadata().ok());
        let mark = Mark {
            fingerprint,
            owner: Some(station.clone()),
            sizes: existing.map(|metadata| metadata.len()).collect(),
        };
        mark.write(&self.mark_path(stem))
    }

    /// A shorter file that no longer starts as ours do has been replaced by the user, and is not taken for a cut one.
    fn is_cut_or_gone(&self, path: &Path, written_bytes: u64) -> bool {
        let Ok(file) = File::open(path) else { return true };
        let is_shorter = file.metadata().is_ok_and(|now| now.len() < written_bytes);
        let mut start = Vec::new();
        if file.take(self.form.opening.len() as u64).read_to_end(&mut start).is_err() {
            return true;
        }
        // The file may have been cut within its opening.
        let starts_as_ours = self.form.opening.as_bytes().starts_with(&start);
        is_shorter && starts_as_ours
    }

    /// The first stem that is the station's own, or free.
    fn stem_of(&self, owner: Owner) -> String {
        let plain = format!("{}_{}", owner.id.station, owner.id.date);
        if self.is_available(&plain, owner) {
            return plain;
        }
        let with_id = format!("{plain}_{}", owner.station.id());
        let mut stem = with_id.clone();
        let mut number = 1;
        while !self.is_available(&stem, owner) {
            number += 1;
            stem = format!("{with_id}_{number}");
        }
        stem
    }

    fn is_available(&self, stem: &str, owner: Owner) -> bool {
        if let Some(marked) = Mark::read(&self.mark_path(stem)).owner {
            return marked.is_same(owner.station);
        }
        let path = self.main_path(stem);
        match owner.unmarked {
            Unmarked::Ours => true,
            Unmarked::Another => !path.exists(),
            Unmarked::OursIf(is_ours) => !path.exists() || is_ours(&path),
        }
    }

    fn main_path(&self, stem: &str) -> PathBuf {
        self.file_path(stem, &self.form.parts[0])
    }

    fn file_path(&self, stem: &str, part: &Part) -> PathBuf {
        self.path.join(part.folder).join(format!("{stem}{}", part.ending))
    }

    fn mark_path(&self, stem: &str) -> PathBuf {
        self.path.join(MARKS_FOLDER).join(format!("{stem}{}", self.form.mark_ending))
    }
}

/// Also clears them of the temporary files that killed runs have left.
fn create_folders(path: &Path, form: &Form) -> io::Result<()> {
    std::fs::create_dir_all(path)?;
    for folder in form.parts.iter().map(|part| part.folder).chain([MARKS_FOLDER]) {
        writing::create_inner_folder(&path.join(folder))?;
        writing::sweep(&path.join(folder));
    }
    Ok(())
}
