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
use crate::catalog::memo::lock;
use crate::formats::FileError;
use crate::formats::writing::{self, unwritable};
use crate::gnss::{Identity, StationDate};
use crate::results::Fingerprint;

const MARKS: &str = ".fingerprints";

/// The files that each station-day gets. A stream takes the first alone.
pub struct Form {
    pub parts: &'static [Part],
    /// Follows the stem of the mark's name.
    pub mark_ending: &'static str,
    /// What each of the files starts with.
    pub opening: &'static str,
}

pub struct Part {
    /// Within the output's folder.
    pub folder: &'static str,
    /// Follows the stem of the file's name.
    pub ending: &'static str,
    /// Stands once at the top of the file, or of the stream.
    pub heading: &'static str,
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
            for folder in form.parts.iter().map(|part| part.folder).chain([MARKS]) {
                writing::create_inner_folder(&path.join(folder))?;
                writing::sweep(&path.join(folder));
            }
            Ok(None)
        };
        Ok(Self { spool: prepare().map_err(|error| unwritable(path, &error))?, path: path.to_owned(), form })
    }

    pub fn is_stream(&self) -> bool {
        self.spool.is_some()
    }

    /// What the day's files were made from, if they are there and whole.
    pub fn fingerprint(&self, id: StationDate, station: &Identity) -> Option<Fingerprint> {
        let stem = self.stem_of(id, station, &|_| true);
        let mark = Mark::read(&self.mark(&stem));
        let is_whole =
            |part| mark.sizes.get(part).is_some_and(|&bytes| self.is_whole(&self.file(&stem, part), bytes));
        mark.fingerprint
            .parse()
            .ok()
            .filter(|_| self.spool.is_none() && (0..self.form.parts.len()).all(is_whole))
    }

    /// Whether the first of the day's files is shorter than it was written.
    pub fn is_cut(&self, id: StationDate, station: &Identity) -> bool {
        let stem = self.stem_of(id, station, &|_| true);
        Mark::read(&self.mark(&stem))
            .sizes
            .first()
            .is_some_and(|&bytes| !self.is_whole(&self.file(&stem, 0), bytes))
    }

    /// A file that the user has replaced by one of another kind is not taken for a cut one.
    fn is_whole(&self, path: &Path, written_bytes: u64) -> bool {
        let Ok(file) = File::open(path) else { return false };
        let (is_shorter, mut start) =
            (file.metadata().is_ok_and(|now| now.len() < written_bytes), Vec::new());
        let is_read = file.take(self.form.opening.len() as u64).read_to_end(&mut start).is_ok();
        is_read && !(is_shorter && self.form.opening.as_bytes().starts_with(&start))
    }

    /// Where the station's file of the form's part `part` is, or would be.
    pub fn path_of(
        &self,
        id: StationDate,
        station: &Identity,
        part: usize,
        is_ours: &dyn Fn(&Path) -> bool,
    ) -> PathBuf {
        self.file(&self.stem_of(id, station, is_ours), part)
    }

    /// `fills` has one for each part. With no `fingerprint`, the files never count as current. `is_ours` is asked about a
    /// file whose mark does not say which station it is of.
    pub fn save(
        &self,
        id: StationDate,
        station: &Identity,
        fingerprint: Option<Fingerprint>,
        is_ours: &dyn Fn(&Path) -> bool,
        fills: &[Fill],
    ) -> Result<(), FileError> {
        if let Some(spool) = &self.spool {
            return lock(spool)
                .add((id, station.id()), fills[0])
                .map_err(|error| unwritable(&std::env::temp_dir(), &error));
        }
        let mark = |stem: &str, fingerprint: Option<Fingerprint>| {
            let fingerprint = fingerprint.map(|fingerprint| fingerprint.to_string()).unwrap_or_default();
            Mark { fingerprint, owner: Some(station.clone()), sizes: self.sizes(stem) }
                .write(&self.mark(stem))
        };
        let stem = {
            let lock_path = self.path.join(MARKS).join(".lock");
            let _lock = writing::lock(&lock_path).map_err(|error| unwritable(&lock_path, &error))?;
            let stem = self.stem_of(id, station, is_ours);
            (0..fills.len()).try_for_each(|part| guard::check_replaceable(&self.file(&stem, part), &[]))?;
            // With no fingerprint yet, so that a kill cannot leave the new file under the old one.
            mark(&stem, None)?;
            stem
        };
        for (place, (part, fill)) in self.form.parts.iter().zip(fills).enumerate() {
            writing::write(&self.file(&stem, place), |out| {
                out.write_all(part.heading.as_bytes()).and_then(|()| fill(out))
            })?;
        }
        mark(&stem, fingerprint)
    }

    pub fn remove(&self, id: StationDate, station: &Identity) {
        if let Some(spool) = &self.spool {
            lock(spool).parts.remove(&(id, station.id()));
            return;
        }
        let stem = self.stem_of(id, station, &|_| false);
        // The station-day's failure is reported either way.
        (0..self.form.parts.len()).for_each(|part| drop(std::fs::remove_file(self.file(&stem, part))));
    }

    /// Sends a stream its days, in order.
    pub fn finish(&self) -> Result<(), FileError> {
        let Some(spool) = &self.spool else { return Ok(()) };
        let Spool { file, parts } = &mut *lock(spool);
        writing::write(&self.path, |out| {
            out.write_all(self.form.parts[0].heading.as_bytes())?;
            for part in parts.values() {
                file.seek(SeekFrom::Start(part.start))?;
                io::copy(&mut Read::by_ref(file).take(part.end - part.start), out)?;
            }
            Ok(())
        })
    }

    fn sizes(&self, stem: &str) -> Vec<u64> {
        (0..self.form.parts.len())
            .filter_map(|part| Some(self.file(stem, part).metadata().ok()?.len()))
            .collect()
    }

    /// The first stem that is the station's own, or free.
    fn stem_of(&self, id: StationDate, station: &Identity, is_ours: &dyn Fn(&Path) -> bool) -> String {
        let plain = format!("{}_{}", id.station, id.date);
        let full = format!("{plain}_{}", station.id());
        let numbered = (2..).map(|number: u32| format!("{full}_{number}"));
        let is_available = |stem: &String| match Mark::read(&self.mark(stem)).owner {
            Some(owner) => owner.is_same(station),
            None => !self.file(stem, 0).exists() || is_ours(&self.file(stem, 0)),
        };
        [plain, full.clone()].into_iter().chain(numbered).find(is_available).unwrap_or_default()
    }

    fn file(&self, stem: &str, part: usize) -> PathBuf {
        let Part { folder, ending, .. } = self.form.parts[part];
        self.path.join(folder).join(format!("{stem}{ending}"))
    }

    fn mark(&self, stem: &str) -> PathBuf {
        self.path.join(MARKS).join(format!("{stem}{}", self.form.mark_ending))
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
