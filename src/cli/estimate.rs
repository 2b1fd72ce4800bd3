//! The main command: estimate station-days and write the results.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::EstimateArgs;
use super::outputs::Outputs;
use super::session::Session;
use super::summary::Summary;
use super::{Status, console, validate};
use crate::batch::DayOutput;
use crate::estimate::Settings;
use crate::formats::FileError;

/// An error means that the call was wrong, and nothing was done.
pub fn run(args: &EstimateArgs) -> Result<Status, Box<dyn Error>> {
    validate::distinct_files(args.out.iter().chain(&args.sinex))?;
    let inputs = validate::inputs(&args.run)?;
    let session = Session::plan(&args.run, &inputs, 0)?;
    let outputs = Outputs::open(args, &session.run)?;
    let settings = validate::settings(&args.run, &args.estimator);
    Ok(estimate(&session, &settings, outputs)
        .unwrap_or_else(|error| console::fail(Status::SomeFailed, error)))
}

fn estimate(session: &Session, settings: &Settings, outputs: Outputs) -> Result<Status, FileError> {
    let Outputs { mut rows, stored, day_outputs } = outputs;
    let outputs: Vec<&dyn DayOutput> = day_outputs.iter().map(Box::as_ref).collect();
    let mut summary = Summary::default();
    let tally = session.execute(settings, &stored, &outputs, |records| {
        rows.add(&records)?;
        for record in &records {
            summary.add(record);
        }
        Ok(if rows.is_closed() && outputs.is_empty() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    })?;
    rows.finish()?;
    for output in outputs {
        output.finish()?;
    }
    if console::is_watched() {
        console::show(&summary.lines());
    }
    Ok(tally.conclude("estimated"))
}
