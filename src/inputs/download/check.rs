//! Reads a file to its end before it may enter the cache, or be used from there.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use chrono::NaiveDate;

use super::client::Miss;
use crate::compute::measure::{Coverage, FULL_DAY_HOURS};
use crate::formats::container::Source;
use crate::formats::obs::{Epoch, ObsReader};
use crate::formats::{FileError, Kind, nav};
use crate::gnss::{DAY_S, DateRange, GpsTime, HOUR_S, System};
use crate::inputs::catalog::file_names::Role;
use crate::inputs::catalog::inspect::{self, Contents, Trust};
use crate::inputs::catalog::observation_choice::COMPARABLE_COVERAGE;
use crate::inputs::catalog::product_cache::ProductCache;
use crate::inputs::catalog::product_file::ProductFile;

/// Broadcast records come every two hours, and so do the oldest maps.
const PRODUCT_END_S: f64 = 21.5 * HOUR_S;
const OBSERVATIONS_END_S: f64 = 23.9 * HOUR_S;

/// Any part that is missing from a day must show, since the archive may have it by now.
const FULL_DAY_OF_PARTS_HOURS: f64 = 23.9;

/// What a file is wanted for.
#[derive(Clone, Copy, Debug)]
pub struct Purpose {
    pub role: Role,
    pub date: NaiveDate,
}

/// How much of its day a usable file has, or a set of them.
#[derive(Clone, Copy)]
pub struct Extent {
    is_sound: bool,
    reaches_end: bool,
    /// Whether it has data for nearly all of the day.
    is_full: bool,
    /// `None` for a product.
    coverage: Option<Coverage>,
    /// The seconds that it covers, summed over the GPS satellites for observations.
    seconds: f64,
}

const WHOLE: Extent =
    Extent { is_sound: true, reaches_end: true, is_full: true, coverage: None, seconds: DAY_S };

impl Extent {
    /// If not, the archive may have more by now, or under another name.
    pub fn is_whole(self) -> bool {
        self.is_sound && self.reaches_end && self.is_full
    }

    /// `None` stands for a part that is listed, and could not be had. So it does for the whole, if no part could.
    pub fn of_parts(parts: &[Option<Self>]) -> Option<Self> {
        let whole = parts.iter().flatten().copied().reduce(|a, b| {
            let coverage = a.coverage.zip(b.coverage).map(|(a, b)| a.union(&b));
            Self {
                is_sound: a.is_sound && b.is_sound,
                reaches_end: a.reaches_end || b.reaches_end,
                is_full: (a.is_full && b.is_full)
                    || coverage.is_some_and(|both| both.hours() >= FULL_DAY_OF_PARTS_HOURS),
                coverage,
                seconds: a.seconds + b.seconds,
            }
        })?;
        Some(Self { is_sound: whole.is_sound && parts.iter().all(Option::is_some), ..whole })
    }
}

/// The first of `files` that is nearly as full as any. A later name may have fewer signals.
pub fn best<T>(files: Vec<(T, Extent)>) -> Option<(T, Extent)> {
    let most_s = files.iter().map(|(_, extent)| extent.seconds).fold(0.0, f64::max);
    files.into_iter().find(|(_, extent)| extent.seconds >= COMPARABLE_COVERAGE * most_s)
}

pub fn content(path: &Path, Purpose { role, date }: Purpose) -> Result<Extent, Miss> {
    let sources = Source::all_in(path).map_err(bad_content)?;
    if sources.first().is_some_and(|source| matches!(Kind::open(source), Ok((Kind::WebPage, _)))) {
        // An archive answers 404 for a file that it lacks.
        return Err(Miss::Lasting(
            "an HTML page in place of the file, as from an outage or a login wall".into(),
        ));
    }
    for source in &sources {
        let mut lines = source.open().map_err(bad_content)?;
        // Other members of a zip need not be text, but their checksums still count.
        let is_text = Kind::detect(&mut lines).is_ok_and(|kind| inspect::role_of(kind).is_some());
        while is_text && lines.advance().map_err(bad_content)? {}
        lines.verify_checksum().map_err(bad_content)?;
    }
    if role == Role::Observations {
        let contents = inspect::observations(path);
        let files = contents.found.clone();
        of_day(contents, date, |file| file.days)?;
        let extents: Result<Vec<_>, FileError> =
            files.iter().map(|file| Ok(((), of_observations(&file.file.source, date)?))).collect();
        return Ok(best(extents.map_err(bad_content)?).map_or(WHOLE, |(_, extent)| extent));
    }
    parse(&of_day(inspect::products(path, role, Trust::Content), date, |file| file.days)?, role, date)
        .map_err(bad_content)
}

