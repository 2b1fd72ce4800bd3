//! What an operator should look at. "Recent" is reckoned from the last day of the results, so that a report can be repeated.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use chrono::NaiveDate;

use super::Analysed;
use crate::gnss::Flag;
use crate::history::DailyValue;
use crate::history::level::DISAGREEMENT_NS;
use crate::history::steps::{Cause, HeaderChange, Step};
use crate::store::results::spreadsheet_safe;

const RECENT_DAYS: i64 = 30;
const NEW_EQUIPMENT_DAYS: i64 = 14;
const QUIET_DAYS: i64 = 7;
/// Stations that have been quiet for longer were probably closed, and share one line.
const CLOSED_DAYS: i64 = 180;
/// So many flagged days in a row are more than bad luck.
const FLAGGED_RUN: usize = 3;

/// One line of "Needs attention".
pub struct Item {
    /// The index of the series that shows it, if one does.
    pub series: Option<usize>,
    /// A word for scripts.
    kind: &'static str,
    pub subject: String,
    pub text: String,
}

pub fn find(all: &[Analysed], end: NaiveDate) -> Vec<Item> {
    let mut items = recent_steps(all, end);
    items.extend(once_per_station(all, "new_equipment", |one| new_equipment(one, end)));
    items.extend(once_per_station(all, "possible_step", |one| possible_step(one, end)));
    items.extend(quiet_stations(all, end));
    items.extend(once_per_station(all, "flagged_days", |one| flagged_run(&one.series.days, end)));
    items
}

/// A list with nothing in it still has its header.
pub fn write_csv(out: &mut dyn Write, items: &[Item], all: &[Analysed], end: NaiveDate) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(["as_of", "kind", "station", "station_id", "subject", "finding"])?;
    for Item { series, kind, subject, text } in items {
        let key = series.map(|index| &all[index].series.key);
        let (station, station_id) = key.map_or(("", ""), |key| (&key.station, &key.station_id));
        writer.write_record(
            [&end.to_string(), *kind, station, station_id, subject, text].map(spreadsheet_safe),
        )?;
    }
    writer.flush()
}

fn days_before(end: NaiveDate, date: NaiveDate) -> i64 {
    (end - date).num_days()
}

/// Makes an item of what `describe` says of each series. A station's series usually have the same to say, which is said once.
fn once_per_station(
    all: &[Analysed],
    kind: &'static str,
    describe: impl Fn(&Analysed) -> Option<String>,
) -> Vec<Item> {
    let mut items = Vec::new();
    let mut said = BTreeSet::new();
    for (index, one) in all.iter().enumerate() {
        let Some(text) = describe(one) else { continue };
        let station = one.series.key.label();
        if said.insert((station, text.clone())) {
            items.push(Item { series: Some(index), kind, subject: station.into(), text });
        }
    }
    items
}

/// The stations' own steps, from the latest, and then the changes of datum.
fn recent_steps(all: &[Analysed], end: NaiveDate) -> Vec<Item> {
    let mut own_steps: Vec<(usize, &Step)> = Vec::new();
    // By the day of the new datum, and what is said of it.
    let mut stations_by_datum_change: BTreeMap<(NaiveDate, String), BTreeSet<&str>> = BTreeMap::new();
    for (index, one) in all.iter().enumerate() {
        for step in one.steps.iter().filter(|step| days_before(end, step.date) < RECENT_DAYS) {
            let Some(date) = step.cause.date_of_new_datum() else {
                own_steps.push((index, step));
                continue;
            };
            let text = match step.cause {
                Cause::Renewal(renewal) => {
                    format!(
                        "{renewal}, so the satellites' datum changed. The step of the DCB is not the receiver's."
                    )
                }
                _ => format!("a step on {date} that most stations share, so the satellites' datum changed."),
            };
            stations_by_datum_change.entry((date, text)).or_default().insert(one.series.key.label());
        }
    }
    own_steps.sort_by_key(|(_, step)| std::cmp::Reverse(step.date));

    let mut items = Vec::new();
    for (index, step) in own_steps {
        let text = format!("a step of {:+.1} ns on {} ({}).", step.size_ns, step.date, step.cause.in_words());
        items.push(Item {
            series: Some(index),
            kind: "step",
            subject: all[index].series.key.to_string(),
            text,
        });
    }
    for ((_, text), stations) in stations_by_datum_change {
        let subject = match Vec::from_iter(stations)[..] {
            [station] => station.to_owned(),
            ref several => format!("{} stations", several.len()),
        };
        items.push(Item { series: None, kind: "datum_change", subject, text });
    }
    items
}

