//! The main command: estimate station-days and write the results.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::args::EstimateArgs;
use super::tally::Tally;
use super::{Status, console, validate};
use crate::batch::{Run, StoredDays, TecSink};
use crate::catalog::Inputs;
use crate::download::Downloader;
use crate::formats::{FileError, writing};
use crate::output::{TecFolder, guard, sinex};
use crate::results::{Destination, Row};

struct Outputs {
    destination: Destination,
    stored: StoredDays,
    tec: Option<TecFolder>,
}

pub fn run(args: &EstimateArgs) -> Status {
    let prepared = validate::inputs(args).and_then(|inputs| {
        let download =
            args.network.download.then(|| validate::download_settings(&args.network)).transpose()?;
        Ok((inputs, download.map(Downloader::new), open_outputs(args).map_err(|e| e.to_string())?))
    });
    match prepared {
        Ok((inputs, downloader, outputs)) => estimate(args, &inputs, downloader.as_ref(), outputs)
            .unwrap_or_else(|error| console::fail(Status::SomeFailed, error)),
        Err(message) => console::fail(Status::WrongCall, message),
    }
}

fn open_outputs(args: &EstimateArgs) -> Result<Outputs, FileError> {
    let inputs: Vec<&PathBuf> =
        [&args.obs, &args.ionex, &args.nav, &args.bias].into_iter().flatten().collect();
    for path in args.out.iter().chain(&args.sinex) {
        guard::check_replaceable(path, &inputs)?;
    }
    args.sinex.as_deref().map(sinex::check_replaceable).transpose()?;
    if let Some(path) = &args.out
        && !writing::is_stream(path)
        && let Some(folder) = writing::real_path(path).parent()
    {
        writing::sweep(folder);
    }
    let (destination, stored) = match &args.out {
        None => (Destination::standard_output(), StoredDays::default()),
        Some(path) if args.update => Destination::updated_file(path)?,
        Some(path) => (Destination::new_file(path)?, StoredDays::default()),
    };
    Ok(Outputs { destination, stored, tec: args.tec.as_deref().map(TecFolder::create).transpose()? })
}

fn estimate(
    args: &EstimateArgs,
    inputs: &Inputs,
    downloader: Option<&Downloader>,
    outputs: Outputs,
) -> Result<Status, Box<dyn std::error::Error>> {
    let Outputs { mut destination, stored, tec } = outputs;
    let run = Run::plan(inputs, args.jobs.unwrap_or(0).into())?;
    let mut tally = Tally::new(args.verbose, args.network.allow_pending);
    run.unusable_files().iter().for_each(|error| tally.unusable_file(error));

    for station in inputs.stations.iter().filter(|&&station| run.job_count() > 0 && !run.has_station(station))
    {
        console::say(format_args!("warning: there are no observations of {station} for these dates."));
    }

    let progress = console::progress_bar(run.job_count());
    let mut sinex_rows = Vec::new();
    let mut written = Ok(());
    let has_other_outputs = args.sinex.is_some() || tec.is_some();
    run.execute(
        &validate::settings(args),
        downloader,
        &stored,
        tec.as_ref().map(|folder| folder as &dyn TecSink),
        |batch| {
            progress.inc(1);
            tally.up_to_date += batch.up_to_date_days;
            batch.outcomes.iter().for_each(|outcome| progress.suspend(|| tally.record(outcome)));
            let rows: Vec<Row> =
                batch.outcomes.iter().flat_map(|outcome| &outcome.solutions).map(Row::of).collect();
            sinex_rows.extend(rows.iter().filter(|_| args.sinex.is_some() && !args.update).cloned());
            written = if args.out.is_none() && !rows.is_empty() {
                progress.suspend(|| destination.add(rows))
            } else {
                destination.add(rows)
            };
            let is_pointless = written.is_err() || (destination.is_closed() && !has_other_outputs);
            if is_pointless { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    );
    progress.finish_and_clear();
    written.and_then(|()| destination.finish())?;

    if let Some(path) = &args.sinex {
        if let Some(results) = args.out.as_ref().filter(|_| args.update) {
            sinex_rows = Destination::read_back(results)?;
            sinex_rows.retain(|row| row.method == args.method.to_string());
        }
        sinex::write(path, &sinex_rows)?;
    }
    if tally.total() == 0 {
        return Err("no RINEX observations were found for these stations and dates. Check --obs, --station, --from and --to.".into());
    }
    Ok(tally.conclude())
}
