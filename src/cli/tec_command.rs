//! The `tec` command.

use std::collections::BTreeSet;
use std::error::Error;
use std::ops::ControlFlow;
use std::path::Path;

use super::args::TecArgs;
use super::first_walk::{self, FirstWalk};
use super::session::Session;
use super::{Status, console, validate};
use crate::commands::make_tec::{DcbSource, EstimateFailures, TecMaker, TecOptions};
use crate::commands::walk::{Context, Job};
use crate::compute::estimate::{LARGEST_DCB_NS, Method, ProductNeeds};
use crate::formats::{FileError, writing};
use crate::gnss::statistics::Value;
use crate::history::Filter;
use crate::inputs::download::CacheCheck;
use crate::present::span_picture::{SpanPictures, Window};
use crate::store::tec_folder::{StoredTec, TecFolder, TecFormat};

/// The days beside those asked for are planned too, since they level the arcs that run through midnight.
const MARGIN_DAYS: u64 = 1;

/// Where the DCBs come from.
enum Dcbs {
    Given(DcbSource),
    ToBeEstimated(Box<FirstWalk>),
    /// The folder's own results file has a bad row, so it cannot be added to. Its other rows still serve.
    Frozen {
        source: DcbSource,
        error: FileError,
    },
}

/// An error means that the call was wrong, and nothing was done.
pub fn run(args: &TecArgs) -> Result<Status, Box<dyn Error>> {
    // 1. Check the call, and sort the observation files into station-days.
    check_call(args)?;
    let inputs = validate::inputs(&args.run)?;

    let session = Session::plan(&args.run, &inputs, MARGIN_DAYS)?;
    let context = session.context(ProductNeeds {
        pairs: args.run.pair_choice(false),
        satellite_biases: args.satellite_biases.into(),
        needs_map: false,
    });
    // 2. Open `--dcb` and the outputs. With no `--dcb`, a results file is among the outputs.
    let given = args.dcb.as_deref().map(|dcb| open_source(dcb, args, &context)).transpose()?;
    let folder = TecFolder::create(&args.out, args.format, args.on_weaker())?;
    let pictures = args.plot.as_deref().map(SpanPictures::create).transpose()?;
    let dcbs = match given {
        Some(source) => Dcbs::Given(source),
        None => match FirstWalk::open(args, &session) {
            Ok(walk) => Dcbs::ToBeEstimated(Box::new(walk)),
            Err(error) => match first_walk::rows_beside(&error, args, filter(args, &context)) {
                Some(source) => Dcbs::Frozen { source, error },
                None => return Err(error.into()),
            },
        },
    };
    Ok(estimate_and_write(args, &session, &context, dcbs, &folder, pictures)
        .unwrap_or_else(|error| console::fail(Status::SomeFailed, error)))
}

fn estimate_and_write(
    args: &TecArgs,
    session: &Session,
    context: &Context,
    dcbs: Dcbs,
    folder: &TecFolder,
    pictures: Option<SpanPictures>,
) -> Result<Status, FileError> {
    let mut tally = session.begin();
    // 3. With no `--dcb`, estimate the days that the results file lacks.
    let (source, estimate_failures) = match dcbs {
        Dcbs::Given(source) => (source, EstimateFailures::default()),
        Dcbs::Frozen { source, error } => {
            tally.unusable_file(&error);
            console::warn(
                "no day is estimated until that line is mended. The other rows calibrate all days.",
            );
            (source, EstimateFailures::default())
        }
        Dcbs::ToBeEstimated(walk) => {
            walk.estimate_due_days(args, session, &mut tally, filter(args, context))?
        }
    };

    console::warn_all(source.warnings());

    // 4. Walk the station-days. `TecMaker` skips those whose files are current, and writes the others'.
    let tec_maker = TecMaker {
        context,
        source: &source,
        estimate_failures: args.dcb.is_none().then_some(&estimate_failures),
        options: TecOptions { mask_deg: args.mask, mapping: args.mapping, shell_km: args.height },
        folder,
    };
    session.execute(&tec_maker, context, &mut tally, |_| Ok(ControlFlow::Continue(())))?;
    console::warn_all(folder.finish()?);
    let status = session.conclude(&tally, context, "calibrated");
    // 5. Draw each station's span from its files, old and new.
    if let Some(pictures) = pictures {
        draw(&pictures, args, context)?;
    }
    Ok(status)
}

