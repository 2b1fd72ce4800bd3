//! What the commands that read observations have in common: the plan, the progress bar, the messages and the exit status.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::RunArgs;
use super::tally::Tally;
use super::{console, validate};
use crate::batch::{Command, Context, Progress, Run};
use crate::catalog::Inputs;
use crate::download::Downloader;
use crate::estimate::Settings;
use crate::formats::FileError;

/// A run as the user sees it.
pub struct Session<'a> {
    args: &'a RunArgs,
    inputs: &'a Inputs,
    pub run: Run<'a>,
    downloader: Option<Downloader>,
}

impl<'a> Session<'a> {
    /// Finds the station-days. The plan reaches `margin_days` beyond the dates that are asked for.
    pub fn plan(args: &'a RunArgs, inputs: &'a Inputs, margin_days: u64) -> Result<Self, Box<dyn Error>> {
        let downloader = validate::downloader(args)?;
        let run = Run::plan(inputs, margin_days, args.jobs.unwrap_or(0).into())?;
        Ok(Self { args, inputs, run, downloader })
    }

    pub fn context(&'a self, settings: &'a Settings) -> Context<'a> {
        self.run.context(settings, self.downloader.as_ref())
    }

    /// Walks the station-days with `command`, and tells the user of each as it ends.
    ///
    /// `take` then gets the results in order, with all of a station-day's at once, until it fails or breaks off.
    pub fn execute(
        &self,
        command: &impl Command,
        context: &Context,
        mut take: impl FnMut(Progress) -> Result<ControlFlow<()>, FileError>,
    ) -> Result<Tally, FileError> {
        let mut tally = Tally::new(self.args.verbose, self.args.network.allow_pending);
        for error in self.run.unusable_files() {
            tally.unusable_file(error);
        }
        self.warn_of_absent_stations();
        let bar = console::progress_bar(self.run.job_count());
        let mut error = None;
        self.run.execute(command, context, |progress| {
            bar.inc(progress.job_count as u64);
            tally.up_to_date += progress.up_to_date.len();
            let taken = if progress.results.is_empty() {
                take(progress)
            } else {
                bar.suspend(|| {
                    for result in &progress.results {
                        tally.record(result);
                    }
                    take(progress)
                })
            };
            taken.unwrap_or_else(|failure| {
                error = Some(failure);
                ControlFlow::Break(())
            })
        });
        bar.finish_and_clear();
        if let Some(downloader) = &self.downloader {
            console::warn_all(downloader.watch.warnings());
        }
        match error {
            Some(error) => Err(error),
            None => Ok(tally),
        }
    }

    /// With no station-day at all, the closing message says so instead.
    fn warn_of_absent_stations(&self) {
        for &station in &self.inputs.stations {
            if self.run.job_count() > 0 && !self.run.has_station(station) {
                console::warn(format_args!("there are no observations of {station} for these dates."));
            }
        }
    }
}
