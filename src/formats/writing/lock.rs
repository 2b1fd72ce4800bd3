//! Locks that hold on Windows and on network disks, and that every user can take.

use std::fs::File;
use std::io;
use std::path::Path;

/// Waits for an exclusive lock on the empty file `path`, which is made if need be. It lasts as long as the handle.
pub fn lock(path: &Path) -> io::Result<File> {
    let file = match File::options().read(true).write(true).create_new(true).open(path) {
        Ok(file) => {
            open_to_all(&file);
            file
        }
        Err(_) if path.exists() => open_for_locking(path)?,
        Err(error) => return Err(error),
    };
    file.lock()?;
    Ok(file)
}

/// Windows cannot lock a handle that only appends, and NFS cannot lock exclusively one that only reads. Reading is
/// still enough on a local disk, where the file is another user's.
pub(super) fn open_for_locking(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).open(path).or_else(|_| File::open(path))
}

#[cfg(unix)]
fn open_to_all(file: &File) {
    use std::os::unix::fs::PermissionsExt;
    // Some file systems have no permissions to set.
    let _ = file.set_permissions(std::fs::Permissions::from_mode(0o666));
}

#[cfg(not(unix))]
fn open_to_all(_: &File) {}
