//! Gathers the rows of several files into series.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::Filter;
use super::provenance::Provenance;
use super::series::{DailyValue, Series, SeriesKey};
use crate::formats::bias::OWN_DATUM;
use crate::gnss::{Centre, Equipment, Identity};
use crate::results::{StationFinder, VariantId};

/// What the rows may take in memory, reckoned by the sizes below. It holds some three million.
const MAX_HELD_BYTES: usize = 480 << 20;
const BYTES_PER_ROW: usize = 160;
const BYTES_PER_SERIES: usize = 4_096;
const BYTES_PER_EQUIPMENT: usize = 256;

#[derive(Default)]
pub struct Results {
    pub filter: Filter,
    pub provenance: Provenance,
    stations: StationFinder,
    /// Each with its place in the order of reading.
    days: BTreeMap<(VariantId, SeriesKey), Vec<(u32, DailyValue)>>,
    equipment: HashSet<Arc<Equipment>>,
    texts: HashSet<Arc<str>>,
    row_count: u32,
    held_bytes: usize,
}

impl Results {
    pub fn narrowed_by(filter: Filter) -> Self {
        Self { filter, ..Self::default() }
    }

    pub fn add(&mut self, key: SeriesKey, identity: Identity, mut value: DailyValue) -> Result<(), String> {
        value.equipment = self.shared(&identity.equipment);
        let text_bytes =
            key.fields().iter().map(|field| field.len()).sum::<usize>() + identity.name.spelling.len();
        let variant = self.stations.add(&key.station, identity, value.date);
        let days = self.days.entry((variant, key)).or_default();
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
    pub fn shared_text(&mut self, text: &str) -> Arc<str> {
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
    pub fn into_series(self, conflicts: &mut Vec<String>) -> Vec<Series> {
        let stations = self.stations.finish();
        let mut joined: BTreeMap<SeriesKey, (Vec<Identity>, Vec<_>)> = BTreeMap::new();
        for ((variant, key), mut days) in self.days {
            let station = stations.of(variant);
            let key = SeriesKey {
                station_id: station.id.clone(),
                has_namesake: station.namesake_number.is_some(),
                ..key
            };
            let (identities, read) = joined.entry(key).or_default();
            identities.push(self.stations.identity(variant).clone());
            read.append(&mut days);
        }
        let mut series = Vec::new();
        for (key, (identities, mut read)) in joined {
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
            series.push(Series { key, identities, days });
        }
        series
    }
}

/// Rows of format 1 have published biases of a centre that they do not name. They are taken to be the series' usual one's.
fn fill_in_datums(days: &mut [DailyValue]) {
    let mut counts: BTreeMap<Arc<str>, usize> = BTreeMap::new();
    let is_published = |datum: &str| {
        datum != OWN_DATUM
            && Centre::named(datum)
                .is_some_and(|centre| !matches!(centre, Centre::Network | Centre::Broadcast))
    };
    for day in days.iter().filter(|day| is_published(&day.datum)) {
        *counts.entry(Arc::clone(&day.datum)).or_default() += 1;
    }
    if let Some((usual, _)) = counts.into_iter().max_by_key(|&(_, count)| count) {
        for day in days.iter_mut().filter(|day| day.datum.is_empty()) {
            day.datum = Arc::clone(&usual);
        }
    }
}
