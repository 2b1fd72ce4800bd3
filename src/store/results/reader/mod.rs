//! The one reader of results files. It serves `--update`, `report` and `tec`.
//!
//! A file may be of any released format, may have columns of the user's own, and may have been saved again by a
//! spreadsheet. The reader hides the differences: it gives each row as a line of comma-separated cells with an ISO date,
//! and it remembers how the file differed from the form that dcbest writes.
//!
//! `text` decodes the bytes, `lines` cuts them into lines and cells, `layout` says which column is which, `table` finds
//! the header and fits each row under it, and `dates` reads the dates that are not ISO.

mod dates;
mod layout;
pub mod lines;
mod problem;
mod table;
mod text;

use std::collections::HashMap;
use std::io::{Cursor, Seek, SeekFrom};
use std::path::Path;

use chrono::NaiveDate;

use super::Row;
use crate::formats::FileError;
use crate::gnss::{DateRange, Station, StationDate};
use crate::inputs::catalog::file_names::NameHint;
pub use dates::DateOrder;
pub use layout::Layout;
pub use problem::{Problem, Purpose};
pub use table::Resaved;
use table::Table;
use text::SharedFile;
pub use text::decode_cell;

/// More days than GPS has run, in every spelling.
const MAX_DATE_SPELLINGS: usize = 200_000;
const MAX_DATE_BYTES: usize = 64;

/// A results file that is read one row at a time. Call [`Reader::advance`] before asking for the first row.
pub struct Reader {
    table: Table,
    /// `None` where there is nothing to read a second time: the file is missing, or its text is in memory.
    file: Option<SharedFile>,
    date_order: Option<DateOrder>,
    /// The date that each spelling in the file stands for. It is filled when the first date that is not ISO is met.
    dates_by_spelling: Option<HashMap<String, NaiveDate>>,
    /// The date of the current row.
    date: NaiveDate,
    /// The same as ISO text. Neighbouring rows nearly always share their date, and parsing it is slow.
    iso_date: Vec<u8>,
    /// Whether the column of dates has proved to be unreadable as a whole.
    lacks_dates: bool,
}

impl Reader {
    /// Opens a file and finds its header. `date_order` is the user's word on dates such as 01/02/2020.
    ///
    /// For [`Purpose::Read`], `-` is standard input. For [`Purpose::Rewrite`], a missing or empty file has no rows.
    pub fn open(path: &Path, purpose: Purpose, date_order: Option<DateOrder>) -> Result<Self, FileError> {
        let Some(file) = text::open(path, purpose)? else {
            return Self::of_text(path, Vec::new());
        };
        let table = Table::open(path, purpose, file.clone())?;
        Ok(Self::new(table, Some(file), date_order))
    }

    /// Reads rows that are to be rewritten from memory. Their dates must be ISO. `path` names them in messages.
    pub fn of_text(path: &Path, text: Vec<u8>) -> Result<Self, FileError> {
        let table = Table::open(path, Purpose::Rewrite, Cursor::new(text))?;
        Ok(Self::new(table, None, None))
    }

    fn new(table: Table, file: Option<SharedFile>, date_order: Option<DateOrder>) -> Self {
        let date = NaiveDate::default();
        let iso_date = date.to_string().into_bytes();
        Self { table, file, date_order, dates_by_spelling: None, date, iso_date, lacks_dates: false }
    }

    /// Moves to the next row. Gives `false` at the end of the file.
    pub fn advance(&mut self) -> Result<bool, FileError> {
        if !self.table.advance()? {
            return Ok(false);
        }
        let cell = self.table.date_cell();
        if cell == self.iso_date {
            return Ok(true);
        }
        let spelling = clean_text(cell);
        self.date = match dates::parse_iso(&spelling) {
            Some(date) => date,
            None => self.read_other_spelling(&spelling)?,
        };
        self.iso_date = self.date.to_string().into_bytes();
        if self.table.date_cell() != self.iso_date {
            self.table.set_date_cell(&self.iso_date);
        }
        Ok(true)
    }

    /// Whether the last error was of one row alone, so that the next can be read.
    pub fn can_go_on(&self) -> bool {
        self.table.has_row && !self.lacks_dates
    }

    /// Counts the rest of the rows without checking them.
    pub fn count_rows(self) -> Result<usize, FileError> {
        self.table.count_rows()
    }

    /// The current row as comma-separated cells, one for each column of [`Reader::layout`]. A row that was already in
    /// that form is given byte for byte.
    pub fn line(&self) -> &[u8] {
        self.table.line()
    }

    pub fn line_number(&self) -> u64 {
        self.table.line_number()
    }

    /// The columns of the current row. They can change within a file that was joined from several.
    pub fn layout(&self) -> &Layout {
        self.table.layout()
    }

    /// Reads all the cells of the current row.
    pub fn row(&self) -> Result<Row, FileError> {
        self.layout().row(&self.table.cells()).map_err(|problem| self.error(problem))
    }

