//! One station's observations of one day, gathered by satellite.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;

use super::Flag;
use super::account::Coverage;
use crate::formats::obs::{Epoch, Observation};
use crate::gnss::{Equipment, GpsTime, Measurement, Observable, Pair, Satellite, Signal, System};

/// Epochs closer than this are one epoch written twice.
const SAME_EPOCH_S: f64 = 0.005;

struct Column {
    observable: Observable,
    /// NaN where missing, and shorter than the track's times if the last are missing.
    values: Vec<f64>,
    count: usize,
}

/// One satellite's observations, in time order.
#[derive(Default)]
pub struct Track {
    pub times: Vec<GpsTime>,
    /// Bit `i` is the loss-of-lock indicator of column `i`.
    lost_lock: Vec<u64>,
    columns: Vec<Column>,
}

/// A column of a track.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    track: &'a Track,
    index: usize,
}

impl Series<'_> {
    pub fn value(self, epoch: usize) -> Option<f64> {
        self.track.columns[self.index].values.get(epoch).copied().filter(|value| !value.is_nan())
    }

    pub fn lost_lock(self, epoch: usize) -> bool {
        self.track.lost_lock[epoch] & lock_bit(self.index) != 0
    }
}

fn lock_bit(column: usize) -> u64 {
    1 << (column % 64)
}

impl Track {
    pub fn code(&self, signal: Signal) -> Option<Series<'_>> {
        let wanted = Observable { measurement: Measurement::Code, signal };
        let index = self.columns.iter().position(|column| column.observable == wanted)?;
        Some(Series { track: self, index })
    }

    /// The signal's own phase, unless another in its band is far more complete: some log C1W but no L1W.
    pub fn phase(&self, signal: Signal) -> Option<Series<'_>> {
        let in_band = self.columns.iter().enumerate().filter(|(_, column)| {
            column.observable.measurement == Measurement::Phase
                && column.observable.signal.band == signal.band
        });
        let merit = |column: &Column| column.count * if column.observable.signal == signal { 5 } else { 4 };
        let (index, _) =
            in_band.max_by_key(|(_, column)| (merit(column), std::cmp::Reverse(column.observable)))?;
        Some(Series { track: self, index })
    }

    /// The epochs that have both codes, with their values in metres.
    pub fn code_pairs(&self, pair: Pair) -> impl Iterator<Item = (usize, [f64; 2])> {
        self.code(pair.first).zip(self.code(pair.second)).into_iter().flat_map(|(first, second)| {
            (0..self.times.len())
                .filter_map(move |epoch| Some((epoch, [first.value(epoch)?, second.value(epoch)?])))
        })
    }

    /// Gives the number of values by which the track grew.
    fn push(&mut self, time: GpsTime, observations: &[Observation], is_after_power_failure: bool) -> usize {
        let epoch = self.times.len();
        let mut lost_lock = if is_after_power_failure { u64::MAX } else { 0 };
        let mut added = 2;
        let mut likely = 0;
        for observation in observations {
            // Columns nearly always come in the order in which they were first met.
            let mut candidates = (likely..self.columns.len()).chain(0..likely);
            let known = candidates.find(|&index| self.columns[index].observable == observation.observable);
            let index = known.unwrap_or_else(|| {
                self.columns.push(Column {
                    observable: observation.observable,
                    values: Vec::new(),
                    count: 0,
                });
                self.columns.len() - 1
            });
            likely = index + 1;
            let column = &mut self.columns[index];
            if column.values.len() <= epoch {
                added += epoch + 1 - column.values.len();
                column.values.resize(epoch, f64::NAN);
                column.values.push(observation.value);
                column.count += 1;
                lost_lock |= if observation.lost_lock { lock_bit(index) } else { 0 };
            }
        }
        self.times.push(time);
        self.lost_lock.push(lost_lock);
        added
    }

    fn keep_between(&mut self, first: GpsTime, last: GpsTime) {
        let (start, end) =
            (self.times.partition_point(|&t| t < first), self.times.partition_point(|&t| t <= last));
        fn cut<T>(values: &mut Vec<T>, start: usize, end: usize) {
            values.truncate(end);
            values.drain(..start.min(values.len()));
        }
        cut(&mut self.times, start, end);
        cut(&mut self.lost_lock, start, end);
        for column in &mut self.columns {
            cut(&mut column.values, start, end);
            column.count = column.values.iter().filter(|value| !value.is_nan()).count();
        }
    }
}

