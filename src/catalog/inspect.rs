//! Opens a file just far enough to learn what it holds and for which days.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use chrono::NaiveDate;
use xxhash_rust::xxh64::xxh64;

use super::names::{NameHint, Period, Role};
use super::naming::Naming;
use crate::formats::bias::{code_dcb, sinex};
use crate::formats::container::{self, Source};
use crate::formats::ionex::{self, Latency};
use crate::formats::obs::ObsReader;
use crate::formats::{FileError, Kind, Lines, limits, nav, sp3};
use crate::gnss::{Centre, DAY_S, DateRange, GpsTime, Identity, Station, System, geodesy};

/// A file that reaches no further than this into a day does not count as covering it.
pub const MIDNIGHT_MARGIN_S: f64 = 300.0;
/// How far a daily file may overlap its neighbours.
pub const OVERLAP_S: f64 = 3_600.0;
/// A header that promises more than this is taken to be wrong.
const LONGEST_FILE_S: f64 = 366.0 * DAY_S;
const STAMP_BYTES: u64 = 4_096;
/// Enough to confirm the date in a navigation file's name.
const NAVIGATION_PEEK_RECORDS: usize = 100;

/// A text, and a number that changes when its file does.
#[derive(Clone, Debug)]
pub struct Stamped {
    pub source: Source,
    pub stamp: u64,
}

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

#[derive(Clone, Debug)]
pub struct ProductFile {
    pub file: Stamped,
    pub kind: Kind,
    pub days: DateRange,
    /// For a map, the epochs of its first and last.
    pub span: Option<[GpsTime; 2]>,
    pub latency: Latency,
    /// The place of the product's maker and form in the order of preference.
    pub rank: u8,
    /// Who made a map or a bias file.
    pub centre: Centre,
    /// For a navigation file recorded at one station.
    pub station: Option<Station>,
}

impl ProductFile {
    /// Our own results must not come back as a reference unless the user names them.
    pub fn is_own_output(&self) -> bool {
        self.centre == Centre::Network
    }

    /// A `.DCB` file whose title names no month could be of any day, so only the user can vouch for it.
    pub fn is_undated(&self) -> bool {
        self.kind == Kind::CodeDcb && self.days == DateRange::ALL
    }
}

pub fn role_of(kind: Kind) -> Option<Role> {
    match kind {
        Kind::Observations => Some(Role::Observations),
        Kind::Ionex => Some(Role::Map),
        Kind::Navigation | Kind::Sp3 => Some(Role::Orbits),
        Kind::BiasSinex | Kind::CodeDcb => Some(Role::Biases),
        Kind::Antex => Some(Role::Antennas),
        _ => None,
    }
}

/// What one path holds of one role.
pub struct Contents<T> {
    pub found: Vec<T>,
    /// Texts of that role that cannot be used.
    pub damaged: Vec<FileError>,
    /// Why there is nothing of that role at all. It matters only if the path was meant to have some.
    pub mismatch: Option<FileError>,
}

pub fn observations(path: &Path) -> Contents<ObservationFile> {
    inspect(path, Role::Observations, false, |file, _, lines| describe_observations(file, lines))
}

/// With `trust_name`, zip members named as something else are not opened, and a navigation file is read only far
/// enough to confirm the date in its name.
pub fn products(path: &Path, role: Role, trust_name: bool) -> Contents<ProductFile> {
    inspect(path, role, trust_name, |file, kind, lines| describe_product(file, kind, lines, trust_name))
}

