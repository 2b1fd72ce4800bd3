//! What no output may overwrite.

use std::path::{Path, PathBuf};

use crate::formats::container::{self, Source};
use crate::formats::{FileError, Kind, bias, ionex, writing};
use crate::gnss::Centre;
use crate::inputs::catalog::inspect;

const ANOTHER_NAME: &str = "Choose another name for the output";

/// Refuses a path that is one of `inputs`, is read-only, or holds GNSS data that dcbest did not write.
pub fn check_replaceable(path: &Path, inputs: &[&PathBuf]) -> Result<(), FileError> {
    let Ok(metadata) = path.metadata() else { return Ok(()) };
    if !metadata.is_file() || writing::is_stream(path) {
        return Ok(());
    }
    let output = writing::comparable_path(path);
    if inputs.iter().any(|input| writing::comparable_path(input) == output) {
        let cause = "it is one of this run's inputs, and would be overwritten";
        return Err(FileError::new(path.display(), cause, ANOTHER_NAME));
    }
    if metadata.permissions().readonly() {
        let remedy = "Make it writable, or choose another name for the output";
        return Err(FileError::new(path.display(), "it is read-only", remedy));
    }
    if let Some(data) = foreign_data_in(path) {
        let cause = format!("it holds {data}, which would be overwritten");
        return Err(FileError::new(path.display(), cause, ANOTHER_NAME));
    }
    Ok(())
}

/// What the file holds, in words, if that is GNSS data that dcbest did not write.
fn foreign_data_in(path: &Path) -> Option<&'static str> {
    // No output is compressed, so such a file is not an earlier one, however damaged it may be.
    if container::is_container(path) {
        return Some("compressed or packed data");
    }
    if own_product_in(path).is_some() {
        return None;
    }
    let sources = Source::all_in(path).ok()?;
    let (kind, _) = Kind::open(sources.first()?).ok()?;
    let is_gnss_data = inspect::role_of(kind).is_some() || kind == Kind::OtherRinex;
    if is_gnss_data { Some(kind.description()) } else { None }
}

/// The kind of file, if it is IONEX or Bias-SINEX that dcbest wrote.
pub fn own_product_in(path: &Path) -> Option<Kind> {
    let sources = Source::all_in(path).ok().filter(|_| !container::is_container(path))?;
    let (kind, lines) = Kind::open(sources.first()?).ok()?;
    let is_ours = match kind {
        Kind::Ionex => ionex::is_ours(lines),
        Kind::BiasSinex => bias::sinex::peek(lines).is_ok_and(|summary| summary.centre == Centre::Network),
        _ => false,
    };
    is_ours.then_some(kind)
}
