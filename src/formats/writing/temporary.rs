//! Hidden files that are still being written, and the removal of those that killed runs left.
//!
//! A lock shows that one is in use. It is held on an empty twin, because on Windows and SMB a locked file cannot be
//! read through another handle, and a download is read back before it is kept.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use tempfile::{NamedTempFile, TempPath};

use super::held;
use super::lock::open_for_locking;

const PREFIX: &str = ".dcbest-";
const DATA_ENDING: &str = "part";
const TWIN_ENDING: &str = "busy";
/// A twin with no data beside it may have been made this instant, and be about to be locked.
const SETTLING_TIME: Duration = Duration::from_secs(60);
/// Where no lock can be taken, only its age shows that a file is litter.
const ABANDONED_AFTER: Duration = Duration::from_hours(7 * 24);

/// Removes itself unless it is persisted.
pub struct Temporary {
    data: NamedTempFile,
    _twin: NamedTempFile,
}

impl Temporary {
    pub fn create_in(folder: &Path) -> io::Result<Self> {
        sweep(folder);
        // Unlike tempfile's own, these get ordinary permissions.
        let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let suffix = format!(".{TWIN_ENDING}");
        let twin = tempfile::Builder::new().prefix(PREFIX).suffix(&suffix).make_in(folder, create)?;
        // Where locks are not to be had, `sweep` goes by age.
        let _ = twin.as_file().try_lock();
        let path = twin.path().with_extension(DATA_ENDING);
        let data = NamedTempFile::from_parts(create(&path)?, TempPath::try_from_path(path)?);
        Ok(Self { data, _twin: twin })
    }

    pub fn path(&self) -> &Path {
        self.data.path()
    }

    pub fn clear(&mut self) -> io::Result<()> {
        self.data.as_file().set_len(0)?;
        self.data.rewind()
    }

    /// Puts the data on the disk and then gives it its name.
    pub fn persist(self, target: &Path) -> io::Result<()> {
        self.data
            .as_file()
            .sync_all()
            .or_else(|error| if cannot_sync(&error) { Ok(()) } else { Err(error) })?;
        let mut path = self.data.into_temp_path();
        held::rename(&path, target)?;
        path.disable_cleanup(true);
        Ok(())
    }
}

/// Whether the file system has no such call, as SMB has not for macOS. The data is then written when the file is closed.
fn cannot_sync(error: &io::Error) -> bool {
    /// The standard library gives it no kind of its own.
    const APPLE_ENOTSUP: i32 = 45;
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || (cfg!(target_vendor = "apple") && error.raw_os_error() == Some(APPLE_ENOTSUP))
}

impl Write for Temporary {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.data.as_file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Removes the temporary files that killed runs left in `folder`, the first time that it is asked.
pub fn sweep(folder: &Path) {
    static SWEPT: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    if SWEPT.lock().is_ok_and(|mut swept| swept.insert(folder.to_owned())) {
        remove_litter(folder);
    }
}

fn remove_litter(folder: &Path) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if !entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes()) {
            continue;
        }
        let path = entry.path();
        let twin = path.with_extension(TWIN_ENDING);
        let litter = match path.extension().and_then(|ending| ending.to_str()) {
            Some(DATA_ENDING) if twin.exists() => is_unlocked(&twin),
            // Release 0.1.0 locks the data itself.
            Some(DATA_ENDING) => is_unlocked(&path),
            Some(TWIN_ENDING) => is_older(&twin, SETTLING_TIME) && is_unlocked(&twin),
            _ => false,
        };
        if litter {
            // A failure to remove litter is of no account.
            let _ = std::fs::remove_file(&path);
            let _ = std::fs::remove_file(&twin);
        }
    }
}

fn is_unlocked(path: &Path) -> bool {
    match open_for_locking(path).map(|file| file.try_lock()) {
        Ok(Ok(())) => true,
        Ok(Err(std::fs::TryLockError::WouldBlock)) => false,
        _ => is_older(path, ABANDONED_AFTER),
    }
}

fn is_older(path: &Path, limit: Duration) -> bool {
    let modified = path.metadata().and_then(|metadata| metadata.modified());
    modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > limit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_in_use_is_not_locked_itself_and_yet_survives_a_sweep() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = Temporary::create_in(folder.path()).unwrap();
        file.write_all(b"half").unwrap();
        assert!(is_unlocked(file.path()));
        remove_litter(folder.path());
        assert_eq!(std::fs::read(file.path()).unwrap(), b"half");
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_sync_that_is_not_supported_is_no_failure_but_a_full_disk_is() {
        let [not_supported, no_space] = [95, 28].map(io::Error::from_raw_os_error);
        assert!(cannot_sync(&not_supported) && !cannot_sync(&no_space));
    }

    #[test]
    fn what_a_killed_run_left_is_swept() {
        let folder = tempfile::tempdir().unwrap();
        for name in [".dcbest-a.part", ".dcbest-a.busy", ".dcbest-b.part"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        sweep(folder.path());
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
