//! What the name, the header and the first epoch of an observation file tell.

use std::sync::Arc;

use chrono::NaiveDate;

use super::names::{NameHint, Period};
use super::naming::Naming;
use super::stamp::Stamped;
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
    /// The station in the file's name, where that is another.
    pub other_name: Option<Station>,
    /// As the header and the file's name have it. The position may well be wrong.
    pub claimed: Identity,
    pub is_name_guessed: bool,
    /// Whether the user gave this very file.
    pub is_named: bool,
    pub domes_site: Option<u32>,
    pub is_rinex2: bool,
    /// Whether it declares types for each of [`System::ALL`].
    pub declares: [bool; System::ALL.len()],
    pub first_time: GpsTime,
    /// As far as the header tells.
    pub days: DateRange,
    pub last_time: Option<GpsTime>,
    /// Whether its name says that it runs to the end of a day.
    pub is_named_daily: bool,
    /// If neither header nor name tells the file's end, only reading it will.
    pub latest_possible_day: NaiveDate,
}

pub(super) fn describe_observations(file: Stamped, lines: Lines) -> Result<ObservationFile, FileError> {
    let reader = ObsReader::open(lines, Arc::new(|_, _| false))?;
    let header = reader.header().clone();
    let first_time = reader.first_time()?;
    let last_time = header.last_time.filter(|&last| (0.0..LONGEST_FILE_S).contains(&(last - first_time)));
    let name = file.source.name();
    let hint = NameHint::of(&name).or_else(|| NameHint::of_path(file.source.path()));
    let hint = hint.filter(|hint| !hint.is_by_month_and_day(first_time.date()));
    let named_day = hint.and_then(|hint| match hint.period {
        Period::Days(days) => Some(days.first),
        Period::DayOfYear(_) => None,
    });
    if let Some(error) = named_day.and_then(|named| rollover_error(&file.source, first_time.date(), named)) {
        return Err(error);
    }
    let days = days_held(first_time, last_time, named_day);
    let by_name = hint.and_then(|hint| hint.station);
    let Naming { name, is_guessed } = Naming::of(&header.marker, &name, by_name);
    let station = name.station;
    Ok(ObservationFile {
        file,
        station,
        other_name: by_name.filter(|&named| named != station),
        claimed: Identity {
            name,
            position_m: header.position_m.filter(geodesy::is_on_the_ground),
            equipment: Arc::clone(&header.equipment),
        },
        is_name_guessed: is_guessed,
        is_named: false,
        domes_site: header.domes_site,
        is_rinex2: header.is_rinex2(),
        declares: System::ALL.map(|system| header.types.declares(system)),
        first_time,
        days,
        last_time,
        is_named_daily: hint.is_some_and(|hint| !hint.is_part_of_day),
        latest_possible_day: match hint.map(|hint| hint.period) {
            _ if last_time.is_some() => days.last,
            Some(Period::Days(named)) => named.last,
            Some(Period::DayOfYear(_)) => days.last,
            None => NaiveDate::MAX,
        },
    })
}

/// A daily file may overlap its neighbours, and is no file of theirs for that.
fn days_held(first_time: GpsTime, last_time: Option<GpsTime>, named_day: Option<NaiveDate>) -> DateRange {
    let reached = DateRange::of_span(
        first_time,
        last_time.unwrap_or(first_time + 2.0 * MIDNIGHT_MARGIN_S),
        MIDNIGHT_MARGIN_S,
    );
    let Some(last_time) = last_time else {
        return named_day
            .filter(|&named| named == (first_time + OVERLAP_S).date() && named > reached.first)
            .map_or(reached, DateRange::day);
    };
    let main = DateRange::of_span(first_time, last_time, OVERLAP_S);
    let covers_them = first_time <= GpsTime::start_of(main.first) + MIDNIGHT_MARGIN_S
        && last_time >= GpsTime::start_of(main.last) + (DAY_S - MIDNIGHT_MARGIN_S);
    if covers_them { main } else { reached }
}

/// The broadcast week number has ten bits, and old firmware counts it from the wrong start.
fn rollover_error(source: &Source, observed: NaiveDate, named: NaiveDate) -> Option<FileError> {
    const ROLLOVER_DAYS: i64 = 1_024 * 7;
    let days_off = (named - observed).num_days().abs();
    let rollovers = (days_off + 1) / ROLLOVER_DAYS;
    (rollovers > 0 && (days_off - rollovers * ROLLOVER_DAYS).abs() <= 1).then(|| {
        let cause = format!(
            "its epochs are of {observed}, {} weeks from the date in its name, {named}: a GPS week rollover",
            1_024 * rollovers
        );
        FileError::new(
            source,
            cause,
            "Convert the receiver's data again, telling the converter the right week",
        )
    })
}
