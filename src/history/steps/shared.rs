//! Steps that most stations make together. Those are no change in any receiver, but in the satellites' datum.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Days, NaiveDate};

use super::{Cause, Step, Stepped};
use crate::history::Series;

/// With fewer stations, "most" means nothing.
const MIN_STATIONS: usize = 3;
/// A station that is down for longer than this cannot show whether it stepped.
const OUTAGE_DAYS: i64 = 7;

/// Gives the datum as the cause of each unexplained step that most stations share. The series of `group` have the same
/// satellite biases.
pub(super) fn blame_the_datum(group: &mut [Stepped]) {
    for member in 0..group.len() {
        for place in 0..group[member].steps.len() {
            let step = &group[member].steps[place];
            if step.cause == Cause::Unknown
                && let Some(date) = shared_date(step, group)
            {
                group[member].steps[place].cause = Cause::SatelliteDatum { date };
            }
        }
    }
}

/// A day that the step may have come on, and on which most stations then running stepped the same way. Of several such days,
/// it is the one with the most steps.
fn shared_date(step: &Step, group: &[Stepped]) -> Option<NaiveDate> {
    let mut votes: BTreeMap<NaiveDate, usize> = BTreeMap::new();
    for other in group.iter().flat_map(|one| &one.steps) {
        if other.has_sign_of(step) && may_be_on(step, other.date) {
            *votes.entry(other.date).or_default() += 1;
        }
    }
    votes.retain(|&date, _| do_most_step(group, step, date));
    votes.into_iter().max_by_key(|&(_, count)| count).map(|(date, _)| date)
}

/// Whether most of the stations that ran on `date` stepped then, in the direction of `step`.
fn do_most_step(group: &[Stepped], step: &Step, date: NaiveDate) -> bool {
    let mut stepping = BTreeSet::new();
    let mut running = BTreeSet::new();
    for one in group {
        let station = one.series.key.label();
        if one.steps.iter().any(|other| other.has_sign_of(step) && may_be_on(other, date)) {
            stepping.insert(station);
            running.insert(station);
        } else if is_running(one.series, date) {
            running.insert(station);
        }
    }
    stepping.len() >= MIN_STATIONS && 2 * stepping.len() > running.len()
}

/// Noise can put a step one day out.
fn may_be_on(step: &Step, date: NaiveDate) -> bool {
    step.last_before <= date && date <= step.date + Days::new(1)
}

fn is_running(series: &Series, date: NaiveDate) -> bool {
    let (before, after) = series.days.split_at(series.days.partition_point(|day| day.date < date));
    match (before.last(), after.first()) {
        (Some(last), Some(next)) => (next.date - last.date).num_days() <= OUTAGE_DAYS,
        _ => false,
    }
}
