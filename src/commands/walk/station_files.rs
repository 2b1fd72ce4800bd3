//! Sorts a job's files by the station that recorded them. Stations that share their four characters are namesakes.

use super::{Context, DayResult, Job};
use crate::compute::measure::position::{self, POSITIONING_ORDER};
use crate::gnss::StationDate;
use crate::gnss::geodesy::Ecef;
use crate::inputs::catalog::observation_file::ObservationFile;
use crate::inputs::catalog::reading::{self, ReadDay};
use crate::inputs::catalog::{Failure, namesakes, observation_choice, orbit_choice, rivals};

/// The files of a job that one station recorded.
pub struct StationFiles {
    /// Those that are to be read. Of several files of one day, such as RINEX 2 and RINEX 3, only the best is among them.
    pub chosen: Vec<ObservationFile>,
    /// An error for each file that was not chosen, and whose name says that it is another station's.
    pub conflicts: Vec<Failure>,
    all: Vec<ObservationFile>,
    has_namesake: bool,
}

impl StationFiles {
    /// Gives one for each station among the job's files. Nearly always, that is one.
    pub fn of_job(job: &Job, context: &Context) -> Vec<Self> {
        let by_station = namesakes::separate(&job.files, |file| locate(file, job, context));
        let has_namesake = by_station.len() > 1;
        let mut stations = Vec::new();
        for all in by_station {
            let choice = observation_choice::choose(&all);
            let conflicts = choice.conflicts.into_iter().map(Failure::from).collect();
            stations.push(Self { chosen: choice.chosen, conflicts, all, has_namesake });
        }
        stations
    }

    /// Adds to a result which of the namesakes it is of, and which files of a second receiver or antenna it was not made from.
    pub fn annotate<Value>(&self, result: &mut DayResult<Value>, read: &ReadDay) {
        if self.has_namesake {
            result.namesake_file = Some(self.all[0].file.source.to_string());
        }
        result.messages.warnings.extend(observation_choice::twins_left_out(
            &self.all,
            &read.files,
            read.date,
        ));
        result.messages.warnings.extend(rivals::warnings(&self.all, read));
    }
}

/// Where a file's first minutes were recorded, by single-point positioning.
fn locate(file: &ObservationFile, job: &Job, context: &Context) -> Option<Ecef> {
    let date = file.days.first;
    let minutes = reading::first_minutes(file)?;
    let files_of_day: Vec<&ObservationFile> =
        job.files.iter().filter(|file| file.days.contains(date)).collect();
    let mut orbit_files = context.finder.find(StationDate { date, ..job.first }, &files_of_day).orbits.files;
    let mut position = None;
    for system in POSITIONING_ORDER {
        if let Some(fetcher) = context.fetcher(date) {
            fetcher.add_orbits(&minutes, system, &mut orbit_files);
        }
        if let Ok(chosen) = orbit_choice::choose(&minutes, system, &orbit_files, &context.cache) {
            position = position::locate(&minutes, system, &chosen.orbits);
        }
        if position.is_some() {
            break;
        }
    }
    context.release_unshared_products(date);
    Some(position?.position_m)
}
