//! The values of one epoch in uncompressed RINEX.

use super::epoch_line::{self, EpochLine, RINEX2_SATELLITES_COLUMN};
use super::recovery::Spoiled;
use super::types::{Column, Columns};
use super::{Header, Observation};
use crate::formats::fields::{byte_at, columns, contains, number, trimmed};
use crate::formats::{FileError, Lines};
use crate::gnss::Satellite;

/// A value (F14.3), its loss-of-lock indicator and its signal strength.
const FIELD_WIDTH: usize = 16;
const VALUE_WIDTH: usize = 14;
const OVERFLOW: &str = "**************";
const RINEX2_FIELDS_PER_LINE: usize = 5;
const RINEX2_SATELLITES_PER_LINE: usize = 12;

/// Reads the satellites of the epoch whose line is the current one, and gives those that had to be left out.
pub fn read_values(
    lines: &mut Lines,
    header: &Header,
    line: &EpochLine,
    layout: &Columns,
    out: &mut Vec<Observation>,
) -> Result<Vec<Spoiled>, FileError> {
    if header.is_rinex2() {
        return read_rinex2(lines, line, layout, out);
    }
    let mut spoiled = Vec::new();
    for _ in 0..line.count {
        lines.advance_within("an epoch")?;
        let satellite = Satellite::parse(columns(lines.line(), 0..3))
            .map_err(|cause| lines.error(format!("{cause}: a line is lost, cut or damaged")))?;
        let wanted = satellite.map(|satellite| (satellite, layout.of(satellite.system)));
        let first_added = out.len();
        match read_fields(lines, 3, wanted, layout.are_in_doubt, out) {
            Ok(()) => {}
            // Each line names its satellite, so the others are not in question.
            Err(error) if lines.is_terminated() => {
                out.truncate(first_added);
                spoiled.push(Spoiled { satellite, error });
            }
            Err(error) => return Err(error),
        }
    }
    Ok(spoiled)
}

fn read_rinex2(
    lines: &mut Lines,
    line: &EpochLine,
    layout: &Columns,
    out: &mut Vec<Observation>,
) -> Result<Vec<Spoiled>, FileError> {
    let (count, mut list_start, mut spoiled) = (line.count, line.list_start, Vec::new());
    let mut satellites = Vec::with_capacity(count);
    for index in 0..count {
        let place = index % RINEX2_SATELLITES_PER_LINE;
        if index > 0 && place == 0 {
            lines.advance_within("a satellite list")?;
            list_start = epoch_line::list_start(lines.line(), RINEX2_SATELLITES_COLUMN);
            if !trimmed(lines.line(), 0..list_start).is_empty() {
                return Err(lines.error("the satellite list should continue here: a line is lost"));
            }
        }
        let start = list_start + 3 * place;
        satellites.push(
            Satellite::parse(columns(lines.line(), start..start + 3)).map_err(|cause| lines.error(cause))?,
        );
    }
    let mut starts_blank = false;
    for (index, satellite) in satellites.into_iter().enumerate() {
        let (first_added, mut overflow) = (out.len(), None);
        for first in (0..layout.rinex2_count).step_by(RINEX2_FIELDS_PER_LINE) {
            if first == 0 || index + 1 < count {
                lines.advance_within("an epoch")?;
            } else if !lines.advance()? {
                // Trimming the end of a file takes the last satellite's all-blank lines with it.
                break;
            }
            if first == 0 {
                starts_blank = lines.line().is_empty();
            }
            let wanted = satellite.map(|satellite| {
                let rest = layout.of(satellite.system).get(first..).unwrap_or_default();
                (satellite, &rest[..rest.len().min(RINEX2_FIELDS_PER_LINE)])
            });
            match read_fields(lines, 0, wanted, layout.are_in_doubt, out) {
                Ok(()) => {}
                // Stars are Fortran's way to write a value that is too large. Anything else may be a line out of its place.
                Err(error) if contains(lines.line(), OVERFLOW) => overflow = Some(error),
                Err(error) => return Err(error),
            }
        }
        if let Some(error) = overflow {
            out.truncate(first_added);
            spoiled.push(Spoiled { satellite, error });
        }
    }
    // An extra line pushes the record's blank last line out, where it would pass for padding.
    if starts_blank && layout.rinex2_count > RINEX2_FIELDS_PER_LINE && lines.advance()? {
        if lines.line().is_empty() {
            return Err(lines.error("the record has a line too many"));
        }
        lines.push_back();
    }
    Ok(spoiled)
}

fn read_fields(
    lines: &Lines,
    start: usize,
    wanted: Option<(Satellite, &[Option<Column>])>,
    forbids_more: bool,
    out: &mut Vec<Observation>,
) -> Result<(), FileError> {
    let text = columns(lines.line(), start..usize::MAX);
    if !lines.is_terminated() && (1..VALUE_WIDTH).contains(&(text.len() % FIELD_WIDTH)) {
        return Err(lines.error("the file is cut short in a value"));
    }
    let Some((satellite, wanted)) = wanted else { return Ok(()) };
    if forbids_more && !wanted.is_empty() && text.len() > wanted.len() * FIELD_WIDTH {
        return Err(lines.error("there are more values than the header lists types"));
    }
    for (field, column) in text.chunks(FIELD_WIDTH).zip(wanted) {
        let Some(column) = column else { continue };
        let value = columns(field, 0..VALUE_WIDTH);
        let thousandths = thousandths(value).ok_or_else(|| {
            lines.error(format!("\"{}\" is not an observation in its columns", value.escape_ascii()))
        })?;
        out.extend(column.observation(satellite, thousandths, byte_at(field, VALUE_WIDTH)));
    }
    Ok(())
}

/// Reads F14.3, giving zero for a blank. The point must be in its column, or digits have been lost.
fn thousandths(field: &[u8]) -> Option<i64> {
    let text = field.trim_ascii_start();
    let (sign, unsigned) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    match unsigned {
        [whole @ .., b'.', a, b, c] if field.len() == VALUE_WIDTH => {
            let digit = |sum: i64, c: &u8| c.is_ascii_digit().then(|| sum * 10 + i64::from(c - b'0'));
            whole.iter().chain([a, b, c]).try_fold(0, digit).map(|value| sign * value)
        }
        _ => (text.is_empty() || number(text) == Some(0.0)).then_some(0),
    }
}
