//! Reads results files, also after a spreadsheet has saved them its own way.

mod dates;
mod dialect;

use std::path::Path;

use super::series::{DailyValue, Results, SeriesKey};
use crate::estimate::LARGEST_DCB_NS;
use crate::formats::FileError;
use crate::results::{Nanoseconds, Row};
pub use dates::DateOrder;
use dialect::Sheet;

/// Adds a file's rows to `results`.
pub fn read(path: &Path, order: Option<DateOrder>, results: &mut Results) -> Result<(), FileError> {
    let sheet = Sheet::read(path)?;
    let at = |line: u64, cause: String, remedy| FileError {
        line: Some(line),
        ..FileError::new(path.display(), cause, remedy)
    };
    let dates = dates::parse_all(sheet.rows.iter().map(|(_, row)| sheet.cell(row, "date")), order)
        .map_err(|(index, cause, remedy)| at(sheet.rows[index].0, cause, remedy))?;
    for ((line, row), date) in sheet.rows.iter().zip(dates) {
        let (key, value) = sheet
            .typed(row, date)
            .and_then(|row| parse_row(&row))
            .map_err(|cause| at(*line, cause, "Mend that row, or use the file as dcbest wrote it"))?;
        results.add(key, value);
    }
    Ok(())
}

fn parse_row(row: &Row) -> Result<(SeriesKey, DailyValue), String> {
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
    };
    let value = DailyValue {
        date: row.date,
        dcb_ns: plausible_ns("dcb_ns", row.dcb_ns)?,
        sigma_ns: row.sigma_ns.map(|ns| plausible_ns("sigma_ns", ns)).transpose()?,
        reference_ns: row.reference_ns.map(|ns| plausible_ns("reference_ns", ns)).transpose()?,
        is_flagged: !row.flags.is_empty(),
        equipment: row.equipment(),
    };
    Ok((key, value))
}
