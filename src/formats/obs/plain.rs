//! The values of one epoch in uncompressed RINEX.

use super::Observation;
use super::epoch_line::RINEX2_SATELLITES_COLUMN;
use super::types::{Column, Columns};
use crate::formats::fields::{byte_at, columns, number, trimmed};
use crate::formats::{FileError, Lines};
use crate::gnss::Satellite;

/// A value (F14.3), its loss-of-lock indicator and its signal strength.
const FIELD_WIDTH: usize = 16;
const VALUE_WIDTH: usize = 14;
const RINEX2_FIELDS_PER_LINE: usize = 5;
const RINEX2_SATELLITES_PER_LINE: usize = 12;

/// Reads the `count` satellites of the epoch whose line is the current one.
pub fn read_values(
    lines: &mut Lines,
    is_rinex2: bool,
    count: usize,
    layout: &Columns,
    out: &mut Vec<Observation>,
) -> Result<(), FileError> {
    if is_rinex2 {
        return read_rinex2(lines, count, layout, out);
    }
    for _ in 0..count {
        lines.advance_within("an epoch")?;
        let satellite = Satellite::parse(columns(lines.line(), 0..3))
            .map_err(|cause| lines.error(format!("{cause}: a line is lost, cut or damaged")))?;
        let wanted = satellite.map(|satellite| (satellite, layout.of(satellite.system)));
        read_fields(lines, 3, wanted, out)?;
    }
    Ok(())
}

fn read_rinex2(
    lines: &mut Lines,
    count: usize,
    layout: &Columns,
    out: &mut Vec<Observation>,
) -> Result<(), FileError> {
    let mut satellites = Vec::with_capacity(count);
    for index in 0..count {
        let place = index % RINEX2_SATELLITES_PER_LINE;
        if index > 0 && place == 0 {
            lines.advance_within("a satellite list")?;
            if !trimmed(lines.line(), 0..RINEX2_SATELLITES_COLUMN).is_empty() {
                return Err(lines.error("the satellite list should continue here: a line is lost"));
            }
        }
        let start = RINEX2_SATELLITES_COLUMN + 3 * place;
        satellites.push(
            Satellite::parse(columns(lines.line(), start..start + 3)).map_err(|cause| lines.error(cause))?,
        );
    }
    for (index, satellite) in satellites.into_iter().enumerate() {
        for first in (0..layout.rinex2_count).step_by(RINEX2_FIELDS_PER_LINE) {
            if first == 0 || index + 1 < count {
                lines.advance_within("an epoch")?;
            } else if !lines.advance()? {
                // Trimming the end of a file takes the last satellite's all-blank lines with it.
                return Ok(());
            }
            let wanted = satellite.map(|satellite| {
                let rest = layout.of(satellite.system).get(first..).unwrap_or_default();
                (satellite, &rest[..rest.len().min(RINEX2_FIELDS_PER_LINE)])
            });
            read_fields(lines, 0, wanted, out)?;
        }
    }
    Ok(())
}

fn read_fields(
    lines: &Lines,
    start: usize,
    wanted: Option<(Satellite, &[Option<Column>])>,
    out: &mut Vec<Observation>,
) -> Result<(), FileError> {
    let text = columns(lines.line(), start..usize::MAX);
    if !lines.is_terminated() && (1..VALUE_WIDTH).contains(&(text.len() % FIELD_WIDTH)) {
        return Err(lines.error("the file is cut short in a value"));
    }
    let Some((satellite, wanted)) = wanted else { return Ok(()) };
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