    /// Gives the station and the date of the current row, for a caller that copies the row rather than reading it.
    ///
    /// This is much quicker than [`Reader::row`]. It refuses only the damage that must not be copied on: a row that was cut
    /// short, and a DCB that has lost its decimal point.
    pub fn station_date(&mut self) -> Result<StationDate, FileError> {
        if let Some(problem) = self.table.cut_short() {
            return Err(self.error(problem));
        }
        if !self.table.cell(self.layout().dcb_place()).contains(&b'.')
            && let Ok(row) = self.row()
        {
            row.check_biases().map_err(|problem| self.error(problem))?;
        }
        let cell = self.table.cell(self.layout().station_place());
        if let Some(station) = Station::from_id(cell) {
            return Ok(StationDate { date: self.date, station });
        }
        let name = self.row()?.station;
        if name.as_bytes() != cell {
            self.table.note(Resaved::Stations);
        }
        Ok(StationDate { date: self.date, station: Station::from_free_text(&name) })
    }

    /// The first sign, in what has been read so far, that another program has saved the file in its own form.
    pub fn resaved(&self) -> Option<Resaved> {
        self.table.resaved()
    }

    /// Whether what has been read so far could not be copied line by line: it was saved in another form, or it has a second
    /// header, an empty line or a row of another width.
    pub fn is_irregular(&self) -> bool {
        self.table.is_ragged() || self.resaved().is_some()
    }

    /// Puts a problem of the current row into words.
    pub fn error(&self, problem: Problem) -> FileError {
        self.table.error(problem)
    }

    fn read_other_spelling(&mut self, spelling: &str) -> Result<NaiveDate, FileError> {
        self.table.note(Resaved::Dates);
        if self.dates_by_spelling.is_none() {
            self.dates_by_spelling = Some(self.read_all_dates().inspect_err(|_| self.lacks_dates = true)?);
        }
        let Some(&date) = self.dates_by_spelling.as_ref().and_then(|dates| dates.get(spelling)) else {
            return Err(self.error(Problem::ChangedWhileRead));
        };
        if self.table.purpose() == Purpose::Rewrite && self.date_order.is_none() {
            self.check_date_against_file_name(spelling, date)?;
        }
        Ok(date)
    }

    /// Only the whole column shows whether the day or the month comes first, so this reads the file once more from its start.
    fn read_all_dates(&self) -> Result<HashMap<String, NaiveDate>, FileError> {
        let Some(mut file) = self.file.clone() else {
            return Ok(HashMap::new());
        };
        let unreadable = |error| FileError::unreadable(self.table.path().display(), &error);
        let position = file.stream_position().map_err(unreadable)?;
        file.rewind().map_err(unreadable)?;
        let mut table = Table::open(self.table.path(), self.table.purpose(), file.clone())?;
        let mut first_lines: HashMap<String, u64> = HashMap::new();
        while table.advance()? {
            let spelling = clean_text(table.date_cell());
            if spelling.len() > MAX_DATE_BYTES || first_lines.len() > MAX_DATE_SPELLINGS {
                return Err(table.error(Problem::NoDatesInColumn));
            }
            first_lines.entry(spelling).or_insert(table.line_number());
        }
        file.seek(SeekFrom::Start(position)).map_err(unreadable)?;

        let mut spellings: Vec<&str> = first_lines.keys().map(String::as_str).collect();
        spellings.sort_by_key(|&spelling| first_lines[spelling]);
        match dates::parse_all(&spellings, self.date_order) {
            Ok(dates) => Ok(spellings.into_iter().map(String::from).zip(dates).collect()),
            Err(bad) => {
                Err(FileError { line: Some(first_lines[spellings[bad.index]]), ..table.error(bad.problem) })
            }
        }
    }

    /// A date that is written back wrongly stays wrong. A short column such as a lone 20-03-10 may seem to fit one order
    /// only, so the name of the row's observation file gets a say too.
    fn check_date_against_file_name(&self, spelling: &str, date: NaiveDate) -> Result<(), FileError> {
        let Some(place) = self.layout().place_of_column("obs_files") else {
            return Ok(());
        };
        let Some(hint) = NameHint::of(&clean_text(self.table.cell(place))) else {
            return Ok(());
        };
        let fits_name = |date: NaiveDate| hint.is_near(DateRange::day(date), 1);
        if fits_name(date) {
            return Ok(());
        }
        match dates::all_readings(spelling).into_iter().find(|&other| fits_name(other)) {
            Some(other) => {
                Err(self.error(Problem::AmbiguousDate { text: spelling.into(), readings: [date, other] }))
            }
            None => Ok(()),
        }
    }
}

/// A cell as text, without the blanks and invisible marks that editors put around it.
fn clean_text(cell: &[u8]) -> String {
    text::trim(&decode_cell(cell)).to_owned()
}
