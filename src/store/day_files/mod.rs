//! A folder with the same few files for each station-day, or a stream that takes the first of them for all days.
//!
//! A hidden mark says which station each day's files are of, and what they were made from. Their names start with a stem.
//! The first station of a name gets `STATION_DATE`, and a namesake the same with its `station_id` after it.

mod mark;
mod marked_day;
mod seal;
mod spool;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh64::xxh64;

use crate::formats::FileError;
use crate::formats::writing::{self, unwritable};
use crate::gnss::{Identity, StationDate};
use crate::store::Fingerprint;
pub use mark::{Claim, Mark};
pub use marked_day::{MarkedDay, Marking};
pub use seal::write_sealed;
use spool::Spool;

pub const MARKS_FOLDER: &str = ".fingerprints";
/// Station-days share this many locks, which is enough for threads seldom to wait.
const LOCK_COUNT: u64 = 64;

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

    fn may_have(&self, day: &MarkedDay) -> bool {
        match (&day.mark.owner, self.unmarked) {
            (Some(marked), _) => marked.is_same(self.station),
            (None, Unmarked::Ours) => true,
            (None, Unmarked::Another) => !day.path(0).exists(),
            (None, Unmarked::OursIf(is_ours)) => !day.path(0).exists() || is_ours(&day.path(0)),
        }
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
            create_folders(path, form.parts.iter().map(|part| part.folder))?;
        }
        Ok(Self { path: path.to_owned(), form, spool })
    }

    /// Nothing is made, or cleared away.
    pub fn to_read(path: &Path, form: Form) -> Self {
        Self { path: path.to_owned(), form, spool: None }
    }

    pub fn is_stream(&self) -> bool {
        self.spool.is_some()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The stored fingerprint that serves for `now`, if the day's files have one, and are all there and whole.
    pub fn current(&self, id: StationDate, station: &Identity, now: Fingerprint) -> Option<Fingerprint> {
        if self.is_stream() {
            return None;
        }
        let day = self.day(Owner::new(id, station));
        let stored =
            day.mark.claims.iter().map(|claim| claim.fingerprint).find(|stored| stored.serves(now))?;
        let seals = day.checked_seals()?;
        // The files of a folder that was copied have new times. Once those are noted, they need not be read again.
        if seals != day.mark.seals {
            self.amend(id, &day, |day| day.mark.seals = seals);
        }
        Some(stored)
    }

    /// Changes a mark, unless another run has done so since it was `seen`. It only saves later work, so it may fail.
    pub fn amend(&self, id: StationDate, seen: &MarkedDay, change: impl FnOnce(&mut MarkedDay)) {
        let Ok(_lock) = self.lock(id) else { return };
        let mut day = MarkedDay::read(self, seen.stem.clone());
        if day.mark == seen.mark {
            change(&mut day);
            let _ = day.write_mark();
        }
    }

    /// Waits until no other run or thread is changing the day's files, or a namesake's. The lock lasts as long as the handle.
    pub fn lock(&self, id: StationDate) -> Result<File, FileError> {
        let number = xxh64(id.to_string().as_bytes(), 0) % LOCK_COUNT;
        let path = self.path.join(MARKS_FOLDER).join(format!(".lock{number}"));
        writing::lock(&path).map_err(|error| unwritable(&path, &error))
    }

    /// The files under the first stem that is the station's own, or free.
    pub fn day(&self, owner: Owner) -> MarkedDay<'_> {
        let plain = format!("{}_{}", owner.id.station, owner.id.date);
        let mut day = MarkedDay::read(self, plain.clone());
        let mut number = 1;
        while !owner.may_have(&day) {
            let suffix = if number == 1 { String::new() } else { format!("_{number}") };
            day = MarkedDay::read(self, format!("{plain}_{}{suffix}", owner.station.id()));
            number += 1;
        }
        day
    }

    /// The stem of each file of the part at `place`, with its station-day, in order.
    pub fn stems(&self, place: usize) -> io::Result<Vec<(StationDate, String)>> {
        let (part, mut stems) = (&self.form.parts[place], Vec::new());
        for entry in self.path.join(part.folder).read_dir()? {
            let name = entry?.file_name();
            let stem = name.to_str().and_then(|name| name.strip_suffix(part.ending));
            stems.extend(stem.and_then(|stem| Some((station_date_of(stem)?, stem.to_owned()))));
        }
        stems.sort_by(|a, b| (a.0.station, a.0.date, &a.1).cmp(&(b.0.station, b.0.date, &b.1)));
        Ok(stems)
    }

    /// It changes when a main file or a mark is added, replaced or removed.
    pub fn state(&self) -> io::Result<String> {
        let modified_ns = |path: &Path| path.metadata().map(|metadata| seal::modified_ns(&metadata));
        Ok(format!("{} {}", modified_ns(&self.path)?, modified_ns(&self.path.join(MARKS_FOLDER))?))
    }

    /// Replaces a station-day's files, whatever they held. `fills` has one for each part.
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
        let _lock = self.lock(owner.id)?;
        let claim = fingerprint.map(Claim::of_whole_file);
        self.day(owner).write(
            Marking { owner: owner.station, standing_claims: Vec::new(), claim, notes: Vec::new() },
            fills,
        )
    }

    pub fn remove(&self, id: StationDate, station: &Identity) {
        if let Some(spool) = &self.spool {
            spool.remove(id, station);
            return;
        }
        let _lock = self.lock(id);
        self.day(Owner { id, station, unmarked: Unmarked::Another }).remove();
    }

    /// Sends a stream its days, in order. For a folder there is nothing left to do.
    pub fn finish(&self) -> Result<(), FileError> {
        let Some(spool) = &self.spool else { return Ok(()) };
        writing::write(&self.path, |out| {
            out.write_all(self.form.parts[0].heading.as_bytes())?;
            spool.copy_to(out)
        })
    }
}

fn station_date_of(stem: &str) -> Option<StationDate> {
    let (station, rest) = (stem.get(..4)?, stem.get(4..)?.strip_prefix('_')?);
    Some(StationDate { station: station.parse().ok()?, date: rest.split('_').next()?.parse().ok()? })
}

/// Makes `path` with its `inner` folders and that of the marks. Also clears those of the temporary files that killed runs have left.
pub fn create_folders<'a>(path: &Path, inner: impl IntoIterator<Item = &'a str>) -> Result<(), FileError> {
    let cannot_write = |error| unwritable(path, &error);
    std::fs::create_dir_all(path).map_err(cannot_write)?;
    for folder in inner.into_iter().chain([MARKS_FOLDER]) {
        writing::create_inner_folder(&path.join(folder)).map_err(cannot_write)?;
        writing::sweep(&path.join(folder));
    }
    Ok(())
}
