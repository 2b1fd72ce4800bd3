//! Writes files so that a kill or a full disk leaves the old one whole.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::formats::FileError;

const PREFIX: &str = ".dcbest-";
const SUFFIX: &str = ".part";

/// A hidden file with ordinary permissions, which removes itself unless it is persisted.
pub fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    let file = tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).make_in(folder, create)?;
    // Tells `sweep` that it is in use. Where locks are not to be had, `sweep` cannot take one either.
    let _ = file.as_file().try_lock();
    Ok(file)
}

/// Removes the temporary files that killed runs left in `folder`.
pub fn sweep(folder: &Path) {
    let is_temporary = |name: &str| name.starts_with(PREFIX) && name.ends_with(SUFFIX);
    for entry in folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| entry.file_name().to_str().is_some_and(is_temporary))
    {
        // An empty one may have been made this instant, and be about to be locked.
        let is_settled = entry.metadata().is_ok_and(|m| {
            m.len() > 0 || m.modified().is_ok_and(|time| time.elapsed().is_ok_and(|age| age.as_secs() > 60))
        });
        if is_settled && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok()) {
            // It is only litter, so a failure to remove it is of no account.
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

/// Whether the path is a device or pipe, which can be written to but not replaced.
pub fn is_stream(path: &Path) -> bool {
    // The first two may lead to a regular file that the shell has opened for us.
    path == Path::new("/dev/stdout")
        || path.starts_with("/dev/fd")
        || path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// The file itself, if `path` is a link to one: renaming over a link would replace the link.
pub fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}

/// A file that takes the place of `target` when it is committed.
pub struct Replacement {
    target: PathBuf,
    writer: BufWriter<NamedTempFile>,
}

impl Replacement {
    pub fn begin(target: &Path) -> io::Result<Self> {
        let target = real_path(target);
        if target.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let file = temporary_in(target.parent().unwrap_or(&target))?;
        if let Ok(old) = target.metadata() {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { target, writer: BufWriter::with_capacity(1 << 16, file) })
    }

    pub fn commit(self) -> io::Result<()> {
        let file = self.writer.into_inner()?;
        file.as_file().sync_all()?;
        file.persist(&self.target)?;
        Ok(())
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

/// Replaces `path` with what `fill` writes.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), FileError> {
    let result = if is_stream(path) {
        File::options().append(true).open(path).and_then(|mut stream| fill(&mut stream))
    } else {
        Replacement::begin(path).and_then(|mut file| fill(&mut file).and_then(|()| file.commit()))
    };
    result.map_err(|error| unwritable(path, &error))
}

pub fn unwritable(path: &Path, error: &io::Error) -> FileError {
    FileError::new(
        path.display(),
        format!("cannot be written: {error}"),
        "Check its folder, the permissions and the free space",
    )
}
