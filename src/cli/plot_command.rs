//! The `plot` command.

use std::error::Error;
use std::path::PathBuf;

use chrono::{NaiveDate, NaiveTime};
use clap::{Args, ValueHint};

use super::{Status, args, console, validate};
use crate::formats::FileError;
use crate::gnss::{DateRange, GpsTime, Station, StationDate};
use crate::present::span_picture::{SpanPictures, Window};
use crate::store::tec_folder::StoredTec;

/// With more, the figure of all stations would be too long to take in, unless they were named.
const MOST_STATIONS_TOGETHER: usize = 12;

const EXAMPLES: &str = "\
Examples:
  dcbest plot tec/ --out figures/
  dcbest plot tec/ --station BELE --from 2024-01-10T22:00 --to 2024-01-11T06:00 --out night/
  dcbest plot tec/ --station GARL,KOUR,ASC1 --from 2003-10-25 --to 2003-11-02 --out storm/";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct PlotArgs {
    /// A folder that dcbest tec or --tec has written
    #[arg(value_name = "TEC_DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// Draw STATION.svg for each station into this folder, and stations.svg with them all
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    /// Only these stations
    #[arg(long, value_name = "NAME", num_args = 1.., value_delimiter = ',')]
    station: Vec<Station>,
    /// The start in GPS time, as 2024-01-10 or 2024-01-10T22:00. Up to two days show each pass
    #[arg(long, value_name = "TIME", value_parser = moment)]
    from: Option<Moment>,
    /// The end. A date with no time of day is included whole
    #[arg(long, value_name = "TIME", value_parser = moment)]
    to: Option<Moment>,
}

#[derive(Clone, Copy)]
struct Moment {
    date: NaiveDate,
    time_of_day: Option<NaiveTime>,
}

/// An error means that the call was wrong, and nothing was done.
pub fn run(args: &PlotArgs) -> Result<Status, Box<dyn Error>> {
    validate::existing("the TEC folder", std::slice::from_ref(&args.folder))?;
    if !args.folder.is_dir() {
        return Err(format!(
            "{} is no folder. Give the one that dcbest tec has written.",
            args.folder.display()
        )
        .into());
    }
    let window = args.window()?;
    let pictures = SpanPictures::create(&args.out)?;
    Ok(draw(args, window, &pictures).unwrap_or_else(|error| console::fail(Status::SomeFailed, error)))
}

fn draw(args: &PlotArgs, window: Window, pictures: &SpanPictures) -> Result<Status, FileError> {
    let (stored, mut all_ids) = (StoredTec::open(&args.folder), Vec::new());
    let days = stored.days(|id| {
        all_ids.push(id);
        (args.station.is_empty() || args.station.contains(&id.station)) && window.reaches(id.date)
    })?;
    let most_together = if args.station.is_empty() { MOST_STATIONS_TOGETHER } else { usize::MAX };
    let drawn = pictures.draw(days, window, most_together)?;
    let mut status = Status::Success;
    for error in &drawn.damaged_files {
        status = console::fail(Status::SomeFailed, error);
    }
    if drawn.stations.is_empty() && drawn.damaged_files.is_empty() {
        return Ok(console::fail(Status::SomeFailed, explain_nothing(args, &all_ids)));
    }
    for station in args.station.iter().filter(|station| !drawn.stations.contains(station)) {
        console::warn(format_args!("there is no TEC of {station} for these times."));
    }
    if drawn.stations.len() > most_together && console::is_watched() {
        console::say(format_args!(
            "note: to have over {most_together} stations in one figure, name them with --station."
        ));
    }
    Ok(status)
}

fn explain_nothing(args: &PlotArgs, all_ids: &[StationDate]) -> String {
    let (folder, dates) = (args.folder.display(), all_ids.iter().map(|id| id.date));
    match dates.clone().min().zip(dates.max()) {
        None => format!("{folder} holds no TEC. Give the folder that was --out of dcbest tec."),
        Some((first, last)) => format!(
            "{folder} has no TEC of these stations and times. Its days are within {}. Check --station, --from and --to.",
            DateRange { first, last }
        ),
    }
}

impl PlotArgs {
    fn window(&self) -> Result<Window, &'static str> {
        let days = Window::of_days(DateRange {
            first: self.from.map_or(NaiveDate::MIN, |from| from.date),
            last: self.to.map_or(NaiveDate::MAX, |to| to.date),
        });
        let exactly =
            |moment: Option<Moment>| Some(GpsTime::from_reading(moment?.date.and_time(moment?.time_of_day?)));
        let window = Window {
            start: exactly(self.from).unwrap_or(days.start),
            end: exactly(self.to).unwrap_or(days.end),
        };
        (window.start < window.end)
            .then_some(window)
            .ok_or("--from is not before --to. Swap them, or check their dates.")
    }
}

fn moment(text: &str) -> Result<Moment, &'static str> {
    let expected =
        "expected a date as 2024-01-10 or 2024-010, with any time of day after it, as 2024-01-10T22:00";
    let (date, time) =
        text.split_once(['T', 't', ' ']).map_or((text, None), |(date, time)| (date, Some(time)));
    let parse_time = |time: &str| time.trim().parse::<NaiveTime>().map_err(|_| expected);
    Ok(Moment {
        date: args::date(date).map_err(|_| expected)?,
        time_of_day: time.map(parse_time).transpose()?,
    })
}
