//! A number that changes when a file does, so that a run can tell what is new.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::UNIX_EPOCH;

use xxhash_rust::xxh64::xxh64;

use crate::formats::FileError;
use crate::formats::container::{self, Source};

/// How much of each end of a file goes into its stamp.
const STAMP_BYTES: u64 = 4_096;
/// Windows tells a file's time no finer than this. Linux rounds likewise, so that the two agree on a file that they share.
const WINDOWS_TICK_NS: u128 = 100;

/// A text, and a number that changes when its file does.
#[derive(Clone, Debug)]
pub struct Stamped {
    pub source: Source,
    pub stamp: u64,
}

impl Stamped {
    /// Each text at `path`: the file itself, or the members of a zip or tar. They share one stamp.
    pub fn all_in(path: &Path) -> Result<Vec<Self>, FileError> {
        let stamp = stamp(path).map_err(|error| FileError::unreadable(path.display(), &error))?;
        Ok(Source::all_in(path)?.into_iter().map(|source| Self { source, stamp }).collect())
    }
}

/// A compressed file is known by its size and ends, where its checksums are, so a copy of it is the same file.
/// A plain one would have to be read whole, so it is known by its size and time of change.
fn stamp(path: &Path) -> io::Result<u64> {
    if let Some(hash) = container::hash_of_pipe(path) {
        return Ok(hash);
    }
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut file = File::open(path)?;
    let mut bytes = Vec::with_capacity(2 * STAMP_BYTES as usize + 1);
    file.by_ref().take(STAMP_BYTES).read_to_end(&mut bytes)?;
    if container::is_compressed(&bytes) {
        file.seek(SeekFrom::Start(metadata.len().saturating_sub(STAMP_BYTES)))?;
        file.take(STAMP_BYTES).read_to_end(&mut bytes)?;
    } else {
        let changed = metadata.modified()?.duration_since(UNIX_EPOCH).unwrap_or_default();
        bytes.extend((changed.as_nanos() / WINDOWS_TICK_NS).to_le_bytes());
    }
    Ok(xxh64(&bytes, metadata.len()))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_plain_files_time_counts_as_finely_as_windows_tells_it() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let stamp_at = |nanoseconds| {
            file.as_file().set_modified(UNIX_EPOCH + Duration::new(1_600_000_000, nanoseconds)).unwrap();
            stamp(file.path()).unwrap()
        };
        assert_eq!(stamp_at(100), stamp_at(199));
        assert_ne!(stamp_at(100), stamp_at(200));
    }
}
