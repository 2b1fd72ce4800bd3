//! One SVG for each date of a network: maps of its vertical TEC and its ROTI through the day.

mod drawing;
mod raster;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use crate::compute::network::grid::GridPoint;
use crate::formats::FileError;
use crate::gnss::System;
use crate::gnss::geodesy::Ecef;
use crate::store::network_folder::DateFiles;
use crate::store::{Fingerprint, day_files};

/// All that a picture shows.
pub struct NetworkDay<'a> {
    pub date: NaiveDate,
    /// In order of time.
    pub grid: &'a [GridPoint],
    /// There is at least one.
    pub stations: &'a [PlacedStation],
    pub systems: BTreeSet<System>,
}

pub struct PlacedStation {
    pub position_m: Ecef,
    pub is_held_out: bool,
}

/// The folder of `dcbest network --plot`.
pub struct NetworkPictures(PathBuf);

impl NetworkPictures {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        day_files::create_folders(folder, [""])?;
        Ok(Self(folder.to_owned()))
    }

    pub fn files(&self, date: NaiveDate) -> DateFiles {
        let name = format!("network_{date}.svg");
        DateFiles::new(&self.0, &name, vec![(self.0.join(&name), "<svg")])
    }

    pub fn save(&self, day: &NetworkDay, fingerprint: Fingerprint) -> Result<(), FileError> {
        self.files(day.date).write(fingerprint, &[&|out| out.write_all(drawing::svg(day)?.as_bytes())])
    }
}
