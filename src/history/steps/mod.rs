//! Steps in the series, and what caused them.

mod detect;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Days, NaiveDate};

use super::level;
use super::series::{DailyValue, Series};
use crate::gnss::Equipment;

/// With fewer stations, "most" means nothing.
const MIN_STATIONS_FOR_DATUM: usize = 3;
/// Headers are often updated a day or two after the change that they record.
const HEADER_LAG_ROWS: usize = 2;
/// A station that is down for longer than this cannot show whether it stepped.
const OUTAGE_DAYS: i64 = 7;
/// The days on each side that give the size of a change of pair.
const HANDOVER_DAYS: usize = 7;
const UNKNOWN: &str = "unknown";
const DATUM: &str = "satellite_datum";

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The last day at the old level.
    pub last_before: NaiveDate,
    /// The first day at the new level.
    pub date: NaiveDate,
    pub size_ns: f64,
    pub cause: String,
    /// What the headers say changed, from old to new.
    pub change: String,
    /// For a change of datum, the day on which most stations show it.
    pub datum_date: Option<NaiveDate>,
}

/// The steps of each series.
pub fn find_all(all: &[Series]) -> Vec<Vec<Step>> {
    let mut steps: Vec<Vec<Step>> = all.iter().map(find_within_datums).collect();
    // Series share their satellite biases if they are of one system and the same two bands.
    let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, Series { key, .. }) in all.iter().enumerate() {
        groups.entry((&key.system, key.obs1.get(..2), key.obs2.get(..2))).or_default().push(index);
    }
    for members in groups.values() {
        for &index in members {
            for place in 0..steps[index].len() {
                let step = &steps[index][place];
                if step.cause == UNKNOWN
                    && let Some(date) = shared_date(step, members, all, &steps)
                {
                    let step = &mut steps[index][place];
                    (step.cause, step.datum_date) = (DATUM.into(), Some(date));
                }
            }
        }
        for &index in members {
            let found = members
                .iter()
                .filter_map(|&other| handover((&all[other], &steps[other]), (&all[index], &steps[index])));
            let latest = found.max_by_key(|step| step.last_before);
            steps[index].splice(0..0, latest);
        }
    }
    steps
}

/// A new receiver may log another pair, C1W for C1C, so that its step falls between two series.
fn handover((old, old_steps): (&Series, &[Step]), (new, new_steps): (&Series, &[Step])) -> Option<Step> {
    let (last, first) = (old.days.last()?, new.days.first()?);
    if (old.key.label(), &old.key.method) != (new.key.label(), &new.key.method) || last.date >= first.date {
        return None;
    }
    let (cause, change) = equipment_change(&last.equipment, &first.equipment);
    let before = level::latest_days(&old.days, old_steps.last().map(|step| step.date));
    let is_before_next_step = |day: &&DailyValue| new_steps.first().is_none_or(|step| day.date < step.date);
    let after: Vec<&DailyValue> = new
        .days
        .chunk_by(level::continues)
        .next()?
        .iter()
        .take(HANDOVER_DAYS)
        .take_while(is_before_next_step)
        .collect();
    let size_ns =
        level::median_ns(&after)? - level::median_ns(&before[before.len().saturating_sub(HANDOVER_DAYS)..])?;
    let is_real = last.datum() == first.datum() || size_ns.abs() > largest_datum_shift_ns(new);
    (cause != UNKNOWN && is_real).then_some(Step {
        last_before: last.date,
        date: first.date,
        size_ns,
        cause,
        change: format!("{change} | {}-{} -> {}-{}", old.key.obs1, old.key.obs2, new.key.obs1, new.key.obs2),
        datum_date: None,
    })
}

