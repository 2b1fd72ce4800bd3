//! Writes files so that a kill, a full disk, another run or another user leaves the old one whole.

pub mod held;
mod lock;
mod replacement;
mod stream;
mod temporary;

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::FileError;
pub use lock::lock;
pub use replacement::Replacement;
pub use stream::{is_standard_output, is_stream, open_stream};
pub use temporary::{Temporary, sweep};

/// Whether names that differ only in case are one file, as they are on the usual disks of Windows and macOS.
pub const IGNORES_CASE: bool = cfg!(any(windows, target_vendor = "apple"));

/// Replaces `path` with what `fill` writes. A stream is added to, and it is no error if its reader has gone.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), FileError> {
    let result = if is_stream(path) {
        let written = open_stream(path)
            .map(BufWriter::new)
            .and_then(|mut out| fill(&mut out).and_then(|()| out.flush()));
        written.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
    } else {
        Replacement::begin(path).and_then(|mut file| fill(&mut file).and_then(|()| file.commit()))
    };
    result.map_err(|error| unwritable(path, &error))
}

pub fn unwritable(path: &Path, error: &io::Error) -> FileError {
    if held::means_held(error) {
        return FileError::new(
            path.display(),
            "cannot be written, because another program has it open",
            held::REMEDY,
        );
    }
    FileError::new(
        path.display(),
        format!("cannot be written: {error}"),
        "Check its folder, the permissions and the free space",
    )
}

/// The file itself, if `path` is a link to one: renaming over a link would replace the link.
pub fn real_path(path: &Path) -> PathBuf {
    let through_folder = || {
        let absolute = std::path::absolute(path).ok()?;
        Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?))
    };
    path.canonicalize().ok().or_else(through_folder).unwrap_or_else(|| path.to_owned())
}

/// It is equal for all paths that lead to one file, which need not exist yet.
pub fn comparable_path(path: &Path) -> PathBuf {
    let path = real_path(path);
    if IGNORES_CASE { path.to_string_lossy().to_lowercase().into() } else { path }
}

/// Makes a folder of ours that is open to whoever may write into the one around it.
pub fn create_inner_folder(folder: &Path) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    std::fs::create_dir_all(folder)?;
    if let Some(outer) = real_path(folder).parent() {
        copy_access(&outer.metadata()?, folder);
    }
    Ok(())
}

/// Gives `path` the permissions and owner in `model`, as far as the file system and our rights allow.
fn copy_access(model: &std::fs::Metadata, path: &Path) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};
        // Only root can give a file away, but any member of a group can keep it in that group.
        let _ = chown(path, Some(model.uid()), Some(model.gid()))
            .or_else(|_| chown(path, None, Some(model.gid())));
    }
    let _ = std::fs::set_permissions(path, model.permissions());
}
