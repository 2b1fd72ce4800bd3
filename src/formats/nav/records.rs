//! Splits a navigation file of any version into its ephemeris records.

use crate::formats::fields::{byte_at, calendar_time, columns, contains, has_label, number, trimmed, words};
use crate::formats::{FileError, Lines};
use crate::gnss::{GpsTime, Satellite, System, TimeScale};

pub const FIELD_WIDTH: usize = 19;
const LINE_WIDTH: usize = 4 * FIELD_WIDTH;
/// No message that is read has more; a run of more is junk, and must not fill the memory.
const MAX_LINES: usize = 10;
const LEGACY_KEPLER_LINES: usize = 8;

/// The kind of message that a record is of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Message {
    /// It is laid out as in RINEX 3.
    Legacy,
    /// GPS's and QZSS's CNAV.
    Civil,
    /// Their CNV2, which is sent on L1C.
    CivilL1,
    /// BeiDou's CNV1 and CNV2.
    BeiDouB1cB2a,
    /// BeiDou's CNV3.
    BeiDouB2b,
}

impl Message {
    /// From the words of a RINEX 4 line such as `> EPH G01 CNAV`. It is `None` for a message that is not read.
    fn of(satellite: &[u8], name: &[u8]) -> Option<Self> {
        match (satellite.first()?, name) {
            (_, b"LNAV" | b"FDMA" | b"INAV" | b"FNAV" | b"D1" | b"D2") => Some(Self::Legacy),
            (b'G' | b'J', b"CNAV") => Some(Self::Civil),
            (b'G' | b'J', b"CNV2") => Some(Self::CivilL1),
            (b'C', b"CNV1" | b"CNV2") => Some(Self::BeiDouB1cB2a),
            (b'C', b"CNV3") => Some(Self::BeiDouB2b),
            _ => None,
        }
    }
}

pub struct Record {
    pub satellite: Satellite,
    pub message: Message,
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
    /// That of the record which is due. `None` while records are being passed over.
    message: Option<Message>,
    /// The name of an ephemeris message that was passed over, of a system that we use.
    pub unread_message: Option<String>,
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
        let message = if version < 4.0 { Some(Message::Legacy) } else { None };
        Ok(Self { lines, version, rinex2_letter, message, unread_message: None, has_ended: false })
    }

    pub fn lines(&self) -> &Lines {
        &self.lines
    }

    /// After an error, the next call goes on with what follows the damage, if anything does.
    pub fn next_record(&mut self) -> Result<Option<Record>, FileError> {
        while self.advance()? {
            let line = self.lines.line();
            if line.starts_with(b">") {
                self.message = None;
                if let [_, b"EPH", satellite, name, ..] = words(line).collect::<Vec<_>>()[..] {
                    self.message = Message::of(satellite, name);
                    if self.message.is_none() && matches!(Satellite::parse(satellite), Ok(Some(_))) {
                        self.unread_message = Some(String::from_utf8_lossy(name).into());
                    }
                }
            } else if has_label(line, "RINEX VERSION") {
                while self.advance()? && !has_label(self.lines.line(), "END OF HEADER") {}
            } else if let Some(message) = self.message
                && starts_record(line)
                && !has_label(line, "COMMENT")
                && let Some(record) = self.read_record(message)?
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

    fn read_record(&mut self, message: Message) -> Result<Option<Record>, FileError> {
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
            // A newer message is seldom needed, so its length is checked only if it is decoded.
            _ if message != Message::Legacy => 1..=MAX_LINES + 1,
            System::Glonass if self.version > 3.045 => 4..=5,
            System::Glonass => 4..=4,
            _ => LEGACY_KEPLER_LINES..=LEGACY_KEPLER_LINES,
        };
        let ends_in_a_value = self.has_ended && rows.last().is_some_and(|row| row.len() % FIELD_WIDTH != 0);
        if !expected.contains(&rows.len()) || ends_in_a_value {
            let cause = cut_short(satellite, rows.len());
            return Err(FileError { line: Some(line_number), ..self.lines.error(cause) });
        }
        Ok(Some(Record { satellite, message, time, line_number, rows }))
    }
}

/// The cause of the error for a record that has too few lines, or too many.
pub fn cut_short(satellite: Satellite, line_count: usize) -> String {
    format!("the record of {satellite}, of {line_count} lines, is cut short or damaged")
}

fn starts_record(line: &[u8]) -> bool {
    !trimmed(line, 0..3).is_empty()
}
