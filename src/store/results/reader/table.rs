//! Finds the separator and the header of a results file, and fits each row under that header.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use csv::ByteRecord;

use super::{Layout, Problem, Purpose, clean_text, lines, text};
use crate::formats::FileError;

/// A title or a `sep=` line may stand above the header.
const MAX_LINES_ABOVE_HEADER: u64 = 20;

/// A sign that another program has saved a results file in its own form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Resaved {
    #[strum(to_string = "as UTF-16")]
    Utf16,
    #[strum(to_string = "with semicolons or tabs between the cells")]
    Separator,
    #[strum(to_string = "with the line ends of old Macs")]
    LineEnds,
    #[strum(to_string = "with a line above the header")]
    Title,
    #[strum(to_string = "with columns renamed or left out")]
    Columns,
    #[strum(to_string = "with dates in another form")]
    Dates,
    #[strum(to_string = "with the stations' names in another form")]
    Stations,
}

/// The rows of a file as cells. It knows nothing of what they mean.
pub struct Table {
    path: PathBuf,
    purpose: Purpose,
    input: Box<dyn BufRead>,
    separator: u8,
    /// The latest header. Files that were joined with `cat` have several.
    header: Layout,
    /// How many cells the first row under that header had.
    first_row_width: Option<usize>,
    line_number: u64,
    line: Vec<u8>,
    ends_in_return: bool,
    /// The cells of `line`. Most rows have no quotes and are never split, which makes an update several times faster.
    cells: Option<ByteRecord>,
    /// The columns of the current row, if it is of another released format than the header.
    layout_of_row: Option<Layout>,
    is_ragged: bool,
    /// Whether the latest line was read whole and is a row, however wrong its cells are.
    pub has_row: bool,
    resaved: Option<Resaved>,
}

impl Table {
    /// Reads up to the header.
    pub fn open(path: &Path, purpose: Purpose, input: impl Read + 'static) -> Result<Self, FileError> {
        let decoded = text::decode(input).map_err(|error| FileError::unreadable(path.display(), &error))?;
        let mut table = Self {
            path: path.to_owned(),
            purpose,
            input: decoded.input,
            separator: b',',
            header: Layout::default(),
            first_row_width: None,
            line_number: 0,
            line: Vec::new(),
            ends_in_return: false,
            cells: None,
            layout_of_row: None,
            is_ragged: false,
            has_row: false,
            resaved: None,
        };
        if decoded.was_utf16 {
            table.note(Resaved::Utf16);
        }
        table.find_first_header()?;
        Ok(table)
    }

    fn find_first_header(&mut self) -> Result<(), FileError> {
        let mut has_title = false;
        while self.line_number < MAX_LINES_ABOVE_HEADER {
            match self.next_line() {
                Ok(true) => {}
                Ok(false) if self.purpose == Purpose::Rewrite && !has_title => return Ok(()),
                Ok(false) => break,
                // Whatever has such a line above any header is some other kind of file.
                Err(_) if self.purpose == Purpose::Rewrite && self.line.len() > lines::MAX_LINE_BYTES => {
                    break;
                }
                Err(error) => return Err(error),
            }
            if self.take_if_header()? {
                if has_title {
                    self.note(Resaved::Title);
                }
                return Ok(());
            }
            self.is_ragged = true;
            has_title |= filled_width(&lines::split(&self.line)) > 0;
        }
        let problem = match self.purpose {
            Purpose::Read => Problem::NoHeader,
            Purpose::Rewrite => Problem::NotResults,
        };
        Err(problem.in_file(&self.path, None, self.purpose))
    }

    /// Moves to the next row, past empty lines and further headers. Gives `false` at the end of the file.
    pub fn advance(&mut self) -> Result<bool, FileError> {
        self.has_row = false;
        while self.next_line()? {
            self.layout_of_row = None;
            self.cells = None;
            if self.separator != b',' || memchr::memchr(b'"', &self.line).is_some() {
                self.cells = Some(lines::split_at(self.separator, &self.line));
            }
            if self.is_ordinary_row() {
                self.has_row = true;
                self.first_row_width.get_or_insert(self.header.width());
                if self.separator != b',' {
                    self.line = lines::join(&self.cells());
                }
                return Ok(true);
            }
            let cells = lines::split_at(self.separator, &self.line);
            // A spreadsheet saves an empty row as its separators.
            if filled_width(&cells) == 0 || self.take_if_header()? {
                self.is_ragged = true;
                continue;
            }
            self.has_row = true;
            self.fit_under_header(cells)?;
            return Ok(true);
        }
        Ok(false)
    }

    /// Counts the rest of the rows without checking them.
    pub fn count_rows(mut self) -> Result<usize, FileError> {
        let header_line = self.line.clone();
        let mut count = 0;
        while self.next_line()? {
            let is_empty = self.line.iter().all(|&byte| byte == self.separator || byte.is_ascii_whitespace());
            if !is_empty && self.line != header_line {
                count += 1;
            }
        }
        Ok(count)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    pub fn line(&self) -> &[u8] {
        &self.line
    }

    pub fn line_number(&self) -> u64 {
        self.line_number
    }

    pub fn layout(&self) -> &Layout {
        self.layout_of_row.as_ref().unwrap_or(&self.header)
    }

    pub fn cells(&self) -> Cow<'_, ByteRecord> {
        match &self.cells {
            Some(cells) => Cow::Borrowed(cells),
            None => Cow::Owned(lines::split(&self.line)),
        }
    }

