//! What an operator should look at. "Recent" is reckoned from the last day of the results, so that a report can be repeated.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::Analysed;
use crate::gnss::Flag;
use crate::history::DailyValue;
use crate::history::level::DISAGREEMENT_NS;
use crate::history::steps::{self, Step};

const RECENT_DAYS: i64 = 30;
const NEW_EQUIPMENT_DAYS: i64 = 14;
const QUIET_DAYS: i64 = 7;
/// Stations that have been quiet for longer were probably closed, and share one line.
const CLOSED_DAYS: i64 = 180;
const FLAGGED_RUN: usize = 3;

pub struct Item {
    /// The index of the series that shows it, if one does.
    pub series: Option<usize>,
    pub subject: String,
    pub text: String,
}

pub fn find(all: &[Analysed], end: NaiveDate) -> Vec<Item> {
    let mut items = recent_steps(all, end);
    items.extend(once_per_station(all, |one| new_equipment(one, end)));
    items.extend(once_per_station(all, |one| possible_step(one, end)));
    items.extend(quiet_stations(all, end));
    items.extend(once_per_station(all, |one| flagged_run(&one.series.days, end)));
    items
}

fn days_before(end: NaiveDate, date: NaiveDate) -> i64 {
    (end - date).num_days()
}

/// All series of a station usually have the same to say.
fn once_per_station(all: &[Analysed], describe: impl Fn(&Analysed) -> Option<String>) -> Vec<Item> {
    let (mut items, mut said) = (Vec::new(), BTreeSet::new());
    for (index, one) in all.iter().enumerate() {
        let subject = one.series.key.label();
        if let Some(text) = describe(one).filter(|text| said.insert((subject, text.clone()))) {
            items.push(Item { series: Some(index), subject: subject.into(), text });
        }
    }
    items
}

fn recent_steps(all: &[Analysed], end: NaiveDate) -> Vec<Item> {
    let mut own: Vec<(usize, &Step)> = Vec::new();
    let mut of_datum: BTreeMap<NaiveDate, BTreeSet<&str>> = BTreeMap::new();
    for (index, one) in all.iter().enumerate() {
        for step in one.steps.iter().filter(|step| days_before(end, step.date) < RECENT_DAYS) {
            if let Some(date) = step.datum_date {
                of_datum.entry(date).or_default().insert(one.series.key.label());
            } else {
                own.push((index, step));
            }
        }
    }
    own.sort_by_key(|(_, step)| std::cmp::Reverse(step.date));
    let own = own.into_iter().map(|(index, step)| Item {
        series: Some(index),
        subject: all[index].series.key.to_string(),
        text: format!(
            "a step of {:+.1} ns on {} ({}).",
            step.size_ns,
            step.date,
            steps::in_words(&step.cause)
        ),
    });
    let shared = of_datum.into_iter().map(|(date, stations)| Item {
        series: None,
        subject: stations
            .first()
            .filter(|_| stations.len() == 1)
            .map_or(format!("{} stations", stations.len()), ToString::to_string),
        text: format!("a step on {date} that most stations share, so the satellites' datum changed."),
    });
    own.chain(shared).collect()
}

/// A change that is too fresh to be a step yet, or that made none.
fn new_equipment(one: &Analysed, end: NaiveDate) -> Option<String> {
    let is_change = |two: &&[DailyValue]| two[0].equipment.differs(&two[1].equipment);
    let mut recent =
        one.series.days.windows(2).rev().take_while(|two| days_before(end, two[1].date) < NEW_EQUIPMENT_DAYS);
    let [before, after] = recent.find(is_change)? else { return None };
    let (cause, change) = steps::equipment_change(&before.equipment, &after.equipment);
    let is_told =
        one.steps.iter().any(|step| step.change == change && days_before(end, step.date) < RECENT_DAYS);
    (!is_told).then(|| format!("{} since {} ({change}).", steps::in_words(&cause), after.date))
}

/// Too fresh to be told from a bad day. One that is small is left until it has lasted a second day.
fn possible_step(one: &Analysed, end: NaiveDate) -> Option<String> {
    let (last, now) =
        (one.stray_last_day().filter(|day| days_before(end, day.date) < QUIET_DAYS)?, one.now.as_ref()?);
    let size_ns = last.dcb_ns - now.dcb_ns;
    let is_alike = |day: &&DailyValue| now.excludes(day) && (day.dcb_ns - now.dcb_ns) * size_ns > 0.0;
    let count = one.series.days.iter().rev().take_while(is_alike).count();
    (count > 1 || size_ns.abs() > DISAGREEMENT_NS).then(|| {
        format!(
            "the row of {} is {size_ns:+.1} ns from the value to use now, which may be a new step.",
            last.date
        )
    })
}

fn quiet_stations(all: &[Analysed], end: NaiveDate) -> Vec<Item> {
    let mut last_days: BTreeMap<&str, (NaiveDate, usize)> = BTreeMap::new();
    for (index, one) in all.iter().enumerate() {
        let last = (one.series.days[one.series.days.len() - 1].date, index);
        last_days.entry(one.series.key.label()).and_modify(|known| *known = last.max(*known)).or_insert(last);
    }
    let (mut items, mut closed) = (Vec::new(), Vec::new());
    for (station, (date, index)) in last_days {
        let silent_days = days_before(end, date);
        if silent_days > CLOSED_DAYS {
            closed.push(station);
        } else if silent_days >= QUIET_DAYS {
            let text = format!("gone quiet, with no result in the {silent_days} days since {date}.");
            items.push(Item { series: Some(index), subject: station.into(), text });
        }
    }
    if !closed.is_empty() {
        let subject = format!("Quiet for over {CLOSED_DAYS} days");
        items.push(Item { series: None, subject, text: closed.join(", ") + "." });
    }
    items
}

fn flagged_run(days: &[DailyValue], end: NaiveDate) -> Option<String> {
    let is_one_run = |a: &DailyValue, b: &DailyValue| {
        a.has_trouble() && b.has_trouble() && days_before(b.date, a.date) <= QUIET_DAYS
    };
    let runs = days.chunk_by(is_one_run).rev();
    let run = runs
        .take_while(|run| days_before(end, run[run.len() - 1].date) < RECENT_DAYS)
        .find(|run| run.len() >= FLAGGED_RUN)?;
    let words = run.iter().flat_map(DailyValue::troubles);
    let reasons: BTreeSet<String> =
        words.map(|word| word.parse().map_or(word.into(), Flag::in_words)).collect();
    let (first, last, reasons) = (run[0].date, run[run.len() - 1].date, Vec::from_iter(reasons).join(", "));
    Some(format!("{} flagged days in a row, from {first} to {last} ({reasons}).", run.len()))
}
