//! The figures of one series in the paper's Table 1.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use crate::gnss::statistics::{mean, root_mean_square};
use crate::history::steps::Step;
use crate::history::{DailyValue, DatumKey, Series};

/// A difference is the estimate minus the reference. A figure is `None` where no day gives it.
pub struct Statistics {
    pub day_count: usize,
    pub reference_day_count: usize,
    pub flagged_day_count: usize,
    pub mean_ns: Option<f64>,
    pub rms_difference_ns: Option<f64>,
    pub highest_difference_ns: Option<f64>,
    pub lowest_difference_ns: Option<f64>,
    /// The mean of the scatter of `months`.
    pub monthly_std_ns: Option<f64>,
    pub months: Vec<MonthlyScatter>,
    /// The same for the reference values.
    pub reference_months: Vec<MonthlyScatter>,
}

/// The sample standard deviation of one month's values.
pub struct MonthlyScatter {
    pub first_day: NaiveDate,
    pub std_ns: f64,
}

impl Statistics {
    pub fn of(series: &Series, steps: &[Step]) -> Self {
        let days = &series.days;
        let differences_ns: Vec<f64> = days.iter().filter_map(DailyValue::difference_ns).collect();
        let months = monthly_scatter(days, steps, |day| Some(day.dcb_ns));
        Self {
            day_count: days.len(),
            reference_day_count: differences_ns.len(),
            flagged_day_count: days.iter().filter(|day| day.is_flagged()).count(),
            mean_ns: mean(days.iter().map(|day| day.dcb_ns)),
            rms_difference_ns: root_mean_square(differences_ns.iter().copied()),
            highest_difference_ns: differences_ns.iter().copied().reduce(f64::max),
            lowest_difference_ns: differences_ns.iter().copied().reduce(f64::min),
            monthly_std_ns: mean(months.iter().map(|month| month.std_ns)),
            months,
            reference_months: monthly_scatter(days, steps, |day| day.reference_ns),
        }
    }
}

/// Picks the value of a day that is to be summed up.
type ValueOf = fn(&DailyValue) -> Option<f64>;

fn monthly_scatter(days: &[DailyValue], steps: &[Step], value_ns: ValueOf) -> Vec<MonthlyScatter> {
    let mut months = Vec::new();
    for month in days.chunk_by(|a, b| a.date.with_day(1) == b.date.with_day(1)) {
        if let Some(first_day) = month[0].date.with_day(1)
            && let Some(std_ns) = std_within_levels_ns(month, steps, value_ns)
        {
            months.push(MonthlyScatter { first_day, std_ns });
        }
    }
    months
}

/// Days are at one level if they have the same number of steps before them, and the same datum.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LevelKey<'a> {
    steps_before: usize,
    datum: DatumKey<'a>,
}

/// Each level is taken about its own mean, so that a step does not count as scatter. It is `None` if no level has two days.
fn std_within_levels_ns(days: &[DailyValue], steps: &[Step], value_ns: ValueOf) -> Option<f64> {
    let mut levels: BTreeMap<LevelKey, Vec<f64>> = BTreeMap::new();
    for day in days {
        let Some(ns) = value_ns(day) else { continue };
        let steps_before = steps.iter().filter(|step| step.date <= day.date).count();
        levels.entry(LevelKey { steps_before, datum: day.datum() }).or_default().push(ns);
    }
    let mut squares_ns2 = 0.0;
    let mut degrees_of_freedom = 0;
    for values_ns in levels.values() {
        let level_ns = mean(values_ns.iter().copied())?;
        squares_ns2 += values_ns.iter().map(|ns| (ns - level_ns).powi(2)).sum::<f64>();
        degrees_of_freedom += values_ns.len() - 1;
    }
    if degrees_of_freedom == 0 {
        return None;
    }
    Some((squares_ns2 / degrees_of_freedom as f64).sqrt())
}
