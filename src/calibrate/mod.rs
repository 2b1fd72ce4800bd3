//! `dcbest tec`: station-days and known DCBs in, TEC files out. Nothing here estimates.

mod biases;
mod calibration;
mod inputs;
mod source;
mod stretch;

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::path::PathBuf;
use std::sync::mpsc;

use chrono::NaiveDate;
use rayon::prelude::*;

use crate::batch::{Batch, Context, Job, Run};
use crate::gnss::Station;
use crate::output::TecFolder;
pub use source::DcbSource;

/// How many of a station's jobs one thread takes in a row. The days at each end of a stretch are read twice.
const STRETCH_JOBS: Range<usize> = 4..32;

pub struct Calibrator<'a> {
    pub context: Context<'a>,
    pub source: &'a DcbSource,
    pub shell_km: f64,
    pub folder: &'a TecFolder,
}

/// The file of a station's series for one day.
pub type SeriesFile = (NaiveDate, PathBuf);

impl Calibrator<'_> {
    /// Calls `deliver` on this thread, in an order that no timing changes. Gives the series of all days that have one.
    pub fn execute(&self, run: &Run, deliver: &mut dyn FnMut(Batch) -> ControlFlow<()>) -> Vec<SeriesFile> {
        let mut by_station: BTreeMap<Station, Vec<&Job>> = BTreeMap::new();
        for job in self.context.jobs {
            by_station.entry(job.first.station).or_default().push(job);
        }
        let length = run
            .job_count()
            .div_ceil(run.pool().current_num_threads())
            .clamp(STRETCH_JOBS.start, STRETCH_JOBS.end);
        let stretches = by_station.values().flat_map(|jobs| {
            (0..jobs.len()).step_by(length).map(move |first| (jobs, first..jobs.len().min(first + length)))
        });
        let (sender, receiver) = mpsc::channel();
        let mut series = Vec::new();
        run.pool().in_place_scope(|scope| {
            scope.spawn(|_| {
                stretches
                    .enumerate()
                    .par_bridge()
                    .try_for_each_with(sender, |sender, (place, (jobs, own))| {
                        sender.send((place, stretch::run(self, jobs, own))).ok()
                    });
            });
            let (mut waiting, mut next) = (BTreeMap::new(), 0);
            for (place, outcome) in receiver {
                waiting.insert(place, outcome);
                while let Some((batch, files)) = waiting.remove(&next) {
                    series.extend(files);
                    next += 1;
                    if deliver(batch).is_break() {
                        return;
                    }
                }
            }
        });
        series
    }
}
