//! What the commands that read observations have in common: the plan, the progress bar, the messages and the exit status.

use std::collections::BTreeSet;
use std::error::Error;
use std::ops::ControlFlow;
use std::path::Path;

use chrono::NaiveDate;

use super::args::RunArgs;
use super::tally::{Tallied, Tally};
use super::{Status, console, validate};
use crate::commands::walk::{Command, Context, Messages, Progress, Run};
use crate::compute::estimate::ProductNeeds;
use crate::compute::measure::pairs;
use crate::formats::FileError;
use crate::gnss::{StationDate, System, listing};
use crate::inputs::catalog::{Failure, Inputs, reading};
use crate::inputs::download::{CacheCheck, Downloader};
use crate::store::results::{Destination, StoredRows, UpdateOptions};

/// The stations whose files are looked into again, for the systems that they have.
const SAMPLED_STATIONS: usize = 10;

/// A run as the user sees it.
pub struct Session<'a> {
    args: &'a RunArgs,
    inputs: &'a Inputs,
    run: Run<'a>,
    downloader: Option<Downloader>,
    /// The dates whose stations `--station all` could not learn.
    unlisted: Vec<(NaiveDate, Failure)>,
}

impl<'a> Session<'a> {
    /// Finds the station-days. The plan reaches `margin_days` beyond the dates that are asked for.
    pub fn plan(args: &'a RunArgs, inputs: &'a Inputs, margin_days: u64) -> Result<Self, Box<dyn Error>> {
        let downloader = validate::downloader(args)?;
        let (mut to_download, mut unlisted) = (Vec::new(), Vec::new());
        if let Some(downloader) = downloader.as_ref().filter(|_| inputs.observations.is_empty()) {
            let bar = console::progress_bar(inputs.dates.days().count(), "days listed");
            for date in bar.wrap_iter(inputs.dates.days()) {
                match downloader.stations(date) {
                    Ok(stations) => {
                        to_download.extend(stations.into_iter().map(|station| StationDate { date, station }))
                    }
                    Err(failure) => unlisted.push((date, failure)),
                }
            }
            bar.finish_and_clear();
        }
        let run = Run::plan(inputs, &to_download, margin_days, args.jobs.unwrap_or(0).into())?;
        Ok(Self { args, inputs, run, downloader, unlisted })
    }

    pub fn context(&'a self, needs: ProductNeeds) -> Context<'a> {
        self.run.context(needs, self.downloader.as_ref())
    }

    /// Says what the plan has shown to be wrong, and starts the count of the station-days.
    pub fn begin(&self) -> Tally {
        let mut tally = Tally::new(self.args.verbose, self.args.network.allow_pending);
        for error in self.run.unusable_files() {
            tally.unusable_file(error);
        }
        for (date, failure) in &self.unlisted {
            tally.record_date(
                "stations",
                *date,
                &Messages { failures: vec![failure.clone()], ..Messages::default() },
            );
        }
        self.warn_of_absent_stations();
        tally
    }

    /// Walks the station-days with `command`, and has `tally` tell the user of each as it ends.
    ///
    /// `take` then gets the results in order, with all of a station-day's at once, until it fails or breaks off.
    pub fn execute<Value: Tallied>(
        &self,
        command: &impl Command<Value = Value>,
        context: &Context,
        tally: &mut Tally,
        mut take: impl FnMut(Progress<Value>) -> Result<ControlFlow<()>, FileError>,
    ) -> Result<(), FileError> {
        let bar = console::progress_bar(self.run.job_count(), "station-days");
        let mut error = None;
        self.run.execute(command, context, |progress| {
            bar.inc(progress.job_count as u64);
            tally.record_up_to_date(&progress.up_to_date);
            if !progress.results.is_empty() {
                bar.suspend(|| progress.results.iter().for_each(|result| tally.record(result)));
            }
            for (date, messages) in &progress.of_dates {
                bar.suspend(|| tally.record_date("network", *date, messages));
            }
            let taken =
                if progress.results.is_empty() { take(progress) } else { bar.suspend(|| take(progress)) };
            taken.unwrap_or_else(|failure| {
                error = Some(failure);
                ControlFlow::Break(())
            })
        });
        bar.finish_and_clear();
        if let Some(downloader) = &self.downloader {
            tally.warn_once(downloader.watch.warnings());
        }
        error.map_or(Ok(()), Err)
    }

    /// Walks the station-days, and shows the user only its progress. `take` gets each value that comes of one.
    pub fn execute_in_silence<C: Command>(
        &self,
        command: &C,
        context: &Context,
        mut take: impl FnMut(StationDate, C::Value),
    ) {
        let bar = console::progress_bar(self.run.job_count(), "station-days checked");
        self.run.execute(command, context, |progress| {
            bar.inc(progress.job_count as u64);
            for result in progress.results {
                result.output.into_iter().for_each(|output| take(result.id, output.value));
            }
            ControlFlow::Continue(())
        });
        bar.finish_and_clear();
    }

    /// Sums the run up. Someone at a terminal is also told of the systems that the run has passed over.
    pub fn conclude(&self, tally: &Tally, context: &Context, done: &str) -> Status {
        // Over a whole archive, stations begin and end on days of their own.
        if !self.inputs.stations.is_empty() && (self.args.from.is_some() || self.args.to.is_some()) {
            tally.warn_of_missing_days();
        }
        let status = tally.conclude(done);
        if console::is_watched() && !context.needs.pairs.all_systems {
            let mut systems = BTreeSet::new();
            for &id in tally.first_days.values().take(SAMPLED_STATIONS) {
                systems.extend(systems_not_asked_for(id, context).unwrap_or_default());
            }
            if !systems.is_empty() {
                let names = listing(&Vec::from_iter(systems));
                console::say(format_args!("note: not asked for: {names}. Add --systems all."));
            }
        }
        status
    }

    /// The stored rows of the station-days that the run may touch, and the place that new ones go to.
    pub fn open_for_update(
        &self,
        path: &Path,
        options: UpdateOptions,
    ) -> Result<(Destination, StoredRows), FileError> {
        let possible_dates = self.run.possible_dates();
        let may_be_touched =
            |id: StationDate| possible_dates.get(&id.station).is_some_and(|dates| dates.contains(id.date));
        Destination::updated_file(path, options, &may_be_touched)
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

/// Those that have a pair in the first minutes of the day's files. The run itself does not decode them.
fn systems_not_asked_for(id: StationDate, context: &Context) -> Option<Vec<System>> {
    let job =
        context.jobs.iter().rfind(|job| job.first.station == id.station && job.first.date <= id.date)?;
    let job = context.with_files(job, CacheCheck::Header).ok()?;
    let mut systems = Vec::new();
    // Some archives have a file for each system, and those all start together.
    for file in job.files.iter().take(System::ALL.len()) {
        let minutes = reading::first_minutes(file)?;
        let asked = context.needs.for_day(&minutes).pairs;
        let is_passed_over = |system: &System| !asked.systems().contains(system);
        let has_pair = |&system: &System| !pairs::usable_defaults(&minutes, system).is_empty();
        systems.extend(System::ALL.into_iter().filter(is_passed_over).filter(has_pair));
    }
    Some(systems)
}
