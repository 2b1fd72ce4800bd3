//! Keeps a copy of a results file that is about to lose something.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::reader::{Purpose, Reader, Resaved};
use crate::formats::FileError;
use crate::formats::writing::{self, unwritable};

/// For a run without `--update`: keeps the file if it has more than `new_row_count` rows, or columns of the user's.
/// Gives the warning that says so.
pub fn keep_if_fuller(path: &Path, new_row_count: usize) -> Result<Option<String>, FileError> {
    let reader = Reader::open(path, Purpose::Rewrite, None)?;
    let has_added_columns = reader.layout().has_added_columns();
    let old_row_count = reader.count_rows()?;
    let loss = if old_row_count > new_row_count {
        format!("had {old_row_count} rows and now has {new_row_count}")
    } else if has_added_columns {
        "had added columns".into()
    } else {
        return Ok(None);
    };
    let kept = keep(path)?;
    Ok(Some(format!("{} {loss}. {kept} To add to a file instead, give --update.", path.display())))
}

/// For `--update`: keeps a file that another program has saved, before it is written in our form. Gives the warning that
/// says so.
pub fn keep_resaved(path: &Path, how: Resaved) -> Result<String, FileError> {
    let kept = keep(path)?;
    Ok(format!(
        "{} had been saved {how}, and is now in dcbest's own form, with all its rows. {kept}",
        path.display()
    ))
}

/// Copies `path` to `FILE.bak`, and gives a sentence that says where the copies are.
fn keep(path: &Path) -> Result<String, FileError> {
    let backup = with_ending(path, ".bak");
    let mut sentence = format!("The old file is kept as {}", backup.display());
    // A loop that forgets `--update` must not push the one full copy out.
    if backup.exists() {
        let numbered = first_free_numbered(&backup);
        std::fs::rename(&backup, &numbered).map_err(|error| unwritable(&numbered, &error))?;
        sentence += &format!(", and the earlier copy as {}", numbered.display());
    }
    writing::write(&backup, |out| io::copy(&mut File::open(path)?, out).map(drop))?;
    Ok(sentence + ".")
}

/// `FILE.new`, or that with a number if it is taken.
pub fn free_name_for_new_rows(path: &Path) -> PathBuf {
    let plain = with_ending(path, ".new");
    if plain.exists() { first_free_numbered(&plain) } else { plain }
}

fn first_free_numbered(backup: &Path) -> PathBuf {
    let mut number = 1;
    loop {
        let path = with_ending(backup, &format!(".{number}"));
        if !path.exists() {
            return path;
        }
        number += 1;
    }
}

pub fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}