fn inspect<T>(
    path: &Path,
    role: Role,
    trust_name: bool,
    describe: impl Fn(Stamped, Kind, Lines) -> Result<T, FileError>,
) -> Contents<T> {
    let mut contents = Contents { found: Vec::new(), damaged: Vec::new(), mismatch: None };
    let listed = stamp(path).map_err(|error| FileError::unreadable(path.display(), &error));
    let (stamp, sources) = match listed.and_then(|stamp| Ok((stamp, Source::all_in(path)?))) {
        Ok(listed) => listed,
        // Its name says nothing, and whole stations may be lost with it.
        Err(error) if role == Role::Observations && container::holds_tar(path) => {
            return Contents { damaged: vec![error], ..contents };
        }
        Err(error) => return Contents { mismatch: Some(error), ..contents },
    };
    let mut mismatches = Vec::new();
    for source in sources {
        let member_hint = NameHint::of(&source.name()).filter(|_| source.is_member());
        let is_expected = member_hint.is_some_and(|hint| hint.role == Some(role));
        if trust_name && member_hint.is_some() && !is_expected {
            continue;
        }
        match Kind::open(&source) {
            Ok((kind, lines)) if role_of(kind) == Some(role) => {
                match describe(Stamped { source, stamp }, kind, lines) {
                    Ok(item) => contents.found.push(item),
                    Err(error) => contents.damaged.push(error),
                }
            }
            other => {
                let error =
                    other.map_or_else(|error| error, |(kind, _)| kind.mismatch(&source, role.description()));
                if is_expected { contents.damaged.push(error) } else { mismatches.push(error) }
            }
        }
    }
    if contents.found.is_empty() && contents.damaged.is_empty() {
        let only = mismatches.pop().filter(|_| mismatches.is_empty());
        let cause = format!("found a zip or tar, but wanted {} in it", role.description());
        contents.mismatch =
            Some(only.unwrap_or_else(|| FileError::new(path.display(), cause, "Check what it holds")));
    }
    contents
}

/// A compressed file is known by its size and ends, where its checksums are, so a copy of it is the same file.
/// A plain one would have to be read whole, so it is known by its size and time of change.
fn stamp(path: &Path) -> io::Result<u64> {
    if let Some(hash) = container::hash_of_pipe(path) {
        return Ok(hash);
    }
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut file = File::open(path)?;
    let mut bytes = Vec::with_capacity(2 * STAMP_BYTES as usize + 1);
    file.by_ref().take(STAMP_BYTES).read_to_end(&mut bytes)?;
    if container::is_compressed(&bytes) {
        file.seek(SeekFrom::Start(metadata.len().saturating_sub(STAMP_BYTES)))?;
        file.take(STAMP_BYTES).read_to_end(&mut bytes)?;
    } else {
        bytes.extend(
            metadata.modified()?.duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos().to_le_bytes(),
        );
    }
    Ok(xxh64(&bytes, metadata.len()))
}

fn describe_observations(file: Stamped, lines: Lines) -> Result<ObservationFile, FileError> {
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

fn describe_product(
    file: Stamped,
    kind: Kind,
    lines: Lines,
    trust_name: bool,
) -> Result<ProductFile, FileError> {
    let name = file.source.name().to_ascii_uppercase();
    let hint = NameHint::of(&name);
    let mut latency = hint.map_or(Latency::Final, |hint| hint.latency);
    let (mut station, mut span, mut centre) = (None, None, Centre::Unknown);
    let (days, rank) = match kind {
        Kind::Ionex => {
            let summary = ionex::peek(lines)?;
            span = Some(summary.span);
            latency = latency.max(summary.latency);
            centre = summary.centre;
            (summary.days, centre.map_rank())
        }
        Kind::Antex => (DateRange::ALL, 0),
        Kind::Sp3 => (sp3::peek_days(lines)?, u8::from(!name.starts_with("COD"))),
        Kind::Navigation => {
            let is_merged = ["BRD", "AUTO"].iter().any(|start| name.starts_with(start));
            station = hint.and_then(|hint| hint.station).filter(|_| !is_merged);
            (
                navigation_days(&file.source, lines, hint.filter(|_| trust_name))?,
                if station.is_some() { 3 } else { 2 },
            )
        }
        Kind::CodeDcb => {
            let summary = code_dcb::peek(lines)?;
            centre = summary.centre;
            (summary.days, if summary.days == DateRange::ALL { 6 } else { 1 })
        }
        _ => {
            let summary = sinex::peek(lines)?;
            centre = summary.centre;

            let place =
                ["CODE", ".DCB", "CAS", "DLR", "GFZ"].iter().position(|&name| name == centre.to_string());
            (summary.days, place.unwrap_or(5) as u8)
        }
    };
    Ok(ProductFile { file, kind, days, span, latency, rank, centre, station })
}

fn navigation_days(source: &Source, lines: Lines, hint: Option<NameHint>) -> Result<DateRange, FileError> {
    let Some(Period::Days(named)) = hint.map(|hint| hint.period) else {
        return nav::peek_days(lines, limits::NAVIGATION_RECORDS);
    };
    match nav::peek_days(lines, NAVIGATION_PEEK_RECORDS)? {
        seen if seen.overlaps(named) => Ok(named),
        _ => nav::peek_days(Kind::open(source)?.1, limits::NAVIGATION_RECORDS),
    }
}
