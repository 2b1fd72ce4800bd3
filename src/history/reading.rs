//! Takes from each row of a results file what a history needs.

use std::path::Path;

use super::Results;
use super::series::{DailyValue, SeriesKey};
use crate::formats::FileError;
use crate::formats::bias::OWN_DATUM;
use crate::gnss::Flag;
use crate::results::{DateOrder, Purpose, Reader, Row};

/// Adds a file's rows to `results`. `-` is standard input.
pub fn read(path: &Path, order: Option<DateOrder>, results: &mut Results) -> Result<(), FileError> {
    let mut reader = Reader::open(path, Purpose::Read, order)?;
    while reader.advance()? {
        let row = reader.row()?;
        row.check_biases().map_err(|problem| reader.error(problem))?;
        let (key, value) = parse_row(&row, results);
        if !results.filter.keeps_row(&key, &value) {
            continue;
        }
        results.provenance.add(&row);
        results.add(key, row.identity(), value).map_err(|cause| FileError {
            line: Some(reader.line_number()),
            ..FileError::new(path.display(), cause, "Split the results by station")
        })?;
    }
    Ok(())
}

fn parse_row(row: &Row, results: &mut Results) -> (SeriesKey, DailyValue) {
    let key = SeriesKey {
        station: row.station.clone(),
        system: row.system.clone(),
        obs1: row.obs1.clone(),
        obs2: row.obs2.clone(),
        method: row.method.clone(),
        ..SeriesKey::default()
    };
    let value = DailyValue {
        date: row.date,
        dcb_ns: row.dcb_ns.0,
        sigma_ns: row.sigma_ns.map(|ns| ns.0),
        total_sigma_ns: row.total_sigma_ns.map(|ns| ns.0),
        satellite_offsets_ns: match results.filter.calibrated_stations {
            Some(_) => results.shared_text(&row.satellite_offsets_ns),
            None => Default::default(),
        },
        reference_ns: row.reference_ns.map(|ns| ns.0),
        flags: results.shared_text(&row.flags),
        datum: results.shared_text(if row.has(Flag::OwnBiases) { OWN_DATUM } else { row.datum.plain() }),
        antenna_model: row.antenna_model(),
        ..DailyValue::default()
    };
    (key, value)
}
