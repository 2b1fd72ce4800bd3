//! Reads the rows of a TEC folder's file, in either format.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::{TecFormat, parquet};

/// Why a row, or all that is left of a file, cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error(transparent)]
    Cell(#[from] csv::Error),
    #[error(transparent)]
    Parquet(#[from] ::parquet::errors::ParquetError),
    #[error("it is cut short, or has been changed since it was written")]
    Checksum,
}

/// The columns that a reader needs. Parquet is read faster for knowing them.
#[derive(Clone, Copy)]
pub enum Wanted {
    AllColumns,
    Only(&'static [&'static str]),
}

pub type Rows<T> = Box<dyn Iterator<Item = Result<T, Damage>>>;

/// A file that is not there has no rows.
pub fn rows<T: DeserializeOwned + 'static>(path: &Path, wanted: Wanted) -> Rows<T> {
    let no_rows = Box::new(std::iter::empty());
    match TecFormat::of_file(path) {
        TecFormat::Csv => {
            let Ok(reader) = csv::Reader::from_path(path) else { return no_rows };
            Box::new(reader.into_deserialize().map(|row| row.map_err(Damage::from)))
        }
        TecFormat::Parquet => {
            let Ok(bytes) = std::fs::read(path) else { return no_rows };
            match parquet::rows(bytes, wanted) {
                Ok(rows) => rows,
                Err(damage) => Box::new(std::iter::once(Err(damage))),
            }
        }
    }
}
