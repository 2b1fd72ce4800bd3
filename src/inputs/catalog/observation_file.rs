//! What the name, the header and the first epoch of an observation file tell.

use std::sync::Arc;

use chrono::NaiveDate;

use super::file_names::{NameHint, Period};
use super::stamp::Stamped;
use super::station_name::Naming;
use crate::formats::container::Source;
use crate::formats::obs::ObsReader;
use crate::formats::{FileError, Lines};
use crate::gnss::{DAY_S, DateRange, GpsTime, Identity, Station, System, geodesy};

/// A file that reaches no further than this into a day does not count as covering it.
pub const MIDNIGHT_MARGIN_S: f64 = 300.0;

/// How far a daily file may overlap its neighbours.
pub const OVERLAP_S: f64 = 3_600.0;

/// A header that promises more than this is taken to be wrong.
const LONGEST_FILE_S: f64 = 366.0 * DAY_S;

#[derive(Clone, Debug)]
pub struct ObservationFile {
    pub file: Stamped,
    pub station: Station,
    /// The station in the file's name, where that is another than the header's.
    pub other_name: Option<Station>,
    /// The station as the header and the file's name have it. The position may well be wrong.
    pub claimed: Identity,
    /// Whether the station's four characters were only cut from free text, so that they may be anybody's.
    pub is_name_guessed: bool,
    /// Whether the user gave this very file, and not a folder that holds it.
    pub is_named: bool,
    pub domes_site: Option<u32>,
    pub is_rinex2: bool,
    /// For each of [`System::ALL`], whether the header declares observation types.
    declares: [bool; System::ALL.len()],
    pub first_time: GpsTime,
    /// The days that it holds, as far as the header tells.
    pub days: DateRange,
    /// `None` if the header does not give it.
    pub last_time: Option<GpsTime>,
    /// The day in its name, if that is far from its epochs'.
    pub other_day: Option<NaiveDate>,
    /// Whether its name says that it runs to the end of a day.
    pub is_named_daily: bool,
    /// The last day that it can reach. If neither header nor name tells the file's end, only reading it will.
    pub latest_possible_day: NaiveDate,
}

impl ObservationFile {
    pub(super) fn describe(file: Stamped, lines: Lines) -> Result<Self, FileError> {
        let reader = ObsReader::open(lines, Arc::new(|_, _| false))?;
        let header = reader.header().clone();
        let first_time = reader.first_time()?;
        let last_time = header.last_time.filter(|&last| (0.0..LONGEST_FILE_S).contains(&(last - first_time)));

        let hint = name_hint(&file.source, first_time.date());
        let named_period = hint.map(|hint| hint.period);
        let named_day = match named_period {
            Some(Period::Days(days)) => Some(days.first),
            _ => None,
        };
        if let Some(named_day) = named_day {
            check_week_rollover(&file.source, first_time.date(), named_day)?;
        }
        let days = match last_time {
            Some(last_time) => days_between(first_time, last_time),
            None => first_day(first_time, named_day),
        };
        let latest_possible_day = match (last_time, named_period) {
            (None, Some(Period::Days(named))) => named.last,
            (None, None) => NaiveDate::MAX,
            _ => days.last,
        };

        let named_station = hint.and_then(|hint| hint.station);
        let naming = Naming::of(&header.marker, &file.source.name(), named_station);
        let station = naming.name.station;
        Ok(Self {
            file,
            station,
            other_name: named_station.filter(|&named| named != station),
            claimed: Identity {
                name: naming.name,
                position_m: header.position_m.filter(geodesy::is_on_the_ground),
                equipment: Arc::clone(&header.equipment),
            },
            is_name_guessed: naming.is_guessed,
            is_named: false,
            domes_site: header.domes_site,
            is_rinex2: header.is_rinex2(),
            declares: System::ALL.map(|system| header.types.declares(system)),
            first_time,
            days,
            last_time,
            other_day: named_day.filter(|&named| !days.widened(1).contains(named)),
            is_named_daily: hint.is_some_and(|hint| !hint.is_part_of_day),
            latest_possible_day,
        })
    }

    /// For a day that has failed. A stream has no date, so its converter may have taken one from the clock.
    pub fn doubt_of_date(&self) -> Option<String> {
        Some(format!(
            "The date may be the cause: the epochs of {} are of {}, and its name says {}. If the name is right, convert the data \
             again, telling the converter the date.",
            self.file.source,
            self.first_time.date(),
            self.other_day?
        ))
    }

    /// The systems that the header declares observation types for.
    pub fn systems(&self) -> impl Iterator<Item = System> {
        let declared = System::ALL.into_iter().zip(self.declares).filter(|&(_, is_declared)| is_declared);
        declared.map(|(system, _)| system)
    }
}

/// What the file's name suggests, or else the name of its zip.
fn name_hint(source: &Source, observed: NaiveDate) -> Option<NameHint> {
    let hint = NameHint::of(&source.name()).or_else(|| NameHint::of_path(source.path()))?;
    if hint.is_by_month_and_day(observed) { None } else { Some(hint) }
}

/// The days of a file whose end is known. A daily file may overlap its neighbours, and is no file of theirs for that.
fn days_between(first_time: GpsTime, last_time: GpsTime) -> DateRange {
    let main_days = DateRange::of_span(first_time, last_time, OVERLAP_S);
    let fills_them = first_time <= GpsTime::start_of(main_days.first) + MIDNIGHT_MARGIN_S
        && last_time >= GpsTime::start_of(main_days.last) + (DAY_S - MIDNIGHT_MARGIN_S);
    if fills_them { main_days } else { DateRange::of_span(first_time, last_time, MIDNIGHT_MARGIN_S) }
}

/// The day of a file whose end is not known. One that starts shortly before the day in its name is of that day.
fn first_day(first_time: GpsTime, named_day: Option<NaiveDate>) -> DateRange {
    let reached = DateRange::of_span(first_time, first_time + 2.0 * MIDNIGHT_MARGIN_S, MIDNIGHT_MARGIN_S);
    match named_day {
        Some(named) if named > reached.first && named == (first_time + OVERLAP_S).date() => {
            DateRange::day(named)
        }
        _ => reached,
    }
}

/// The broadcast week number has ten bits, and old firmware counts it from the wrong start.
fn check_week_rollover(source: &Source, observed: NaiveDate, named: NaiveDate) -> Result<(), FileError> {
    const ROLLOVER_WEEKS: i64 = 1_024;
    let days_off = (named - observed).num_days().abs();
    let weeks_off = (days_off + 1) / (7 * ROLLOVER_WEEKS) * ROLLOVER_WEEKS;
    if weeks_off == 0 || (days_off - 7 * weeks_off).abs() > 1 {
        return Ok(());
    }
    let cause = format!(
        "its epochs are of {observed}, {weeks_off} weeks from the date in its name, {named}: a GPS week rollover"
    );
    Err(FileError::new(
        source,
        cause,
        "Convert the receiver's data again, telling the converter the right week",
    ))
}
