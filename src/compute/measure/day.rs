//! One station's observations of one day, gathered by satellite.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;

use super::counts::Coverage;
use super::track::Track;
use crate::formats::obs::Epoch;
use crate::gnss::geodesy::Ecef;
use crate::gnss::statistics::median;
use crate::gnss::{Equipment, Flag, GpsTime, Pair, Satellite, Signal, System};

/// A header for each quarter of an hour.
const MOST_PERIODS: usize = 96;

/// A stretch of the day with the same equipment.
#[derive(Clone)]
struct Period {
    equipment: Arc<Equipment>,
    first: GpsTime,
    last: GpsTime,
}

impl Period {
    fn extend_to(&mut self, time: GpsTime) {
        if time < self.first {
            self.first = time;
        } else if time > self.last {
            self.last = time;
        }
    }
}

/// What has become of a receiver's codes, so that their labels no longer say which satellite biases are in them.
#[derive(Clone, Copy, Debug, Default)]
pub struct CodeHistory {
    /// P2 was formed as C1 + (P2 - P1).
    pub is_cross_correlated: bool,
    /// cc2noncc has added P1-C1 to the GPS C1.
    pub has_c1_turned_into_p1: bool,
}

impl CodeHistory {
    /// The pair whose satellite biases are in the codes that are labelled `pair`, as products name it.
    pub fn true_pair(self, pair: Pair) -> Pair {
        let listed = pair.as_listed();
        let (c1, p1, p2) = (Signal::new(1, b'C'), Signal::new(1, b'W'), Signal::new(2, b'W'));
        let has = |signal: Signal| listed.first == signal || listed.second == signal;
        // C2D is RINEX 3's name for the P2 of a cross-correlating receiver.
        let is_cross_correlated =
            has(c1) && (has(Signal::new(2, b'D')) || (self.is_cross_correlated && has(p2)));
        let restore = |signal: Signal| match signal.band {
            _ if pair.system != System::Gps => signal,
            1 if signal == c1 && (is_cross_correlated || self.has_c1_turned_into_p1) => p1,
            2 if is_cross_correlated => p2,
            _ => signal,
        };
        Pair { first: restore(listed.first), second: restore(listed.second), ..pair }
    }
}

/// One station's observations of one day. If its equipment changed, the tracks are those of the longest period alone, and
/// [`Self::parts_by_equipment`] gives the others too.
#[derive(Default)]
pub struct StationDay {
    pub start: GpsTime,
    /// From the headers; the navigation message is asked for the rest.
    pub glonass_channels: BTreeMap<Satellite, i8>,
    pub has_cc2noncc_applied: bool,
    pub header_position_m: Option<Ecef>,
    tracks: BTreeMap<Satellite, Track>,
    periods: Vec<Period>,
    other_periods: Vec<StationDay>,
    coverage: Coverage,
    last_time: Option<GpsTime>,
    last_break: GpsTime,
    value_count: usize,
}

impl StationDay {
    pub fn new(date: NaiveDate) -> Self {
        Self { start: GpsTime::start_of(date), ..Self::default() }
    }

    /// Epochs may come in any order. One that is repeated counts once.
    pub fn push(&mut self, epoch: &Epoch) {
        let (time, values_before) = (epoch.time, self.value_count);
        if epoch.follows_break {
            self.last_break = time;
        }
        for observations in epoch.observations.chunk_by(|a, b| a.satellite == b.satellite) {
            let track = self.tracks.entry(observations[0].satellite).or_default();
            if !track.has(time) {
                let latest = track.times.last().copied().unwrap_or_default();
                let is_after_break = latest < self.last_break && self.last_break <= time;
                self.value_count += track.push(time, observations, is_after_break);
            }
        }
        self.coverage.add(time - self.start);
        self.last_time = self.last_time.filter(|&last| last > time).or(Some(time));
        match self.periods.last_mut() {
            Some(_) if self.value_count == values_before => {}
            Some(period) if Arc::ptr_eq(&period.equipment, &epoch.equipment) => period.extend_to(time),
            Some(period) if !period.equipment.differs(&epoch.equipment) => {
                period.equipment = period.equipment.completed_by(&epoch.equipment);
                period.extend_to(time);
            }
            _ => {
                self.periods.push(Period { equipment: Arc::clone(&epoch.equipment), first: time, last: time })
            }
        }
    }

