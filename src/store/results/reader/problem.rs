//! What can be wrong with a results file, and the remedy for each.

use std::path::Path;

use chrono::NaiveDate;

use super::Resaved;
use super::lines::MAX_LINE_BYTES;
use crate::formats::FileError;
use crate::store::results::Nanoseconds;

/// Why a file is opened. That decides what a missing file means, and which remedy the user is offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The user named it as an input.
    Read,
    /// The user named it with `--out`, so it is about to be updated or replaced.
    Rewrite,
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("there is no header with station, date and dcb_ns")]
    NoHeader,
    #[error("it is not a results file as dcbest writes them")]
    NotResults,
    #[error("a spreadsheet or an editor has saved these results {0}")]
    NotInOwnForm(Resaved),
    #[error("it exceeds the limit of 2 GiB")]
    FileTooLarge,
    #[error("the line is longer than the limit of {MAX_LINE_BYTES} bytes")]
    LineTooLong,
    #[error("the header has {count} columns named {name}")]
    ColumnCount { name: &'static str, count: usize },
    #[error("the row has {row_width} fields, but the header has {header_width}")]
    Width { row_width: usize, header_width: usize },
    #[error("the date column holds something else")]
    NoDatesInColumn,
    #[error("{text:?} is not a date, or not in the order of the others")]
    NotADate { text: String },
    #[error("day and month are ambiguous: {text:?} may be {} or {}", readings[0], readings[1])]
    AmbiguousDate { text: String, readings: [NaiveDate; 2] },
    /// What a spreadsheet makes of `-15.379` when it takes the point for a thousands separator.
    #[error("{column} is {value_ns}, too large for a DCB: has a spreadsheet dropped the decimal point?")]
    DecimalPointLost { column: &'static str, value_ns: Nanoseconds },
    #[error("{column} is empty")]
    EmptyCell { column: &'static str },
    #[error("{0}")]
    UnreadableCell(String),
    #[error("the file changed while it was read")]
    ChangedWhileRead,
}

impl Problem {
    /// `line` is `None` for a problem of the file as a whole.
    pub fn in_file(self, path: &Path, line: Option<u64>, purpose: Purpose) -> FileError {
        let remedy = match purpose {
            Purpose::Read => self.remedy_for_reading(),
            Purpose::Rewrite => self.remedy_for_rewriting(),
        };
        FileError { line, ..FileError::new(path.display(), self.to_string(), remedy) }
    }

    fn remedy_for_reading(&self) -> &'static str {
        match self {
            Self::NoHeader
            | Self::NotResults
            | Self::NotInOwnForm(_)
            | Self::LineTooLong
            | Self::ColumnCount { .. }
            | Self::Width { .. } => "Give a CSV file that dcbest wrote",
            Self::FileTooLarge => "Split it by station",
            Self::NoDatesInColumn | Self::NotADate { .. } => "Save the dates as YYYY-MM-DD",
            Self::AmbiguousDate { .. } => {
                "Give --date-order dmy, mdy or ymd, or save the dates as YYYY-MM-DD"
            }
            Self::DecimalPointLost { .. }
            | Self::EmptyCell { .. }
            | Self::UnreadableCell(_)
            | Self::ChangedWhileRead => "Mend that row, or use the file as dcbest wrote it",
        }
    }

    fn remedy_for_rewriting(&self) -> &'static str {
        match self {
            Self::NoHeader | Self::NotResults | Self::FileTooLarge => {
                "Choose another name for --out, or move this file away"
            }
            Self::NotInOwnForm(_) => {
                "No row was touched. Give --update to add to it, or choose another name for --out"
            }
            Self::ColumnCount { .. } => "No row was touched. Give the header exactly one column of that name",
            Self::NoDatesInColumn | Self::NotADate { .. } => {
                "No row was touched. Save the dates as YYYY-MM-DD"
            }
            Self::AmbiguousDate { .. } => {
                "No row was touched. Give --date-order dmy, mdy or ymd, or save the dates as YYYY-MM-DD"
            }
            // A spreadsheet does this to every row, so to delete each such line would lose them all.
            Self::DecimalPointLost { .. } => {
                "No row was touched. Go back to a copy from before the decimal points were lost, or give another --out to \
                 compute the rows again"
            }
            Self::LineTooLong | Self::Width { .. } | Self::EmptyCell { .. } | Self::UnreadableCell(_) => {
                "Mend or delete that line; the file was left as it is"
            }
            Self::ChangedWhileRead => {
                "No row was touched. Close the program that is writing it, and run again"
            }
        }
    }
}
