//! Daily values, gathered by station, pair and method.

use std::collections::BTreeMap;
use std::fmt;

use chrono::NaiveDate;

use crate::gnss::Equipment;

/// As text: a report shows whatever the results file calls them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SeriesKey {
    pub station: String,
    pub system: String,
    pub obs1: String,
    pub obs2: String,
    pub method: String,
}

impl SeriesKey {
    pub fn fields(&self) -> [&str; 5] {
        [&self.station, &self.system, &self.obs1, &self.obs2, &self.method]
    }

    /// Safe as a file name, whatever the fields hold.
    pub fn file_stem(&self) -> String {
        let safe = |field: &str| {
            field
                .chars()
                .take(40)
                .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
                .collect::<String>()
        };
        self.fields().map(safe).join("_")
    }
}

impl fmt::Display for SeriesKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}:{}-{}, {}", self.station, self.system, self.obs1, self.obs2, self.method)
    }
}

#[derive(Clone, Debug, Default)]
pub struct DailyValue {
    pub date: NaiveDate,
    pub dcb_ns: f64,
    pub sigma_ns: Option<f64>,
    pub reference_ns: Option<f64>,
    pub is_flagged: bool,
    pub equipment: Equipment,
}

impl DailyValue {
    pub fn difference_ns(&self) -> Option<f64> {
        self.reference_ns.map(|reference_ns| self.dcb_ns - reference_ns)
    }
}

pub struct Series {
    pub key: SeriesKey,
    /// In date order; at least one.
    pub days: Vec<DailyValue>,
}

/// The rows of several files, each counted once.
#[derive(Default)]
pub struct Results {
    days: BTreeMap<SeriesKey, BTreeMap<NaiveDate, DailyValue>>,
    /// Repeated rows whose values differ. The one read last stands.
    pub conflicts: Vec<String>,
}

impl Results {
    pub(super) fn add(&mut self, key: SeriesKey, value: DailyValue) {
        let (date, dcb_ns) = (value.date, value.dcb_ns);
        if self
            .days
            .entry(key.clone())
            .or_default()
            .insert(date, value)
            .is_some_and(|earlier| earlier.dcb_ns != dcb_ns)
        {
            self.conflicts.push(format!("{key}, {date}"));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.days.is_empty()
    }

    pub(super) fn into_series(self) -> Vec<Series> {
        self.days.into_iter().map(|(key, days)| Series { key, days: days.into_values().collect() }).collect()
    }
}
