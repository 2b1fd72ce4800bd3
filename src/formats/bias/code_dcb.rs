//! CODE's monthly P1-C1, P2-C2 and P1-P2 files. Their station rows are monthly means, so no reference for a day.

use chrono::{Days, NaiveDate};

use super::{BiasSummary, Biases, LegacyPair, is_plausible};
use crate::formats::fields::{columns, contains, integer, trimmed, whole_number};
use crate::formats::{FileError, Lines, Next, Repairs, limits};
use crate::gnss::{Centre, DateRange, Satellite, full_year};

/// The title runs up to the date on which the file was made.
const TITLE_WIDTH: usize = 64;
const HEADER_LINES: usize = 7;
const MOVING_SOLUTION_DAYS: u64 = 30;

pub fn peek(mut lines: Lines) -> Result<BiasSummary, FileError> {
    let (_, days) = read_title(&mut lines)?;
    Ok(BiasSummary { days, centre: Centre::Code })
}

pub fn read(mut lines: Lines) -> Result<Biases, FileError> {
    let (pair, _) = read_title(&mut lines)?;
    let (mut biases, mut repairs) = (Biases::default(), None);
    loop {
        match lines.advance_noting(&mut repairs)? {
            Next::Line => {}
            Next::Hole => continue,
            Next::End => break,
        }
        let line = lines.line();
        let is_row = matches!(
            line,
            [b'A'..=b'Z' | b' ', b'0'..=b'9' | b' ', b'0'..=b'9' | b' ', ..]
                | [b'G' | b'R']
                | [b'G' | b'R', _]
        );
        if !is_row {
            continue;
        }
        let row = parse_row(line).or_else(|cause| lines.skip(&mut repairs, cause).map(|()| None))?;
        biases
            .satellites
            .extend(row.into_iter().flat_map(|(satellite, value_ns)| pair.biases(satellite, value_ns)));
        if biases.satellites.len() > limits::BIAS_RECORDS {
            return Err(lines.over_limit(format!("biases exceed the limit of {}", limits::BIAS_RECORDS)));
        }
    }
    biases.damage = Repairs::conclude(repairs, biases.satellites.len())?;
    biases.has_hole = lines.has_passed_hole();
    if biases.satellites.is_empty() {
        return Err(lines.error("there are no satellite biases: the file is cut short"));
    }
    Ok(biases)
}

/// `None` for a station's row.
fn parse_row(line: &[u8]) -> Result<Option<(Satellite, f64)>, String> {
    // Files up to the mid-2000s have no column for station names.
    let is_narrow = number_follows_satellite(line);
    let (value, rms) = if is_narrow { (3..13, 13..25) } else { (26..35, 35..47) };
    let value_ns = whole_number(line, value, "the bias")?;
    whole_number(line, rms, "the RMS")?;
    if !is_narrow && !trimmed(line, 3..26).is_empty() {
        return Ok(None);
    }
    Ok(Satellite::parse(columns(line, 0..3))?
        .filter(|_| is_plausible(value_ns))
        .map(|satellite| (satellite, value_ns)))
}

fn number_follows_satellite(line: &[u8]) -> bool {
    line.get(2).is_some_and(u8::is_ascii_digit) && line.get(9) == Some(&b'.')
}

/// The days are [`DateRange::ALL`] if the title names none.
fn read_title(lines: &mut Lines) -> Result<(LegacyPair, DateRange), FileError> {
    lines.advance_within("its header")?;
    let days = title_days(columns(lines.line(), 0..TITLE_WIDTH)).unwrap_or(DateRange::ALL);
    let mut pair = None;
    for _ in 0..HEADER_LINES {
        pair = LegacyPair::named_in(columns(lines.line(), 0..TITLE_WIDTH));
        if pair.is_some() || lines.line().starts_with(b"PRN /") {
            break;
        }
        lines.advance_within("its header")?;
    }
    // The oldest files name their pair in the title alone.
    match pair.or_else(|| LegacyPair::of_file_name(lines.file_name())) {
        Some(pair) => Ok((pair, days)),
        None => Err(lines
            .refusal("nothing says which pair its biases are of", "Start its name with P1C1, P2C2 or P1P2")),
    }
}

/// From `YEAR 2020, MONTH 01`, `YEAR-MONTH 03-04`, or the `ENDING DAY 123, 2020` of a 30-day solution.
fn title_days(title: &[u8]) -> Option<DateRange> {
    let period = &title[title.iter().position(|&c| c == b',')?..];
    let mut numbers = period.split(|c| !c.is_ascii_digit()).filter_map(integer);
    let (first, second) = (numbers.next()?, numbers.next()?);
    if contains(period, "ENDING") {
        let end = NaiveDate::from_yo_opt(full_year(second), first.try_into().ok()?)?;
        // It is published for use on the days that follow, and these biases change slowly.
        let reach = Days::new(MOVING_SOLUTION_DAYS);
        return Some(DateRange { first: end.checked_sub_days(reach)?, last: end.checked_add_days(reach)? });
    }
    DateRange::month(full_year(first), second.try_into().ok()?)
}
