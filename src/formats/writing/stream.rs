//! Outputs that can be added to but not replaced: standard output under any name, pipes and devices.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const STANDARD_OUTPUT: [&str; 4] = ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];
const STANDARD_ERROR: [&str; 3] = ["/dev/stderr", "/dev/fd/2", "/proc/self/fd/2"];
const DESCRIPTOR_FOLDERS: [&str; 2] = ["/dev/fd", "/proc/self/fd"];
/// Windows spells its devices so once their names are made absolute.
const WINDOWS_DEVICES: [&str; 2] = [r"\\.\NUL", r"\\.\CON"];
const WINDOWS_PIPES: &str = r"\\.\PIPE\";
const MAX_LINKS: usize = 8;

pub fn is_standard_output(path: &Path) -> bool {
    leads_to(path, &STANDARD_OUTPUT)
}

/// A descriptor counts even if the shell has opened a regular file on it.
pub fn is_stream(path: &Path) -> bool {
    is_standard_output(path)
        || is_windows_device(path)
        || leads_to(path, &STANDARD_ERROR)
        || with_links(path).any(|path| DESCRIPTOR_FOLDERS.iter().any(|folder| path.starts_with(folder)))
        || path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Our own descriptors are used as they are. Opened again, they would not share their position with the shell's.
pub fn open_stream(path: &Path) -> io::Result<Box<dyn Write>> {
    Ok(if is_standard_output(path) {
        Box::new(io::stdout())
    } else if leads_to(path, &STANDARD_ERROR) {
        Box::new(io::stderr())
    } else {
        Box::new(File::options().append(true).open(path)?)
    })
}

/// Windows gives no metadata for these, so they are known by name.
fn is_windows_device(path: &Path) -> bool {
    if !cfg!(windows) {
        return false;
    }
    let name = std::path::absolute(path).unwrap_or_default().to_string_lossy().to_uppercase();
    WINDOWS_DEVICES.contains(&name.as_str()) || name.starts_with(WINDOWS_PIPES)
}

fn leads_to(path: &Path, names: &[&str]) -> bool {
    with_links(path).any(|path| names.iter().any(|name| path == Path::new(name)))
}

/// The path, and each that it is a link to in turn.
fn with_links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS)
}
