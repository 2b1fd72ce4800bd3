//! Keeps a results file that a run without `--update` is about to replace with less.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::reader::file::Reader;
use crate::formats::FileError;
use crate::formats::writing::{self, unwritable};

/// Copies `path` to `FILE.bak` if it has more than `new_row_count` rows, or added columns. Gives the warning.
pub fn keep_if_fuller(path: &Path, new_row_count: usize) -> Result<Option<String>, FileError> {
    let reader = Reader::open(path)?;
    let has_added_columns = reader.layout().has_added_columns();
    let loss = match reader.count_rows()? {
        count if count > new_row_count => format!("had {count} rows and now has {new_row_count}"),
        _ if has_added_columns => "had added columns".into(),
        _ => return Ok(None),
    };
    let backup = with_ending(path, ".bak");
    let mut earlier = String::new();
    if backup.exists() {
        // A loop that forgets `--update` must not push the one full copy out.
        let mut numbered = (1..).map(|number: u32| with_ending(&backup, &format!(".{number}")));
        let free = numbered.find(|path| !path.exists()).unwrap_or_default();
        std::fs::rename(&backup, &free).map_err(|error| unwritable(&free, &error))?;
        earlier = format!(", and the earlier copy as {}", free.display());
    }
    writing::write(&backup, |out| io::copy(&mut File::open(path)?, out).map(drop))?;
    Ok(Some(format!(
        "{} {loss}. The old file is kept as {}{earlier}. To add to a file instead, give --update.",
        path.display(),
        backup.display()
    )))
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}
