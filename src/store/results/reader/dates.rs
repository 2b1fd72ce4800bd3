//! Dates as spreadsheets spell them.

use chrono::{Datelike, Days, NaiveDate};
use clap::ValueEnum;

use super::Problem;
use crate::gnss::{PLAUSIBLE_YEARS, full_year};

/// Spreadsheets count days from here.
const SERIAL_EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1899, 12, 30).expect("a valid date");
/// In English and in Portuguese.
const MONTHS: [[&str; 12]; 2] = [
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"],
    ["jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez"],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DateOrder {
    /// Day first, as in Brazil
    Dmy,
    /// Month first
    Mdy,
    /// Year first, in two digits
    Ymd,
}

/// Why a column of dates cannot be read.
#[derive(Debug)]
pub struct BadDate {
    /// Of the text at fault.
    pub index: usize,
    pub problem: Problem,
}

/// Reads a date as dcbest writes it.
pub fn parse_iso(text: &str) -> Option<NaiveDate> {
    text.parse().ok().filter(is_plausible)
}

/// The dates that a text could stand for, in any order of day, month and year.
pub fn all_readings(text: &str) -> Vec<NaiveDate> {
    DateOrder::value_variants().iter().filter_map(|&order| parse(text, order)).collect()
}

/// Reads a whole column in one order: the given one, or else the only one that fits every date.
pub fn parse_all(texts: &[&str], order: Option<DateOrder>) -> Result<Vec<NaiveDate>, BadDate> {
    let readings = match order {
        Some(order) => vec![parse_in_order(texts, order)?],
        None => likely_readings(texts)?,
    };
    let first = &readings[0];
    for other in &readings[1..] {
        if let Some(index) = (0..texts.len()).find(|&index| first[index] != other[index]) {
            let readings = [first[index], other[index]];
            return Err(BadDate {
                index,
                problem: Problem::AmbiguousDate { text: texts[index].into(), readings },
            });
        }
    }
    Ok(first.clone())
}

/// The column as each order that fits it would read it. There is at least one.
fn likely_readings(texts: &[&str]) -> Result<Vec<Vec<NaiveDate>>, BadDate> {
    let mut readings: Vec<Vec<NaiveDate>> = Vec::new();
    let mut failures: Vec<BadDate> = Vec::new();
    for order in [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd] {
        match parse_in_order(texts, order) {
            Ok(dates) => {
                // Nearly any 25/04/13 could be year first too. That is thought of only if it brings the days much closer.
                let is_much_closer = readings.iter().all(|other| 2 * span_days(&dates) < span_days(other));
                if order != DateOrder::Ymd || is_much_closer {
                    readings.push(dates);
                }
            }
            Err(failure) => failures.push(failure),
        }
    }
    // The order that got furthest is likely the file's, so the date that stopped it is the one to name.
    match failures.into_iter().max_by_key(|failure| failure.index) {
        Some(furthest) if readings.is_empty() => Err(furthest),
        _ => Ok(readings),
    }
}

fn parse_in_order(texts: &[&str], order: DateOrder) -> Result<Vec<NaiveDate>, BadDate> {
    let mut dates = Vec::with_capacity(texts.len());
    for (index, &text) in texts.iter().enumerate() {
        match parse(text, order) {
            Some(date) => dates.push(date),
            None => return Err(BadDate { index, problem: Problem::NotADate { text: text.into() } }),
        }
    }
    Ok(dates)
}

fn span_days(dates: &[NaiveDate]) -> i64 {
    match (dates.iter().min(), dates.iter().max()) {
        (Some(&first), Some(&last)) => (last - first).num_days(),
        _ => 0,
    }
}

fn is_plausible(date: &NaiveDate) -> bool {
    PLAUSIBLE_YEARS.contains(&date.year())
}

/// A run of digits within a date.
#[derive(Clone, Copy)]
struct Number {
    value: u32,
    digit_count: usize,
}

fn parse(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let text = text.to_lowercase();
    let words: Vec<&str> = without_time_of_day(&text).split(|c: char| !c.is_alphanumeric()).collect();
    let mut numbers = Vec::new();
    for word in &words {
        // This leaves 25 of "25th", and nothing of "abril" or "de".
        let digits = word.trim_end_matches(char::is_alphabetic);
        if !digits.is_empty() {
            numbers.push(Number { value: digits.parse().ok()?, digit_count: digits.len() });
        }
    }
    let date = match words.iter().find_map(|word| named_month(word)) {
        Some(month) => with_named_month(month, &numbers),
        None => of_numbers(&numbers, order),
    };
    date.filter(is_plausible)
}

/// A time of day starts at the digits before the first colon.
fn without_time_of_day(text: &str) -> &str {
    match text.split_once(':') {
        Some((before, _)) => before.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('t'),
        None => text,
    }
}

/// Counted from 1.
fn named_month(word: &str) -> Option<u32> {
    let index = MONTHS.iter().find_map(|names| names.iter().position(|name| word.starts_with(name)))?;
    Some(index as u32 + 1)
}

fn with_named_month(month: u32, numbers: &[Number]) -> Option<NaiveDate> {
    match *numbers {
        [year, day] if year.digit_count == 4 => calendar_date(year.value, month, day.value),
        [day, year] => calendar_date(year.value, month, day.value),
        _ => None,
    }
}

fn of_numbers(numbers: &[Number], order: DateOrder) -> Option<NaiveDate> {
    match *numbers {
        [first, second, third] => match order {
            _ if first.digit_count == 4 => calendar_date(first.value, second.value, third.value),
            DateOrder::Ymd => calendar_date(first.value, second.value, third.value),
            DateOrder::Dmy => calendar_date(third.value, second.value, first.value),
            DateOrder::Mdy => calendar_date(third.value, first.value, second.value),
        },
        [year, day_of_year] if year.digit_count == 4 && day_of_year.digit_count == 3 => {
            NaiveDate::from_yo_opt(year.value as i32, day_of_year.value)
        }
        [Number { value: yyyymmdd, digit_count: 8 }] => {
            calendar_date(yyyymmdd / 10_000, yyyymmdd / 100 % 100, yyyymmdd % 100)
        }
        // A spreadsheet's count of days, as 41389 or 41389.0.
        [serial] | [serial, Number { value: 0, .. }] if serial.digit_count == 5 => {
            SERIAL_EPOCH.checked_add_days(Days::new(serial.value.into()))
        }
        _ => None,
    }
}

fn calendar_date(year: u32, month: u32, day: u32) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(full_year(year.try_into().ok()?), month, day)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(texts: &[&str], order: Option<DateOrder>) -> Result<Vec<String>, String> {
        let dates = parse_all(texts, order).map_err(|bad| bad.problem.to_string())?;
        Ok(dates.iter().map(ToString::to_string).collect())
    }

    #[test]
    fn spellings_of_one_day() {
        let spellings = [
            "2013-04-25",
            "2013/4/25",
            "25/04/2013",
            "25.04.13",
            "4/25/2013",
            "25-Apr-13",
            "25/abr/2013",
            "April 25, 2013",
            "25 de abril de 2013",
            "2013-04-25T00:00:00",
            "25/04/2013 00:00",
            "20130425",
            "41389",
            "2013-115",
        ];
        for text in spellings {
            assert_eq!(read(&[text], None), Ok(vec!["2013-04-25".into()]), "{text}");
        }
    }

    #[test]
    fn one_plain_date_settles_the_order_of_the_rest() {
        assert_eq!(read(&["01/02/2020", "13/02/2020"], None).unwrap()[0], "2020-02-01");
        assert_eq!(read(&["01/02/2020", "01/13/2020"], None).unwrap()[0], "2020-01-02");
    }

    #[test]
    fn ambiguous_or_mixed_orders_are_refused_unless_one_is_given() {
        assert!(read(&["01/02/2020"], None).unwrap_err().contains("ambiguous"));
        assert!(read(&["13/02/2020", "02/13/2020"], None).is_err());
        assert!(read(&["20-01-30", "20-01-31", "20-02-01"], None).unwrap_err().contains("2020-01-30"));
        assert_eq!(read(&["20-01-30"], Some(DateOrder::Ymd)).unwrap(), ["2020-01-30"]);
        assert_eq!(read(&["15/01/24", "15/12/24"], None).unwrap()[0], "2024-01-15");
        assert_eq!(read(&["30/01/20", "31/01/20", "01/02/20"], None).unwrap()[0], "2020-01-30");
        assert_eq!(read(&["01/02/2020"], Some(DateOrder::Mdy)).unwrap(), ["2020-01-02"]);
    }
}
