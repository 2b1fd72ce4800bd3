//! Bias-SINEX 1.00 and 0.01: differential (DSB) and observable-specific (OSB) code biases.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::{Bias, BiasKind, BiasSummary, Biases, ListedStation, StationBias, is_plausible};
use crate::formats::fields::{
    byte_at, columns, domes_site, integer, names_our_release, number, trimmed, words,
};
use crate::formats::{FileError, Lines, Repairs, limits};
use crate::gnss::{
    Agency, AntennaModel, AntexRelease, Centre, DAY_S, DateRange, Frame, GpsTime, HOUR_S, Pair, Satellite,
    Signal, Station, full_year,
};

/// A file of ours names its software within this many lines of its first.
const LINES_TO_SOFTWARE: usize = 4;
const SIGNALS_COLUMN: usize = 24;
/// The bias is right-aligned, and ends here or later in every version.
const VALUE_END_COLUMN: usize = 91;
/// Start, end, unit, and the bias and its slope with a sigma each.
const MOST_FIELDS_FROM_SPAN: usize = 7;
/// Stands for the `0000:000:00000` that leaves one end of a span open.
const OPEN_END_S: f64 = 200.0 * 365.0 * DAY_S;

pub fn peek(mut lines: Lines) -> Result<BiasSummary, FileError> {
    lines.advance_within("its header")?;
    if !lines.line().starts_with(b"%=BIA") {
        return peek_at_records(lines);
    }
    let words: Vec<&[u8]> = words(lines.line()).collect();
    let [_, _, agency, _, _, start, end, ..] = words[..] else {
        return Err(lines.error("the first line is cut short"));
    };
    let (start, end) = parse_span(start, end).map_err(|cause| lines.error(cause))?;
    let centre = match agency.escape_ascii().to_string().as_str() {
        "COD" => Centre::Code,
        Agency::USUAL => Centre::Network,
        code => Centre::named(code).unwrap_or_default(),
    };
    let centre = if names_our_software(lines) { Centre::Network } else { centre };
    Ok(BiasSummary { days: DateRange::of_span(start, end, HOUR_S), centre })
}

/// A user may write under any agency, even a centre's.
fn names_our_software(mut lines: Lines) -> bool {
    (0..LINES_TO_SOFTWARE).any(|_| {
        lines.advance().unwrap_or(false)
            && lines.line().strip_prefix(b" SOFTWARE").is_some_and(names_our_release)
    })
}

/// For a file with no first line, whose days only its records tell.
fn peek_at_records(mut lines: Lines) -> Result<BiasSummary, FileError> {
    let mut days: Option<DateRange> = None;
    while lines.advance()? {
        if let Ok(Some(Record { span: (start, end), .. })) = Record::parse(lines.line()) {
            let own = DateRange::of_span(start, end, HOUR_S);
            days = Some(days.map_or(own, |days| DateRange {
                first: days.first.min(own.first),
                last: days.last.max(own.last),
            }));
        }
    }
    Ok(BiasSummary {
        days: days.ok_or_else(|| lines.error("there are no code biases"))?,
        centre: Centre::Unknown,
    })
}

/// Reads the code biases that are valid at some time of `date`.
pub fn read(mut lines: Lines, date: NaiveDate) -> Result<Biases, FileError> {
    let mut biases = Biases::default();
    while !lines.line().starts_with(b"+BIAS/SOLUTION") {
        lines.advance_within("its header")?;
        if biases.antenna_model.is_none() && biases.antex_release.is_none() {
            note_antenna_model(lines.line(), date, &mut biases);
        }
        biases.other_antenna_models.extend(other_antenna_model(lines.line(), date));
    }
    let (mut repairs, mut sound_count) = (None, 0);
    loop {
        if !lines.advance_noting_within("its biases", &mut repairs)? {
            continue;
        }
        let line = lines.line();
        if line.starts_with(b"-BIAS/SOLUTION") {
            break;
        }
        match add_record(line, GpsTime::start_of(date), &mut biases) {
            Ok(()) => sound_count += 1,
            Err(cause) => lines.skip(&mut repairs, cause)?,
        }
        if biases.satellites.len() + biases.stations.len() > limits::BIAS_RECORDS {
            return Err(
                lines.over_limit(format!("biases exceed the limit of {} a day", limits::BIAS_RECORDS))
            );
        }
    }
    lines.verify_checksum()?;
    biases.damage = Repairs::conclude(repairs, sound_count)?;
    biases.has_hole = lines.has_passed_hole();
    drop_clock_terms(&mut biases.stations);
    Ok(biases)
}

