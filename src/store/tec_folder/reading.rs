//! Reads the rows of a TEC folder's file, in either format.

use std::path::Path;

use chrono::NaiveDateTime;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer};

use super::{TecFormat, parquet};

/// Why a row, or all that is left of a file, cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("{}", describe(.0))]
    Cell(#[from] csv::Error),
    #[error(transparent)]
    Parquet(#[from] ::parquet::errors::ParquetError),
    #[error("it is cut short, or has been changed since it was written")]
    Checksum,
}

fn describe(error: &csv::Error) -> String {
    match error.kind() {
        csv::ErrorKind::Deserialize { err, .. } => {
            format!("a row is not as dcbest writes it ({})", err.kind())
        }
        csv::ErrorKind::UnequalLengths { expected_len, len, .. } => {
            format!("a row has {len} cells between commas, and the header has {expected_len}")
        }
        _ => error.to_string(),
    }
}

/// The columns that a reader needs. Parquet is read faster for knowing them.
#[derive(Clone, Copy)]
pub enum Wanted {
    AllColumns,
    Only(&'static [&'static str]),
}

pub type Rows<T> = Box<dyn Iterator<Item = Result<T, Damage>>>;

/// Reads a cell of time. pandas saves one with a blank in place of the T.
pub fn time<'de, D: Deserializer<'de>>(cell: D) -> Result<NaiveDateTime, D::Error> {
    let text = <&str>::deserialize(cell)?;
    let parsed = text.parse().or_else(|_| text.replacen(' ', "T", 1).parse());
    parsed.map_err(|_| D::Error::custom(format_args!("{text:?} is no time such as 2024-01-10T22:00:00")))
}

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
