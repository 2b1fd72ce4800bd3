//! The level that a series stands at: since its last step, and not across a gap or a change of equipment that moved it.

use chrono::NaiveDate;

use super::series::DailyValue;
use crate::compute::estimate::UNCERTAIN_SIGMA_NS;
use crate::gnss::Flags;
use crate::gnss::statistics::{inlier_test, larger, mean, median};

/// The map alone moves a DCB by less than this from week to week.
pub const SMALLEST_STEP_NS: f64 = 0.8;
/// After a longer gap, nothing shows that the level is still the same.
pub const LONG_GAP_DAYS: i64 = 60;
/// A storm seldom moves a day's estimate so far, and a change of cable or receiver often does.
pub const DISAGREEMENT_NS: f64 = 3.0;
pub const OUTLIER_SIGMAS: f64 = 4.0;

/// The mean of some days that no step parts, without their outliers. A series' last level is "the value to use now".
#[derive(Debug)]
pub struct Level {
    pub dcb_ns: f64,
    /// The error of using it for one day more, which does not shrink with the number of days. It is `None` for a single day
    /// with no sigma.
    pub sigma_ns: Option<f64>,
    /// The same with the error of the map's level, where the rows have that.
    pub total_sigma_ns: Option<f64>,
    pub since: NaiveDate,
    pub last: NaiveDate,
    /// The datum in words, with the antenna convention if it has one.
    pub datum: String,
    /// The flags that most of its days have.
    pub flags: Flags,
    /// How many days were averaged.
    pub day_count: usize,
}

impl Level {
    /// The level of `days`, which are on one datum. It is `None` if there are none.
    pub fn of(days: &[&DailyValue]) -> Option<Self> {
        let mut kept = without_the_poorer_of_two(days);
        let values_ns: Vec<f64> = kept.iter().map(|day| day.dcb_ns).collect();
        let is_inlier = inlier_test(values_ns.into_iter(), OUTLIER_SIGMAS, SMALLEST_STEP_NS)?;
        kept.retain(|day| is_inlier(day.dcb_ns));

        let dcb_ns = mean(kept.iter().map(|day| day.dcb_ns))?;
        let sigma_ns = larger(scatter_ns(&kept, dcb_ns), median(kept.iter().filter_map(|day| day.sigma_ns)));
        Some(Self {
            dcb_ns,
            sigma_ns,
            total_sigma_ns: larger(sigma_ns, median(kept.iter().filter_map(|day| day.total_sigma_ns))),
            since: days[0].date,
            last: days[days.len() - 1].date,
            datum: days[0].datum().to_string(),
            flags: usual_flags(&kept),
            day_count: kept.len(),
        })
    }

    /// Whether the day is so far from this level that it could be the first of a new one.
    pub fn excludes(&self, day: &DailyValue) -> bool {
        let sigma_ns = self.sigma_ns.unwrap_or(0.0).max(day.sigma_ns.unwrap_or(0.0));
        (day.dcb_ns - self.dcb_ns).abs() > SMALLEST_STEP_NS.max(OUTLIER_SIGMAS * sigma_ns)
    }
}

/// The sample standard deviation, which takes two days or more.
fn scatter_ns(days: &[&DailyValue], mean_ns: f64) -> Option<f64> {
    if days.len() < 2 {
        return None;
    }
    let squares_ns2: f64 = days.iter().map(|day| (day.dcb_ns - mean_ns).powi(2)).sum();
    Some((squares_ns2 / (days.len() - 1) as f64).sqrt())
}

/// The flags that more than half of the days have.
pub fn usual_flags(days: &[&DailyValue]) -> Flags {
    let daily_flags: Vec<Flags> = days.iter().map(|day| Flags::from_words(&day.flags)).collect();
    let seen: Flags = daily_flags.iter().flat_map(|flags| flags.iter()).collect();
    let mut usual = Flags::default();
    for flag in seen.iter() {
        let count = daily_flags.iter().filter(|flags| flags.has(flag)).count();
        if 2 * count > days.len() {
            usual.insert(flag);
        }
    }
    usual
}

/// Between two days there is no majority to show an outlier, but a bad day's own sigma shows it.
fn without_the_poorer_of_two<'a>(days: &[&'a DailyValue]) -> Vec<&'a DailyValue> {
    match *days {
        [first, second] if is_far_poorer(first, second) => vec![second],
        [first, second] if is_far_poorer(second, first) => vec![first],
        _ => days.to_vec(),
    }
}

fn is_far_poorer(day: &DailyValue, other: &DailyValue) -> bool {
    let (Some(sigma_ns), Some(other_sigma_ns)) = (day.sigma_ns, other.sigma_ns) else { return false };
    sigma_ns > UNCERTAIN_SIGMA_NS.max(OUTLIER_SIGMAS * other_sigma_ns)
}

/// The days at the last level, on the last day's datum. `last_step` is the first day after the last step that was found.
pub fn latest_days(days: &[DailyValue], last_step: Option<NaiveDate>) -> Vec<&DailyValue> {
    let Some(last) = days.last() else { return Vec::new() };
    let since = last_step.unwrap_or(NaiveDate::MIN);
    let since_step: Vec<&DailyValue> =
        days.iter().filter(|day| day.datum() == last.datum() && day.date >= since).collect();
    at_level_of(&since_step, since_step.len().saturating_sub(1))
}

/// Those of `days` that are at one level with `days[anchor_index]`.
///
/// There is no known step among `days`. But a step needs three days on each side to be found, which sparse results and a new
/// receiver do not have. So the days are cut into runs wherever a step is likely, and the anchor's run is extended both ways by
/// the runs that agree with it.
pub fn at_level_of<'a>(days: &[&'a DailyValue], anchor_index: usize) -> Vec<&'a DailyValue> {
    let Some(anchor) = days.get(anchor_index) else { return Vec::new() };
    let runs: Vec<&[&DailyValue]> = days.chunk_by(|a, b| continues(a, b)).collect();
    let own_run = runs.partition_point(|run| run[run.len() - 1].date < anchor.date);
    let Some(level_ns) = median_ns(runs[own_run]) else { return Vec::new() };
    let mut first = own_run;
    while first > 0 && is_at_level(runs[first - 1], level_ns, anchor) {
        first -= 1;
    }
    let mut end = own_run;
    while end < runs.len() && is_at_level(runs[end], level_ns, anchor) {
        end += 1;
    }
    runs[first..end].concat()
}

fn is_at_level(run: &[&DailyValue], level_ns: f64, anchor: &DailyValue) -> bool {
    // A run from long ago and with other equipment is at the same level only by chance.
    let is_long_ago = run.iter().all(|day| (day.date - anchor.date).num_days().abs() > LONG_GAP_DAYS);
    if is_long_ago && run[0].equipment.differs(&anchor.equipment) {
        return false;
    }
    median_ns(run).is_some_and(|run_ns| (run_ns - level_ns).abs() <= SMALLEST_STEP_NS)
}

/// Whether nothing between two neighbouring rows hints at a new level.
pub fn continues(earlier: &DailyValue, later: &DailyValue) -> bool {
    (later.date - earlier.date).num_days() <= LONG_GAP_DAYS && !earlier.equipment.differs(&later.equipment)
}

pub fn median_ns(days: &[&DailyValue]) -> Option<f64> {
    median(days.iter().map(|day| day.dcb_ns))
}
