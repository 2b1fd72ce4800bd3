//! Reads back a results file of any format, and refuses any other.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use chrono::{Datelike, NaiveDate};
use csv::ByteRecord;

use super::layout::{Layout, Misfit, lacks_only_offsets};
use super::lines;
use crate::estimate::LARGEST_DCB_NS;
use crate::formats::FileError;
use crate::gnss::{PLAUSIBLE_YEARS, Station, StationDate};
use crate::results::{Row, cells};

const NOT_OURS: &str = "Choose another name for --out, or move this file away";
const DAMAGED: &str = "Mend or delete that line; the file was left as it is";
const SAVE_AS_CSV: &str = "No row was touched. Save it as CSV in UTF-8, with commas between the cells, dates as YYYY-MM-DD and \
                           all its columns. Or leave it as it is, give another --out, and name both files to dcbest report";
const NOT_A_DATE: &str = "is not a date as YYYY-MM-DD";
const POINT_IS_LOST: &str = "so a spreadsheet has taken the decimal points for thousands separators";
const COMPUTE_AGAIN: &str = "No row was touched. Go back to a copy from before it was saved, or give another --out to compute the rows again";
const BUFFER_BYTES: usize = 1 << 18;

pub struct Reader {
    path: PathBuf,
    input: Box<dyn BufRead>,
    line: Vec<u8>,
    line_number: u64,
    /// The header in force.
    header: Layout,
    /// Where the current row does not fit the header.
    own_layout: Option<Layout>,
    /// Whether a second header, an empty line or a row of another width has been met.
    pub is_ragged: bool,
    /// Neighbours nearly always share their date, which is slow to read.
    last_date: (Vec<u8>, NaiveDate),
}