/// A stretch of the day with the same equipment.
struct Period {
    equipment: Arc<Equipment>,
    first: GpsTime,
    last: GpsTime,
}

pub struct StationDay {
    pub start: GpsTime,
    /// From the headers; the navigation message is asked for the rest.
    pub glonass_channels: BTreeMap<Satellite, i8>,
    tracks: BTreeMap<Satellite, Track>,
    periods: Vec<Period>,
    coverage: Coverage,
    last_power_failure: GpsTime,
    value_count: usize,
}

impl StationDay {
    pub fn new(date: NaiveDate) -> Self {
        Self {
            start: GpsTime::start_of(date),
            glonass_channels: BTreeMap::new(),
            tracks: BTreeMap::new(),
            periods: Vec::new(),
            coverage: Coverage::default(),
            last_power_failure: GpsTime::default(),
            value_count: 0,
        }
    }

    /// Adds what is later than each satellite's latest observation, so that repeated epochs count once.
    pub fn push(&mut self, epoch: &Epoch) {
        let time = epoch.time;
        if epoch.follows_power_failure {
            self.last_power_failure = time;
        }
        for observations in epoch.observations.chunk_by(|a, b| a.satellite == b.satellite) {
            let track = self.tracks.entry(observations[0].satellite).or_default();
            let latest = track.times.last().copied().unwrap_or_default();
            if time - latest > SAME_EPOCH_S {
                let is_after_failure = latest < self.last_power_failure && self.last_power_failure <= time;
                self.value_count += track.push(time, observations, is_after_failure);
            }
        }
        self.coverage.add(time - self.start);
        match self.periods.last_mut() {
            Some(period) if time <= period.last => {}
            Some(period) if Arc::ptr_eq(&period.equipment, &epoch.equipment) => period.last = time,
            Some(period) if !period.equipment.differs(&epoch.equipment) => period.last = time,
            _ => {
                self.periods.push(Period { equipment: Arc::clone(&epoch.equipment), first: time, last: time })
            }
        }
    }

    /// A DCB belongs to one set of equipment, so this drops all but the longest period and says what changed.
    pub fn keep_longest_period(&mut self) -> Vec<Flag> {
        let length_s = |period: &Period| period.last - period.first;
        self.periods.sort_by(|a, b| length_s(b).total_cmp(&length_s(a)));
        let [kept, others @ ..] = &self.periods[..] else { return Vec::new() };
        let any = |differs: fn(&Equipment, &Equipment) -> bool| {
            others.iter().any(|p| differs(&p.equipment, &kept.equipment))
        };
        let changes = [
            any(Equipment::receiver_differs).then_some(Flag::ReceiverChange),
            any(Equipment::firmware_differs).then_some(Flag::ReceiverChange),
            any(Equipment::antenna_differs).then_some(Flag::AntennaChange),
        ];
        if !others.is_empty() {
            self.tracks.values_mut().for_each(|track| track.keep_between(kept.first, kept.last));
        }
        self.periods.truncate(1);
        changes.into_iter().flatten().collect()
    }

    pub fn equipment(&self) -> Arc<Equipment> {
        self.periods.first().map(|period| Arc::clone(&period.equipment)).unwrap_or_default()
    }

    pub fn last_time(&self) -> Option<GpsTime> {
        self.periods.last().map(|period| period.last)
    }

    pub fn hours(&self) -> f64 {
        self.coverage.hours()
    }

    /// Eight-byte values held.
    pub fn value_count(&self) -> usize {
        self.value_count
    }

    pub fn tracks(&self, system: System) -> impl Iterator<Item = (Satellite, &Track)> {
        self.tracks
            .iter()
            .filter(move |(satellite, _)| satellite.system == system)
            .map(|(&s, track)| (s, track))
    }

    /// The codes that have values, in order.
    pub fn codes(&self, system: System) -> Vec<Signal> {
        let columns = self.tracks(system).flat_map(|(_, track)| &track.columns);
        let codes =
            columns.filter(|column| column.count > 0 && column.observable.measurement == Measurement::Code);
        let mut signals: Vec<Signal> = codes.map(|column| column.observable.signal).collect();
        signals.sort();
        signals.dedup();
        signals
    }
}
