//! Notices what no single day shows: a station or an archive that gives nothing for a whole window.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use chrono::{NaiveDate, Utc};

use crate::gnss::{DateRange, Station, System};
use crate::inputs::catalog::memo::lock;

/// Nothing for a day or two is only a late file.
const MIN_SILENT_DAYS: usize = 3;
/// Final maps take some four days, and seldom ten.
const FINAL_MAP_DAYS: i64 = 10;

/// Something that an archive should have for every day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feed {
    Observations(Station),
    /// The listing for `--station all`.
    Stations,
    Maps,
    FinalMaps,
    Orbits(System),
    Biases(System),
}

#[derive(Default)]
struct Record {
    has_given: bool,
    absent_dates: BTreeSet<NaiveDate>,
}

#[derive(Default)]
pub struct Watch {
    feeds: Mutex<BTreeMap<Feed, Record>>,
    warnings: Mutex<BTreeSet<String>>,
}

impl Watch {
    pub fn note(&self, feed: Feed, date: NaiveDate, has_given: bool) {
        let mut feeds = lock(&self.feeds);
        let record = feeds.entry(feed).or_default();
        record.has_given |= has_given;
        if !has_given {
            record.absent_dates.insert(date);
        }
    }

    /// It is said once, at the end of the run, however many stations it concerns.
    pub fn warn(&self, message: String) {
        lock(&self.warnings).insert(message);
    }

    pub fn warnings(&self) -> Vec<String> {
        let feeds = lock(&self.feeds);
        let silence = |feed: &Feed| {
            let dates = &feeds.get(feed).filter(|record| !record.has_given)?.absent_dates;
            let span = DateRange { first: *dates.first()?, last: *dates.last()? };
            (dates.len() >= MIN_SILENT_DAYS).then_some(span)
        };
        let warning = |feed: &Feed| {
            let dates = silence(feed)?;
            let is_overdue = (Utc::now().date_naive() - dates.first).num_days() >= FINAL_MAP_DAYS;
            let (what, remedy) = match feed {
                Feed::Observations(station) => {
                    (format!("observations of {station}"), "the station's name, and --archive or --obs-url")
                }
                Feed::Stations => ("stations".into(), "--archive or --obs-url"),
                Feed::Maps => ("map".into(), "--code-url"),
                Feed::FinalMaps if is_overdue && silence(&Feed::Maps).is_none() => {
                    ("final map".into(), "--code-url")
                }
                Feed::FinalMaps => return None,
                Feed::Orbits(system) => (format!("{system} orbits"), "--bkg-url"),
                Feed::Biases(system) => (format!("{system} satellite biases"), "--code-url and --cas-url"),
            };
            Some(format!("the archives gave no {what} for any day asked for, {dates}. Check {remedy}."))
        };
        lock(&self.warnings).iter().cloned().chain(feeds.keys().filter_map(warning)).collect()
    }
}
