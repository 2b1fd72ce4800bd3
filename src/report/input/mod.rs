//! Reads results files, also after a spreadsheet has saved them its own way.

mod dates;
mod dialect;

use std::path::Path;

use csv::StringRecord;

use super::series::{DailyValue, Results, SeriesKey};
use crate::estimate::LARGEST_DCB_NS;
use crate::formats::FileError;
use crate::gnss::Equipment;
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
        let (key, value) = parse_row(&sheet, row)
            .map_err(|cause| at(*line, cause, "Mend that row, or use the file as dcbest wrote it"))?;
        results.add(key, DailyValue { date, ..value });
    }
    Ok(())
}

fn parse_row(sheet: &Sheet, row: &StringRecord) -> Result<(SeriesKey, DailyValue), String> {
    // The apostrophe is there only to keep a spreadsheet from running the text.
    let text = |column| sheet.cell(row, column).trim_start_matches('\'').to_owned();
    let nanoseconds = |column| match sheet.cell(row, column) {
        "" => Ok(None),
        cell => match number(cell) {
            Some(value_ns) if value_ns.abs() < LARGEST_DCB_NS => Ok(Some(value_ns)),
            // What a spreadsheet makes of `-15.379` when it takes the point for a thousands separator.
            Some(_) => Err(format!(
                "{column} is {cell:?}, too large for a DCB: has a spreadsheet dropped the decimal point?"
            )),
            None => Err(format!("{column} is {cell:?}, which is not a number")),
        },
    };
    let name = |column| {
        Some(text(column)).filter(|name| !name.is_empty()).ok_or_else(|| format!("{column} is empty"))
    };
    let code =
        |column| name(column).map(|name| if name.len() <= 4 { name.to_ascii_uppercase() } else { name });
    // A Brazilian spreadsheet takes a firmware of 5.43 for a number, and writes 5,43.
    let version =
        |column| if number(&text(column)).is_some() { text(column).replace(',', ".") } else { text(column) };
    let key = SeriesKey {
        station: code("station")?,
        system: code("system")?,
        obs1: code("obs1")?,
        obs2: code("obs2")?,
        method: name("method")?.to_ascii_lowercase(),
    };
    let value = DailyValue {
        dcb_ns: nanoseconds("dcb_ns")?.ok_or("dcb_ns is empty")?,
        sigma_ns: nanoseconds("sigma_ns")?,
        reference_ns: nanoseconds("reference_ns")?,
        is_flagged: !sheet.cell(row, "flags").is_empty(),
        equipment: Equipment {
            receiver: text("receiver"),
            receiver_serial: text("receiver_serial"),
            firmware: version("firmware"),
            antenna: text("antenna"),
        },
        ..DailyValue::default()
    };
    Ok((key, value))
}

/// No DCB reaches a thousand, so a comma can only be the decimal mark.
fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").replace('\u{2212}', "-").parse().ok().filter(|number: &f64| number.is_finite())
}
