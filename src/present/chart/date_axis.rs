//! An axis of dates, cut where a gap would squeeze the data into a corner.

use chrono::NaiveDate;

use super::ticks;
use crate::gnss::DateRange;

const SHORTEST_CUT_DAYS: i64 = 60;
const MAX_CUTS: usize = 7;
/// Room for one date.
pub const LABEL_WIDTH: f64 = 80.0;
pub const CUT_WIDTH: f64 = 12.0;
const PADDING: f64 = 6.0;

struct Stretch {
    dates: DateRange,
    left: f64,
    width: f64,
}

/// There is at least one stretch.
pub struct DateAxis(Vec<Stretch>);

fn day_count(dates: DateRange) -> f64 {
    ((dates.last - dates.first).num_days() + 1) as f64
}

/// Parts `dates` at the gaps that are over `shortest_cut_days`, and longer than all the rest. They are in order, and there is
/// at least one.
pub fn between_long_gaps(dates: &[NaiveDate], shortest_cut_days: i64) -> Vec<DateRange> {
    let mut gaps: Vec<(i64, usize)> =
        dates.windows(2).map(|two| (two[1] - two[0]).num_days()).zip(1..).collect();
    let covered_days: i64 =
        gaps.iter().map(|&(days, _)| days).filter(|&days| days <= shortest_cut_days).sum();
    gaps.retain(|&(days, _)| days > shortest_cut_days.max(covered_days));
    gaps.sort_by_key(|&(days, _)| -days);
    let mut bounds: Vec<usize> =
        gaps.iter().take(MAX_CUTS).map(|&(_, place)| place).chain([0, dates.len()]).collect();
    bounds.sort_unstable();
    bounds.windows(2).map(|two| DateRange { first: dates[two[0]], last: dates[two[1] - 1] }).collect()
}

/// The left edge and the width of each stretch. Each has room for a date, and the rest is shared by their `lengths`.
pub fn share_width(lengths: &[f64], mut left: f64, right: f64) -> Vec<(f64, f64)> {
    let spare_width = right - left + CUT_WIDTH - (LABEL_WIDTH + CUT_WIDTH) * lengths.len() as f64;
    let whole_length: f64 = lengths.iter().sum();
    let mut places = Vec::new();
    for length in lengths {
        let width = LABEL_WIDTH + spare_width * length / whole_length;
        places.push((left, width));
        left += width + CUT_WIDTH;
    }
    places
}

impl DateAxis {
    /// `dates` are in order, and there is at least one.
    pub fn new(dates: &[NaiveDate], left: f64, right: f64) -> Self {
        let ranges = between_long_gaps(dates, SHORTEST_CUT_DAYS);
        let places = share_width(
            &Vec::from_iter(ranges.iter().copied().map(day_count)),
            left + PADDING,
            right - PADDING,
        );
        Self(
            ranges
                .into_iter()
                .zip(places)
                .map(|(dates, (left, width))| Stretch { dates, left, width })
                .collect(),
        )
    }

    fn stretch(&self, date: NaiveDate) -> &Stretch {
        self.0.iter().rfind(|stretch| stretch.dates.first <= date).unwrap_or(&self.0[0])
    }

    pub fn day_width(&self, date: NaiveDate) -> f64 {
        self.stretch(date).width / day_count(self.stretch(date).dates)
    }

    pub fn x(&self, date: NaiveDate) -> f64 {
        let Stretch { dates, left, .. } = self.stretch(date);
        left + self.day_width(date) * ((date - dates.first).num_days() as f64 + 0.5)
    }

    /// Where each label stands.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let mut all: Vec<(f64, String)> = Vec::new();
        for Stretch { dates, width, .. } in &self.0 {
            for (date, label) in ticks::dates(*dates, (width / LABEL_WIDTH) as usize) {
                if all.last().is_none_or(|(x, _)| self.x(date) - x > 0.8 * LABEL_WIDTH) {
                    all.push((self.x(date), label));
                }
            }
        }
        all
    }

    pub fn cuts(&self) -> impl Iterator<Item = f64> {
        self.0[1..].iter().map(|stretch| stretch.left - CUT_WIDTH / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_months_that_are_years_apart_get_half_the_width_each() {
        let dates: Vec<NaiveDate> =
            [2013, 2020].into_iter().flat_map(|year| DateRange::month(year, 1).unwrap().days()).collect();
        let axis = DateAxis::new(&dates, 0.0, 800.0);
        assert_eq!(axis.cuts().collect::<Vec<_>>(), [400.0]);
        assert!(axis.x(dates[30]) - axis.x(dates[0]) > 350.0);
    }
}
