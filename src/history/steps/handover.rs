//! Steps that fall between two series, since a new receiver may log another pair, such as C1W in place of C1C.

use super::{Cause, HeaderChange, Step, Stepped, largest_datum_shift_ns};
use crate::history::{DailyValue, level};

/// The days on each side that give the size of the step.
const COMPARED_DAYS: usize = 7;

/// Gives a first step to each series of `group` that takes over from another.
pub(super) fn add_steps(group: &mut [Stepped]) {
    for member in 0..group.len() {
        let candidates = group.iter().filter_map(|old| step_between(old, &group[member]));
        if let Some(latest) = candidates.max_by_key(|step| step.last_before) {
            group[member].steps.insert(0, latest);
        }
    }
}

fn step_between(old: &Stepped, new: &Stepped) -> Option<Step> {
    let (old_key, new_key) = (&old.series.key, &new.series.key);
    let (last, first) = (old.series.days.last()?, new.series.days.first()?);
    if old_key.label() != new_key.label() || old_key.method != new_key.method || last.date >= first.date {
        return None;
    }
    let change = HeaderChange::between(&last.equipment, &first.equipment);
    if change.cause == Cause::Unknown {
        return None;
    }
    let size_ns = first_level_ns(new)? - last_level_ns(old)?;
    if last.datum() != first.datum() && size_ns.abs() <= largest_datum_shift_ns(new.series) {
        return None;
    }
    let pairs = format!("{}-{} -> {}-{}", old_key.obs1, old_key.obs2, new_key.obs1, new_key.obs2);
    Some(Step {
        last_before: last.date,
        date: first.date,
        size_ns,
        cause: change.cause,
        change: format!("{} | {pairs}", change.text),
    })
}

fn last_level_ns(one: &Stepped) -> Option<f64> {
    let days = level::latest_days(&one.series.days, one.steps.last().map(|step| step.date));
    level::median_ns(&days[days.len().saturating_sub(COMPARED_DAYS)..])
}

fn first_level_ns(one: &Stepped) -> Option<f64> {
    let first_run = one.series.days.chunk_by(level::continues).next()?;
    let mut days: Vec<&DailyValue> = first_run.iter().take(COMPARED_DAYS).collect();
    if let Some(next_step) = one.steps.first() {
        days.retain(|day| day.date < next_step.date);
    }
    level::median_ns(&days)
}
