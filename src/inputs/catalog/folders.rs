//! Lists the files of a folder tree.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::file_names::NameHint;
use crate::formats::FileError;

/// The files in a folder and below it, in order, without hidden ones. What cannot be listed is added to `unlisted`.
pub fn files_below(folder: &Path, unlisted: &mut Vec<FileError>) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).into_iter().filter_entry(is_visible) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => paths.push(entry.into_path()),
            Ok(_) => {}
            // What a loop leads to is listed anyway.
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                // A link to nowhere matters only if its name promised a folder or data.
                if path.is_dir() || path.extension().is_none() || NameHint::of_path(&path).is_some() {
                    unlisted.push(FileError::unreadable(path.display(), &error.into()));
                }
            }
        }
    }
    paths.sort();
    paths
}

/// The folder that was asked for is listed whatever its name.
fn is_visible(entry: &DirEntry) -> bool {
    entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
}
