//! A file that takes the place of another only when it is whole.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::{Temporary, copy_access, real_path};

const BUFFER_BYTES: usize = 1 << 18;

pub struct Replacement {
    target: PathBuf,
    writer: BufWriter<Temporary>,
}

impl Replacement {
    /// Refuses a read-only target, which a rename would replace all the same.
    pub fn begin(target: &Path) -> io::Result<Self> {
        let target = real_path(target);
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| old.is_dir()) {
            return Err(io::ErrorKind::IsADirectory.into());
        } else if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        let file = Temporary::create_in(target.parent().unwrap_or(&target))?;
        if let Some(old) = &old {
            copy_access(old, file.path());
        }
        Ok(Self { target, writer: BufWriter::with_capacity(BUFFER_BYTES, file) })
    }

    pub fn commit(self) -> io::Result<()> {
        self.writer.into_inner()?.persist(&self.target)
    }

    /// Gives the file another name in the same folder, and leaves the target as it is.
    pub fn commit_as(self, other: &Path) -> io::Result<()> {
        self.writer.into_inner()?.persist(other)
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
