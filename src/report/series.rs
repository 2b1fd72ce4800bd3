//! Daily values, gathered by station, pair and method.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use chrono::NaiveDate;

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

    /// Safe as a file name, whatever the fields hold.
    pub fn file_stem(&self) -> String {
        let safe = |field: &str| {
            field
                .chars()
                .take(60)
                .map(|c| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' })
                .collect::<String>()
        };
        self.fields().map(safe).join("_")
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
    pub is_flagged: bool,
    pub equipment: Arc<Equipment>,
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

/// The rows of several files.
#[derive(Default)]
pub struct Results {
    stations: StationFinder,
    /// Each with its place in the order of reading.
    days: BTreeMap<(StrandId, SeriesKey), Vec<(u32, DailyValue)>>,
    equipment: HashSet<Arc<Equipment>>,
    row_count: u32,
    held_bytes: usize,
}

impl Results {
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

    pub fn is_empty(&self) -> bool {
        self.days.is_empty()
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
            series.push(Series { key, days });
        }
        series
    }
}
