//! Round values and dates for an axis.

use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate};

use crate::gnss::DateRange;

/// About `count` multiples of 1, 2 or 5 times a power of ten, with their labels.
pub fn values(range: &RangeInclusive<f64>, count: f64) -> Vec<(f64, String)> {
    let rough = (range.end() - range.start()) / count;
    let power = 10_f64.powf(rough.log10().floor());
    let step = power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= rough).unwrap_or(10.0);
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let multiples = (range.start() / step).ceil() as i64..=(range.end() / step).floor() as i64;
    multiples
        .map(|n| n as f64 * step)
        .map(|value| (value, format!("{value:.decimals$}").replace('-', "−")))
        .collect()
}

/// The finest run of days, months or years that leaves room for its labels.
pub fn dates(range: DateRange, max_count: usize) -> Vec<(NaiveDate, String)> {
    let every_days = [1, 2, 7, 14].into_iter().map(|step| {
        let dates = range.days().step_by(step).take(max_count + 1);
        dates.map(|date| (date, date.to_string())).collect::<Vec<_>>()
    });
    let every_months = [1, 2, 3, 6, 12, 24, 60, 120, 600].into_iter().map(|step| {
        let month_number = |date: &NaiveDate| date.year() * 12 + date.month0() as i32;
        let label = |date: NaiveDate| {
            if step < 12 { format!("{}-{:02}", date.year(), date.month()) } else { date.year().to_string() }
        };
        range
            .days()
            .filter(|date| date.day() == 1 && month_number(date) % step == 0)
            .map(|date| (date, label(date)))
            .collect()
    });
    every_days
        .chain(every_months)
        .find(|ticks| (1..=max_count).contains(&ticks.len()))
        .unwrap_or_else(|| vec![(range.first, range.first.to_string())])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round() {
        let labels: Vec<String> =
            values(&(-15.63..=-15.12), 4.0).into_iter().map(|(_, label)| label).collect();
        assert_eq!(labels, ["−15.6", "−15.4", "−15.2"]);
        let year = DateRange { first: "2013-01-01".parse().unwrap(), last: "2013-12-31".parse().unwrap() };
        assert_eq!(
            dates(year, 9)[..2].iter().map(|(_, label)| label).collect::<Vec<_>>(),
            ["2013-01", "2013-03"]
        );
    }
}
