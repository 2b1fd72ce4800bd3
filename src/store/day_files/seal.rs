//! What shows that a file is still as it was written, without reading it every night.

use std::fs::{File, Metadata};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::UNIX_EPOCH;

use xxhash_rust::xxh64::Xxh64;

use super::Fill;
use crate::formats::{FileError, writing};

#[derive(Clone, Copy, PartialEq)]
pub struct Seal {
    pub size_bytes: u64,
    /// `None` in a mark of release 0.4.0 or earlier.
    pub content: Option<Content>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Content {
    pub modified_ns: u128,
    pub checksum: u64,
}

impl Seal {
    /// Of a file that has just been written.
    fn of_written(path: &Path, checksum: u64) -> io::Result<Self> {
        let metadata = path.metadata()?;
        let content = Content { modified_ns: modified_ns(&metadata), checksum };
        Ok(Self { size_bytes: metadata.len(), content: Some(content) })
    }

    /// Reads the whole file.
    pub fn of_file(path: &Path) -> io::Result<Self> {
        let mut writer = Summing::new(io::sink());
        io::copy(&mut File::open(path)?, &mut writer)?;
        Self::of_written(path, writer.checksum())
    }

    /// Gives the seal that the file has now, or `None` if it is damaged or gone. It is read only if its time has changed.
    /// `opening` is what our files start with.
    pub fn check(self, path: &Path, opening: &str) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        if metadata.len() != self.size_bytes && is_replaced_by_user(path, opening) {
            return Some(self);
        }
        match self.content {
            None => (metadata.len() >= self.size_bytes).then_some(self),
            Some(_) if metadata.len() != self.size_bytes => None,
            Some(then) if then.modified_ns == modified_ns(&metadata) => Some(self),
            Some(then) => Self::of_file(path)
                .ok()
                .filter(|now| now.content.is_some_and(|now| now.checksum == then.checksum)),
        }
    }
}

/// Replaces `path` with what `fill` writes, and gives the new file's seal.
pub fn write_sealed(path: &Path, fill: Fill) -> Result<Seal, FileError> {
    let mut checksum = 0;
    writing::write(path, |out| {
        let mut out = Summing::new(out);
        fill(&mut out)?;
        checksum = out.checksum();
        Ok(())
    })?;
    Seal::of_written(path, checksum).map_err(|error| writing::unwritable(path, &error))
}

pub fn modified_ns(metadata: &Metadata) -> u128 {
    let since_1970 = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    since_1970.map_or(0, |duration| duration.as_nanos())
}

/// A file of ours may have been cut within its opening, or have had that zeroed.
fn is_replaced_by_user(path: &Path, opening: &str) -> bool {
    let mut start = Vec::new();
    let is_read =
        File::open(path).and_then(|file| file.take(opening.len() as u64).read_to_end(&mut start)).is_ok();
    is_read && !opening.as_bytes().starts_with(&start) && !start.contains(&0)
}

/// Passes bytes on, and takes their checksum.
struct Summing<Out> {
    out: Out,
    hasher: Xxh64,
}

impl<Out: Write> Summing<Out> {
    fn new(out: Out) -> Self {
        Self { out, hasher: Xxh64::new(0) }
    }

    fn checksum(&self) -> u64 {
        self.hasher.digest()
    }
}

impl<Out: Write> Write for Summing<Out> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.out.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
