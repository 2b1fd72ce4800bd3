//! The `network` command.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::NetworkArgs;
use super::session::Session;
use super::{Status, console, validate};
use crate::commands::make_network::{NetworkMaker, Survey};
use crate::commands::make_rows::{Folders, RowMaker};
use crate::commands::walk::{Command, Context};
use crate::compute::estimate::{Method, Options, PairChoice, Settings};
use crate::compute::network::region;
use crate::formats::{FileError, writing};
use crate::present::network_picture::NetworkPictures;
use crate::store::network_folder::NetworkFolder;
use crate::store::results::{self, Destination, UpdateOptions};
use crate::store::weaker::OnWeaker;

/// An error means that the call was wrong, and nothing was done.
pub fn run(args: &NetworkArgs) -> Result<Status, Box<dyn Error>> {
    // 1. Check the call, and sort the observation files into station-days.
    validate::pairs_of_two_frequencies(&args.run)?;
    if [&args.out].into_iter().chain(&args.plot).any(|path| writing::is_stream(path)) {
        return Err("a network has several files for each date, and cannot be streamed. Give --out and --plot folders.".into());
    }
    let inputs = validate::inputs(&args.run)?;
    let pairs = PairChoice { covers_day: true, ..args.run.pair_choice(false) };
    let settings = Settings { options: Options::of(Method::Network), pairs };
    let session = Session::plan(&args.run, &inputs, 0)?;
    let context = session.context(settings.needs());
    check_size(&context)?;

    // 2. Open the outputs, and read the rows that are stored.
    let folder = NetworkFolder::create(&args.out, args.format, args.agency.agency)?;
    let pictures = args.plot.as_deref().map(NetworkPictures::create).transpose()?;
    let path = results::create_path_in(&args.out)?;
    validate::output_file(&path, &args.run)?;
    let on_weaker = if args.replace { OnWeaker::Replace } else { OnWeaker::Keep };
    let (destination, stored_rows) =
        session.open_for_update(&path, UpdateOptions { on_weaker, date_order: args.date_order })?;
    let rows = RowMaker {
        context: &context,
        settings: &settings,
        stored_rows: &stored_rows,
        folders: &Folders::default(),
        without_map: None,
        is_for_sums: false,
    };
    let maker = NetworkMaker::new(rows, &folder, pictures.as_ref(), on_weaker);
    Ok(fit_due_dates(&session, &context, &maker, destination)
        .unwrap_or_else(|error| console::fail(Status::SomeFailed, error)))
}

fn fit_due_dates(
    session: &Session,
    context: &Context,
    maker: &NetworkMaker,
    mut destination: Destination,
) -> Result<Status, FileError> {
    let mut tally = session.begin();
    // 3. Find the stored dates on which a station is new or has changed.
    if maker.has_stored_days() {
        session.execute_in_silence(&Survey(maker), context, |id, has_news| {
            if has_news {
                maker.make_due(id.date);
            }
        });
    }
    // 4. Walk the dates that are due. `NetworkMaker` fits each and writes its maps, and its rows come back here.
    session.execute(maker, context, &mut tally, |progress| {
        let records: Vec<_> = progress.into_values().flat_map(|day| day.records).collect();
        console::warn_all(destination.add(&records)?);
        Ok(ControlFlow::Continue(()))
    })?;
    console::warn_all(destination.finish()?);
    Ok(session.conclude(&tally, context, "estimated"))
}

/// By the headers, so that nothing need be read. The true positions are checked again before each fit.
fn check_size(context: &Context) -> Result<(), String> {
    for jobs in context.jobs.chunk_by(|a, b| a.first.date == b.first.date) {
        let places = jobs
            .iter()
            .map(|job| (job.first.station, job.files.first().and_then(|file| file.claimed.position_m)));
        region::check_size(&Vec::from_iter(places))
            .map_err(|error| format!("{}: {error}", jobs[0].first.date))?;
    }
    Ok(())
}
