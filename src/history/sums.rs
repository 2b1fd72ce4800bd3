//! The satellites' sums for one day, from the rows of the days around it.
//!
//! A day's sums are all out by the error of its ionosphere's level. So each day is first given a level, which is how far its
//! sums lie from those of one other day. The levels are averaged as DCBs are, and what is left is averaged satellite by satellite.
//! Sums have no datum, so this goes across any change of satellite biases. Only the receiver can make them step.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::DailyValue;
use super::level::{LONG_GAP_DAYS, OUTLIER_SIGMAS, SMALLEST_STEP_NS};
use crate::compute::estimate::SatelliteSums;
use crate::gnss::statistics::{Sums, Value, inlier_test, median, root_mean_square, weighted_median};
use crate::gnss::{Satellite, Vehicles};

/// How far a sum wanders in a month.
const MONTHLY_DRIFT_NS: f64 = 0.1;
const MONTH_DAYS: f64 = 31.0;
/// A sum with this many times the usual error is of a disturbed day, and may be much further out than its error says.
const POOR_SIGMA_RATIO: f64 = 2.5;

/// What the rows around a day give for it.
pub struct Combined<'a> {
    pub sums: SatelliteSums,
    /// The rows that were used, in order of date.
    pub days: Vec<&'a DailyValue>,
    /// How far the anchor's own level lies above the one that is used.
    pub anchor_excess_ns: f64,
    /// How far the level that is used lies above the nearest row that was left out for its level, though no header had changed.
    pub unexplained_step_ns: Option<f64>,
}

/// One row's sums, under the PRNs of the day that they are wanted for.
struct Day<'a> {
    row: &'a DailyValue,
    sums: BTreeMap<Satellite, Value>,
    shared_sigma_ns: f64,
    level_ns: f64,
}

impl<'a> Day<'a> {
    fn of(row: &'a DailyValue, date: NaiveDate, vehicles: &Vehicles) -> Option<Self> {
        let values = row.satellites.as_ref()?;
        let sums = values.sums_for(row.date, date, vehicles);
        Some(Self { row, sums, shared_sigma_ns: values.shared_sigma_ns, level_ns: 0.0 })
    }

    /// How far its level may lie from the next day's. That is less than its whole error, since a map errs alike for weeks.
    fn level_noise_ns(&self) -> f64 {
        self.row.sigma_ns.unwrap_or(f64::MAX).min(self.shared_sigma_ns)
    }
}

/// `rows` are in order of date, and no known step of the receiver parts them. `anchor` is the one among them that says which
/// level the day is at. This gives `None` if that has no sums.
pub fn combine<'a>(
    rows: &[&'a DailyValue],
    anchor: &DailyValue,
    date: NaiveDate,
    vehicles: &Vehicles,
) -> Option<Combined<'a>> {
    let mut days: Vec<Day> = rows.iter().filter_map(|row| Day::of(row, date, vehicles)).collect();
    find_levels(&mut days, anchor.date)?;
    let anchor_place = days.iter().position(|day| day.row.date == anchor.date)?;
    let anchor_level_ns = days[anchor_place].level_ns;
    let (days, others) = part_by_level(days, anchor_place);
    let level = mean_level(&days)?;

    let days_away = |day: &Day| (day.row.date - date).num_days().abs();
    let drift_ns = MONTHLY_DRIFT_NS * (days.iter().map(days_away).min()? as f64 / MONTH_DAYS).sqrt();
    let mut by_satellite = BTreeMap::new();
    for (satellite, values) in less_levels(&days) {
        let rest = mean_of_satellite(&values, date).widened(drift_ns);
        by_satellite.insert(satellite, Value { ns: level.ns + rest.ns, ..rest });
    }
    let unexplained = others.iter().filter(|day| !is_apart(day.row, anchor) && day.row.date != anchor.date);
    Some(Combined {
        sums: SatelliteSums { by_satellite, shared_sigma_ns: level.sigma_ns },
        days: days.iter().map(|day| day.row).collect(),
        anchor_excess_ns: anchor_level_ns - level.ns,
        unexplained_step_ns: unexplained.min_by_key(|day| days_away(day)).map(|day| level.ns - day.level_ns),
    })
}

/// How far some sums lie above others. It is `None` if they have no satellite in common.
pub fn excess_ns(sums: &BTreeMap<Satellite, Value>, others: &BTreeMap<Satellite, Value>) -> Option<f64> {
    median(sums.iter().filter_map(|(satellite, sum)| Some(sum.ns - others.get(satellite)?.ns)))
}

