//! Reads back a results file exactly as we write it, and refuses any other.

use std::fs::File;
use std::io;
use std::path::Path;

use csv::StringRecord;

use super::row::{COLUMNS, Row};
use crate::formats::FileError;
use crate::gnss::StationDate;

const NOT_OURS: &str = "Choose another name for --out, or move this file away";
const DAMAGED: &str = "Mend or delete that line; the file was left as it is";

/// What no two rows of a file share, in the order that rows are sorted.
pub type RowKey = (StationDate, [String; 4]);

/// A row with its text, so that a stored one is written back exactly as it was.
pub struct StoredRow {
    pub id: StationDate,
    pub row: Row,
    pub fields: StringRecord,
}

impl StoredRow {
    pub fn parse(fields: StringRecord) -> Result<Self, String> {
        if fields.len() != COLUMNS.len() {
            return Err(format!("the row has {} fields instead of {}", fields.len(), COLUMNS.len()));
        }
        let row = Row::parse(&fields, &COLUMNS)?;
        Ok(Self { id: StationDate { date: row.date, station: row.station.parse()? }, row, fields })
    }

    pub fn key(&self) -> RowKey {
        (self.id, self.row.series().map(String::from))
    }
}

/// The rows in file order. A file that is missing or empty has none.
pub fn read(path: &Path) -> Result<impl Iterator<Item = Result<StoredRow, FileError>>, FileError> {
    let file = match File::open(path) {
        Ok(file) => Some(file),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(FileError::unreadable(path.display(), &error)),
    };
    let reader =
        file.map(|file| csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(file));
    let mut records = reader.into_iter().flat_map(csv::Reader::into_records);
    match records.next() {
        None => {}
        Some(Ok(header)) if header.iter().eq(COLUMNS.iter()) => {}
        Some(Ok(header)) if header.iter().take(COLUMNS.len()).eq(COLUMNS.iter()) => {
            return Err(FileError::new(
                path.display(),
                "it has columns that this version of dcbest does not write",
                NOT_OURS,
            ));
        }
        Some(Err(error)) if error.is_io_error() => {
            return Err(FileError::unreadable(path.display(), &error.into()));
        }
        Some(_) => {
            return Err(FileError::new(
                path.display(),
                "it is not a results file as dcbest writes them",
                NOT_OURS,
            ));
        }
    }
    let damaged = move |position: Option<&csv::Position>, cause: String| FileError {
        line: position.map(csv::Position::line),
        ..FileError::new(path.display(), cause, DAMAGED)
    };
    // Files joined with `cat` repeat their header.
    let rows = records.filter(|record| !record.as_ref().is_ok_and(|record| record.iter().eq(COLUMNS.iter())));
    Ok(rows.map(move |record| {
        let record = record.map_err(|error| damaged(error.position(), error.to_string()))?;
        let position = record.position().cloned();
        StoredRow::parse(record).map_err(|cause| damaged(position.as_ref(), cause))
    }))
}
