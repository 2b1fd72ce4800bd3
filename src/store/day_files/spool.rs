//! Holds the days of a stream on disk. Days end in any order, so they wait until the run does.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Mutex;

use crate::gnss::{Identity, StationDate};
use crate::inputs::catalog::memo::lock;

pub struct Spool(Mutex<Contents>);

struct Contents {
    file: File,
    /// The bytes of the file that each day has, by its station-day and then its `station_id`.
    days: BTreeMap<(StationDate, String), Range<u64>>,
}

impl Spool {
    pub fn new() -> io::Result<Self> {
        Ok(Self(Mutex::new(Contents { file: tempfile::tempfile()?, days: BTreeMap::new() })))
    }

    pub fn add(
        &self,
        id: StationDate,
        station: &Identity,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let Contents { file, days } = &mut *lock(&self.0);
        let start = file.seek(SeekFrom::End(0))?;
        let mut out = BufWriter::new(file);
        fill(&mut out)?;
        days.insert((id, station.id()), start..out.stream_position()?);
        Ok(())
    }

    pub fn remove(&self, id: StationDate, station: &Identity) {
        lock(&self.0).days.remove(&(id, station.id()));
    }

    /// Writes all days, in order.
    pub fn copy_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let Contents { file, days } = &mut *lock(&self.0);
        for bytes in days.values() {
            file.seek(SeekFrom::Start(bytes.start))?;
            io::copy(&mut Read::by_ref(file).take(bytes.end - bytes.start), out)?;
        }
        Ok(())
    }
}