    /// To be called after the last epoch. A DCB belongs to one set of equipment, so this sets all but the longest
    /// period aside, and says what changed.
    pub fn settle(&mut self) -> Vec<Flag> {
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
        self.tracks.values_mut().for_each(Track::settle);
        self.relabel_beidou(Signal::new(1, b'X'), Signal::new(2, b'I'));
        self.relabel_beidou(Signal::new(2, b'X'), Signal::new(1, b'X'));
        if self.periods.len() > 1 {
            self.split_into_periods();
        }
        changes.into_iter().flatten().collect()
    }

    /// The periods are sorted from the longest. One that overlaps a longer one is lost.
    fn split_into_periods(&mut self) {
        let mut parts: Vec<Self> = Vec::new();
        for period in std::mem::take(&mut self.periods).into_iter().take(MOST_PERIODS) {
            let is_apart = |part: &Self| {
                part.periods.iter().all(|other| other.last < period.first || period.last < other.first)
            };
            if parts.iter().all(is_apart) {
                let part =
                    |(&satellite, track): (_, &Track)| (satellite, track.part(period.first, period.last));
                let tracks = self.tracks.iter().map(part).collect();
                parts.push(Self { periods: vec![period], ..self.with_tracks(tracks) });
            }
        }
        let longest = parts.remove(0);
        *self = Self { other_periods: parts, ..longest };
    }

    /// The same station, day and equipment, with other observations.
    pub(super) fn with_tracks(&self, tracks: BTreeMap<Satellite, Track>) -> Self {
        Self {
            tracks,
            periods: self.periods.first().cloned().into_iter().collect(),
            other_periods: Vec::new(),
            glonass_channels: self.glonass_channels.clone(),
            coverage: self.coverage,
            ..*self
        }
    }

    /// Gives this day, which holds only the longest period with one set of equipment, and then each shorter period.
    pub fn parts_by_equipment(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.other_periods)
    }

    pub fn equipment(&self) -> Arc<Equipment> {
        self.periods.first().map(|period| Arc::clone(&period.equipment)).unwrap_or_default()
    }

    pub fn code_history(&self) -> CodeHistory {
        CodeHistory {
            is_cross_correlated: self.equipment().is_cross_correlating(),
            has_c1_turned_into_p1: self.has_cc2noncc_applied,
        }
    }

    /// Writers confuse BeiDou's B1I and B1C, since both have had band 1. With only one of them there, its frequency tells.
    fn relabel_beidou(&mut self, labelled: Signal, other: Signal) {
        let frequencies_hz =
            self.tracks(System::BeiDou).filter_map(|(_, track)| track.frequency_hz(labelled));
        let is_other = |(found_hz, other_hz): (f64, f64)| (found_hz / other_hz - 1.0).abs() < 1e-3;
        if self.codes(System::BeiDou).iter().all(|signal| signal.band != other.band)
            && median(frequencies_hz).zip(other.frequency_hz(System::BeiDou, None)).is_some_and(is_other)
        {
            for (_, track) in self.tracks_mut(System::BeiDou) {
                track.relabel(labelled, other);
            }
        }
    }

    pub fn last_time(&self) -> Option<GpsTime> {
        self.last_time
    }

    /// Says of a time whether the settled day has observations then, or within the same five minutes between two others.
    pub fn covers(&self) -> Box<dyn Fn(GpsTime) -> bool + Send> {
        /// More than a receiver's clock is ever out, and less than its interval.
        const SLACK_S: f64 = 0.4;
        let (start, coverage) = (self.start, self.coverage);
        let span = self.periods.first().map(|period| period.first - SLACK_S..=period.last + SLACK_S);
        Box::new(move |time| {
            span.as_ref().is_some_and(|span| span.contains(&time)) && coverage.has(time - start)
        })
    }

    /// From the first epoch of the settled day to its last.
    pub fn span_s(&self) -> f64 {
        self.periods.first().map_or(0.0, |period| period.last - period.first)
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

    pub fn track(&self, satellite: Satellite) -> Option<&Track> {
        self.tracks.get(&satellite)
    }

    pub(super) fn thin(&mut self, satellite: Satellite) {
        if let Some(track) = self.tracks.get_mut(&satellite) {
            track.thin();
        }
    }

    fn tracks_mut(&mut self, system: System) -> impl Iterator<Item = (Satellite, &mut Track)> {
        self.tracks
            .iter_mut()
            .filter(move |(satellite, _)| satellite.system == system)
            .map(|(&s, track)| (s, track))
    }

    /// The codes that have values, in order.
    pub fn codes(&self, system: System) -> Vec<Signal> {
        let mut signals: Vec<Signal> = self.tracks(system).flat_map(|(_, track)| track.codes()).collect();
        signals.sort();
        signals.dedup();
        signals
    }
}