    pub fn cell(&self, place: usize) -> &[u8] {
        let cell = match &self.cells {
            Some(cells) => cells.get(place),
            None => self.line.split(|&byte| byte == b',').nth(place),
        };
        cell.unwrap_or_default()
    }

    pub fn date_cell(&self) -> &[u8] {
        self.cell(self.layout().date_place())
    }

    pub fn set_date_cell(&mut self, date: &[u8]) {
        self.set_cells(lines::with_cell(&self.cells(), self.layout().date_place(), date));
    }

    /// A row that was cut off may happen to have the width of an older format. Its fingerprint is then not whole.
    pub fn cut_short(&self) -> Option<Problem> {
        let layout = self.layout_of_row.as_ref()?;
        if layout.has_whole_fingerprint(&self.cells()) {
            return None;
        }
        Some(Problem::Width { row_width: layout.width(), header_width: self.header.width() })
    }

    /// Whether a second header, an empty line or a row of another width has been met.
    pub fn is_ragged(&self) -> bool {
        self.is_ragged
    }

    pub fn resaved(&self) -> Option<Resaved> {
        self.resaved
    }

    /// Only the first sign is kept.
    pub fn note(&mut self, sign: Resaved) {
        self.resaved.get_or_insert(sign);
    }

    pub fn error(&self, problem: Problem) -> FileError {
        problem.in_file(&self.path, Some(self.line_number), self.purpose)
    }

    fn next_line(&mut self) -> Result<bool, FileError> {
        match lines::read(&mut self.input, self.separator, &mut self.line) {
            Ok(read) => {
                self.line_number += read.count;
                self.ends_in_return = read.ends_in_return;
                Ok(read.count > 0)
            }
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
                self.line_number += 1;
                Err(self.error(Problem::LineTooLong))
            }
            Err(error) => Err(FileError::unreadable(self.path.display(), &error)),
        }
    }

    /// A quick test that nearly every row passes: it is as wide as the header, and its date starts with a digit.
    fn is_ordinary_row(&self) -> bool {
        let width = match &self.cells {
            Some(cells) => cells.len(),
            None => memchr::memchr_iter(b',', &self.line).count() + 1,
        };
        width == self.header.width() && self.date_cell().first().is_some_and(u8::is_ascii_digit)
    }

    /// If the current line is a header by any separator, puts it in force and gives `true`.
    fn take_if_header(&mut self) -> Result<bool, FileError> {
        for separator in lines::SEPARATORS {
            let cells = lines::split_at(separator, &self.line);
            let Some(header) = Layout::of_header(&cells).map_err(|problem| self.error(problem))? else {
                continue;
            };
            if separator != b',' {
                self.note(Resaved::Separator);
            }
            if self.ends_in_return {
                self.note(Resaved::LineEnds);
            }
            if header.names() != &cells || !header.is_of_a_released_format() {
                self.note(Resaved::Columns);
            }
            self.separator = separator;
            self.header = header;
            self.first_row_width = None;
            return Ok(true);
        }
        Ok(false)
    }

    /// Makes `cells` the current row, with exactly one cell for each column. Refuses a row whose cells may have slipped.
    fn fit_under_header(&mut self, mut cells: ByteRecord) -> Result<(), FileError> {
        let row_width = cells.len();
        if row_width != self.header.width() {
            self.is_ragged = true;
            self.layout_of_row = self.header.of_other_format(&cells);
        }
        if self.layout_of_row.is_none() && !self.header.lacks_only_optional_cells(&cells) {
            self.check_width(&cells)?;
        }
        cells.truncate(self.layout().width());
        while cells.len() < self.layout().width() {
            cells.push_field(b"");
        }
        self.set_cells(cells);
        Ok(())
    }

    fn check_width(&mut self, cells: &ByteRecord) -> Result<(), FileError> {
        let row_width = cells.len();
        let named_width = filled_width(self.header.names());
        // Empty cells past the header are harmless only if every row has them. Otherwise a cell was split in two.
        let first_width = *self.first_row_width.get_or_insert(row_width);
        let has_stray_separator =
            first_width != row_width && first_width.max(row_width) > self.header.width();
        if row_width < named_width || filled_width(cells) > self.header.width() || has_stray_separator {
            return Err(self.error(Problem::Width { row_width, header_width: named_width }));
        }
        Ok(())
    }

    fn set_cells(&mut self, cells: ByteRecord) {
        self.line = lines::join(&cells);
        self.cells = Some(cells);
    }
}

/// How many cells there are up to the last that is not empty.
fn filled_width(cells: &ByteRecord) -> usize {
    let empty_at_end = cells.iter().rev().take_while(|cell| clean_text(cell).is_empty()).count();
    cells.len() - empty_at_end
}
