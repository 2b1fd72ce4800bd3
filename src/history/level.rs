//! The level that a series stands at: since its last step, and not across a gap or a change of equipment that moved it.

use chrono::NaiveDate;

use super::series::DailyValue;
use crate::estimate::UNCERTAIN_SIGMA_NS;
use crate::gnss::statistics::{inlier_test, mean, median};
use crate::gnss::{AntennaModel, Flag, Flags};

/// The map alone moves a DCB by less than this from week to week.
pub const SMALLEST_STEP_NS: f64 = 0.8;
/// After a longer gap, nothing shows that the level is still the same.
pub const LONG_GAP_DAYS: i64 = 60;
/// A storm seldom moves a day's estimate so far, and a change of cable or receiver often does.
pub const DISAGREEMENT_NS: f64 = 3.0;
const OUTLIER_SIGMAS: f64 = 4.0;

/// The value to use now.
#[derive(Debug)]
pub struct Level {
    pub dcb_ns: f64,
    /// For one day more, so it does not shrink with the number of days. `None` for a single day with no sigma.
    pub sigma_ns: Option<f64>,
    /// The same with the error of the map's level, where the rows have that.
    pub total_sigma_ns: Option<f64>,
    pub since: NaiveDate,
    pub last: NaiveDate,
    /// With the antenna convention, if it has one.
    pub datum: String,
    /// Those that most of its days have.
    pub flags: Flags,
    /// Without the outliers.
    pub day_count: usize,
}

impl Level {
    /// `days` are those of [`latest_days`].
    pub fn of(days: &[&DailyValue]) -> Option<Self> {
        let candidates = without_the_poorer_of_two(days);
        let is_inlier =
            inlier_test(candidates.iter().map(|day| day.dcb_ns), OUTLIER_SIGMAS, SMALLEST_STEP_NS)?;
        let kept: Vec<&DailyValue> = candidates.iter().copied().filter(|day| is_inlier(day.dcb_ns)).collect();
        let dcb_ns = mean(kept.iter().map(|day| day.dcb_ns))?;
        let squares_ns2: f64 = kept.iter().map(|day| (day.dcb_ns - dcb_ns).powi(2)).sum();
        let scatter_ns = (kept.len() > 1).then(|| (squares_ns2 / (kept.len() - 1) as f64).sqrt());
        let daily_sigma_ns = median(kept.iter().filter_map(|day| day.sigma_ns));
        let most_have = |flag: &Flag| {
            2 * kept.iter().filter(|day| Flags::from_words(&day.flags).has(*flag)).count() > kept.len()
        };
        let sigma_ns = scatter_ns.into_iter().chain(daily_sigma_ns).reduce(f64::max);
        Some(Self {
            dcb_ns,
            sigma_ns,
            total_sigma_ns: sigma_ns
                .into_iter()
                .chain(median(kept.iter().filter_map(|day| day.total_sigma_ns)))
                .reduce(f64::max),
            since: days[0].date,
            last: days[days.len() - 1].date,
            datum: match days[0].datum() {
                (datum, AntennaModel::None) => datum.into(),
                (datum, model) => format!("{datum} {model}").trim().into(),
            },
            flags: Flags::from_words(&kept.iter().map(|day| &*day.flags).collect::<Vec<_>>().join(" "))
                .iter()
                .filter(most_have)
                .collect(),
            day_count: kept.len(),
        })
    }

    /// Whether the day could be the first of a new level.
    pub fn excludes(&self, day: &DailyValue) -> bool {
        let sigma_ns = self.sigma_ns.unwrap_or(0.0).max(day.sigma_ns.unwrap_or(0.0));
        (day.dcb_ns - self.dcb_ns).abs() > SMALLEST_STEP_NS.max(OUTLIER_SIGMAS * sigma_ns)
    }
}

/// Between two days there is no majority, but a bad day's own sigma shows it.
fn without_the_poorer_of_two<'a>(days: &[&'a DailyValue]) -> Vec<&'a DailyValue> {
    let is_poorer = |day: &DailyValue, other: &DailyValue| {
        day.sigma_ns
            .zip(other.sigma_ns)
            .is_some_and(|(ns, other_ns)| ns > UNCERTAIN_SIGMA_NS.max(OUTLIER_SIGMAS * other_ns))
    };
    match *days {
        [first, second] if is_poorer(first, second) => vec![second],
        [first, second] if is_poorer(second, first) => vec![first],
        _ => days.to_vec(),
    }
}

/// The days at the last level, on the last day's datum. `last_step` is the first day after the last step that was found.
pub fn latest_days(days: &[DailyValue], last_step: Option<NaiveDate>) -> Vec<&DailyValue> {
    let Some(last) = days.last() else { return Vec::new() };
    let since_step: Vec<&DailyValue> =
        days.iter().filter(|day| day.datum() == last.datum() && Some(day.date) >= last_step).collect();
    at_level_of(&since_step, since_step.len().saturating_sub(1))
}

/// Those of `days` that are at one level with the one in place `anchor`. There is no known step among them, but a step
/// needs three days on each side to be found, which sparse results and a new receiver do not have.
pub fn at_level_of<'a>(days: &[&'a DailyValue], anchor: usize) -> Vec<&'a DailyValue> {
    let runs: Vec<&[&DailyValue]> = days.chunk_by(|a, b| continues(a, b)).collect();
    let own = runs.partition_point(|run| run[run.len() - 1].date < days[anchor].date);
    let level_ns = runs.get(own).and_then(|run| median_ns(run));
    let is_level = |run: &&&[&DailyValue]| {
        // Long ago and with other equipment, it is the same level only by chance.
        let is_far = |day: &&DailyValue| (day.date - days[anchor].date).num_days().abs() > LONG_GAP_DAYS;
        let is_bygone = run.iter().all(is_far) && run[0].equipment.differs(&days[anchor].equipment);
        !is_bygone
            && median_ns(run)
                .zip(level_ns)
                .is_some_and(|(run_ns, level_ns)| (run_ns - level_ns).abs() <= SMALLEST_STEP_NS)
    };
    let (before, after) = (
        runs[..own].iter().rev().take_while(is_level).count(),
        runs[own..].iter().take_while(is_level).count(),
    );
    runs[own - before..own + after].concat()
}

/// Whether nothing between two neighbouring rows hints at a new level.
pub fn continues(earlier: &DailyValue, later: &DailyValue) -> bool {
    (later.date - earlier.date).num_days() <= LONG_GAP_DAYS && !earlier.equipment.differs(&later.equipment)
}

pub fn median_ns(days: &[&DailyValue]) -> Option<f64> {
    median(days.iter().map(|day| day.dcb_ns))
}
