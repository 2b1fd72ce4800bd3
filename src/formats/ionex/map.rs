//! One TEC map. A value, a line or a latitude that cannot be read becomes a hole.

use super::{Grid, header};
use crate::formats::fields::{calendar_time, columns, has_label, integer};
use crate::formats::misdated::Dated;
use crate::formats::{FileError, Lines, Repairs};
use crate::gnss::TimeScale;

const VALUE_WIDTH: usize = 5;
const VALUES_PER_LINE: usize = 16;
const MISSING_VALUE: i32 = 9999;

/// Reads from after its first line. `None` if it has no epoch, or NULs, after which the rows may be another map's.
pub fn read(
    lines: &mut Lines,
    grid: &Grid,
    exponent: &mut i32,
    repairs: &mut Option<Repairs>,
) -> Result<Option<Dated<Vec<f32>>>, FileError> {
    let (mut time, mut values_tecu, mut row_count) = (None, vec![f32::NAN; grid.point_count()], 0);
    let faults_before = repairs.as_ref().map(|repairs| repairs.count);
    let mut is_whole = true;
    loop {
        if !lines.advance_noting_within("a TEC map", repairs)? {
            is_whole = false;
            continue;
        }
        let line = lines.line();
        if has_label(line, "LAT/LON1") {
            match grid.row_of(line) {
                Ok(row) => {
                    let values_tecu =
                        &mut values_tecu[row * grid.longitudes.count..][..grid.longitudes.count];
                    is_whole &= read_row(lines, 10_f32.powi(*exponent), values_tecu, repairs)?;
                    row_count += 1;
                }
                Err(cause) => lines.skip(repairs, cause)?,
            }
        } else if has_label(line, "EPOCH OF CURRENT MAP") {
            time =
                calendar_time(columns(line, 0..56), TimeScale::Utc).ok().map(|time| (time, lines.number()));
        } else if has_label(line, "EXPONENT") {
            *exponent = header::parse_exponent(line).map_err(|cause| lines.error(cause))?;
        } else if has_label(line, "END OF TEC MAP") {
            break;
        } else if has_label(line, "START OF") {
            lines.skip(repairs, "a map starts before the last has ended")?;
            lines.push_back();
            break;
        }
    }
    let is_told = repairs.as_ref().map(|repairs| repairs.count) != faults_before;
    if time.is_none() || (row_count != grid.latitudes.count && !is_told) {
        lines.skip(repairs, "the map lacks its epoch or some latitudes")?;
    }
    Ok(time.filter(|_| is_whole).map(|(time, line_number)| Dated { time, line_number, content: values_tecu }))
}

/// With a line too few or too many, nothing shows to which longitudes the others belong. Gives `false` at NULs.
fn read_row(
    lines: &mut Lines,
    unit_tecu: f32,
    row: &mut [f32],
    repairs: &mut Option<Repairs>,
) -> Result<bool, FileError> {
    let (mut parts, mut has_surplus) = (row.chunks_mut(VALUES_PER_LINE), false);
    loop {
        if !lines.advance_noting_within("a TEC map", repairs)? {
            return Ok(false);
        }
        let line = lines.line();
        let has_values = line.last().is_some_and(u8::is_ascii_digit);
        if !has_values
            && ["LAT/LON1", " OF ", "EXPONENT", "COMMENT"].iter().any(|label| has_label(line, label))
        {
            break;
        } else if let Some(part) = parts.next() {
            if !read_values(line, unit_tecu, part) {
                lines.skip(
                    repairs,
                    format!("expected {} TEC values: the line is cut or damaged", part.len()),
                )?;
            }
        } else {
            has_surplus |= !line.is_empty();
        }
    }
    if has_surplus || parts.next().is_some() {
        lines.skip(repairs, "the latitude above has too few or too many TEC values: a line is lost")?;
        row.fill(f32::NAN);
    }
    lines.push_back();
    Ok(true)
}

/// Nearly all are two blanks and up to three digits, which need no trimming and no sign.
fn value_of(field: &[u8; VALUE_WIDTH]) -> Option<i32> {
    let [first, second, hundreds, tens, units] = *field;
    let starts_later = (hundreds == b' ') & ((tens == b' ') | tens.is_ascii_digit());
    let is_plain = (first == b' ')
        & (second == b' ')
        & units.is_ascii_digit()
        & (starts_later | (hundreds.is_ascii_digit() & tens.is_ascii_digit()));
    let digit = |byte: u8| i32::from(byte & 0xF);
    if is_plain { Some(100 * digit(hundreds) + 10 * digit(tens) + digit(units)) } else { integer(field) }
}

/// Whether all could be read.
fn read_values(line: &[u8], unit_tecu: f32, values_tecu: &mut [f32]) -> bool {
    if line.len() != values_tecu.len() * VALUE_WIDTH {
        return false;
    }
    let mut is_sound = true;
    for (field, value_tecu) in line.as_chunks::<VALUE_WIDTH>().0.iter().zip(values_tecu) {
        match value_of(field) {
            Some(MISSING_VALUE) => {}
            Some(value) => *value_tecu = value as f32 * unit_tecu,
            None => is_sound = false,
        }
    }
    is_sound
}