/// From `APC_MODEL`, which some centres put in a comment. The frames before IGS20 have no convention of their own in the
/// results, so only their release is noted.
fn note_antenna_model(line: &[u8], date: NaiveDate, biases: &mut Biases) {
    let Some(place) = memchr::memmem::find(line, b"APC_MODEL") else { return };
    let mut value = words(&line[place + "APC_MODEL".len()..]);
    let Some(name) = value.find(|word| word[0].is_ascii_alphanumeric()) else { return };
    let name = String::from_utf8_lossy(name).to_ascii_uppercase();
    let model = if name == "NO" { AntennaModel::None } else { name.parse().unwrap_or(AntennaModel::Igs20) };
    if model == AntennaModel::Igs20 {
        let release = AntexRelease::of_name(&name, date);
        biases.antex_release = Some(release);
        if release.frame != Frame::Igs20 {
            return;
        }
    }
    biases.antenna_model = Some(model);
}

/// From our comment `BOR1 2024-02-04 E:C1X-C5X antenna_model none`.
fn other_antenna_model(line: &[u8], date: NaiveDate) -> Option<((Station, Pair), AntennaModel)> {
    let words: Vec<&str> = std::str::from_utf8(line).ok()?.split_whitespace().collect();
    let [station, day, pair, "antenna_model", model] = words[..] else { return None };
    let is_of_date = day.parse() == Ok(date);
    is_of_date.then_some(((station.get(..4)?.parse().ok()?, pair.parse().ok()?), model.parse().ok()?))
}

/// What a line of the solution says after its owner.
struct Record {
    kind: BiasKind,
    span: (GpsTime, GpsTime),
    value_ns: f64,
    sigma_ns: Option<f64>,
}

impl Record {
    /// `None` for anything but a code bias. The fields are read as words, since version 0.01 has other columns: a DOMES
    /// number before the signals, and often two-digit years.
    fn parse(line: &[u8]) -> Result<Option<Self>, String> {
        let is_differential = match trimmed(line, 0..5) {
            b"DSB" | b"DCB" => true,
            b"OSB" => false,
            _ => return Ok(None),
        };
        let fields: Vec<&[u8]> = words(columns(line, SIGNALS_COLUMN..usize::MAX)).collect();
        let (names, rest) =
            fields.split_at(fields.iter().position(|field| field.contains(&b':')).unwrap_or(fields.len()));
        let [start, end, unit, value, ..] = *rest else {
            return Err("the record lacks its span, unit or value".into());
        };
        if rest.len() > MOST_FIELDS_FROM_SPAN {
            return Err("the record runs on into another".into());
        } else if rest.len() == 4 && line.len() < VALUE_END_COLUMN {
            return Err("the line is cut short in the bias".into());
        }
        let mut signals = names.iter().rev().map(|name| Signal::from_code_name(name));
        let kind = match (signals.next().flatten(), signals.next().flatten()) {
            (Some(second), Some(first)) if is_differential && first != second => {
                BiasKind::Differential(first, second)
            }
            (Some(only), _) if !is_differential => BiasKind::Observable(only),
            _ => return Ok(None),
        };
        if unit != b"ns" {
            return Err(format!("a code bias is in \"{}\", not in ns", unit.escape_ascii()));
        }
        let value_ns = number(value)
            .ok_or_else(|| format!("\"{}\" is not a number, as the bias must be", value.escape_ascii()))?;
        Ok(Some(Self {
            kind,
            span: parse_span(start, end)?,
            value_ns,
            sigma_ns: rest.get(4).and_then(|text| number(text)),
        }))
    }
}

fn add_record(line: &[u8], day_start: GpsTime, biases: &mut Biases) -> Result<(), String> {
    let Some(Record { kind, span: (start, end), value_ns, sigma_ns }) = Record::parse(line)? else {
        return Ok(());
    };
    if end - day_start <= 1.0 || start >= day_start + DAY_S {
        return Ok(());
    }
    let validity = Some((start, end));
    let station = trimmed(line, 15..24);
    if station.is_empty() {
        let satellite = Satellite::parse(columns(line, 11..14))?.filter(|_| is_plausible(value_ns));
        let svn = integer(columns(line, 7..10))
            .and_then(|svn| u16::try_from(svn).ok())
            .filter(|svn| (1..999).contains(svn));
        biases.svns.extend(satellite.zip(svn));
        biases.satellites.extend(satellite.map(|owner| Bias { owner, kind, value_ns, validity }));
    } else if trimmed(line, 12..14).is_empty() {
        // A row that names a satellite too is the bias of one link, not of the receiver.
        let letter = if byte_at(line, 11) == b' ' { byte_at(line, 6) } else { byte_at(line, 11) };
        let owner = words(station)
            .next()
            .and_then(|name| ListedStation::parse(name, letter, domes_site(columns(line, 20..29))));
        if let (Some(ListedStation { station, system, .. }), BiasKind::Differential(first, second)) =
            (owner, kind)
        {
            biases
                .station_sigmas_ns
                .extend(sigma_ns.map(|ns| ((station, Pair { system, first, second }.as_listed()), ns)));
        }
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
pub fn parse_time(text: &[u8]) -> Result<Option<GpsTime>, String> {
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
