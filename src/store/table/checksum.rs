//! A checksum of a whole Parquet file, which stands in the metadata at its end.
//!
//! Parquet's own checksums are optional, and the crate writes none. Without one, a damaged byte would be read back as
//! another number, and carried into the day's next file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use memchr::memmem;
use parquet::file::metadata::KeyValue;
use xxhash_rust::xxh64::Xxh64;

const KEY: &str = "dcbest.checksum";
const LABEL: &str = "dcbest-xxh64:";
/// The checksum is that of the file with these in the place of its own digits.
const BLANK_DIGITS: &str = "0000000000000000";
/// The checksum lies within this much of the file's end.
const TAIL_BYTES: u64 = 1_024;

/// The checksum of a file that is being written.
#[derive(Default)]
pub struct Checksum(Xxh64);

impl Checksum {
    /// The entry of the metadata that [`Self::fill_in`] completes.
    pub fn blank_entry() -> KeyValue {
        KeyValue::new(KEY.into(), format!("{LABEL}{BLANK_DIGITS}"))
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    /// `end` is all of the file that has not been added.
    pub fn fill_in(mut self, end: &mut [u8]) -> io::Result<()> {
        let place = place_of_digits(end).ok_or_else(|| io::Error::other("its metadata has no checksum"))?;
        self.add(end);
        end[place].copy_from_slice(self.digits().as_bytes());
        Ok(())
    }

    fn digits(&self) -> String {
        format!("{:016x}", self.0.digest())
    }
}

pub fn is_right(file: &[u8]) -> bool {
    let Some(place) = place_of_digits(file) else { return false };
    let mut checksum = Checksum::default();
    checksum.add(&file[..place.start]);
    checksum.add(BLANK_DIGITS.as_bytes());
    checksum.add(&file[place.end..]);
    checksum.digits().as_bytes() == &file[place]
}

/// Whether dcbest wrote the file. Only its end is read.
pub fn is_ours(path: &Path) -> bool {
    read_tail(path).is_ok_and(|tail| place_of_digits(&tail).is_some())
}

fn read_tail(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
    let mut tail = Vec::new();
    file.read_to_end(&mut tail)?;
    Ok(tail)
}

fn place_of_digits(bytes: &[u8]) -> Option<Range<usize>> {
    let start = memmem::rfind(bytes, LABEL.as_bytes())? + LABEL.len();
    let end = start + BLANK_DIGITS.len();
    if end <= bytes.len() { Some(start..end) } else { None }
}
