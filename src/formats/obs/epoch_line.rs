//! The line that opens each record of the body.

use super::Header;
use crate::formats::fields::{byte_at, calendar_time, columns, integer, trimmed};
use crate::gnss::GpsTime;

pub const POWER_FAILURE: u8 = 1;
pub const SLIP_REPORT: u8 = 6;

/// Where the satellite list of a RINEX 2 epoch line starts.
pub const RINEX2_SATELLITES_COLUMN: usize = 32;

pub struct EpochLine {
    /// Events may leave it blank.
    pub time: Option<GpsTime>,
    pub flag: u8,
    /// Satellites, or the lines of an event.
    pub count: usize,
}

impl EpochLine {
    pub fn parse(line: &[u8], header: &Header) -> Result<Self, String> {
        let (marker, flag_column) = if header.is_rinex2() { (b' ', 28) } else { (b'>', 31) };
        let time_columns = 1..flag_column - 2;
        let count_columns = flag_column + 1..flag_column + 4;
        let is_framed = byte_at(line, 0) == marker && trimmed(line, time_columns.end..flag_column).is_empty();
        let flag = match byte_at(line, flag_column) {
            b' ' => Some(0),
            digit @ b'0'..=b'6' => Some(digit - b'0'),
            _ => None,
        };
        let count = match columns(line, count_columns) {
            field @ [_, _, _] => integer(field).and_then(|count| usize::try_from(count).ok()),
            [] if flag > Some(POWER_FAILURE) => Some(0),
            _ => None,
        };
        let (true, Some(flag), Some(count)) = (is_framed, flag, count) else {
            let found = columns(line, 0..40).escape_ascii();
            return Err(format!(
                "expected an epoch line but found \"{found}\": a line is lost, cut or damaged"
            ));
        };
        let time = match trimmed(line, time_columns) {
            [] => None,
            text => Some(calendar_time(text, header.time_scale)?),
        };
        Ok(Self { time, flag, count })
    }

    pub fn is_event(&self) -> bool {
        self.flag > POWER_FAILURE
    }
}