/// Measures each day from the best that can be compared with the anchor, and drops those that cannot be compared with that.
fn find_levels(days: &mut Vec<Day>, anchor_date: NaiveDate) -> Option<()> {
    let anchor = days.iter().find(|day| day.row.date == anchor_date)?;
    let weight = |day: &Day| day.sums.values().map(|sum| sum.sigma_ns.powi(-2)).sum::<f64>();
    let comparable =
        days.iter().filter(|day| day.sums.keys().any(|satellite| anchor.sums.contains_key(satellite)));
    let best = comparable.max_by(|a, b| weight(a).total_cmp(&weight(b)))?.sums.clone();
    days.retain_mut(|day| {
        let level_ns = excess_ns(&day.sums, &best);
        day.level_ns = level_ns.unwrap_or(0.0);
        level_ns.is_some()
    });
    Some(())
}

/// Gives the days that are at the anchor's level, and the others.
///
/// A step needs three days on each side to be found, so there may be one among `days` all the same. An anchor whose two
/// neighbours agree with each other is a bad day and no step, and then their level counts.
fn part_by_level(days: Vec<Day>, anchor_place: usize) -> (Vec<Day>, Vec<Day>) {
    let anchor = days[anchor_place].row;
    let mut usual = &days[anchor_place];
    if anchor_place > 0
        && let Some(three) = days.get(anchor_place - 1..=anchor_place + 1)
        && three.iter().all(|day| !is_apart(day.row, anchor))
    {
        let mut by_level = [&three[0], &three[1], &three[2]];
        by_level.sort_by(|a, b| a.level_ns.total_cmp(&b.level_ns));
        usual = by_level[1];
    }
    let (usual_ns, usual_noise_ns) = (usual.level_ns, usual.level_noise_ns());
    days.into_iter().partition(|day| {
        let noise_ns = if is_apart(day.row, anchor) { 0.0 } else { day.level_noise_ns().max(usual_noise_ns) };
        // Another receiver sees each satellite in its own way, even if it happens to have the same level.
        !day.row.equipment.receiver_differs(&anchor.equipment)
            && (day.level_ns - usual_ns).abs() <= SMALLEST_STEP_NS.max(OUTLIER_SIGMAS * noise_ns)
    })
}

/// Whether something besides their values hints at a step between two rows.
fn is_apart(row: &DailyValue, anchor: &DailyValue) -> bool {
    row.equipment.differs(&anchor.equipment) || (row.date - anchor.date).num_days().abs() > LONG_GAP_DAYS
}

/// The mean without outliers. Its sigma is the error of using it for one day, which does not shrink with the number of days.
fn mean_level(days: &[Day]) -> Option<Value> {
    let is_inlier = inlier_test(days.iter().map(|day| day.level_ns), OUTLIER_SIGMAS, SMALLEST_STEP_NS)?;
    let kept = days.iter().filter(|day| is_inlier(day.level_ns));
    let levels: Vec<Value> =
        kept.map(|day| Value { ns: day.level_ns, sigma_ns: day.shared_sigma_ns }).collect();
    let mean = mean_with_lasting_errors(levels.iter().copied());
    let scatter_ns = root_mean_square(levels.iter().map(|level| level.ns - mean.ns))?;
    Some(Value { sigma_ns: mean.sigma_ns.max(scatter_ns), ..mean })
}

/// One satellite's sum of one day, less that day's level.
struct DatedValue {
    date: NaiveDate,
    value: Value,
}

fn less_levels(days: &[Day]) -> BTreeMap<Satellite, Vec<DatedValue>> {
    let mut by_satellite: BTreeMap<Satellite, Vec<DatedValue>> = BTreeMap::new();
    for day in days {
        for (&satellite, &sum) in &day.sums {
            let value = Value { ns: sum.ns - day.level_ns, ..sum };
            by_satellite.entry(satellite).or_default().push(DatedValue { date: day.row.date, value });
        }
    }
    by_satellite
}

/// The mean of the values that agree with the day's own. So a satellite whose bias has changed, or whose PRN has changed hands
/// on a date that no table knows, is not mixed with its past. If the day has no value, or a poor one, the middle one stands in.
fn mean_of_satellite(values: &[DatedValue], date: NaiveDate) -> Value {
    let middle = weighted_median(values, |dated| dated.value.ns, |dated| dated.value.sigma_ns.powi(-2));
    let middle = middle.unwrap_or(&values[0]).value;
    let trusted = match values.iter().find(|dated| dated.date == date) {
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
fn mean_with_lasting_errors(values: impl Iterator<Item = Value>) -> Value {
    let (mut of_values, mut of_sigmas) = (Sums::default(), Sums::default());
    for Value { ns, sigma_ns } in values {
        of_values.add(&Sums::one(sigma_ns.powi(-2), ns));
        of_sigmas.add(&Sums::one(sigma_ns.powi(-2), sigma_ns));
    }
    Value { ns: of_values.mean_ns(), sigma_ns: of_sigmas.mean_ns() }
}
