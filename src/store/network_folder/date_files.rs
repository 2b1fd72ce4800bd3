//! A few files that are written together for one date, with a hidden mark that shows whether they are still whole.

use std::path::{Path, PathBuf};

use crate::formats::FileError;
use crate::formats::writing::{self, unwritable};
use crate::store::day_files::{self, Claim, Fill, MARKS_FOLDER, Mark};
use crate::store::{Fingerprint, guard};

pub struct DateFiles {
    mark_path: PathBuf,
    /// Each with what it starts with.
    files: Vec<(PathBuf, &'static str)>,
}

impl DateFiles {
    /// `folder` has been made by [`day_files::create_folders`].
    pub fn new(folder: &Path, mark_name: &str, files: Vec<(PathBuf, &'static str)>) -> Self {
        Self { mark_path: folder.join(MARKS_FOLDER).join(mark_name), files }
    }

    /// What the files were made from. It is `None` unless they are all there, as they were written.
    pub fn fingerprint(&self) -> Option<Fingerprint> {
        let mark = Mark::read(&self.mark_path);
        for (place, (path, opening)) in self.files.iter().enumerate() {
            mark.seals.get(place)?.check(path, opening)?;
        }
        Some(mark.claims.first()?.fingerprint)
    }

    /// `fills` has one for each file.
    pub fn write(&self, fingerprint: Fingerprint, fills: &[Fill]) -> Result<(), FileError> {
        for (path, _) in &self.files {
            guard::check_replaceable(path, &[])?;
        }
        // The mark has no seals yet, so that after a kill the date is made again.
        let mut mark = Mark { seals: Vec::new(), ..Mark::read(&self.mark_path) };
        mark.write(&self.mark_path)?;
        for ((path, _), fill) in self.files.iter().zip(fills) {
            mark.seals.push(day_files::write_sealed(path, *fill)?);
        }
        mark.claims = vec![Claim::of_whole_file(fingerprint)];
        mark.write(&self.mark_path)
    }

    /// Waits until no other run is writing into the folder. The lock lasts as long as the handle.
    pub fn lock(&self) -> Result<std::fs::File, FileError> {
        let path = self.mark_path.with_file_name(".lock");
        writing::lock(&path).map_err(|error| unwritable(&path, &error))
    }
}
