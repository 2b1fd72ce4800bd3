//! Reads a downloaded file to its end before it may enter the cache.

use std::path::Path;
use std::sync::Arc;

use chrono::NaiveDate;

use super::addresses::{Archive, Wanted};
use super::client::Miss;
use crate::catalog::inspect::{self, Contents, ProductFile};
use crate::catalog::names::Role;
use crate::catalog::product_cache::ProductCache;
use crate::formats::container::Source;
use crate::formats::obs::{Epoch, ObsReader};
use crate::formats::{FileError, Kind};
use crate::gnss::DateRange;

pub fn content(path: &Path, wanted: &Wanted, date: NaiveDate) -> Result<(), Miss> {
    let role = wanted.role;
    let sources = Source::all_in(path).map_err(bad_content)?;
    if sources.first().is_some_and(|source| matches!(Kind::open(source), Ok((Kind::WebPage, _)))) {
        let answer = "an HTML page in place of the file".into();
        // CODE answers so for a path that it does not have. Elsewhere it is more likely a proxy or an outage.
        return Err(if wanted.archive == Archive::Code {
            Miss::Absent(answer)
        } else {
            Miss::Lasting(answer)
        });
    }
    for source in &sources {
        let mut lines = source.open().map_err(bad_content)?;
        // Other members of a zip need not be text, but their checksums still count.
        let is_text = Kind::detect(&mut lines).is_ok_and(|kind| inspect::role_of(kind).is_some());
        while is_text && lines.advance().map_err(bad_content)? {}
        lines.verify_checksum().map_err(bad_content)?;
    }
    if role == Role::Observations {
        let file = of_day(inspect::observations(path), date, |file| file.days)?;
        // Damage within the text is the archive's own, and is flagged when the day is solved.
        let (_, lines) = Kind::open(&file.file.source).map_err(bad_content)?;
        let mut reader = ObsReader::open(lines, Arc::new(|_, _| false)).map_err(bad_content)?;
        return reader.read_epoch(&mut Epoch::default()).map(drop).map_err(bad_content);
    }
    parse(&of_day(inspect::products(path, role, false), date, |file| file.days)?, role, date)
        .map_err(bad_content)
}

fn of_day<T>(contents: Contents<T>, date: NaiveDate, days: impl Fn(&T) -> DateRange) -> Result<T, Miss> {
    let error = contents.damaged.into_iter().next().or(contents.mismatch);
    match contents.found.into_iter().next() {
        Some(file) if days(&file).contains(date) => Ok(file),
        Some(file) => Err(Miss::Lasting(format!("the file sent is for {}", days(&file)))),
        None => Err(error.map_or(Miss::Passing("the file sent is empty".into()), bad_content)),
    }
}

fn parse(file: &ProductFile, role: Role, date: NaiveDate) -> Result<(), FileError> {
    let cache = ProductCache::new(Vec::new());
    match role {
        Role::Map => cache.map(file, date).map(drop),
        Role::Orbits => cache.orbits(file, date).map(drop),
        _ => cache.biases(file, date).map(drop),
    }
}

fn bad_content(error: FileError) -> Miss {
    Miss::Passing(format!("the file sent is unusable ({})", error.cause))
}
