//! Reads a file to its end before it may enter the cache, or be used from there.

use std::path::Path;
use std::sync::Arc;

use chrono::NaiveDate;

use super::addresses::Wanted;
use super::client::Miss;
use crate::catalog::inspect::{self, Contents, ProductFile};
use crate::catalog::names::Role;
use crate::catalog::product_cache::ProductCache;
use crate::formats::container::Source;
use crate::formats::obs::{Epoch, ObsReader};
use crate::formats::{FileError, Kind, nav};
use crate::gnss::{DateRange, GpsTime, HOUR_S, System};

/// Broadcast records come every two hours, and so do the oldest maps.
const PRODUCT_END_S: f64 = 21.5 * HOUR_S;
const OBSERVATIONS_END_S: f64 = 23.9 * HOUR_S;

/// How much of its day a sound file has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// It can be used, but the archive may have more by now.
    Partial,
}

pub fn content(path: &Path, wanted: &Wanted, date: NaiveDate) -> Result<Extent, Miss> {
    let role = wanted.role;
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
        let ends: Result<Vec<GpsTime>, FileError> =
            files.iter().map(|file| last_epoch(&file.file.source)).collect();
        return Ok(extent(
            ends.map_err(bad_content)?.into_iter().max_by(GpsTime::total_cmp),
            date,
            OBSERVATIONS_END_S,
        ));
    }
    parse(&of_day(inspect::products(path, role, false), date, |file| file.days)?, role, date)
        .map_err(bad_content)
}

fn extent(last_time: Option<GpsTime>, date: NaiveDate, end_s: f64) -> Extent {
    if last_time >= Some(GpsTime::start_of(date) + end_s) { Extent::Whole } else { Extent::Partial }
}

fn last_epoch(source: &Source) -> Result<GpsTime, FileError> {
    let mut reader = ObsReader::open(Kind::open(source)?.1, Arc::new(|_, _| false))?;
    let mut epoch = Epoch::default();
    reader.read_epoch(&mut epoch)?;
    let mut last_time = epoch.time;
    // Damage within the text is the archive's own, and is flagged when the day is solved.
    while reader.read_epoch(&mut epoch).unwrap_or(false) {
        last_time = epoch.time;
    }
    Ok(last_time)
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
        Role::Orbits => cache.orbits(file, date, System::Gps).map(|_| Extent::Whole)?,
        Role::Antennas => cache.antennas(file).map(|_| Extent::Whole)?,
        _ => cache.biases(file, date).map(|_| Extent::Whole)?,
    })
}

fn bad_content(error: FileError) -> Miss {
    Miss::Passing(format!("the file sent is unusable ({})", error.cause))
}
