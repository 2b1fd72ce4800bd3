//! One station-day's files with their mark.

use std::io::Write;
use std::path::PathBuf;

use super::mark::{Claim, Mark};
use super::seal::{Seal, write_sealed};
use super::{DayFiles, Fill, MARKS_FOLDER};
use crate::formats::FileError;
use crate::gnss::Identity;
use crate::store::guard;

/// Whoever changes it must have held its [`DayFiles::lock`] since before it was read.
pub struct MarkedDay<'a> {
    files: &'a DayFiles,
    pub stem: String,
    pub mark: Mark,
}

/// What a day's mark says once its files are written.
pub struct Marking<'a> {
    pub owner: &'a Identity,
    /// Those of other runs whose work stays in the files.
    pub standing_claims: Vec<Claim>,
    /// With `None`, the new work never counts as current.
    pub claim: Option<Claim>,
    pub notes: Vec<String>,
}

impl<'a> MarkedDay<'a> {
    pub fn read(files: &'a DayFiles, stem: String) -> Self {
        let mut day = Self { files, stem, mark: Mark::default() };
        day.mark = Mark::read(&day.mark_path());
        day
    }

    /// Of the file that is at `place` among the form's parts.
    pub fn path(&self, place: usize) -> PathBuf {
        let part = &self.files.form.parts[place];
        self.files.path.join(part.folder).join(format!("{}{}", self.stem, part.ending))
    }

    /// The seals that the files have now. It is `None` unless they are all as they were written.
    pub fn checked_seals(&self) -> Option<Vec<Seal>> {
        (0..self.files.form.parts.len())
            .map(|place| self.mark.seals.get(place)?.check(&self.path(place), self.files.form.opening))
            .collect()
    }

    /// Whether that file was written, and is now gone or has changed.
    pub fn is_damaged(&self, place: usize) -> bool {
        self.mark
            .seals
            .get(place)
            .is_some_and(|seal| seal.check(&self.path(place), self.files.form.opening).is_none())
    }

    /// `fills` has one for each part.
    pub fn write(mut self, marking: Marking, fills: &[Fill]) -> Result<(), FileError> {
        for place in 0..fills.len() {
            guard::check_replaceable(&self.path(place), &[])?;
        }
        // The mark has no seals yet, so that a kill cannot leave new files under an old claim, or have them taken for damaged.
        self.mark.owner = Some(marking.owner.clone());
        self.mark.claims = marking.standing_claims;
        self.mark.seals.clear();
        self.write_mark()?;
        for (place, (part, fill)) in self.files.form.parts.iter().zip(fills).enumerate() {
            let whole = |out: &mut dyn Write| out.write_all(part.heading.as_bytes()).and_then(|()| fill(out));
            self.mark.seals.push(write_sealed(&self.path(place), &whole)?);
        }
        self.mark.claims.extend(marking.claim);
        self.mark.notes = marking.notes;
        self.write_mark()
    }

    /// Gives the files of an earlier release their checksums, so that any later change shows.
    pub fn seal(&mut self) {
        let seals = (0..self.files.form.parts.len()).map_while(|place| Seal::of_file(&self.path(place)).ok());
        self.mark.seals = seals.collect();
    }

    pub fn write_mark(&self) -> Result<(), FileError> {
        self.mark.write(&self.mark_path())
    }

    /// The mark stays, so that no namesake takes the stem.
    pub fn remove(mut self) {
        // The station-day's failure is reported whether or not this works.
        for place in 0..self.files.form.parts.len() {
            let _ = std::fs::remove_file(self.path(place));
        }
        if self.mark.owner.is_some() {
            self.mark = Mark { owner: self.mark.owner.take(), ..Mark::default() };
            let _ = self.write_mark();
        }
    }

    fn mark_path(&self) -> PathBuf {
        self.files.path.join(MARKS_FOLDER).join(format!("{}{}", self.stem, self.files.form.mark_ending))
    }
}
