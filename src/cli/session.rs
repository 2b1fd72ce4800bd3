//! What the commands that read observations have in common: the plan, the progress bar, the messages and the exit status.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::RunArgs;
use super::console;
use super::tally::Tally;
use crate::batch::{Batch, DayOutput, Run, StoredRows};
use crate::catalog::Inputs;
use crate::download::Downloader;
use crate::estimate::Settings;
use crate::formats::FileError;
use crate::results::DcbRecord;

pub struct Session<'a> {
    pub args: &'a RunArgs,
    pub inputs: &'a Inputs,
    pub run: Run<'a>,
    pub downloader: Option<Downloader>,
}

impl<'a> Session<'a> {
    /// The plan reaches `margin_days` beyond the dates that are asked for.
    pub fn plan(args: &'a RunArgs, inputs: &'a Inputs, margin_days: u64) -> Result<Self, Box<dyn Error>> {
        let downloader = super::validate::downloader(args)?;
        Ok(Self {
            args,
            inputs,
            run: Run::plan(inputs, margin_days, args.jobs.unwrap_or(0).into())?,
            downloader,
        })
    }

    /// Hands `take` the records in order, all of a station-day's at once, until it fails or breaks off.
    pub fn execute(
        &self,
        settings: &Settings,
        stored_rows: &dyn StoredRows,
        outputs: &[&dyn DayOutput],
        take: impl FnMut(Vec<DcbRecord>) -> Result<ControlFlow<()>, FileError>,
    ) -> Result<Tally, FileError> {
        let downloader = self.downloader.as_ref();
        self.watch(|deliver| self.run.execute(settings, downloader, stored_rows, outputs, deliver), take)
    }

    /// Tells the user of each batch that `work` delivers.
    pub fn watch(
        &self,
        work: impl FnOnce(&mut dyn FnMut(Batch) -> ControlFlow<()>),
        mut take: impl FnMut(Vec<DcbRecord>) -> Result<ControlFlow<()>, FileError>,
    ) -> Result<Tally, FileError> {
        let mut tally = Tally::new(self.args.verbose, self.args.network.allow_pending);
        for error in self.run.unusable_files() {
            tally.unusable_file(error);
        }
        let is_absent = |station: &&_| self.run.job_count() > 0 && !self.run.has_station(**station);
        for station in self.inputs.stations.iter().filter(is_absent) {
            console::warn(format_args!("there are no observations of {station} for these dates."));
        }
        let progress = console::progress_bar(self.run.job_count());
        let mut taken = Ok(ControlFlow::Continue(()));
        work(&mut |batch| {
            progress.inc(batch.job_count as u64);
            tally.up_to_date += batch.up_to_date_days;
            if !batch.results.is_empty() {
                progress.suspend(|| {
                    for result in &batch.results {
                        tally.record(result);
                    }
                    taken = take(batch.results.into_iter().flat_map(|result| result.records).collect());
                });
            }
            *taken.as_ref().unwrap_or(&ControlFlow::Break(()))
        });
        progress.finish_and_clear();
        console::warn_all(
            self.downloader.as_ref().map(|downloader| downloader.watch.warnings()).unwrap_or_default(),
        );
        taken.map(|_| tally)
    }
}