impl Reader {
    /// A file that is missing or empty has no rows.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        match File::open(path) {
            Ok(file) => Self::of(path, Box::new(BufReader::with_capacity(BUFFER_BYTES, file))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Self::of(path, Box::new(io::empty())),
            Err(error) => Err(FileError::unreadable(path.display(), &error)),
        }
    }

    pub fn of(path: &Path, input: Box<dyn BufRead>) -> Result<Self, FileError> {
        let mut reader = Self {
            path: path.to_owned(),
            input,
            line: Vec::new(),
            line_number: 0,
            header: Layout::default(),
            own_layout: None,
            is_ragged: false,
            last_date: (b"1970-01-01".into(), NaiveDate::default()),
        };
        let start = reader.input.fill_buf().map_err(|error| FileError::unreadable(path.display(), &error))?;
        let resaved = how_resaved(start).map(|how| {
            FileError::new(
                path.display(),
                format!("a spreadsheet or an editor has saved these results {how}"),
                SAVE_AS_CSV,
            )
        });
        let not_results = || {
            resaved.clone().unwrap_or(FileError::new(
                path.display(),
                "it is not a results file as dcbest writes them",
                NOT_OURS,
            ))
        };
        if reader.next_line().map_err(|error| if error.remedy == DAMAGED { not_results() } else { error })? {
            let header = if reader.line.contains(&b'\r') { None } else { reader.as_header()? };
            reader.header = header.ok_or_else(not_results)?;
        }
        Ok(reader)
    }

    /// Moves to the next row, and gives its station-day.
    pub fn advance(&mut self) -> Result<Option<StationDate>, FileError> {
        while self.next_line()? {
            let cause = match self.check_row() {
                Ok(id) => return Ok(Some(id)),
                Err(cause) => cause,
            };
            // Files joined with `cat` repeat their header.
            self.header = self.as_header()?.ok_or_else(|| self.damage(cause))?;
            (self.own_layout, self.is_ragged) = (None, true);
        }
        Ok(None)
    }

    /// The current row as it stands in the file.
    pub fn line(&self) -> &[u8] {
        &self.line
    }

    pub fn layout(&self) -> &Layout {
        self.own_layout.as_ref().unwrap_or(&self.header)
    }

    pub fn row(&self) -> Result<Row, FileError> {
        self.layout().row(&lines::split(&self.line)).map_err(|cause| self.damage(cause))
    }

    /// Counts the rows without checking them.
    pub fn count_rows(mut self) -> Result<usize, FileError> {
        let (header, mut count) = (self.line.clone(), 0);
        while self.next_line()? {
            count += usize::from(self.line != header);
        }
        Ok(count)
    }

    fn next_line(&mut self) -> Result<bool, FileError> {
        loop {
            match lines::read(&mut self.input, &mut self.line) {
                Ok(0) => return Ok(false),
                Ok(count) => self.line_number += count,
                Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
                    self.line_number += 1;
                    return Err(self.damage(format!(
                        "the line is longer than the limit of {} bytes",
                        lines::MAX_LINE_BYTES
                    )));
                }
                Err(error) => return Err(FileError::unreadable(self.path.display(), &error)),
            }
            // A spreadsheet saves an empty row as its separators.
            if !self.line.iter().all(|byte| b", \t".contains(byte)) {
                return Ok(true);
            }
            self.is_ragged = true;
        }
    }

    fn as_header(&self) -> Result<Option<Layout>, FileError> {
        match Layout::of_header(lines::split(&self.line)) {
            Ok(layout) => Ok(Some(layout)),
            Err(Misfit::NotResults) => Ok(None),
            Err(Misfit::Clash(name)) => {
                let cause = format!(
                    "it has a column {name}, as a later format does, but not the others of that format"
                );
                Err(FileError::new(
                    self.path.display(),
                    cause,
                    "Rename that column if it is yours, or put the others back",
                ))
            }
        }
    }

    fn check_row(&mut self) -> Result<StationDate, String> {
        let quoted: Option<ByteRecord> = memchr::memchr(b'"', &self.line).map(|_| lines::split(&self.line));
        let width = quoted
            .as_ref()
            .map_or_else(|| memchr::memchr_iter(b',', &self.line).count() + 1, ByteRecord::len);
        self.own_layout = None;
        if width != self.header.width() {
            if lacks_only_offsets(&self.header.names, &lines::split(&self.line)) {
                self.line.push(b',');
                self.is_ragged = true;
                return self.check_row();
            }
            // A whole fingerprint shows that the row was not merely cut there.
            let is_whole = |layout: &Layout| {
                layout.row(&lines::split(&self.line)).is_ok_and(|row| row.fingerprint().is_some())
            };
            let layout = self.header.for_width(width).filter(is_whole);
            self.own_layout =
                Some(layout.ok_or_else(|| {
                    format!("the row has {width} fields instead of {}", self.header.width())
                })?);
            self.is_ragged = true;
        }
        let [date_place, station_place, ..] = self.layout().key_places;
        let cell = |place: usize| match &quoted {
            Some(cells) => &cells[place],
            None => self.line.split(|&byte| byte == b',').nth(place).unwrap_or_default(),
        };
        let (date, station) = (cell(date_place), cell(station_place));
        let station = Station::from_id(station)
            .ok_or_else(|| format!("\"{}\" is not a station", station.escape_ascii()))?;
        let dcb = cell(self.layout().dcb_place);
        if !dcb.contains(&b'.')
            && cells::number(&String::from_utf8_lossy(dcb)).is_some_and(|ns| ns.abs() >= LARGEST_DCB_NS)
        {
            return Err(format!("dcb_ns is {}, {POINT_IS_LOST}", dcb.escape_ascii()));
        }
        if date != self.last_date.0 {
            let parsed = String::from_utf8_lossy(date)
                .parse()
                .ok()
                .filter(|date: &NaiveDate| PLAUSIBLE_YEARS.contains(&date.year()))
                .ok_or_else(|| format!("\"{}\" {NOT_A_DATE}", date.escape_ascii()))?;
            self.last_date = (date.to_vec(), parsed);
        }
        Ok(StationDate { date: self.last_date.1, station })
    }

    fn damage(&self, cause: String) -> FileError {
        // A spreadsheet changes every row, and to delete each such line would lose them all.
        let remedy = match &cause {
            cause if cause.ends_with(NOT_A_DATE) => SAVE_AS_CSV,
            cause if cause.ends_with(POINT_IS_LOST) => COMPUTE_AGAIN,
            _ => DAMAGED,
        };
        FileError { line: Some(self.line_number), ..FileError::new(self.path.display(), cause, remedy) }
    }
}

/// What may have been done to a file that starts so, if it holds results.
fn how_resaved(start: &[u8]) -> Option<&'static str> {
    let text = String::from_utf8_lossy(start).replace('\0', "").to_ascii_lowercase();
    let (place, header) =
        text.split('\n').enumerate().find(|(_, line)| line.contains("dcb_ns") && line.contains("obs1"))?;
    Some(if start.contains(&0) {
        "as UTF-16"
    } else if !header.contains(',') || header.contains(';') || header.contains('\t') {
        "with semicolons or tabs between the cells"
    } else if header.trim_end().contains('\r') {
        "with the line ends of old Macs"
    } else if place > 0 {
        "with a line above the header"
    } else {
        "with columns renamed or left out"
    })
}
