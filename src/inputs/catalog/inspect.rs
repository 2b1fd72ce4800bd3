//! Opens a file just far enough to learn what it holds and for which days.

use std::path::Path;

use super::file_names::{NameHint, Role};
use super::observation_file::ObservationFile;
use super::product_file::ProductFile;
use super::stamp::Stamped;
use crate::formats::container::{self, Source};
use crate::formats::{FileError, Kind, Lines};

/// What a kind of file is good for. It is `None` for those that dcbest does not use.
pub fn role_of(kind: Kind) -> Option<Role> {
    match kind {
        Kind::Observations => Some(Role::Observations),
        Kind::Ionex => Some(Role::Map),
        Kind::Navigation | Kind::Sp3 => Some(Role::Orbits),
        Kind::BiasSinex | Kind::CodeDcb => Some(Role::Biases),
        Kind::Antex | Kind::SatelliteMetadata => Some(Role::Antennas),
        _ => None,
    }
}

/// What one path holds of one role.
pub struct Contents<T> {
    pub found: Vec<T>,
    /// Texts of that role that cannot be used.
    pub damaged: Vec<FileError>,
    /// Why there is nothing of that role at all. It matters only if the path was meant to have some.
    pub mismatch: Option<FileError>,
}

/// How far a file's name is believed.
#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    /// Members of a zip that are named as something else are not opened, and a navigation file is read only far enough to
    /// confirm the date in its name. This is for searches through many files.
    Name,
    /// Only what the file holds counts. This is for a file that the user gave, or that has just been downloaded.
    Content,
}

/// The observation files at `path`, which may be a zip or a tar of several.
pub fn observations(path: &Path) -> Contents<ObservationFile> {
    inspect(path, Role::Observations, Trust::Content, |file, _, lines| ObservationFile::describe(file, lines))
}

/// The products of one role at `path`, which may be a zip or a tar of several.
pub fn products(path: &Path, role: Role, trust: Trust) -> Contents<ProductFile> {
    inspect(path, role, trust, |file, kind, lines| ProductFile::describe(file, kind, lines, trust))
}

fn inspect<T>(
    path: &Path,
    role: Role,
    trust: Trust,
    describe: impl Fn(Stamped, Kind, Lines) -> Result<T, FileError>,
) -> Contents<T> {
    let mut contents = Contents { found: Vec::new(), damaged: Vec::new(), mismatch: None };
    let texts = match Stamped::all_in(path) {
        Ok(texts) => texts,
        // A tar's name says nothing of what it holds, and whole stations may be lost with it.
        Err(error) if role == Role::Observations && container::holds_tar(path) => {
            return Contents { damaged: vec![error], ..contents };
        }
        Err(error) => return Contents { mismatch: Some(error), ..contents },
    };
    let mut mismatches = Vec::new();
    for text in texts {
        let member_hint = if text.source.is_member() { NameHint::of(&text.source.name()) } else { None };
        let is_named_for_role = member_hint.is_some_and(|hint| hint.role == Some(role));
        if trust == Trust::Name && member_hint.is_some() && !is_named_for_role {
            continue;
        }
        match open_as(&text.source, role) {
            Ok((kind, lines)) => match describe(text, kind, lines) {
                Ok(file) => contents.found.push(file),
                Err(error) => contents.damaged.push(error),
            },
            Err(error) if is_named_for_role => contents.damaged.push(error),
            Err(error) => mismatches.push(error),
        }
    }
    if contents.found.is_empty() && contents.damaged.is_empty() {
        contents.mismatch = Some(one_mismatch(path, role, mismatches));
    }
    contents
}

/// Opens a text, and fails if it is not of the role.
fn open_as(source: &Source, role: Role) -> Result<(Kind, Lines), FileError> {
    let (kind, lines) = Kind::open(source)?;
    if role_of(kind) != Some(role) {
        return Err(kind.mismatch(source, role.description()));
    }
    Ok((kind, lines))
}

/// A single text says what it is instead. For a zip or tar of several, one message stands for all.
fn one_mismatch(path: &Path, role: Role, mut mismatches: Vec<FileError>) -> FileError {
    if mismatches.len() == 1 {
        return mismatches.remove(0);
    }
    let cause = format!("found a zip or tar, but wanted {} in it", role.description());
    FileError::new(path.display(), cause, "Check what it holds")
}
