//! Splits a navigation file of any version into the records of the legacy messages.

use crate::formats::fields::{byte_at, calendar_time, columns, contains, has_label, number, trimmed, words};
use crate::formats::{FileError, Lines};
use crate::gnss::{GpsTime, Satellite, System, TimeScale};

pub const FIELD_WIDTH: usize = 19;
const LINE_WIDTH: usize = 4 * FIELD_WIDTH;
/// No legacy message has more; a run of more is junk, and must not fill the memory.
const MAX_LINES: usize = 8;
/// The RINEX 4 messages that are laid out as in RINEX 3.
const LEGACY_MESSAGES: [&[u8]; 6] = [b"LNAV", b"FDMA", b"INAV", b"FNAV", b"D1", b"D2"];

pub struct Record {
    pub satellite: Satellite,
    /// The time of clock.
    pub time: GpsTime,
    pub line_number: u64,
    /// Each line without its margin: four fields, of which the very first is the time.
    pub rows: Vec<Vec<u8>>,
}

pub struct RecordReader {
    lines: Lines,
    version: f64,
    /// RINEX 2 names the system once, in the header.
    rinex2_letter: u8,
    is_in_legacy_message: bool,
    has_ended: bool,
}

impl RecordReader {
    pub fn open(mut lines: Lines) -> Result<Self, FileError> {
        lines.advance_in_header(0)?;
        let line = lines.line();
        let version =
            number(columns(line, 0..20)).ok_or_else(|| lines.error("the RINEX version is missing"))?;
        let rinex2_letter = match (byte_at(line, 20), byte_at(line, 40)) {
            (b'G', _) => b'R',
            (b'E' | b'L', _) => b'E',
            (_, letter @ (b'R' | b'E' | b'C' | b'J')) => letter,
            _ if contains(&line.to_ascii_uppercase(), "GALILEO") => b'E',
            _ => b'G',
        };
        while !has_label(lines.line(), "END OF HEADER") {
            lines.advance_in_header(0)?;
        }
        Ok(Self { lines, version, rinex2_letter, is_in_legacy_message: version < 4.0, has_ended: false })
    }

    pub fn lines(&self) -> &Lines {
        &self.lines
    }

    /// After an error, the next call goes on with what follows the damage, if anything does.
    pub fn next_record(&mut self) -> Result<Option<Record>, FileError> {
        while self.advance()? {
            let line = self.lines.line();
            if line.starts_with(b">") {
                let mut words = words(line).skip(1);
                self.is_in_legacy_message = words.next() == Some(b"EPH")
                    && words.nth(1).is_some_and(|name| LEGACY_MESSAGES.contains(&name));
            } else if has_label(line, "RINEX VERSION") {
                while self.advance()? && !has_label(self.lines.line(), "END OF HEADER") {}
            } else if self.is_in_legacy_message
                && starts_record(line)
                && !has_label(line, "COMMENT")
                && let Some(record) = self.read_record()?
            {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    fn advance(&mut self) -> Result<bool, FileError> {
        if self.has_ended {
            return Ok(false);
        }
        let result = self.lines.advance();
        self.has_ended =
            result.as_ref().map_or_else(|error| !self.lines.can_resume_after(error), |has_line| !has_line);
        result
    }

    fn read_record(&mut self) -> Result<Option<Record>, FileError> {
        let line = self.lines.line();
        // Version 2.12 may put a system letter before the number, as version 3 does.
        let (id, margin) = match *columns(line, 0..3) {
            [tens @ (b' ' | b'0'..=b'9'), units, b' '] => ([self.rinex2_letter, tens, units], 3),
            _ => ([0, 1, 2].map(|column| byte_at(line, column)), 4),
        };
        let Some(satellite) = Satellite::parse(&id).map_err(|cause| self.lines.error(cause))? else {
            return Ok(None);
        };
        let scale = match satellite.system {
            System::Glonass => TimeScale::Utc,
            System::BeiDou => TimeScale::BeiDou,
            _ => TimeScale::Gps,
        };
        let row = |line: &[u8]| columns(line, margin..margin + LINE_WIDTH).to_vec();
        let mut rows = vec![row(line)];
        let time = calendar_time(columns(&rows[0], 0..FIELD_WIDTH), scale)
            .map_err(|cause| self.lines.error(cause))?;
        let line_number = self.lines.number();
        while rows.len() <= MAX_LINES && self.advance()? {
            if starts_record(self.lines.line()) {
                self.lines.push_back();
                break;
            } else if !self.lines.line().is_empty() {
                rows.push(row(self.lines.line()));
            }
        }
        // GLONASS records gained a fifth line in version 3.05.
        let expected = match satellite.system {
            System::Glonass if self.version > 3.045 => 4..=5,
            System::Glonass => 4..=4,
            _ => MAX_LINES..=MAX_LINES,
        };
        let ends_in_a_value = self.has_ended && rows.last().is_some_and(|row| row.len() % FIELD_WIDTH != 0);
        if !expected.contains(&rows.len()) || ends_in_a_value {
            let cause =
                format!("the record of {satellite}, of {} lines, is cut short or damaged", rows.len());
            return Err(FileError { line: Some(line_number), ..self.lines.error(cause) });
        }
        Ok(Some(Record { satellite, time, line_number, rows }))
    }
}

fn starts_record(line: &[u8]) -> bool {
    !trimmed(line, 0..3).is_empty()
}