fn check_call(args: &TecArgs) -> Result<(), String> {
    validate::pairs_of_two_frequencies(&args.run)?;
    if let Some(method) = args.method.filter(|_| args.dcb.is_none()) {
        validate::method_of_one_station(method)?;
    }
    if args.plot.is_some() && writing::is_stream(&args.out) {
        return Err("--plot is drawn from the files in --out. Give --out a folder.".into());
    }
    if args.format == TecFormat::Parquet && writing::is_stream(&args.out) {
        return Err("Parquet is a file for each day, and cannot be streamed. Give --out a folder.".into());
    }
    Ok(())
}

/// Shows all stored days of the run's stations within its dates, whether or not their RINEX is still there.
fn draw(pictures: &SpanPictures, args: &TecArgs, context: &Context) -> Result<(), FileError> {
    let named = args.run.station_names().into_iter().map(|name| name.station);
    let stations = BTreeSet::from_iter(context.jobs.iter().map(|job| job.first.station).chain(named));
    let stored = StoredTec::open(&args.out);
    let days = stored.days(|id| stations.contains(&id.station) && context.dates.contains(id.date))?;
    for error in pictures.draw(days, Window::of_days(context.dates), 0)?.damaged_files {
        console::warn(format_args!("a figure lacks {error}"));
    }
    Ok(())
}

fn open_source(dcb: &Path, args: &TecArgs, context: &Context) -> Result<DcbSource, String> {
    if let Some(value) = dcb.to_str().and_then(DcbSource::parse_number) {
        return source_of_number(value, context);
    }
    if dcb.as_os_str() != "-" && !dcb.exists() {
        return Err(format!(
            "--dcb {}: it is neither a file nor a DCB in ns, such as -12.5. Check the path, or write the number with a point. \
             A DCB is under {LARGEST_DCB_NS} ns.",
            dcb.display()
        ));
    }
    DcbSource::open(dcb, filter(args, context), args.date_order).map_err(|error| format!("--dcb {error}"))
}

/// The rows of a results file that the run can use.
fn filter(args: &TecArgs, context: &Context) -> Filter {
    Filter {
        methods: args.method.iter().map(Method::to_string).collect(),
        calibrated_stations: Some(context.jobs.iter().map(|job| job.first.station.to_string()).collect()),
        ..Filter::default()
    }
}

/// A number can be the DCB of only one station and one pair.
fn source_of_number(value: Value, context: &Context) -> Result<DcbSource, String> {
    let dates = context.dates;
    let is_asked_for =
        |job: &&Job| job.first.date <= dates.last && job.reaches(job.first.date.max(dates.first));
    let jobs: Vec<&Job> = context.jobs.iter().filter(is_asked_for).collect();
    if let Some(other) = jobs.iter().find(|job| job.first.station != jobs[0].first.station) {
        return Err(format!(
            "a number is one station's DCB, and there are observations of {} and {}. Choose one with --station.",
            jobs[0].first.station, other.first.station
        ));
    }
    let pairs = &context.needs.pairs;
    if pairs.systems().len() > 1 || pairs.named.len() > 1 {
        return Err(
            "a number is one pair's DCB. Give one system or one --pair, or a results file as --dcb.".into()
        );
    }
    let first_job = jobs.iter().find_map(|job| context.with_files(job, CacheCheck::Header).ok());
    let first_file = first_job.as_ref().and_then(|job| job.files.first());
    let mut warnings = Vec::new();
    let source = DcbSource::of_number(
        value,
        first_file,
        pairs.required[0],
        pairs.named.first().copied(),
        &mut warnings,
    );
    console::warn_all(warnings);
    Ok(source)
}
