//! Parts the sums of the rows around a day into a level for each row, and an offset for each satellite.
//!
//! ```text
//! sum(row, vehicle) = level(row) + offset(vehicle) + error
//! ```
//!
//! Every row of every method tells of the offsets, by its own errors. A step of the receiver moves only the level, and sums
//! have no datum. So the offsets go across both.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::DailyValue;
use super::level::{OUTLIER_SIGMAS, SMALLEST_STEP_NS};
use super::readings::LevelledRow;
use crate::gnss::statistics::{Sums, Value, median, weighted_median};
use crate::gnss::{Satellite, Vehicles};

/// How far a sum wanders in a month.
const MONTHLY_DRIFT_NS: f64 = 0.1;
const MONTH_DAYS: f64 = 31.0;
/// A sum with this many times the usual error is of a disturbed day, and may be much further out than its error says.
const POOR_SIGMA_RATIO: f64 = 2.5;

type BySatellite = BTreeMap<Satellite, Value>;

pub struct Parted<'a> {
    /// In the order given, without those that have no satellite in common with the rest.
    pub rows: Vec<LevelledRow<'a>>,
    /// Under the PRNs of the wanted day.
    pub offsets: BySatellite,
}

/// One satellite's sum in one row, less that row's level.
struct DatedValue {
    date: NaiveDate,
    value: Value,
}

/// `rows` come with their methods, and are sorted from the nearest to `date`. This gives `None` if none has sums.
pub fn part<'a>(
    rows: &[(&'a DailyValue, &'a str)],
    date: NaiveDate,
    vehicles: &Vehicles,
) -> Option<Parted<'a>> {
    let mut with_sums = Vec::new();
    for &(row, method) in rows {
        let Some(values) = &row.satellites else { continue };
        let level = Value { ns: 0.0, sigma_ns: values.shared_sigma_ns };
        with_sums.push((LevelledRow { row, method, level }, values.sums_for(row.date, date, vehicles)));
    }
    // Each level is counted from the best row that can be compared with the nearest.
    let nearest = with_sums.iter().map(|(_, sums)| sums).find(|sums| !sums.is_empty())?;
    let weight = |sums: &BySatellite| sums.values().map(|sum| sum.sigma_ns.powi(-2)).sum::<f64>();
    let comparable = with_sums
        .iter()
        .map(|(_, sums)| sums)
        .filter(|sums| sums.keys().any(|satellite| nearest.contains_key(satellite)));
    let best = comparable.max_by(|a, b| weight(a).total_cmp(&weight(b)))?;

    let mut levelled = Vec::new();
    let mut by_satellite: BTreeMap<Satellite, Vec<DatedValue>> = BTreeMap::new();
    for (row, sums) in &with_sums {
        let Some(ns) = excess_ns(sums, best) else { continue };
        levelled.push(LevelledRow { level: Value { ns, ..row.level }, ..*row });
        for (&satellite, &sum) in sums {
            by_satellite
                .entry(satellite)
                .or_default()
                .push(DatedValue { date: row.row.date, value: Value { ns: sum.ns - ns, ..sum } });
        }
    }
    let offset = |(satellite, values): (Satellite, Vec<DatedValue>)| {
        let days_away = (values[0].date - date).num_days().abs();
        (
            satellite,
            mean_of_satellite(&values, date)
                .widened(MONTHLY_DRIFT_NS * (days_away as f64 / MONTH_DAYS).sqrt()),
        )
    };
    Some(Parted { rows: levelled, offsets: by_satellite.into_iter().map(offset).collect() })
}

/// How far some sums lie above others. It is `None` if they have no satellite in common.
fn excess_ns(sums: &BySatellite, others: &BySatellite) -> Option<f64> {
    median(sums.iter().filter_map(|(satellite, sum)| Some(sum.ns - others.get(satellite)?.ns)))
}

/// The mean of the values that agree with the day's own. So a satellite whose bias has changed, or whose PRN has changed hands
/// on a date that no table knows, is not mixed with its past. If the day has no value, or a poor one, the middle one stands in.
fn mean_of_satellite(values: &[DatedValue], date: NaiveDate) -> Value {
    let middle = weighted_median(values, |dated| dated.value.ns, |dated| dated.value.sigma_ns.powi(-2));
    let middle = middle.unwrap_or(&values[0]).value;
    let trusted = match values
        .iter()
        .filter(|dated| dated.date == date)
        .min_by(|a, b| a.value.sigma_ns.total_cmp(&b.value.sigma_ns))
    {
        Some(own) if own.value.sigma_ns <= POOR_SIGMA_RATIO * middle.sigma_ns => own.value,
        _ => middle,
    };
    let agrees = |value: &Value| {
        (value.ns - trusted.ns).abs()
            <= SMALLEST_STEP_NS.max(OUTLIER_SIGMAS * value.sigma_ns.hypot(trusted.sigma_ns))
    };
    mean_with_lasting_errors(values.iter().map(|dated| dated.value).filter(agrees))
}

/// The weighted mean of at least one value. The passes repeat each day, and so do the errors, which therefore do not average out.
pub fn mean_with_lasting_errors(values: impl Iterator<Item = Value>) -> Value {
    let (mut of_values, mut of_sigmas) = (Sums::default(), Sums::default());
    for Value { ns, sigma_ns } in values {
        of_values.add(&Sums::one(sigma_ns.powi(-2), ns));
        of_sigmas.add(&Sums::one(sigma_ns.powi(-2), sigma_ns));
    }
    Value { ns: of_values.mean_ns(), sigma_ns: of_sigmas.mean_ns() }
}
