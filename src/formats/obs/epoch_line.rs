//! The line that opens each record of the body.

use super::Header;
use crate::formats::fields::{byte_at, calendar_time, columns, integer, trimmed};
use crate::gnss::GpsTime;

pub const POWER_FAILURE: u8 = 1;
pub const NEW_HEADER_LINES: u8 = 4;
pub const SLIP_REPORT: u8 = 6;

/// Where the satellite list of a RINEX 2 epoch line starts.
pub const RINEX2_SATELLITES_COLUMN: usize = 32;
const COMPACT3_SATELLITES_COLUMN: usize = 41;
/// How many columns a writer may be off.
const MAX_SHIFT: usize = 3;

#[derive(Clone, Copy)]
pub struct EpochLine {
    /// Events may leave it blank.
    pub time: Option<GpsTime>,
    pub flag: u8,
    /// Satellites, or the lines of an event.
    pub count: usize,
    /// Where the list of satellites starts, in RINEX 2 and CRINEX.
    pub list_start: usize,
}

impl EpochLine {
    pub fn parse(line: &[u8], header: &Header) -> Result<Self, String> {
        Self::recognise(line, header).ok_or_else(|| {
            let found = columns(line, 0..40).escape_ascii();
            format!("expected an epoch line but found \"{found}\": a line is lost, cut or damaged")
        })
    }

    pub fn recognise(line: &[u8], header: &Header) -> Option<Self> {
        let parsed = Self::in_its_columns(line, header).or_else(|| Self::shifted(line, header))?;
        (parsed.time.is_some() || parsed.is_event()).then_some(parsed)
    }

    fn in_its_columns(line: &[u8], header: &Header) -> Option<Self> {
        let (marker, flag_column) = if header.is_rinex2() { (b' ', 28) } else { (b'>', 31) };
        if byte_at(line, 0) != marker || !trimmed(line, flag_column - 2..flag_column).is_empty() {
            return None;
        }
        let flag = match byte_at(line, flag_column) {
            b' ' => 0,
            digit @ b'0'..=b'6' => digit - b'0',
            _ => return None,
        };
        let count = match columns(line, flag_column + 1..flag_column + 4) {
            field @ [_, _, b'0'..=b'9'] => usize::try_from(integer(field)?).ok()?,
            [] if flag > POWER_FAILURE => 0,
            _ => return None,
        };
        let time = match trimmed(line, 1..flag_column - 2) {
            [] => None,
            text => Some(calendar_time(text, header.time_scale).ok()?),
        };
        let list_start =
            if header.is_rinex2() { RINEX2_SATELLITES_COLUMN } else { COMPACT3_SATELLITES_COLUMN };
        Some(Self { time, flag, count, list_start })
    }

    /// Finds the fields by the point in the seconds and the blanks after them, which leaves only one reading.
    fn shifted(line: &[u8], header: &Header) -> Option<Self> {
        let (time_start, usual_flag_column) = match header.is_rinex2() {
            true => (0, 28_usize),
            false => (columns(line, 0..MAX_SHIFT).iter().position(|&c| c == b'>')? + 1, 31),
        };
        let end_of = |start: usize, fits: fn(&u8) -> bool| {
            start + columns(line, start..usize::MAX).iter().take_while(|c| fits(c)).count()
        };
        let is_blank = |c: &u8| *c == b' ';
        let time_end = end_of(line.iter().position(|&c| c == b'.')? + 1, u8::is_ascii_digit);
        let flag_column = end_of(time_end, is_blank);
        let flag = byte_at(line, flag_column).checked_sub(b'0').filter(|&flag| flag <= SLIP_REPORT)?;
        let count_start = end_of(flag_column + 1, is_blank);
        let count_end = end_of(count_start, u8::is_ascii_digit);
        if flag_column.abs_diff(usual_flag_column) > MAX_SHIFT || count_end > flag_column + 4 + MAX_SHIFT {
            return None;
        }
        Some(Self {
            time: Some(calendar_time(line.get(time_start..time_end)?, header.time_scale).ok()?),
            flag,
            count: usize::try_from(integer(columns(line, count_start..count_end))?)
                .ok()
                .filter(|&count| count < 1_000)?,
            list_start: if header.is_rinex2() {
                list_start(line, count_end)
            } else {
                end_of(count_end, is_blank)
            },
        })
    }

    pub fn is_event(&self) -> bool {
        self.flag > POWER_FAILURE
    }
}

/// Where a RINEX 2 list that should start at `column` does. Only a system letter can show that it is shifted.
pub fn list_start(line: &[u8], column: usize) -> usize {
    let first = line.iter().position(u8::is_ascii_uppercase);
    first.filter(|first| first.abs_diff(column) < MAX_SHIFT).unwrap_or(column)
}
