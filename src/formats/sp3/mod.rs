//! SP3 precise orbits, versions a to d.

use std::collections::BTreeMap;

use super::fields::{calendar_time, columns, integer, number, trimmed, whole_number};
use super::misdated::{Dated, without_misdated};
use super::{FileError, Lines, Next, Repairs, limits};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{DateRange, GpsTime, HOUR_S, Satellite, TimeScale};

/// SP3 writes 999999.999999 for a missing clock.
const MISSING_CLOCK_US: f64 = 999_999.0;
const TIME_COLUMNS: std::ops::Range<usize> = 3..31;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sp3Node {
    pub time: GpsTime,
    pub position_m: Ecef,
    pub clock_s: Option<f64>,
}

#[derive(Debug, PartialEq)]
pub struct Sp3 {
    pub step_s: f64,
    /// In time order, with missing positions left out.
    pub nodes: BTreeMap<Satellite, Vec<Sp3Node>>,
    /// Where records had to be left out.
    pub damage: Option<FileError>,
}

struct Header {
    start: GpsTime,
    epoch_count: i32,
    step_s: f64,
}

impl Header {
    fn read(lines: &mut Lines) -> Result<Self, FileError> {
        lines.advance_within("its header")?;
        let start =
            calendar_time(columns(lines.line(), TIME_COLUMNS), TimeScale::Gps).map_err(|e| lines.error(e))?;
        let epoch_count = integer(columns(lines.line(), 32..39))
            .ok_or_else(|| lines.error("the number of epochs is missing"))?;
        lines.advance_within("its header")?;
        let step_s = number(columns(lines.line(), 24..38))
            .filter(|step_s| (0.01..=HOUR_S).contains(step_s))
            .ok_or_else(|| lines.error("the epoch interval is missing or over an hour"))?;
        Ok(Self { start, epoch_count, step_s })
    }
}

/// The days that the file's first two lines say it covers.
pub fn peek_days(mut lines: Lines) -> Result<DateRange, FileError> {
    let header = Header::read(&mut lines)?;
    Ok(DateRange::of_span(
        header.start,
        header.start + f64::from(header.epoch_count) * header.step_s,
        2.0 * HOUR_S,
    ))
}

pub fn read(mut lines: Lines) -> Result<Sp3, FileError> {
    let header = Header::read(&mut lines)?;
    let mut epochs: Vec<Dated<Vec<(Satellite, Sp3Node)>>> = Vec::new();
    let mut scale = None;
    let mut time = None;
    let (mut epoch_count, mut position_count) = (0, 0);
    // Every epoch lists the same satellites, so a last one with fewer was cut.
    let (mut per_epoch, mut in_epoch) = (0, 0);
    let (mut has_end_mark, mut repairs) = (false, None);
    loop {
        match lines.advance_noting(&mut repairs)? {
            Next::Line => {}
            Next::Hole => {
                time = None;
                continue;
            }
            Next::End => break,
        }
        let line = lines.line();
        match line {
            [b'%', b'c', ..] if scale.is_none() => {
                scale = Some(TimeScale::from_name(trimmed(line, 9..12)).unwrap_or(TimeScale::Gps));
            }
            [b'*', ..] => {
                let text = columns(line, TIME_COLUMNS);
                let parsed = calendar_time(text, scale.unwrap_or(TimeScale::Gps)).map(Some);
                time = parsed.or_else(|cause| lines.skip(&mut repairs, cause).map(|()| None))?;
                epochs.extend(time.map(|time| Dated {
                    time,
                    line_number: lines.number(),
                    content: Vec::with_capacity(in_epoch),
                }));
                (epoch_count, in_epoch, has_end_mark) = (epoch_count + 1, 0, false);
                if epochs.len() > limits::SP3_POSITIONS {
                    return Err(over_limit(&lines));
                }
            }
            [b'P', ..] => {
                let parsed =
                    time.ok_or("a position has no epoch".into()).and_then(|time| parse_position(line, time));
                let position = parsed.or_else(|cause| lines.skip(&mut repairs, cause).map(|()| None))?;
                if let Some(epoch) = epochs.last_mut() {
                    epoch.content.extend(position);
                }
                (position_count, in_epoch) = (position_count + 1, in_epoch + 1);
                per_epoch = per_epoch.max(in_epoch);
                if position_count > limits::SP3_POSITIONS {
                    return Err(over_limit(&lines));
                }
            }
            b"EOF" => has_end_mark = true,
            _ => {}
        }
    }
    if !has_end_mark && (epoch_count < header.epoch_count || in_epoch < per_epoch.max(1)) {
        return Err(
            lines.error(format!("the file is cut short in epoch {epoch_count} of {}", header.epoch_count))
        );
    }
    let mut nodes: BTreeMap<Satellite, Vec<Sp3Node>> = BTreeMap::new();
    for (satellite, node) in
        without_misdated(epochs, &lines, &mut repairs).into_iter().flat_map(|epoch| epoch.content)
    {
        let track = nodes.entry(satellite).or_default();
        if track.last().is_none_or(|last| node.time > last.time) {
            track.push(node);
        }
    }
    Ok(Sp3 { step_s: header.step_s, nodes, damage: Repairs::conclude(repairs, position_count)? })
}

fn over_limit(lines: &Lines) -> FileError {
    lines.over_limit(format!("positions exceed the limit of {}", limits::SP3_POSITIONS))
}

fn parse_position(line: &[u8], time: GpsTime) -> Result<Option<(Satellite, Sp3Node)>, String> {
    let Some(satellite) = Satellite::parse(columns(line, 1..4))? else { return Ok(None) };
    let coordinate_km = |start| whole_number(line, start..start + 14, "a coordinate");
    let position_m = Ecef::new(coordinate_km(4)?, coordinate_km(18)?, coordinate_km(32)?) * 1e3;
    let clock_us = match trimmed(line, 46..60) {
        [] => None,
        _ => {
            Some(whole_number(line, 46..60, "a clock")?).filter(|clock_us| clock_us.abs() < MISSING_CLOCK_US)
        }
    };
    let node = Sp3Node { time, position_m, clock_s: clock_us.map(|clock_us| clock_us * 1e-6) };
    Ok((position_m != Ecef::zeros()).then_some((satellite, node)))
}

#[cfg(test)]
mod tests;
