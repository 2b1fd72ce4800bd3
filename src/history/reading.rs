//! Reads results files, also after a spreadsheet has saved them its own way.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use chrono::NaiveDate;

use super::Results;
use super::series::{DailyValue, SeriesKey};
use crate::estimate::LARGEST_DCB_NS;
use crate::formats::FileError;
use crate::formats::bias::OWN_DATUM;
use crate::gnss::Flag;
use crate::results::reader::dates::{self, DateOrder};
use crate::results::reader::sheet::Sheet;
use crate::results::{Nanoseconds, Row};

const MAX_FILE_BYTES: u64 = 2 << 30;
/// More days than GPS has run, in every spelling.
const MAX_DATE_SPELLINGS: usize = 200_000;
const MAX_DATE_BYTES: usize = 64;

/// Adds a file's rows to `results`. `-` is standard input.
pub fn read(path: &Path, order: Option<DateOrder>, results: &mut Results) -> Result<(), FileError> {
    let unreadable = |error| FileError::unreadable(path.display(), &error);
    let mut file = open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() >= MAX_FILE_BYTES {
        return Err(FileError::new(path.display(), "it exceeds the limit of 2 GiB", "Split it by station"));
    }
    let dates = read_dates(Sheet::open(path, &file)?, order)?;
    file.rewind().map_err(unreadable)?;
    let mut sheet = Sheet::open(path, &file)?;
    while sheet.advance()? {
        let mend = |cause| sheet.error(cause, "Mend that row, or use the file as dcbest wrote it");
        let date =
            dates.get(sheet.date_text()).ok_or_else(|| mend("the file changed while it was read".into()))?;
        let row = sheet.row(*date).map_err(mend)?;
        let (key, value) = parse_row(&row, results).map_err(mend)?;
        if !results.filter.keeps_row(&key, &value) {
            continue;
        }
        results.provenance.add(&row);
        results
            .add(key, row.identity(), value)
            .map_err(|cause| sheet.error(cause, "Split the results by station"))?;
    }
    Ok(())
}

/// A pipe is copied to a temporary file, since the rows are read twice.
fn open(path: &Path) -> io::Result<File> {
    let input: Box<dyn Read> = match path.metadata() {
        _ if path == Path::new("-") => Box::new(io::stdin()),
        Ok(metadata) if metadata.is_file() => return File::open(path),
        _ => Box::new(File::open(path)?),
    };
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut input.take(MAX_FILE_BYTES), &mut copy)?;
    copy.rewind()?;
    Ok(copy)
}

/// Only the whole column shows whether day or month comes first.
fn read_dates(mut sheet: Sheet, order: Option<DateOrder>) -> Result<HashMap<String, NaiveDate>, FileError> {
    let mut first_lines: HashMap<String, u64> = HashMap::new();
    while sheet.advance()? {
        if sheet.date_text().len() > MAX_DATE_BYTES || first_lines.len() > MAX_DATE_SPELLINGS {
            return Err(
                sheet.error("the date column holds something else".into(), "Save the dates as YYYY-MM-DD")
            );
        } else if !first_lines.contains_key(sheet.date_text()) {
            first_lines.insert(sheet.date_text().into(), sheet.line_number());
        }
    }
    let mut texts: Vec<(String, u64)> = first_lines.into_iter().collect();
    texts.sort_by_key(|&(_, line)| line);
    let dates = dates::parse_all(texts.iter().map(|(text, _)| text.as_str()), order).map_err(
        |(index, cause, remedy)| FileError { line: Some(texts[index].1), ..sheet.error(cause, remedy) },
    )?;
    Ok(texts.into_iter().map(|(text, _)| text).zip(dates).collect())
}

fn parse_row(row: &Row, results: &mut Results) -> Result<(SeriesKey, DailyValue), String> {
    let plausible_ns = |column: &str, value_ns: Nanoseconds| {
        // What a spreadsheet makes of `-15.379` when it takes the point for a thousands separator.
        let too_large = || {
            format!(
                "{column} is {value_ns}, too large for a DCB: has a spreadsheet dropped the decimal point?"
            )
        };
        Some(value_ns.0).filter(|ns| ns.abs() < LARGEST_DCB_NS).ok_or_else(too_large)
    };
    let name = |column: &str, cell: &str| {
        // The apostrophe is there only to keep a spreadsheet from running the text.
        let name = cell.trim_start_matches('\'');
        if name.is_empty() { Err(format!("{column} is empty")) } else { Ok(name.to_owned()) }
    };
    let code = |column, cell| {
        name(column, cell).map(|name| if name.len() <= 4 { name.to_ascii_uppercase() } else { name })
    };
    let key = SeriesKey {
        station: code("station", &row.station)?,
        system: code("system", &row.system)?,
        obs1: code("obs1", &row.obs1)?,
        obs2: code("obs2", &row.obs2)?,
        method: name("method", &row.method)?.to_ascii_lowercase(),
        ..SeriesKey::default()
    };
    let value = DailyValue {
        date: row.date,
        dcb_ns: plausible_ns("dcb_ns", row.dcb_ns)?,
        sigma_ns: row.sigma_ns.map(|ns| plausible_ns("sigma_ns", ns)).transpose()?,
        total_sigma_ns: row.total_sigma_ns.map(|ns| plausible_ns("total_sigma_ns", ns)).transpose()?,
        satellite_offsets_ns: match results.filter.calibrated_stations {
            Some(_) => results.shared_text(&row.satellite_offsets_ns),
            None => Default::default(),
        },
        reference_ns: row.reference_ns.map(|ns| plausible_ns("reference_ns", ns)).transpose()?,
        flags: results.shared_text(&row.flags),
        datum: results.shared_text(if row.has(Flag::OwnBiases) { OWN_DATUM } else { row.datum.plain() }),
        antenna_model: row.antenna_model(),
        ..DailyValue::default()
    };
    Ok((key, value))
}
