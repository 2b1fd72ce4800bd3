//! The main command: estimate station-days and write the results.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::EstimateArgs;
use super::outputs::Outputs;
use super::session::Session;
use super::summary::Summary;
use super::{Status, console, validate};
use crate::commands::make_rows::RowMaker;
use crate::compute::estimate::Settings;
use crate::formats::FileError;

/// An error means that the call was wrong, and nothing was done.
pub fn run(args: &EstimateArgs) -> Result<Status, Box<dyn Error>> {
    // 1. Check the call, and sort the observation files into station-days.
    validate::distinct_files(args.out.iter().chain(&args.sinex))?;
    let inputs = validate::inputs(&args.run)?;
    let settings = validate::settings(&args.run, &args.estimator)?;
    let session = Session::plan(&args.run, &inputs, 0)?;
    // 2. Open the outputs. With `--update`, this reads the rows that are stored.
    let outputs = Outputs::open(args, &session)?;
    Ok(estimate(&session, &settings, outputs)
        .unwrap_or_else(|error| console::fail(Status::SomeFailed, error)))
}

fn estimate(session: &Session, settings: &Settings, outputs: Outputs) -> Result<Status, FileError> {
    // 3. Walk the station-days. `RowMaker` skips those that are stored and current, and writes the others' TEC and
    //    pictures. Their rows come back here, in order.
    let Outputs { mut rows, stored_rows, folders } = outputs;
    let context = session.context(settings.needs());
    let row_maker = RowMaker {
        context: &context,
        settings,
        stored_rows: &stored_rows,
        folders: &folders,
        without_map: None,
        is_for_sums: false,
    };
    let mut summary = Summary::default();
    let mut tally = session.begin();
    session.execute(&row_maker, &context, &mut tally, |progress| {
        let records: Vec<_> = progress.into_values().flat_map(|day| day.records).collect();
        rows.add(&records)?;
        for record in &records {
            summary.add(record);
        }
        let has_no_reader_left = rows.is_closed() && folders.is_empty();
        Ok(if has_no_reader_left { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    // 4. Close the outputs, and sum the run up.
    rows.finish()?;
    console::warn_all(folders.finish()?);
    if console::is_watched() {
        console::show(&summary.lines());
    }
    Ok(session.conclude(&tally, &context, "estimated"))
}
