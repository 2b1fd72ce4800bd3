//! The `satellites` command.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::SatellitesArgs;
use super::session::Session;
use super::{Status, console, validate};
use crate::commands::make_rows::{Folders, RowMaker};
use crate::compute::estimate::{SatelliteBiases, Settings};
use crate::formats::FileError;
use crate::store::bias_files::NetworkFile;
use crate::store::results::StoredRows;

/// An error means that the call was wrong, and nothing was done.
pub fn run(args: &SatellitesArgs) -> Result<Status, Box<dyn Error>> {
    if matches!(
        args.estimator.satellite_biases,
        Some(SatelliteBiases::Published | SatelliteBiases::Broadcast)
    ) {
        return Err("this command estimates the satellite biases, so it cannot take published ones, nor broadcast ones. Drop --satellite-biases.".into());
    }
    let settings = validate::settings(&args.run, &args.estimator)?;
    let inputs = validate::inputs(&args.run)?;
    validate::output_file(&args.out, &args.run)?;
    let file = NetworkFile::create(&args.out, args.estimator.method, args.agency.agency)?;
    let session = Session::plan(&args.run, &inputs, 0)?;
    Ok(estimate(&session, settings, file).unwrap_or_else(|error| console::fail(Status::SomeFailed, error)))
}

fn estimate(session: &Session, mut settings: Settings, mut file: NetworkFile) -> Result<Status, FileError> {
    // Each station gives the sum of its own bias and each satellite's. The file splits a day's sums once it has them all.
    settings.options.satellite_biases = SatelliteBiases::Own;
    settings.pairs.also_c1_p2 = true;
    let context = session.context(settings.needs());
    let row_maker = RowMaker {
        context: &context,
        settings: &settings,
        stored_rows: &StoredRows::default(),
        folders: &Folders::default(),
        without_map: None,
        is_for_sums: false,
    };
    let mut tally = session.begin();
    session.execute(&row_maker, &context, &mut tally, |progress| {
        for record in progress.into_values().flat_map(|day| day.records) {
            file.add(record)?;
        }
        console::warn_all(std::mem::take(&mut file.warnings));
        Ok(ControlFlow::Continue(()))
    })?;
    file.finish()?;
    console::warn_all(file.warnings);
    let mut status = session.conclude(&tally, &context, "estimated");
    for error in file.errors {
        status = console::fail(Status::SomeFailed, error);
    }
    Ok(status)
}
