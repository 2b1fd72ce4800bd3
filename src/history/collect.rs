//! Gathers the rows of results files into series.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::satellite_values::SatelliteValues;
use super::{DailyValue, Filter, Series, SeriesKey};
use crate::formats::FileError;
use crate::formats::bias::OWN_DATUM;
use crate::gnss::{Centre, Equipment, Flag, Identity};
use crate::store::results::{DateOrder, Purpose, Reader, Row, StationFinder, VariantId};

/// What the rows may take in memory, reckoned by the sizes below. It holds some three million.
const MAX_HELD_BYTES: usize = 480 << 20;
const BYTES_PER_ROW: usize = 160;
const BYTES_PER_SERIES: usize = 4_096;
const BYTES_PER_SHARED_VALUE: usize = 256;
const MOST_NAMED_ROWS: usize = 20;

/// Takes the rows of any number of files, and then sorts them into series.
///
/// Which rows are one station's cannot be told until all have been read. So they are first kept by the variant of their
/// station: its spelling and its place.
pub struct Collector<'a> {
    filter: &'a Filter,
    stations: StationFinder,
    rows: BTreeMap<(VariantId, SeriesKey), Vec<ReadValue>>,
    row_count: u32,
    /// Most rows repeat the equipment, flags and datum of others, so each is held once.
    equipment: HashSet<Arc<Equipment>>,
    texts: HashSet<Arc<str>>,
    held_bytes: usize,
    /// The first rows that could not be read, of those that TEC goes without.
    pub passed_over: Vec<FileError>,
    /// Those for which rows were left out.
    pub skipped_flags: BTreeSet<String>,
}

struct ReadValue {
    /// Counts the rows in the order that they were read.
    number: u32,
    value: DailyValue,
}

/// The rows of all variants of a station, for one pair and method.
#[derive(Default)]
struct JoinedRows {
    identities: Vec<Identity>,
    rows: Vec<ReadValue>,
}

pub struct Collected {
    /// In the order of their keys.
    pub series: Vec<Series>,
    /// The series and date of each row that was read more than once, with values that differ.
    pub conflicts: Vec<String>,
}

impl<'a> Collector<'a> {
    pub fn new(filter: &'a Filter) -> Self {
        Self {
            filter,
            stations: StationFinder::default(),
            rows: BTreeMap::new(),
            row_count: 0,
            equipment: HashSet::new(),
            texts: HashSet::new(),
            held_bytes: 0,
            passed_over: Vec::new(),
            skipped_flags: BTreeSet::new(),
        }
    }

    /// Adds the rows of a file that pass the filter, and shows each of them to `on_row`. `-` is standard input.
    pub fn read(
        &mut self,
        path: &Path,
        date_order: Option<DateOrder>,
        mut on_row: impl FnMut(&Row),
    ) -> Result<(), FileError> {
        let mut reader = Reader::open(path, Purpose::Read, date_order)?;
        let (mut sound_count, mut bad_count) = (0_usize, 0_usize);
        loop {
            let row = match self.next_row(&mut reader) {
                Ok(Some(row)) => row,
                Ok(None) => break,
                // TEC can do without a day's row. A report would be wrong without it.
                Err(error) if self.filter.calibrated_stations.is_some() && reader.can_go_on() => {
                    bad_count += 1;
                    self.passed_over.extend((bad_count <= MOST_NAMED_ROWS).then_some(error));
                    continue;
                }
                Err(error) => return Err(error),
            };
            sound_count += 1;
            if !self.filter.keeps(&row) {
                continue;
            }
            let skipped_flags = self.filter.skipped_flags(&row);
            if !skipped_flags.is_empty() {
                self.skipped_flags.extend(skipped_flags.into_iter().map(String::from));
                continue;
            }
            on_row(&row);
            self.add(row);
            if self.held_bytes > MAX_HELD_BYTES {
                let cause = format!("the results exceed the limit of {} MiB in memory", MAX_HELD_BYTES >> 20);
                let error = FileError::new(path.display(), cause, "Split the results by station");
                return Err(FileError { line: Some(reader.line_number()), ..error });
            }
        }
        // What has spoiled most rows, such as a spreadsheet, may have changed the others in ways that do not show.
        match self.passed_over.first() {
            Some(first) if bad_count > sound_count => Err(first.clone()),
            _ => Ok(()),
        }
    }

    fn next_row(&self, reader: &mut Reader) -> Result<Option<Row>, FileError> {
        if !reader.advance()? {
            return Ok(None);
        }
        let row = reader.row()?;
        row.check_biases().map_err(|problem| reader.error(problem))?;
        if self.filter.calibrated_stations.is_some() && self.filter.keeps(&row) {
            row.check_lists().map_err(|problem| reader.error(problem))?;
        }
        Ok(Some(row))
    }

