//! Steps in the series, and what caused them.
//!
//! `detect` finds the steps of one series from its values alone, and the headers around each may name its cause. Two things
//! take other series as well: `shared` tells a change of datum by the many stations that step together, and `handover` finds
//! the step of a new receiver that logs another pair. `renewal` adds those that the table of vehicles foretells.

mod cause;
mod detect;
mod handover;
mod renewal;
mod shared;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::series::{DailyValue, Series};
pub use cause::{Cause, HeaderChange};

/// Headers are often updated a day or two after the change that they record.
const HEADER_LAG_ROWS: usize = 2;

/// A lasting change in the level of a series.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The last day at the old level.
    pub last_before: NaiveDate,
    /// The first day at the new level.
    pub date: NaiveDate,
    pub size_ns: f64,
    pub cause: Cause,
    /// What the headers say changed, from old to new.
    pub change: String,
}

impl Step {
    fn has_sign_of(&self, other: &Self) -> bool {
        self.size_ns * other.size_ns > 0.0
    }

    /// Whether the gaps that the two steps lie in overlap.
    fn overlaps(&self, other: &Self) -> bool {
        self.last_before < other.date && other.last_before < self.date
    }
}

/// A series, with the steps that have been found in it so far.
struct Stepped<'a> {
    /// Its place among all series.
    index: usize,
    series: &'a Series,
    steps: Vec<Step>,
}

/// Series share their satellite biases if they are of one system and the same two bands.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Bands<'a> {
    system: &'a str,
    first: Option<&'a str>,
    second: Option<&'a str>,
}

/// The steps of each series, in the order of `all`.
pub fn find_all(all: &[Series]) -> Vec<Vec<Step>> {
    let mut groups: BTreeMap<Bands, Vec<Stepped>> = BTreeMap::new();
    for (index, series) in all.iter().enumerate() {
        let key = &series.key;
        let bands = Bands { system: &key.system, first: key.obs1.get(..2), second: key.obs2.get(..2) };
        groups.entry(bands).or_default().push(Stepped { index, series, steps: find_within_datums(series) });
    }
    let mut steps = vec![Vec::new(); all.len()];
    for mut group in groups.into_values() {
        shared::blame_the_datum(&mut group);
        handover::add_steps(&mut group);
        for mut one in group {
            renewal::add_steps(&mut one);
            steps[one.index] = one.steps;
        }
    }
    steps
}

/// A change from one centre's biases to another's is no step, so each datum's days are searched apart.
fn find_within_datums(series: &Series) -> Vec<Step> {
    let datums = series.by_datum();
    let mut steps: Vec<Step> = datums.iter().flat_map(|days| find(days)).collect();
    // A step that comes with a change of datum is still found if it is too large for any datum to explain.
    if datums.len() > 1 {
        for step in find(&series.days) {
            if step.size_ns.abs() <= largest_datum_shift_ns(series) {
                continue;
            }
            match steps.iter_mut().find(|known| known.overlaps(&step)) {
                // One datum's days give the better size, and all days the better date.
                Some(known) => *known = Step { size_ns: known.size_ns, ..step },
                None => steps.push(step),
            }
        }
    }
    // Where datums alternate, each of them shows the same step.
    steps.sort_by_key(|step| step.date);
    steps.dedup_by(|later, earlier| later.last_before < earlier.date && later.has_sign_of(earlier));
    steps
}

/// How far two datums can lie apart. The other systems' satellite biases are far larger than those of GPS, and their
/// constellations have grown.
fn largest_datum_shift_ns(series: &Series) -> f64 {
    if series.key.system == "G" { 5.0 } else { 10.0 }
}

/// The steps among days of one datum, each with the cause that the headers give.
fn find(days: &[DailyValue]) -> Vec<Step> {
    let mut steps = Vec::new();
    for shift in detect::shifts(days) {
        let before = &days[shift.index.saturating_sub(1 + HEADER_LAG_ROWS)];
        let after = &days[(shift.index + HEADER_LAG_ROWS).min(days.len() - 1)];
        let change = HeaderChange::between(&before.equipment, &after.equipment);
        steps.push(Step {
            last_before: days[shift.index - 1].date,
            date: days[shift.index].date,
            size_ns: shift.size_ns,
            cause: change.cause,
            change: change.text,
        });
    }
    steps
}