/// A change of datum is no step, so each datum's days are searched apart. Where they alternate, both may show one step.
/// A step that comes with a change of datum is found if no datum could explain it.
fn find_within_datums(series: &Series) -> Vec<Step> {
    let mut steps: Vec<Step> = series.by_datum().iter().flat_map(|days| find(days)).collect();
    if series.days.iter().any(|day| day.datum() != series.days[0].datum()) {
        for step in
            find(&series.days).into_iter().filter(|step| step.size_ns.abs() > largest_datum_shift_ns(series))
        {
            // One datum's days give the size, and all days the date.
            match steps
                .iter_mut()
                .find(|known| step.last_before < known.date && known.last_before < step.date)
            {
                Some(known) => *known = Step { size_ns: known.size_ns, ..step },
                None => steps.push(step),
            }
        }
    }
    steps.sort_by_key(|step| step.date);
    steps
        .dedup_by(|later, earlier| later.last_before < earlier.date && later.size_ns * earlier.size_ns > 0.0);
    steps
}

/// The other systems' satellite biases are far larger, and their constellations have grown.
fn largest_datum_shift_ns(series: &Series) -> f64 {
    if series.key.system == "G" { 5.0 } else { 10.0 }
}

fn find(days: &[DailyValue]) -> Vec<Step> {
    let describe = |(index, size_ns): (usize, f64)| {
        let before = &days[index.saturating_sub(1 + HEADER_LAG_ROWS)].equipment;
        let after = &days[(index + HEADER_LAG_ROWS).min(days.len() - 1)].equipment;
        let (cause, change) = equipment_change(before, after);
        Step {
            last_before: days[index - 1].date,
            date: days[index].date,
            size_ns,
            cause,
            change,
            datum_date: None,
        }
    };
    detect::steps(days).into_iter().map(describe).collect()
}

/// A step's cause, for people.
pub fn in_words(cause: &str) -> String {
    match cause {
        UNKNOWN => "cause unknown".into(),
        DATUM => "change of the satellites' datum".into(),
        parts => format!("new {}", parts.replace('+', " and ")),
    }
}

/// The cause, and the header's old and new text.
pub fn equipment_change(before: &Equipment, after: &Equipment) -> (String, String) {
    let (causes, texts): (Vec<&str>, Vec<String>) =
        before.changes(after).into_iter().map(|(cause, old, new)| (cause, format!("{old} -> {new}"))).unzip();
    (if causes.is_empty() { UNKNOWN.into() } else { causes.join("+") }, texts.join(" | "))
}

/// A day that the step may have come on, and on which most stations then running stepped the same way.
fn shared_date(step: &Step, members: &[usize], all: &[Series], steps: &[Vec<Step>]) -> Option<NaiveDate> {
    let stations = |keep: &dyn Fn(usize) -> bool| {
        members
            .iter()
            .filter(|&&index| keep(index))
            .map(|&index| all[index].key.label())
            .collect::<BTreeSet<_>>()
            .len()
    };
    // Noise can put a step one day out.
    let may_be_on =
        |other: &Step, date: NaiveDate| other.last_before <= date && date <= other.date + Days::new(1);
    let is_alike = |other: &Step| other.size_ns * step.size_ns > 0.0;
    let others = members.iter().flat_map(|&index| &steps[index]).filter(|other| is_alike(other));
    let mut votes: BTreeMap<NaiveDate, usize> = BTreeMap::new();
    for other in others.filter(|other| may_be_on(step, other.date)) {
        *votes.entry(other.date).or_default() += 1;
    }
    let shared = votes.into_iter().filter(|&(date, _)| {
        let is_stepping =
            |index: usize| steps[index].iter().any(|other| is_alike(other) && may_be_on(other, date));
        let is_running = |index: usize| {
            let (before, after) =
                all[index].days.split_at(all[index].days.partition_point(|day| day.date < date));
            before
                .last()
                .zip(after.first())
                .is_some_and(|(last, next)| (next.date - last.date).num_days() <= OUTAGE_DAYS)
        };
        let (stepping, running) =
            (stations(&is_stepping), stations(&|index| is_stepping(index) || is_running(index)));
        stepping >= MIN_STATIONS_FOR_DATUM && 2 * stepping > running
    });
    shared.max_by_key(|&(_, count)| count).map(|(date, _)| date)
}
