//! What no output may overwrite.

use std::path::{Path, PathBuf};

use crate::catalog::inspect;
use crate::formats::container::{self, Source};
use crate::formats::{FileError, Kind, writing};

const ANOTHER_NAME: &str = "Choose another name for the output";

/// Refuses a path that is one of `inputs`, is read-only, or holds GNSS data that dcbest did not write.
pub fn check_replaceable(path: &Path, inputs: &[&PathBuf]) -> Result<(), FileError> {
    let Some(metadata) =
        path.metadata().ok().filter(|metadata| metadata.is_file() && !writing::is_stream(path))
    else {
        return Ok(());
    };
    let real_path = writing::real_path(path);
    let refuse = |cause: &str, remedy| Err(FileError::new(path.display(), cause, remedy));
    if inputs.iter().any(|input| writing::real_path(input) == real_path) {
        refuse("it is one of this run's inputs, and would be overwritten", ANOTHER_NAME)
    } else if metadata.permissions().readonly() {
        refuse("it is read-only", "Make it writable, or choose another name for the output")
    } else if let Some(data) = data_in(path) {
        refuse(&format!("it holds {data}, which would be overwritten"), ANOTHER_NAME)
    } else {
        Ok(())
    }
}

fn data_in(path: &Path) -> Option<&'static str> {
    // No output is compressed, so such a file is not an earlier one, however damaged it may be.
    if container::is_container(path) {
        return Some("compressed or packed data");
    } else if super::sinex::is_ours(path) {
        return None;
    }
    let (kind, _) = Kind::open(Source::all_in(path).ok()?.first()?).ok()?;
    (inspect::role_of(kind).is_some() || kind == Kind::OtherRinex).then(|| kind.description())
}
