//! The files of a job that one station recorded, and what its days are told of the others.

use super::DayResult;
use crate::catalog::inspect::ObservationFile;
use crate::catalog::reading::ReadDay;
use crate::catalog::{Failure, observation_choice};

pub struct StationFiles {
    /// Those that win some day.
    pub chosen: Vec<ObservationFile>,
    all: Vec<ObservationFile>,
    has_namesake: bool,
    /// Files that lost, and seem to be another station's.
    pub conflicts: Vec<Failure>,
}

impl StationFiles {
    pub fn new(all: Vec<ObservationFile>, has_namesake: bool) -> Self {
        let mut chosen = all.clone();
        let conflicts =
            observation_choice::drop_outranked(&mut chosen).into_iter().map(Failure::from).collect();
        Self { chosen, all, has_namesake, conflicts }
    }

    /// Says which station a result is of, and which files it was not made from.
    pub fn annotate(&self, result: &mut DayResult, read: &ReadDay) {
        result.namesake_file = self.has_namesake.then(|| self.all[0].file.source.to_string());
        result.warnings.extend(observation_choice::twins_left_out(&self.all, &read.files, read.date));
    }
}
