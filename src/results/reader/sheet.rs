//! Finds the separator and the header of a results file, and streams its rows.

use std::io::{self, BufRead, BufReader};
use std::path::Path;

use chrono::NaiveDate;
use csv::StringRecord;

use super::layout::lacks_only_offsets;
use super::lines;
use super::text::Decoded;
use crate::formats::FileError;
use crate::results::{COLUMNS, FORMAT_WIDTHS, Row};

const REQUIRED: [&str; 7] = ["station", "date", "system", "obs1", "obs2", "dcb_ns", "method"];
/// A title or a `sep=` line may stand above the header.
const MAX_LINES_ABOVE_HEADER: u64 = 20;
const USE_RESULTS: &str = "Give a CSV file that dcbest wrote";

pub struct Sheet<'a> {
    path: &'a Path,
    input: Box<dyn BufRead + 'a>,
    line: Vec<u8>,
    line_number: u64,
    separator: u8,
    header: Header,
    cells: StringRecord,
    first_row_width: Option<usize>,
}

#[derive(Default)]
struct Header {
    /// What [`Row`] is to read: the date is read apart, and only the first column of a name counts.
    names: StringRecord,
    date_place: usize,
    /// Up to the last that has a name.
    named_width: usize,
    width: usize,
    /// Whether it starts as ours do, so that rows of any format may stand under it.
    is_ours: bool,
}

impl Header {
    fn of(cells: &StringRecord) -> Result<Self, String> {
        let mut names: Vec<String> = cells.iter().map(str::to_ascii_lowercase).collect();
        let count = |name: &str| names.iter().filter(|column| *column == name).count();
        if let Some(name) = REQUIRED.into_iter().find(|name| count(name) != 1) {
            return Err(format!("the header has {} columns named {name}", count(name)));
        }
        let is_ours = names.len() >= FORMAT_WIDTHS[0]
            && names.iter().zip(COLUMNS.iter()).all(|(name, ours)| name == ours);
        if is_ours {
            names.extend(COLUMNS.iter().skip(names.len()).map(String::from));
        }
        let place = |name: &str| names.iter().position(|column| column == name);
        let date_place = place("date").unwrap_or_default();
        let mut read = vec![""; names.len()];
        for (place, name) in
            COLUMNS.iter().filter(|&name| name != "date").filter_map(|name| place(name).zip(Some(name)))
        {
            read[place] = name;
        }
        Ok(Self {
            names: read.into(),
            date_place,
            named_width: filled_width(cells),
            width: cells.len(),
            is_ours,
        })
    }
}

impl<'a> Sheet<'a> {
    pub fn open(path: &'a Path, input: impl io::Read + 'a) -> Result<Self, FileError> {
        let decoded = Decoded::new(BufReader::new(input))
            .map_err(|error| FileError::unreadable(path.display(), &error))?;
        let mut sheet = Self {
            path,
            input: Box::new(BufReader::new(decoded)),
            line: Vec::new(),
            line_number: 0,
            separator: b',',
            header: Header::default(),
            cells: StringRecord::new(),
            first_row_width: None,
        };
        while sheet.line_number < MAX_LINES_ABOVE_HEADER && sheet.next_line()? {
            for separator in lines::SEPARATORS {
                sheet.separator = separator;
                sheet.split();
                if sheet.take_header()? {
                    return Ok(sheet);
                }
            }
        }
        Err(FileError::new(path.display(), "there is no header with station, date and dcb_ns", USE_RESULTS))
    }

    /// Moves to the next row; `false` at the end.
    pub fn advance(&mut self) -> Result<bool, FileError> {
        while self.next_line()? {
            self.split();
            // Files joined with `cat` repeat their header, or bring another.
            if filled_width(&self.cells) > 0 && !self.take_header()? {
                return self.check_width().map(|()| true);
            }
        }
        Ok(false)
    }

    pub fn line_number(&self) -> u64 {
        self.line_number
    }

    pub fn date_text(&self) -> &str {
        &self.cells[self.header.date_place]
    }

    pub fn row(&self, date: NaiveDate) -> Result<Row, String> {
        let row = match self.cells.len() < self.header.names.len() {
            true => Row::parse(&self.cells, &self.header.names.iter().take(self.cells.len()).collect()),
            false => Row::parse(&self.cells, &self.header.names),
        };
        let mut row = Row { date, ..row? };
        // A spreadsheet takes a station such as 0025 for a number, and R writes NA for an empty cell.
        let named = row
            .station_id
            .get(..4)
            .filter(|name| name.parse::<f64>().is_ok_and(|number| row.station.parse() == Ok(number)));
        row.station = named.map_or(row.station.clone(), String::from);
        for cell in
            [&mut row.flags, &mut row.map_centre, &mut row.version].into_iter().filter(|cell| *cell == "NA")
        {
            cell.clear();
        }
        Ok(row)
    }

    pub fn error(&self, cause: String, remedy: &'static str) -> FileError {
        FileError { line: Some(self.line_number), ..FileError::new(self.path.display(), cause, remedy) }
    }

    fn next_line(&mut self) -> Result<bool, FileError> {
        match lines::read(&mut self.input, &mut self.line) {
            Ok(count) => {
                self.line_number += count;
                Ok(count > 0)
            }
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
                self.line_number += 1;
                Err(self.error(
                    format!("the line is longer than the limit of {} bytes", lines::MAX_LINE_BYTES),
                    USE_RESULTS,
                ))
            }
            Err(error) => Err(FileError::unreadable(self.path.display(), &error)),
        }
    }

    /// A line that is not UTF-8 is read as Latin-1, which at worst garbles an accent in a name.
    fn split(&mut self) {
        if std::str::from_utf8(&self.line).is_err() {
            self.line = self.line.iter().copied().map(char::from).collect::<String>().into_bytes();
        }
        let cells = StringRecord::from_byte_record_lossy(lines::split_at(self.separator, &self.line));
        self.cells.clear();
        self.cells.extend(cells.iter().map(clean));
    }

    fn take_header(&mut self) -> Result<bool, FileError> {
        let has = |name: &str| self.cells.iter().any(|cell| cell.eq_ignore_ascii_case(name));
        let is_header = has("dcb_ns") && has("station");
        if is_header {
            self.header = Header::of(&self.cells).map_err(|cause| self.error(cause, USE_RESULTS))?;
            self.first_row_width = None;
        }
        Ok(is_header)
    }

    fn check_width(&mut self) -> Result<(), FileError> {
        let (header, width) = (&self.header, self.cells.len());
        if (header.is_ours && FORMAT_WIDTHS.contains(&width))
            || lacks_only_offsets(header.names.as_byte_record(), self.cells.as_byte_record())
        {
            return Ok(());
        }
        // Empty cells past the header are harmless only if every row has them. Otherwise a cell was split in two.
        let first_width = *self.first_row_width.get_or_insert(width);
        let has_stray_separator = first_width != width && first_width.max(width) > header.width;
        if width < header.named_width || filled_width(&self.cells) > header.width || has_stray_separator {
            return Err(self.error(
                format!("the row has {width} fields, but the header has {}", header.named_width),
                USE_RESULTS,
            ));
        }
        Ok(())
    }
}

/// How many cells there are up to the last that is not empty.
fn filled_width(cells: &StringRecord) -> usize {
    cells.len() - cells.iter().rev().take_while(|cell| cell.is_empty()).count()
}

fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}'))
}
