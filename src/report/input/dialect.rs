//! Finds the encoding, the separator and the header of a results file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use chrono::NaiveDate;
use csv::StringRecord;

use crate::formats::FileError;
use crate::results::Row;

const REQUIRED: [&str; 7] = ["station", "date", "system", "obs1", "obs2", "dcb_ns", "method"];
/// A title or a `sep=` line may stand above the header.
const MAX_LINES_ABOVE_HEADER: usize = 20;
const MAX_FILE_BYTES: u64 = 2 << 30;
const USE_RESULTS: &str = "Give a CSV file that dcbest wrote";

pub struct Sheet {
    columns: Vec<String>,
    /// Each with its line number.
    pub rows: Vec<(u64, StringRecord)>,
}

impl Sheet {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let refuse = |cause: String| FileError::new(path.display(), cause, USE_RESULTS);
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes))
            .map_err(|error| FileError::unreadable(path.display(), &error))?;
        if bytes.len() as u64 == MAX_FILE_BYTES {
            return Err(FileError::new(
                path.display(),
                "it exceeds the limit of 2 GiB",
                "Split it by station",
            ));
        }
        let text = decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
        let (header_line, start, separator) = find_header(&text)
            .ok_or_else(|| refuse("there is no header with station, date and dcb_ns".into()))?;
        let body = text[start..].trim_end_matches(['\u{1A}', '\n']);
        let mut builder = csv::ReaderBuilder::new();
        let reader =
            builder.delimiter(separator).has_headers(false).flexible(true).from_reader(body.as_bytes());
        let mut sheet = Self { columns: Vec::new(), rows: Vec::new() };
        for record in reader.into_records() {
            let record = record.map_err(|error| refuse(error.to_string()))?;
            let line = header_line + record.position().map_or(1, csv::Position::line);
            sheet.add(line, record).map_err(|cause| FileError { line: Some(line), ..refuse(cause) })?;
        }
        Ok(sheet)
    }

    fn add(&mut self, line: u64, record: StringRecord) -> Result<(), String> {
        let names = || record.iter().map(|cell| clean(cell).to_ascii_lowercase());
        let (width, filled) =
            (filled_width(self.columns.iter().map(String::as_str)), filled_width(record.iter()));
        if self.columns.is_empty() {
            self.columns = names().collect();
            let count = |name: &str| self.columns.iter().filter(|column| *column == name).count();
            if let Some(name) = REQUIRED.into_iter().find(|name| count(name) != 1) {
                return Err(format!("the header has {} columns named {name}", count(name)));
            }
        } else if filled == 0 || names().eq(self.columns.iter().cloned()) {
            // An empty row, or the header of a file joined on with `cat`.
        } else if record.len() < width || filled > self.columns.len() || self.has_stray_separator(&record) {
            return Err(format!("the row has {} fields, but the header has {width}", record.len()));
        } else {
            self.rows.push((line, record));
        }
        Ok(())
    }

    /// Empty cells past the header are harmless only if every row has them. Otherwise a cell was split in two.
    fn has_stray_separator(&self, record: &StringRecord) -> bool {
        self.rows.first().is_some_and(|(_, first)| {
            first.len() != record.len() && first.len().max(record.len()) > self.columns.len()
        })
    }

    /// The row as a record, with its date as [`super::dates`] has read it.
    pub fn typed(&self, row: &StringRecord, date: NaiveDate) -> Result<Row, String> {
        let known = self.columns.iter().zip(row).filter(|(name, _)| *name != "date");
        let (names, cells): (Vec<&String>, Vec<&str>) = known.map(|(name, cell)| (name, clean(cell))).unzip();
        Ok(Row { date, ..Row::parse(&cells.into(), &names.into())? })
    }

    /// Empty where the file has no such column.
    pub fn cell<'a>(&self, row: &'a StringRecord, column: &str) -> &'a str {
        self.columns.iter().position(|name| name == column).and_then(|index| row.get(index)).map_or("", clean)
    }
}

/// How many cells there are up to the last that is not empty.
fn filled_width<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.zip(1..).filter(|(cell, _)| !clean(cell).is_empty()).last().map_or(0, |(_, width)| width)
}

fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}'))
}

/// UTF-8 or UTF-16; anything else is read as Latin-1, which at worst garbles an accent in a name.
fn decode(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes[..] {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()),
    }
}

/// The number of lines above the header, its offset, and its separator.
fn find_header(text: &str) -> Option<(u64, usize, u8)> {
    let mut offset = 0;
    text.split_inclusive('\n').take(MAX_LINES_ABOVE_HEADER).zip(0..).find_map(|(line, above)| {
        let start = offset;
        offset += line.len();
        let has_names = |&separator: &u8| {
            let has = |name| {
                line.split(char::from(separator))
                    .any(|cell| clean(cell).trim_matches('"').eq_ignore_ascii_case(name))
            };
            has("station") && has("dcb_ns")
        };
        [b',', b';', b'\t', b'|'].into_iter().find(has_names).map(|separator| (above, start, separator))
    })
}
