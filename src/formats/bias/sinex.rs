//! Bias-SINEX 1.00: differential (DSB) and observable-specific (OSB) code biases.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::{Bias, BiasKind, BiasSummary, Biases, ListedStation, StationBias, is_plausible};
use crate::formats::fields::{byte_at, columns, integer, trimmed, whole_number, words};
use crate::formats::{FileError, Lines, limits};
use crate::gnss::{DAY_S, DateRange, GpsTime, HOUR_S, Satellite, Signal, full_year};

/// The agency code in the files that dcbest writes.
pub const OWN_AGENCY: &str = "DCB";
/// Stands for the `0000:000:00000` that leaves one end of a span open.
const OPEN_END_S: f64 = 200.0 * 365.0 * DAY_S;

pub fn peek(mut lines: Lines) -> Result<BiasSummary, FileError> {
    lines.advance_within("its header")?;
    let words: Vec<&[u8]> = words(lines.line()).collect();
    let [_, _, agency, _, _, start, end, ..] = words[..] else {
        return Err(lines.error("the first line is cut short"));
    };
    let (start, end) = parse_span(start, end).map_err(|cause| lines.error(cause))?;
    Ok(BiasSummary {
        days: DateRange::of_span(start, end, HOUR_S),
        agency: agency.escape_ascii().to_string(),
    })
}

/// Reads the code biases that are valid at some time of `date`.
pub fn read(mut lines: Lines, date: NaiveDate) -> Result<Biases, FileError> {
    while !lines.line().starts_with(b"+BIAS/SOLUTION") {
        lines.advance_within("its header")?;
    }
    let mut biases = Biases::default();
    loop {
        lines.advance_within("its biases")?;
        let line = lines.line();
        if line.starts_with(b"-BIAS/SOLUTION") {
            break;
        }
        add_record(line, GpsTime::start_of(date), &mut biases).map_err(|cause| lines.error(cause))?;
        if biases.satellites.len() + biases.stations.len() > limits::BIAS_RECORDS {
            return Err(
                lines.over_limit(format!("biases exceed the limit of {} a day", limits::BIAS_RECORDS))
            );
        }
    }
    lines.verify_checksum()?;
    drop_clock_terms(&mut biases.stations);
    Ok(biases)
}

fn add_record(line: &[u8], day_start: GpsTime, biases: &mut Biases) -> Result<(), String> {
    let is_differential = match trimmed(line, 0..5) {
        b"DSB" | b"DCB" => true,
        b"OSB" => false,
        _ => return Ok(()),
    };
    let value_ns = whole_number(line, 70..91, "the bias")?;
    let signal = |start| Signal::from_code_name(trimmed(line, start..start + 4));
    let kind = match (signal(25), signal(30)) {
        (Some(first), Some(second)) if is_differential && first != second => {
            BiasKind::Differential(first, second)
        }
        (Some(only), _) if !is_differential => BiasKind::Observable(only),
        _ => return Ok(()),
    };
    if trimmed(line, 65..69) != b"ns" {
        return Err(format!("a code bias is in \"{}\", not in ns", trimmed(line, 65..69).escape_ascii()));
    }
    let (start, end) = parse_span(trimmed(line, 35..49), trimmed(line, 50..64))?;
    if end - day_start <= 1.0 || start >= day_start + DAY_S {
        return Ok(());
    }
    let validity = Some((start, end));
    let station = trimmed(line, 15..24);
    if station.is_empty() {
        let satellite = Satellite::parse(columns(line, 11..14))?.filter(|_| is_plausible(value_ns));
        biases.satellites.extend(satellite.map(|owner| Bias { owner, kind, value_ns, validity }));
    } else if trimmed(line, 12..14).is_empty() {
        // A row that names a satellite too is the bias of one link, not of the receiver.
        let letter = if byte_at(line, 11) == b' ' { byte_at(line, 6) } else { byte_at(line, 11) };
        let owner = words(station).next().and_then(|name| ListedStation::parse(name, letter, None));
        biases.stations.extend(owner.map(|owner| Bias { owner, kind, value_ns, validity }));
    }
    Ok(())
}

fn parse_span(start: &[u8], end: &[u8]) -> Result<(GpsTime, GpsTime), String> {
    let start = parse_time(start)?.unwrap_or_default();
    let end = parse_time(end)?.unwrap_or(GpsTime::default() + OPEN_END_S);
    // GFZ ends a day at its last second rather than at the next midnight.
    Ok((start, if end.seconds_of_day() == DAY_S - 1.0 { end + 1.0 } else { end }))
}

/// `YYYY:DDD:SSSSS`, or with a two-digit year. All zeros give `None`.
fn parse_time(text: &[u8]) -> Result<Option<GpsTime>, String> {
    let mut parts = text.split(|&c| c == b':').map(integer);
    let time = match [parts.next(), parts.next(), parts.next()].map(Option::flatten) {
        [Some(0), Some(0), Some(0)] => return Ok(None),
        [Some(year @ 0..=9999), Some(day @ 1..=366), Some(second @ 0..=86_400)] => {
            NaiveDate::from_yo_opt(full_year(year), day as u32)
                .map(|date| GpsTime::start_of(date) + f64::from(second))
        }
        _ => None,
    };
    time.map(Some).ok_or_else(|| format!("\"{}\" is not a time as YYYY:DDD:SSSSS", text.escape_ascii()))
}

/// Clock products give a receiver the same OSB on two frequencies. That is a clock offset, and says nothing of a DCB.
fn drop_clock_terms(stations: &mut Vec<StationBias>) {
    let mut band_with_value = BTreeMap::new();
    let mut clock_only = BTreeSet::new();
    for bias in stations.iter() {
        if let BiasKind::Observable(signal) = bias.kind {
            let key = (bias.owner, (bias.value_ns * 1e4).round() as i64);
            if *band_with_value.entry(key).or_insert(signal.band) != signal.band {
                clock_only.insert(bias.owner);
            }
        }
    }
    stations
        .retain(|bias| matches!(bias.kind, BiasKind::Differential(..)) || !clock_only.contains(&bias.owner));
}
