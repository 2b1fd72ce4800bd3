//! Bytes that can be read again from any place: a file, or a temporary copy of what cannot be.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use xxhash_rust::xxh64::Xxh64;

use crate::formats::limits;

/// The pipes that the user named. Each can be read only once, and yet a file is opened to plan and again to compute.
static PIPES: Mutex<Vec<(PathBuf, Arc<Copy>)>> = Mutex::new(Vec::new());

/// A temporary file with no name, so that nothing is left of it however the run ends.
pub struct Copy {
    file: Mutex<File>,
    length: u64,
    hash: u64,
}

impl Copy {
    pub fn of(mut input: impl Read) -> io::Result<Self> {
        let (mut file, mut hasher, mut length) = (tempfile::tempfile()?, Xxh64::new(0), 0);
        let mut chunk = Vec::new();
        loop {
            chunk.clear();
            if input.by_ref().take(1 << 16).read_to_end(&mut chunk)? == 0 {
                return Ok(Self { file: Mutex::new(file), length, hash: hasher.digest() });
            } else if length > limits::DECOMPRESSED_BYTES {
                let cause = format!("it runs past the limit of {} GiB", limits::DECOMPRESSED_BYTES >> 30);
                return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
            } else if length == 0 && chunk.iter().all(|&byte| byte == 0) {
                return Err(io::Error::new(io::ErrorKind::FileTooLarge, "it begins with nothing but NULs"));
            }
            file.write_all(&chunk)?;
            hasher.update(&chunk);
            length += chunk.len() as u64;
        }
    }
}

/// Reads `path` to its end now if it is a pipe, or `-` for standard input.
pub fn take_in_if_pipe(path: &Path) -> io::Result<()> {
    let copy = match path.metadata() {
        _ if is_pipe(path) => return Ok(()),
        _ if path == Path::new("-") => Copy::of(io::stdin())?,
        Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => Copy::of(File::open(path)?)?,
        // The shell may have opened a file there, and then its folder is not known.
        _ if path == Path::new("/dev/stdin") => Copy::of(io::stdin())?,
        _ => return Ok(()),
    };
    PIPES.lock().unwrap_or_else(PoisonError::into_inner).push((path.to_owned(), Arc::new(copy)));
    Ok(())
}

fn copy_of_pipe(path: &Path) -> Option<Arc<Copy>> {
    let pipes = PIPES.lock().unwrap_or_else(PoisonError::into_inner);
    pipes.iter().find(|(pipe, _)| pipe == path).map(|(_, copy)| Arc::clone(copy))
}

pub fn is_pipe(path: &Path) -> bool {
    copy_of_pipe(path).is_some()
}

/// Of all that came through a pipe.
pub fn hash_of_pipe(path: &Path) -> Option<u64> {
    copy_of_pipe(path).map(|copy| copy.hash)
}

pub enum Storage {
    File(File),
    Copy { copy: Arc<Copy>, position: u64 },
}

impl Storage {
    pub fn open(path: &Path) -> io::Result<Self> {
        copy_of_pipe(path).map_or_else(|| File::open(path).map(Self::File), |copy| Ok(Self::of_copy(copy)))
    }

    pub fn of_copy(copy: Arc<Copy>) -> Self {
        Self::Copy { copy, position: 0 }
    }

    pub fn length(&self) -> io::Result<u64> {
        match self {
            Self::File(file) => Ok(file.metadata()?.len()),
            Self::Copy { copy, .. } => Ok(copy.length),
        }
    }

    /// Readers of one copy share its handle, so each must first go to its own place.
    fn at_own_place<T>(&mut self, work: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<T> {
        match self {
            Self::File(file) => work(file),
            Self::Copy { copy, position } => {
                let mut file = copy.file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(*position))?;
                let result = work(&mut file)?;
                *position = file.stream_position()?;
                Ok(result)
            }
        }
    }
}

impl Read for Storage {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.at_own_place(|file| file.read(buffer))
    }
}

impl Seek for Storage {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.at_own_place(|file| file.seek(to))
    }
}
