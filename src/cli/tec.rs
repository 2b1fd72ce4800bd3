//! The `tec` command.

use std::error::Error;
use std::ops::ControlFlow;

use super::args::TecArgs;
use super::session::Session;
use super::{Status, console, validate};
use crate::batch::{Context, DayOutput};
use crate::calibrate::{Calibrator, DcbSource};
use crate::download::CacheCheck;
use crate::estimate::{Method, Options, PairChoice, Settings};
use crate::formats::{FileError, writing};
use crate::gnss::statistics::Value;
use crate::history::Filter;
use crate::output::{SpanPictures, TecFolder};
use crate::results::Snapshot;

/// An error means that the call was wrong, and nothing was done.
pub fn run(args: &TecArgs) -> Result<Status, Box<dyn Error>> {
    if let Some(pair) = args.run.pair.iter().find(|pair| pair.shares_frequency()) {
        return Err(format!("{pair} is on one frequency, and TEC needs two. Choose another --pair.").into());
    } else if args.plot.is_some() && writing::is_stream(&args.out) {
        return Err("--plot is drawn from the files in --out. Give --out a folder.".into());
    }
    let inputs = validate::inputs(&args.run)?;
    // Like `local`, it needs no map, and makes do with whichever satellite biases there are.
    let options = Options { mask_deg: args.mask, ..Options::of(Method::Local) };
    let settings =
        Settings { options, pairs: PairChoice::new(args.run.systems(), args.run.pair.clone(), false) };
    // The days beside those asked for level the arcs that run through midnight.
    let (session, no_rows) = (Session::plan(&args.run, &inputs, 1)?, Snapshot::default());
    let context = session.run.context(&settings, session.downloader.as_ref(), &no_rows, &[]);
    let source = &source(args, &context)?;
    let (folder, pictures) =
        (&TecFolder::create(&args.out)?, args.plot.as_deref().map(SpanPictures::create).transpose()?);
    let calibrator = Calibrator { context, source, shell_km: args.height, folder };
    Ok(calibrate(&session, &calibrator, pictures)
        .unwrap_or_else(|error| console::fail(Status::SomeFailed, error)))
}

fn calibrate(
    session: &Session,
    calibrator: &Calibrator,
    pictures: Option<SpanPictures>,
) -> Result<Status, FileError> {
    let mut series = Vec::new();
    let tally = session.watch(
        |deliver| series = calibrator.execute(&session.run, deliver),
        |_| Ok(ControlFlow::Continue(())),
    )?;
    calibrator.folder.finish()?;
    let status = tally.conclude("calibrated");
    pictures.map_or(Ok(()), |pictures| pictures.draw(series))?;
    Ok(status)
}

fn source(args: &TecArgs, context: &Context) -> Result<DcbSource, String> {
    if let Some(value) = args.dcb.to_str().and_then(DcbSource::parse_number) {
        return number(value, context);
    } else if args.dcb.as_os_str() != "-" && !args.dcb.exists() {
        return Err(format!(
            "--dcb {}: it is neither a file nor a DCB in ns, such as -12.5. Check the path, or write the number with a point.",
            args.dcb.display()
        ));
    }
    let filter = Filter {
        methods: args.method.iter().map(Method::to_string).collect(),
        calibrated_stations: Some(context.jobs.iter().map(|job| job.first.station.to_string()).collect()),
        ..Filter::default()
    };
    DcbSource::open(&args.dcb, filter, args.date_order)
}

fn number(value: Value, context: &Context) -> Result<DcbSource, String> {
    let pairs = &context.settings.pairs;
    let mut jobs = context.jobs.iter().filter(|job| {
        job.first.date <= context.dates.last && job.reaches(job.first.date.max(context.dates.first))
    });
    if let Some((one, other)) =
        jobs.clone().zip(jobs.clone().skip(1)).find(|(a, b)| a.first.station != b.first.station)
    {
        let (one, other) = (one.first.station, other.first.station);
        return Err(format!(
            "a number is one station's DCB, and there are observations of {one} and {other}. Choose one with --station."
        ));
    } else if pairs.required.len() > 1 || pairs.named.len() > 1 {
        return Err(
            "a number is one pair's DCB. Give one system or one --pair, or a results file as --dcb.".into()
        );
    }
    let first = jobs.find_map(|job| context.with_files(job, CacheCheck::Header).ok());
    let (source, warning) =
        DcbSource::of_number(value, first.as_deref(), pairs.required[0], pairs.named.first().copied());
    console::warn_all(Vec::from_iter(warning));
    Ok(source)
}
