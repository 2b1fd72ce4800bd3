//! Opens a file just far enough to learn what it holds and for which days.

use std::path::Path;

use super::names::{NameHint, Role};
use super::observation_file::{ObservationFile, describe_observations};
use super::product_file::{ProductFile, describe_product};
use super::stamp::{Stamped, stamp};
use crate::formats::container::{self, Source};
use crate::formats::{FileError, Kind, Lines};

pub fn role_of(kind: Kind) -> Option<Role> {
    match kind {
        Kind::Observations => Some(Role::Observations),
        Kind::Ionex => Some(Role::Map),
        Kind::Navigation | Kind::Sp3 => Some(Role::Orbits),
        Kind::BiasSinex | Kind::CodeDcb => Some(Role::Biases),
        Kind::Antex => Some(Role::Antennas),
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

pub fn observations(path: &Path) -> Contents<ObservationFile> {
    inspect(path, Role::Observations, false, |file, _, lines| describe_observations(file, lines))
}

/// With `trust_name`, zip members named as something else are not opened, and a navigation file is read only far
/// enough to confirm the date in its name.
pub fn products(path: &Path, role: Role, trust_name: bool) -> Contents<ProductFile> {
    inspect(path, role, trust_name, |file, kind, lines| describe_product(file, kind, lines, trust_name))
}

fn inspect<T>(
    path: &Path,
    role: Role,
    trust_name: bool,
    describe: impl Fn(Stamped, Kind, Lines) -> Result<T, FileError>,
) -> Contents<T> {
    let mut contents = Contents { found: Vec::new(), damaged: Vec::new(), mismatch: None };
    let listed = stamp(path).map_err(|error| FileError::unreadable(path.display(), &error));
    let (stamp, sources) = match listed.and_then(|stamp| Ok((stamp, Source::all_in(path)?))) {
        Ok(listed) => listed,
        // Its name says nothing, and whole stations may be lost with it.
        Err(error) if role == Role::Observations && container::holds_tar(path) => {
            return Contents { damaged: vec![error], ..contents };
        }
        Err(error) => return Contents { mismatch: Some(error), ..contents },
    };
    let mut mismatches = Vec::new();
    for source in sources {
        let member_hint = NameHint::of(&source.name()).filter(|_| source.is_member());
        let is_expected = member_hint.is_some_and(|hint| hint.role == Some(role));
        if trust_name && member_hint.is_some() && !is_expected {
            continue;
        }
        match Kind::open(&source) {
            Ok((kind, lines)) if role_of(kind) == Some(role) => {
                match describe(Stamped { source, stamp }, kind, lines) {
                    Ok(item) => contents.found.push(item),
                    Err(error) => contents.damaged.push(error),
                }
            }
            other => {
                let error =
                    other.map_or_else(|error| error, |(kind, _)| kind.mismatch(&source, role.description()));
                if is_expected { contents.damaged.push(error) } else { mismatches.push(error) }
            }
        }
    }
    if contents.found.is_empty() && contents.damaged.is_empty() {
        let only = mismatches.pop().filter(|_| mismatches.is_empty());
        let cause = format!("found a zip or tar, but wanted {} in it", role.description());
        contents.mismatch =
            Some(only.unwrap_or_else(|| FileError::new(path.display(), cause, "Check what it holds")));
    }
    contents
}
