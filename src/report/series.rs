//! Daily values, gathered by station, pair and method.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use chrono::NaiveDate;

use super::Filter;
use super::provenance::Provenance;
use crate::estimate::Flag;
use crate::formats::bias::{NETWORK_DATUM, OWN_DATUM};
use crate::gnss::{Equipment, Identity};
use crate::results::{StationFinder, StrandId};

/// What the rows may take in memory, reckoned by the sizes below. It holds some three million.
const MAX_HELD_BYTES: usize = 384 << 20;
const BYTES_PER_ROW: usize = 128;
const BYTES_PER_SERIES: usize = 4_096;
const BYTES_PER_EQUIPMENT: usize = 256;

/// As text: a report shows whatever the results file calls them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SeriesKey {
    pub station: String,
    pub station_id: String,
    /// Whether another station has the same four characters.
    pub has_namesake: bool,
    pub system: String,
    pub obs1: String,
    pub obs2: String,
    pub method: String,
}

impl SeriesKey {
    /// The shortest name that is this station's alone.
    pub fn label(&self) -> &str {
        if self.has_namesake { &self.station_id } else { &self.station }
    }

    pub fn fields(&self) -> [&str; 5] {
        [self.label(), &self.system, &self.obs1, &self.obs2, &self.method]
    }
}

impl fmt::Display for SeriesKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}:{}-{}, {}", self.label(), self.system, self.obs1, self.obs2, self.method)
    }
}

#[derive(Clone, Debug, Default)]
pub struct DailyValue {
    pub date: NaiveDate,
    pub dcb_ns: f64,
    pub sigma_ns: Option<f64>,
    pub reference_ns: Option<f64>,
    /// The words of the `flags` column.
    pub flags: Arc<str>,
    /// Whose satellite biases it is relative to. Empty where the file does not say.
    pub datum: Arc<str>,
    pub equipment: Arc<Equipment>,
}

impl DailyValue {
    pub fn is_flagged(&self) -> bool {
        !self.flags.is_empty()
    }

    /// The flags, without those that only say how the row was asked for or that it is fresh.
    pub fn troubles(&self) -> impl Iterator<Item = &str> {
        let routine = [Flag::OwnBiases, Flag::RapidMap].map(Flag::word);
        self.flags.split_whitespace().filter(move |word| !routine.contains(word))
    }

    pub fn has_trouble(&self) -> bool {
        self.troubles().next().is_some()
    }

    pub fn difference_ns(&self) -> Option<f64> {
        self.reference_ns.map(|reference_ns| self.dcb_ns - reference_ns)
    }
}

pub struct Series {
    pub key: SeriesKey,
    /// In date order; at least one.
    pub days: Vec<DailyValue>,
}

impl Series {
    /// The days of each datum, which cannot be compared with another's.
    pub fn by_datum(&self) -> Vec<Vec<DailyValue>> {
        let mut groups: BTreeMap<&str, Vec<DailyValue>> = BTreeMap::new();
        for day in &self.days {
            groups.entry(&day.datum).or_default().push(day.clone());
        }
        groups.into_values().collect()
    }
}

/// Rows of format 1 have published biases of a centre that they do not name. They are taken to be the series' usual one's.
fn fill_in_datums(days: &mut [DailyValue]) {
    let mut counts: BTreeMap<Arc<str>, usize> = BTreeMap::new();
    for day in days.iter().filter(|day| !["", OWN_DATUM, NETWORK_DATUM].contains(&&*day.datum)) {
        *counts.entry(Arc::clone(&day.datum)).or_default() += 1;
    }
    if let Some((usual, _)) = counts.into_iter().max_by_key(|&(_, count)| count) {
        for day in days.iter_mut().filter(|day| day.datum.is_empty()) {
            day.datum = Arc::clone(&usual);
        }
    }
}

/// The rows of several files.
#[derive(Default)]
pub struct Results {
    pub(super) filter: Filter,
    pub(super) provenance: Provenance,
    stations: StationFinder,
    /// Each with its place in the order of reading.
    days: BTreeMap<(StrandId, SeriesKey), Vec<(u32, DailyValue)>>,
    equipment: HashSet<Arc<Equipment>>,
    texts: HashSet<Arc<str>>,
    row_count: u32,
    held_bytes: usize,
}

impl Results {
    pub fn narrowed_by(filter: Filter) -> Self {
        Self { filter, ..Self::default() }
    }

    pub(super) fn add(
        &mut self,
        key: SeriesKey,
        identity: Identity,
        mut value: DailyValue,
    ) -> Result<(), String> {
        value.equipment = self.shared(&identity.equipment);
        let text_bytes =
            key.fields().iter().map(|field| field.len()).sum::<usize>() + identity.name.spelling.len();
        let strand = self.stations.add(&key.station, identity, value.date);
        let days = self.days.entry((strand, key)).or_default();
        self.held_bytes +=
            BYTES_PER_ROW + if days.is_empty() { BYTES_PER_SERIES + 4 * text_bytes } else { 0 };
        days.push((self.row_count, value));
        self.row_count += 1;
        if self.held_bytes > MAX_HELD_BYTES {
            return Err(format!("the results exceed the limit of {} MiB in memory", MAX_HELD_BYTES >> 20));
        }
        Ok(())
    }

    /// One copy of a text that many rows have.
    pub(super) fn shared_text(&mut self, text: &str) -> Arc<str> {
        if let Some(known) = self.texts.get(text) {
            return Arc::clone(known);
        }
        self.held_bytes += BYTES_PER_EQUIPMENT + text.len();
        let shared: Arc<str> = text.into();
        self.texts.insert(Arc::clone(&shared));
        shared
    }

    fn shared(&mut self, equipment: &Arc<Equipment>) -> Arc<Equipment> {
        if let Some(known) = self.equipment.get(equipment) {
            return Arc::clone(known);
        }
        let Equipment { receiver, receiver_serial, firmware, antenna } = &**equipment;
        self.held_bytes +=
            BYTES_PER_EQUIPMENT + receiver.len() + receiver_serial.len() + firmware.len() + antenna.len();
        self.equipment.insert(Arc::clone(equipment));
        Arc::clone(equipment)
    }

    /// Of repeated rows the one read last stands. Those whose values differ are added to `conflicts`.
    pub(super) fn into_series(self, conflicts: &mut Vec<String>) -> Vec<Series> {
        let stations = self.stations.finish();
        let mut joined: BTreeMap<SeriesKey, Vec<(u32, DailyValue)>> = BTreeMap::new();
        for ((strand, key), mut days) in self.days {
            let station = stations.of(strand);
            let key = SeriesKey {
                station_id: station.id.clone(),
                has_namesake: station.namesake_number.is_some(),
                ..key
            };
            joined.entry(key).or_default().append(&mut days);
        }
        let mut series = Vec::new();
        for (key, mut read) in joined {
            read.sort_by_key(|(place, value)| (value.date, *place));
            let mut days: Vec<DailyValue> = Vec::with_capacity(read.len());
            for (_, value) in read {
                if days
                    .pop_if(|earlier| earlier.date == value.date)
                    .is_some_and(|earlier| earlier.dcb_ns != value.dcb_ns)
                {
                    conflicts.push(format!("{key}, {}", value.date));
                }
                days.push(value);
            }
            fill_in_datums(&mut days);
            series.push(Series { key, days });
        }
        series
    }
}
