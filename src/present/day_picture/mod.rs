//! One SVG for each station-day, from which its estimate can be judged by eye.

mod day;
mod hours;
mod samples;
mod sheet;
mod sky;
mod tec;

use std::path::Path;

use crate::compute::estimate::dcb_samples::DcbSamples;
use crate::compute::tec::DayOfTec;
use crate::formats::FileError;
use crate::store::day_files::{DayFiles, Form, Owner, Part};
use crate::store::results::DcbRecord;

const FORM: Form =
    Form { parts: &[Part { folder: "", ending: ".svg", heading: "" }], mark_ending: ".svg", opening: "<svg" };

/// The folder of the main command's `--plot`.
pub struct PictureFolder(pub DayFiles);

impl PictureFolder {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        DayFiles::create(folder, FORM).map(Self)
    }

    /// `records` are all of one station-day, and there is at least one.
    pub fn save(
        &self,
        records: &[DcbRecord],
        tec: &DayOfTec,
        samples: &[DcbSamples],
    ) -> Result<(), FileError> {
        let first = &records[0];
        let svg = day::draw(records, tec, samples);
        let owner = Owner::new(first.id, &first.identity);
        self.0.save(owner, Some(first.fingerprint), &[&|out| writeln!(out, "{svg}")])
    }
}
