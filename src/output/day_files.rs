//! A folder with one file for each station-day, or a stream that takes them all.
//!
//! A hidden mark says which station each file is of, and what it was made from. The first station of a name gets
//! `STATION_DATE`, and a namesake the same with its `station_id` after it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::guard;
use super::mark::Mark;
use crate::batch::{DayOutput, DcbRecord, Fingerprint, Warnings};
use crate::catalog::memo::lock;
use crate::estimate::Extras;
use crate::estimate::dcb_samples::DcbSamples;
use crate::formats::FileError;
use crate::formats::writing::{self, unwritable};
use crate::gnss::{Identity, StationDate};
use crate::tec::DayOfTec;

const MARKS: &str = ".fingerprints";

/// What a kind of file is called, and how it begins.
pub struct Form {
    /// Follows the stem of each file's name.
    pub ending: &'static str,
    /// The same for its mark.
    pub mark_ending: &'static str,
    /// Stands once at the top of each file, or of the stream.
    pub heading: &'static str,
    pub needs: Extras,
    /// Writes the day's file, and gives warnings.
    pub write: fn(&DayFiles, &[DcbRecord], &DayOfTec, &[DcbSamples]) -> Warnings,
}

pub struct DayFiles {
    path: PathBuf,
    form: Form,
    /// For a stream: days end in any order, and so wait on disk until the run does.
    spool: Option<Mutex<Spool>>,
}

struct Spool {
    file: File,
    parts: BTreeMap<(StationDate, String), Range<u64>>,
}

pub type Fill<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

impl DayFiles {
    pub fn create(path: &Path, form: Form) -> Result<Self, FileError> {
        let prepare = || {
            if writing::is_stream(path) {
                return Ok(Some(Mutex::new(Spool { file: tempfile::tempfile()?, parts: BTreeMap::new() })));
            }
            std::fs::create_dir_all(path)?;
            writing::create_inner_folder(&path.join(MARKS))?;
            writing::sweep(path);
            Ok(None)
        };
        Ok(Self { path: path.to_owned(), form, spool: prepare().map_err(|error| unwritable(path, &error))? })
    }

    /// `is_ours` is asked about a file whose mark does not say which station it is of.
    pub fn save(
        &self,
        record: &DcbRecord,
        is_ours: &dyn Fn(&Path) -> bool,
        fill: Fill,
    ) -> Result<(), FileError> {
        let DcbRecord { id, identity, fingerprint, .. } = record;
        if let Some(spool) = &self.spool {
            return lock(spool)
                .add((*id, identity.id()), fill)
                .map_err(|error| unwritable(&std::env::temp_dir(), &error));
        }
        let mark = |stem: &str, fingerprint| {
            Mark { fingerprint, owner: Some(identity.clone()) }.write(&self.mark(stem))
        };
        let stem = {
            let lock_path = self.path.join(MARKS).join(".lock");
            let _lock = writing::lock(&lock_path).map_err(|error| unwritable(&lock_path, &error))?;
            let stem = self.stem_of(*id, identity, is_ours);
            guard::check_replaceable(&self.file(&stem), &[])?;
            // With no fingerprint yet, so that a kill cannot leave the new file under the old one.
            mark(&stem, String::new())?;
            stem
        };
        writing::write(&self.file(&stem), |out| {
            out.write_all(self.form.heading.as_bytes()).and_then(|()| fill(out))
        })?;
        mark(&stem, fingerprint.to_string())
    }

    /// The first stem that is the station's own, or free.
    fn stem_of(&self, id: StationDate, station: &Identity, is_ours: &dyn Fn(&Path) -> bool) -> String {
        let plain = format!("{}_{}", id.station, id.date);
        let full = format!("{plain}_{}", station.id());
        let numbered = (2..).map(|number: u32| format!("{full}_{number}"));
        let is_available = |stem: &String| match Mark::read(&self.mark(stem)).owner {
            Some(owner) => owner.is_same(station),
            None => !self.file(stem).exists() || is_ours(&self.file(stem)),
        };
        [plain, full.clone()].into_iter().chain(numbered).find(is_available).unwrap_or_default()
    }

    fn file(&self, stem: &str) -> PathBuf {
        self.path.join(format!("{stem}{}", self.form.ending))
    }

    fn mark(&self, stem: &str) -> PathBuf {
        self.path.join(MARKS).join(format!("{stem}{}", self.form.mark_ending))
    }
}

impl DayOutput for DayFiles {
    fn needs(&self) -> Extras {
        self.form.needs
    }

    fn write(&self, records: &[DcbRecord], tec: &DayOfTec, samples: &[DcbSamples]) -> Warnings {
        (self.form.write)(self, records, tec, samples)
    }

    fn has(&self, id: StationDate, station: &Identity, fingerprint: Fingerprint) -> bool {
        let stem = self.stem_of(id, station, &|_| true);
        self.spool.is_none()
            && self.file(&stem).is_file()
            && Mark::read(&self.mark(&stem)).fingerprint == fingerprint.to_string()
    }

    fn remove(&self, id: StationDate, station: &Identity) {
        match &self.spool {
            Some(spool) => drop(lock(spool).parts.remove(&(id, station.id()))),
            // The station-day's failure is reported either way.
            None => drop(std::fs::remove_file(self.file(&self.stem_of(id, station, &|_| false)))),
        }
    }

    /// Sends a stream its days, in order.
    fn finish(&self) -> Result<(), FileError> {
        let Some(spool) = &self.spool else { return Ok(()) };
        let Spool { file, parts } = &mut *lock(spool);
        writing::write(&self.path, |out| {
            out.write_all(self.form.heading.as_bytes())?;
            for part in parts.values() {
                file.seek(SeekFrom::Start(part.start))?;
                io::copy(&mut Read::by_ref(file).take(part.end - part.start), out)?;
            }
            Ok(())
        })
    }
}

impl Spool {
    fn add(&mut self, key: (StationDate, String), fill: Fill) -> io::Result<()> {
        let start = self.file.seek(SeekFrom::End(0))?;
        let mut out = BufWriter::new(&self.file);
        fill(&mut out)?;
        self.parts.insert(key, start..out.stream_position()?);
        Ok(())
    }
}