fn extent(last_time: Option<GpsTime>, date: NaiveDate, end_s: f64) -> Extent {
    match last_time.map(|time| time - GpsTime::start_of(date)) {
        Some(seconds) if seconds >= end_s => WHOLE,
        seconds => Extent { reaches_end: false, seconds: seconds.unwrap_or(0.0).max(0.0), ..WHOLE },
    }
}

/// Damage within the text may be the archive's own, so the file can serve if there is no better.
fn of_observations(source: &Source, date: NaiveDate) -> Result<Extent, FileError> {
    let mut reader = ObsReader::open(Kind::open(source)?.1, Arc::new(|system, _| system == System::Gps))?;
    let (mut epoch, mut of_any, mut of_each) =
        (Epoch::default(), Coverage::default(), BTreeMap::<_, Coverage>::new());
    let (mut last_s, mut read) = (0.0, Ok(reader.read_epoch(&mut epoch)?));
    while read == Ok(true) {
        last_s = epoch.time - GpsTime::start_of(date);
        of_any.add(last_s);
        for observations in epoch.observations.chunk_by(|a, b| a.satellite == b.satellite) {
            of_each.entry(observations[0].satellite).or_default().add(last_s);
        }
        read = reader.read_epoch(&mut epoch);
    }
    Ok(Extent {
        is_sound: read.is_ok() && reader.take_repairs().is_none(),
        reaches_end: last_s >= OBSERVATIONS_END_S,
        is_full: of_any.hours() >= FULL_DAY_HOURS,
        coverage: Some(of_any),
        seconds: of_each.values().map(|coverage| coverage.hours() * HOUR_S).sum(),
    })
}

fn of_day<T>(contents: Contents<T>, date: NaiveDate, days: impl Fn(&T) -> DateRange) -> Result<T, Miss> {
    let error = contents.damaged.into_iter().next().or(contents.mismatch);
    match contents.found.into_iter().next() {
        Some(file) if days(&file).contains(date) => Ok(file),
        Some(file) => Err(Miss::Lasting(format!("the file sent is for {}", days(&file)))),
        None => Err(error.map_or(Miss::Passing("the file sent is empty".into()), bad_content)),
    }
}

fn parse(file: &ProductFile, role: Role, date: NaiveDate) -> Result<Extent, FileError> {
    let cache = ProductCache::new(Vec::new(), true);
    Ok(match role {
        Role::Map => {
            let series = &cache.maps(file, &[], date)?.series;
            extent(
                series.maps.last().map(|map| map.time),
                date,
                if series.is_daily { 0.0 } else { PRODUCT_END_S },
            )
        }
        Role::Orbits if file.kind == Kind::Navigation => {
            extent(nav::last_time_if_sound(Kind::open(&file.file.source)?.1)?, date, PRODUCT_END_S)
        }
        Role::Orbits => cache.orbits(file, date, System::Gps).map(|_| WHOLE)?,
        Role::Antennas if file.kind == Kind::SatelliteMetadata => cache.metadata(file).map(|_| WHOLE)?,
        Role::Antennas => cache.antennas(file).map(|_| WHOLE)?,
        _ => cache.biases(file, date).map(|_| WHOLE)?,
    })
}

fn bad_content(error: FileError) -> Miss {
    Miss::Passing(format!("the file sent is unusable ({})", error.cause))
}
