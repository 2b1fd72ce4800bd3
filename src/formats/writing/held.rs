//! Files that another program holds open. Windows does not let such a file be replaced, and Excel holds all that it shows.

use std::io;
use std::path::Path;
use std::time::Duration;

/// Virus scanners and indexers hold a new file for a moment, so a refusal counts only when it has lasted two seconds.
const TRIES: u32 = 20;
const PAUSE: Duration = Duration::from_millis(100);
/// Windows' `ERROR_SHARING_VIOLATION` and `ERROR_LOCK_VIOLATION`, which the standard library gives no kind.
const WINDOWS_HELD_CODES: [i32; 2] = [32, 33];

pub const REMEDY: &str = "Close it there, and run again";

/// A Unix machine gets `ResourceBusy` for a file on a Windows share.
pub fn means_held(error: &io::Error) -> bool {
    let has_windows_code = error.raw_os_error().is_some_and(|code| WINDOWS_HELD_CODES.contains(&code));
    error.kind() == io::ErrorKind::ResourceBusy || (cfg!(windows) && has_windows_code)
}

/// Whether another program goes on holding the file, so that it cannot be replaced.
pub fn stays_held(path: &Path) -> bool {
    for _ in 0..TRIES {
        if holders_refusal(path).is_none() {
            return false;
        }
        std::thread::sleep(PAUSE);
    }
    true
}

/// Renames `from` over `to`, with patience for a program that is about to let go of either.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let mut tries_left = TRIES;
    loop {
        // The standard library's rename, unlike tempfile's, replaces a file that another run of ours is reading on Windows.
        let Err(error) = std::fs::rename(from, to) else { return Ok(()) };
        // Windows says "access denied" if it is `to` that is held.
        let may_pass =
            means_held(&error) || (cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied);
        tries_left -= 1;
        if !may_pass || tries_left == 0 {
            return Err(holders_refusal(to).unwrap_or(error));
        }
        std::thread::sleep(PAUSE);
    }
}

/// Asks for the right to delete the file, which is what replacing it takes. Nothing is deleted.
#[cfg(windows)]
fn holders_refusal(path: &Path) -> Option<io::Error> {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE_ACCESS: u32 = 0x1_0000;
    std::fs::File::options().access_mode(DELETE_ACCESS).open(path).err().filter(means_held)
}

#[cfg(not(windows))]
fn holders_refusal(_: &Path) -> Option<io::Error> {
    None
}