    /// Of repeated rows, the one that was read last stands.
    pub fn finish(self) -> Collected {
        let stations = self.stations.finish();
        let mut joined: BTreeMap<SeriesKey, JoinedRows> = BTreeMap::new();
        for ((variant, mut key), mut rows) in self.rows {
            let station = stations.of(variant);
            key.station_id.clone_from(&station.id);
            key.has_namesake = station.namesake_number.is_some();
            let of_key = joined.entry(key).or_default();
            of_key.identities.push(self.stations.identity(variant).clone());
            of_key.rows.append(&mut rows);
        }
        let mut collected = Collected { series: Vec::new(), conflicts: Vec::new() };
        for (key, JoinedRows { identities, mut rows }) in joined {
            rows.sort_by_key(|row| (row.value.date, row.number));
            let mut days: Vec<DailyValue> = Vec::with_capacity(rows.len());
            for ReadValue { value, .. } in rows {
                if let Some(repeated) = days.pop_if(|earlier| earlier.date == value.date)
                    && repeated.dcb_ns != value.dcb_ns
                {
                    collected.conflicts.push(format!("{key}, {}", value.date));
                }
                days.push(value);
            }
            fill_in_datums(&mut days);
            let renewals = key.renewals();
            for day in &mut days {
                day.constellation = renewals.constellation_on(day.date);
            }
            collected.series.push(Series { key, identities, days });
        }
        collected
    }

    fn add(&mut self, row: Row) {
        let identity = row.identity();
        let value = self.daily_value(&row, &identity);
        let key = SeriesKey {
            station: row.station,
            system: row.system,
            obs1: row.obs1,
            obs2: row.obs2,
            method: row.method,
            ..SeriesKey::default()
        };
        let name_bytes = key.station.len()
            + key.system.len()
            + key.obs1.len()
            + key.obs2.len()
            + key.method.len()
            + identity.name.spelling.len();
        let variant = self.stations.add(&key.station, identity, value.date);
        let rows = self.rows.entry((variant, key)).or_default();
        if rows.is_empty() {
            // A series' names are copied into several tables.
            self.held_bytes += BYTES_PER_SERIES + 4 * name_bytes;
        }
        self.held_bytes += BYTES_PER_ROW;
        rows.push(ReadValue { number: self.row_count, value });
        self.row_count += 1;
    }

    fn daily_value(&mut self, row: &Row, identity: &Identity) -> DailyValue {
        let is_for_calibration = self.filter.calibrated_stations.is_some();
        let satellites = if is_for_calibration { SatelliteValues::of(row) } else { None };
        self.held_bytes += satellites.as_ref().map_or(0, SatelliteValues::size_in_bytes);
        DailyValue {
            date: row.date,
            dcb_ns: row.dcb_ns.0,
            sigma_ns: row.sigma_ns.map(|ns| ns.0),
            total_sigma_ns: row.total_sigma_ns.map(|ns| ns.0),
            satellites: satellites.map(Arc::new),
            reference_ns: row.reference_ns.map(|ns| ns.0),
            flags: self.shared_text(&row.flags),
            datum: self.shared_text(if row.has(Flag::OwnBiases) { OWN_DATUM } else { row.datum.plain() }),
            antenna_model: row.antenna_model(),
            // It is filled in for the whole series at once.
            constellation: Default::default(),
            equipment: self.shared_equipment(&identity.equipment),
        }
    }

    fn shared_text(&mut self, text: &str) -> Arc<str> {
        if let Some(known) = self.texts.get(text) {
            return Arc::clone(known);
        }
        self.held_bytes += BYTES_PER_SHARED_VALUE + text.len();
        let shared: Arc<str> = text.into();
        self.texts.insert(Arc::clone(&shared));
        shared
    }

    fn shared_equipment(&mut self, equipment: &Arc<Equipment>) -> Arc<Equipment> {
        if let Some(known) = self.equipment.get(equipment) {
            return Arc::clone(known);
        }
        let Equipment { receiver, receiver_serial, firmware, antenna } = &**equipment;
        self.held_bytes +=
            BYTES_PER_SHARED_VALUE + receiver.len() + receiver_serial.len() + firmware.len() + antenna.len();
        self.equipment.insert(Arc::clone(equipment));
        Arc::clone(equipment)
    }
}

/// Rows of format 1 have published biases of a centre that they do not name. They are taken to be the series' usual one's.
fn fill_in_datums(days: &mut [DailyValue]) {
    let mut counts: BTreeMap<Arc<str>, usize> = BTreeMap::new();
    for day in days.iter().filter(|day| is_a_centre(&day.datum)) {
        *counts.entry(Arc::clone(&day.datum)).or_default() += 1;
    }
    let Some((usual, _)) = counts.into_iter().max_by_key(|&(_, count)| count) else { return };
    for day in days.iter_mut().filter(|day| day.datum.is_empty()) {
        day.datum = Arc::clone(&usual);
    }
}

fn is_a_centre(datum: &str) -> bool {
    datum != OWN_DATUM && !matches!(Centre::named(datum), None | Some(Centre::Network | Centre::Broadcast))
}
