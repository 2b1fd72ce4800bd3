//! The main command: estimate station-days and write the results.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::EstimateArgs;
use super::outputs::Outputs;
use super::tally::Tally;
use super::{Status, console, validate};
use crate::batch::{DaySink, Run, Solution};
use crate::catalog::Inputs;
use crate::download::Downloader;

pub fn run(args: &EstimateArgs) -> Status {
    start(args).unwrap_or_else(|error| console::fail(Status::WrongCall, error))
}

/// An error here means that the call was wrong, and nothing was done.
fn start(args: &EstimateArgs) -> Result<Status, Box<dyn Error>> {
    let inputs = validate::inputs(args)?;
    let download = args.network.download.then(|| validate::download_settings(&args.network)).transpose()?;
    let downloader = download.map(Downloader::new).transpose()?;
    let run = Run::plan(&inputs, args.jobs.unwrap_or(0).into())?;
    let outputs = Outputs::open(args, &run)?;
    let status = estimate(args, &inputs, &run, downloader.as_ref(), outputs);
    Ok(status.unwrap_or_else(|error| console::fail(Status::SomeFailed, error)))
}

fn estimate(
    args: &EstimateArgs,
    inputs: &Inputs,
    run: &Run,
    downloader: Option<&Downloader>,
    outputs: Outputs,
) -> Result<Status, Box<dyn Error>> {
    let Outputs { mut rows, stored, day_sinks } = outputs;
    let sinks: Vec<&dyn DaySink> = day_sinks.iter().map(Box::as_ref).collect();
    let mut tally = Tally::new(args.verbose, args.network.allow_pending);
    for error in run.unusable_files() {
        tally.unusable_file(error);
    }
    for station in inputs.stations.iter().filter(|&&station| run.job_count() > 0 && !run.has_station(station))
    {
        console::warn(format_args!("there are no observations of {station} for these dates."));
    }

    let progress = console::progress_bar(run.job_count());
    let mut written = Ok(());
    run.execute(&validate::settings(args), downloader, &stored, &sinks, |batch| {
        progress.inc(1);
        tally.up_to_date += batch.up_to_date_days;
        if !batch.outcomes.is_empty() {
            progress.suspend(|| {
                for outcome in &batch.outcomes {
                    tally.record(outcome);
                }
                let solutions: Vec<&Solution> =
                    batch.outcomes.iter().flat_map(|outcome| &outcome.solutions).collect();
                written = rows.add(&solutions);
            });
        }
        let is_pointless = written.is_err() || (rows.is_closed() && sinks.is_empty());
        if is_pointless { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    progress.finish_and_clear();
    console::warn_all(downloader.map(|downloader| downloader.watch.warnings()).unwrap_or_default());
    written?;
    rows.finish()?;
    for sink in sinks {
        sink.finish()?;
    }
    if tally.total() == 0 {
        return Err("no RINEX observations were found for these stations and dates. Check --obs, --station, --from and --to.".into());
    }
    Ok(tally.conclude())
}
