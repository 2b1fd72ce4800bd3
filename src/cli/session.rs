//! What the commands that estimate have in common: the plan, the progress bar, the messages and the exit status.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::RunArgs;
use super::console;
use super::tally::Tally;
use crate::batch::{DaySink, Ledger, Run, Solution};
use crate::catalog::Inputs;
use crate::download::Downloader;
use crate::estimate::Settings;
use crate::formats::FileError;

pub struct Session<'a> {
    pub args: &'a RunArgs,
    pub inputs: &'a Inputs,
    pub run: Run<'a>,
    pub downloader: Option<Downloader>,
}

impl<'a> Session<'a> {
    pub fn plan(args: &'a RunArgs, inputs: &'a Inputs) -> Result<Self, Box<dyn Error>> {
        let downloader = super::validate::downloader(args)?;
        Ok(Self { args, inputs, run: Run::plan(inputs, args.jobs.unwrap_or(0).into())?, downloader })
    }

    /// Hands `take` the solutions in order, all of a station-day's at once, until it fails or breaks off.
    pub fn execute(
        &self,
        settings: &Settings,
        ledger: &dyn Ledger,
        sinks: &[&dyn DaySink],
        mut take: impl FnMut(Vec<Solution>) -> Result<ControlFlow<()>, FileError>,
    ) -> Result<Tally, FileError> {
        let mut tally = Tally::new(self.args.verbose, self.args.network.allow_pending);
        for error in self.run.unusable_files() {
            tally.unusable_file(error);
        }
        for station in self
            .inputs
            .stations
            .iter()
            .filter(|&&station| self.run.job_count() > 0 && !self.run.has_station(station))
        {
            console::warn(format_args!("there are no observations of {station} for these dates."));
        }
        let progress = console::progress_bar(self.run.job_count());
        let mut taken = Ok(ControlFlow::Continue(()));
        self.run.execute(settings, self.downloader.as_ref(), ledger, sinks, |batch| {
            progress.inc(1);
            tally.up_to_date += batch.up_to_date_days;
            if !batch.outcomes.is_empty() {
                progress.suspend(|| {
                    for outcome in &batch.outcomes {
                        tally.record(outcome);
                    }
                    taken = take(batch.outcomes.into_iter().flat_map(|outcome| outcome.solutions).collect());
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