/// The latest change of equipment, if it is too fresh to be a step yet, or made none.
fn new_equipment(one: &Analysed, end: NaiveDate) -> Option<String> {
    let two_days = one.series.days.windows(2).rfind(|two| two[0].equipment.differs(&two[1].equipment))?;
    let (before, after) = (&two_days[0], &two_days[1]);
    if days_before(end, after.date) >= NEW_EQUIPMENT_DAYS {
        return None;
    }
    let change = HeaderChange::between(&before.equipment, &after.equipment);
    let is_told_as_step =
        one.steps.iter().any(|step| step.change == change.text && days_before(end, step.date) < RECENT_DAYS);
    if is_told_as_step {
        return None;
    }
    Some(format!("{} since {} ({}).", change.cause.in_words(), after.date, change.text))
}

/// A last day that is off the level, and too fresh to be told from a bad day.
fn possible_step(one: &Analysed, end: NaiveDate) -> Option<String> {
    let (last, now) = (one.series.last_day(), one.now.as_ref()?);
    if !now.excludes(last) || days_before(end, last.date) >= QUIET_DAYS {
        return None;
    }
    let size_ns = last.dcb_ns - now.dcb_ns;
    // A small one is left until it has lasted a second day.
    let day_before = one.series.days.iter().nth_back(1);
    let has_lasted =
        day_before.is_some_and(|day| now.excludes(day) && (day.dcb_ns - now.dcb_ns) * size_ns > 0.0);
    if !has_lasted && size_ns.abs() <= DISAGREEMENT_NS {
        return None;
    }
    Some(format!(
        "the row of {} is {size_ns:+.1} ns from the value to use now, which may be a new step.",
        last.date
    ))
}

/// The stations whose results have stopped.
fn quiet_stations(all: &[Analysed], end: NaiveDate) -> Vec<Item> {
    let last_date = |index: usize| all[index].series.last_day().date;
    let mut latest_series: BTreeMap<&str, usize> = BTreeMap::new();
    for (index, one) in all.iter().enumerate() {
        let latest = latest_series.entry(one.series.key.label()).or_insert(index);
        if last_date(index) >= last_date(*latest) {
            *latest = index;
        }
    }
    let mut items = Vec::new();
    let mut closed = Vec::new();
    for (station, index) in latest_series {
        let date = last_date(index);
        let silent_days = days_before(end, date);
        if silent_days > CLOSED_DAYS {
            closed.push(station);
        } else if silent_days >= QUIET_DAYS {
            let text = format!("gone quiet, with no result in the {silent_days} days since {date}.");
            items.push(Item { series: Some(index), kind: "quiet", subject: station.into(), text });
        }
    }
    if !closed.is_empty() {
        let subject = format!("Quiet for over {CLOSED_DAYS} days");
        items.push(Item { series: None, kind: "closed", subject, text: closed.join(", ") + "." });
    }
    items
}

/// The latest run of flagged days, if it is recent.
fn flagged_run(days: &[DailyValue], end: NaiveDate) -> Option<String> {
    let run = days.chunk_by(are_one_flagged_run).rfind(|run| run.len() >= FLAGGED_RUN)?;
    let (first, last) = (run[0].date, run[run.len() - 1].date);
    if days_before(end, last) >= RECENT_DAYS {
        return None;
    }
    let mut reasons = BTreeSet::new();
    for word in run.iter().flat_map(DailyValue::troubles) {
        // A word that is no flag of ours is shown as it is.
        reasons.insert(word.parse().map_or(word.to_owned(), Flag::in_words));
    }
    let reasons = Vec::from_iter(reasons).join(", ");
    Some(format!("{} flagged days in a row, from {first} to {last} ({reasons}).", run.len()))
}

fn are_one_flagged_run(earlier: &DailyValue, later: &DailyValue) -> bool {
    earlier.has_trouble() && later.has_trouble() && days_before(later.date, earlier.date) <= QUIET_DAYS
}
