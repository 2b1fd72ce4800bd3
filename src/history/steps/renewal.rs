//! The step that a renewal of the constellation gives every series. One station shows it, with one row on each side.

use super::{Cause, HeaderChange, Step, Stepped};
use crate::gnss::vehicles::Renewal;
use crate::history::{DailyValue, level};

/// The days on each side that give the size of the step.
const COMPARED_DAYS: usize = 7;

/// A step that was found already is too large for any datum, and stays as it is.
pub(super) fn add_steps(one: &mut Stepped) {
    for renewal in one.series.key.renewals().0 {
        if let Some(step) = step_across(renewal, &one.series.days)
            && !one.steps.iter().any(|known| known.overlaps(&step))
        {
            one.steps.push(step);
        }
    }
    one.steps.sort_by_key(|step| step.date);
}

/// From the last row before the renewal to the first after it. Where a side has no row, one within the renewal serves.
fn step_across(renewal: Renewal, days: &[DailyValue]) -> Option<Step> {
    let before_index = days.partition_point(|day| day.date < renewal.days.first).saturating_sub(1);
    let after_index = days.partition_point(|day| day.date <= renewal.days.last).min(days.len() - 1);
    let (before, after) = (&days[before_index], &days[after_index]);
    if before.constellation == after.constellation {
        return None;
    }
    let size_ns =
        level_ns(after, days[after_index..].iter())? - level_ns(before, days[..=before_index].iter().rev())?;
    // New equipment may have a part in the step, and an operator must hear of that.
    let header = HeaderChange::between(&before.equipment, &after.equipment);
    let (cause, change) = match header.cause {
        Cause::Unknown => (Cause::Renewal(renewal), renewal.to_string()),
        equipment => (equipment, format!("{} | {renewal}", header.text)),
    };
    Some(Step { last_before: before.date, date: after.date, size_ns, cause, change })
}

/// The level of the days on the datum of `nearest`. `outwards` leads away from the step.
fn level_ns<'a>(nearest: &DailyValue, outwards: impl Iterator<Item = &'a DailyValue>) -> Option<f64> {
    let days: Vec<&DailyValue> =
        outwards.take(COMPARED_DAYS).filter(|day| day.datum() == nearest.datum()).collect();
    level::median_ns(&days)
}
