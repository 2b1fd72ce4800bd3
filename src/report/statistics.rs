//! The figures of one series in the paper's Table 1.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use crate::gnss::statistics::{mean, root_mean_square};
use crate::history::steps::Step;
use crate::history::{DailyValue, Series};

pub struct Statistics {
    /// Mean DCB; RMSE, largest and smallest difference; mean monthly standard deviation.
    pub figures_ns: [Option<f64>; 5],
    pub reference_days: usize,
    /// By the first day of each month.
    pub monthly_std_ns: Vec<(NaiveDate, f64)>,
    pub reference_monthly_std_ns: Vec<(NaiveDate, f64)>,
}

impl Statistics {
    pub fn of(series: &Series, steps: &[Step]) -> Self {
        let differences_ns = || series.days.iter().filter_map(DailyValue::difference_ns);
        let monthly_std_ns = monthly_std(&series.days, steps, |value| Some(value.dcb_ns));
        Self {
            figures_ns: [
                mean(series.days.iter().map(|value| value.dcb_ns)),
                root_mean_square(differences_ns()),
                differences_ns().reduce(f64::max),
                differences_ns().reduce(f64::min),
                mean(monthly_std_ns.iter().map(|&(_, std_ns)| std_ns)),
            ],
            reference_days: differences_ns().count(),
            monthly_std_ns,
            reference_monthly_std_ns: monthly_std(&series.days, steps, |value| value.reference_ns),
        }
    }
}

/// The sample standard deviation of each month. In a month with a step, each side is taken about its own mean,
/// and so is each datum.
fn monthly_std(
    days: &[DailyValue],
    steps: &[Step],
    value_ns: fn(&DailyValue) -> Option<f64>,
) -> Vec<(NaiveDate, f64)> {
    let of_month = |month: &[DailyValue]| {
        let (mut squares_ns2, mut degrees_of_freedom) = (0.0, 0);
        let mut levels: BTreeMap<(usize, _), Vec<f64>> = BTreeMap::new();
        for day in month {
            let steps_before = steps.iter().filter(|step| step.date <= day.date).count();
            levels.entry((steps_before, day.datum())).or_default().extend(value_ns(day));
        }
        for values_ns in levels.values() {
            let level_ns = mean(values_ns.iter().copied()).unwrap_or(0.0);
            squares_ns2 += values_ns.iter().map(|ns| (ns - level_ns).powi(2)).sum::<f64>();
            degrees_of_freedom += values_ns.len().saturating_sub(1);
        }
        month[0]
            .date
            .with_day(1)
            .zip((degrees_of_freedom > 0).then(|| (squares_ns2 / degrees_of_freedom as f64).sqrt()))
    };
    days.chunk_by(|a, b| a.date.with_day(1) == b.date.with_day(1)).filter_map(of_month).collect()
}
