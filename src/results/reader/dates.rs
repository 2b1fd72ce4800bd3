//! Dates as spreadsheets spell them.

use chrono::{Datelike, Days, NaiveDate};
use clap::ValueEnum;

use crate::gnss::{PLAUSIBLE_YEARS, full_year};

/// Spreadsheets count days from here.
const SERIAL_EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1899, 12, 30).expect("a valid date");
const MONTHS: [[&str; 12]; 2] = [
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"],
    ["jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez"],
];
const SAY_THE_ORDER: &str = "Give --date-order dmy, mdy or ymd, or save the dates as YYYY-MM-DD";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DateOrder {
    /// Day first, as in Brazil
    Dmy,
    /// Month first
    Mdy,
    /// Year first, in two digits
    Ymd,
}

/// The index of the date at fault, the cause, and the remedy.
pub type DateError = (usize, String, &'static str);

/// Reads a whole column in one order: the given one, or the only one that fits every date.
pub fn parse_all<'a>(
    texts: impl Iterator<Item = &'a str>,
    order: Option<DateOrder>,
) -> Result<Vec<NaiveDate>, DateError> {
    let texts: Vec<&str> = texts.collect();
    let in_order = |order| -> Result<Vec<NaiveDate>, usize> {
        (0..).zip(&texts).map(|(index, text)| parse(text, order).ok_or(index)).collect()
    };
    let unreadable = |index: usize| {
        let cause = format!("{:?} is not a date, or not in the order of the others", texts[index]);
        (index, cause, "Save the dates as YYYY-MM-DD")
    };
    if let Some(order) = order {
        return in_order(order).map_err(unreadable);
    }
    let [dmy, mdy, ymd] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd].map(in_order);
    let furthest = [&dmy, &mdy, &ymd].into_iter().filter_map(|reading| reading.as_ref().err()).max().copied();
    let mut readings: Vec<Vec<NaiveDate>> = [dmy, mdy].into_iter().flatten().collect();
    // Nearly any 25/04/13 could be year first too. That is thought of only if it brings the days much closer together.
    let is_closer = |dates: &Vec<NaiveDate>| {
        readings.iter().all(|other| span_days(dates).map(|days| 2 * days) < span_days(other))
    };
    let ymd = ymd.ok().filter(is_closer);
    readings.extend(ymd);
    let [first, others @ ..] = &readings[..] else { return Err(unreadable(furthest.unwrap_or(0))) };
    for other in others {
        if let Some(i) = (0..first.len()).find(|&index| first[index] != other[index]) {
            let cause =
                format!("day and month are ambiguous: {:?} may be {} or {}", texts[i], first[i], other[i]);
            return Err((i, cause, SAY_THE_ORDER));
        }
    }
    Ok(first.clone())
}

fn span_days(dates: &[NaiveDate]) -> Option<i64> {
    Some((*dates.iter().max()? - *dates.iter().min()?).num_days())
}

fn parse(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let text = text.to_lowercase();
    // A time of day may follow, from the digits before its first colon.
    let date_part = text.split_once(':').map_or(&text[..], |(before, _)| {
        before.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('t')
    });
    let words = || date_part.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let named_month = words().find_map(|word| {
        MONTHS.iter().find_map(|names| names.iter().position(|name| word.starts_with(name)))
    });
    let numbers =
        words().map(|word| word.trim_end_matches(char::is_alphabetic)).filter(|word| !word.is_empty());
    let numbers: Vec<(u32, usize)> =
        numbers.map(|word| Some((word.parse().ok()?, word.len()))).collect::<Option<_>>()?;
    let date = |year: u32, month, day| NaiveDate::from_ymd_opt(full_year(year.try_into().ok()?), month, day);
    let found = match (named_month.map(|index| index as u32 + 1), &numbers[..], order) {
        (Some(month), &[(year, 4), (day, _)] | &[(day, _), (year, _)], _) => date(year, month, day),
        (None, &[(year, 4), (month, _), (day, _)], _)
        | (None, &[(year, _), (month, _), (day, _)], DateOrder::Ymd)
        | (None, &[(day, _), (month, _), (year, _)], DateOrder::Dmy)
        | (None, &[(month, _), (day, _), (year, _)], DateOrder::Mdy) => date(year, month, day),
        (None, &[(year, 4), (day, 3)], _) => NaiveDate::from_yo_opt(year as i32, day),
        (None, &[(digits, 8)], _) => date(digits / 10_000, digits / 100 % 100, digits % 100),
        (None, &[(serial, 5)] | &[(serial, 5), (0, _)], _) => {
            SERIAL_EPOCH.checked_add_days(Days::new(serial.into()))
        }
        _ => None,
    };
    found.filter(|date| PLAUSIBLE_YEARS.contains(&date.year()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(texts: &[&str], order: Option<DateOrder>) -> Result<Vec<String>, String> {
        let dates = parse_all(texts.iter().copied(), order).map_err(|(_, cause, _)| cause)?;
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
