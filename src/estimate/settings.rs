//! What a run is asked to do.

use std::sync::Arc;

use super::Options;
use crate::formats::obs::Selection;
use crate::gnss::{Pair, System};
use crate::measure::{StationDay, pairs};

const DEFAULT_ORDER: [System; 5] =
    [System::Gps, System::Galileo, System::BeiDou, System::Glonass, System::Qzss];

/// Everything but the files that decides the results.
#[derive(Clone, Debug)]
pub struct Settings {
    pub options: Options,
    pub pairs: PairChoice,
}

impl Settings {
    /// The same, with the systems that `day` is to give.
    pub fn for_day(&self, day: &StationDay) -> Self {
        Self { options: self.options, pairs: self.pairs.for_day(day) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct PairChoice {
    /// Systems that must give a result: their named pairs, or else their default one.
    pub required: Vec<System>,
    /// Systems that give a result if they can.
    pub optional: Vec<System>,
    pub named: Vec<Pair>,
    /// Adds every pair that the products list and the receiver logged.
    pub all_pairs: bool,
    /// Whether GPS is required only because nothing was asked for.
    pub is_default: bool,
    /// Adds C1-P2 where the default is P1-P2, so that a network has one pair that all its stations log.
    pub also_c1_p2: bool,
}

impl PairChoice {
    pub fn new(systems: &[System], mut named: Vec<Pair>, all_pairs: bool) -> Self {
        named.sort();
        named.dedup();
        let is_asked =
            |system: &System| systems.contains(system) || named.iter().any(|pair| pair.system == *system);
        let (mut required, mut optional): (Vec<_>, Vec<_>) = System::ALL.into_iter().partition(is_asked);
        if !all_pairs || !systems.is_empty() {
            optional.clear();
        }
        let is_default = required.is_empty() && !all_pairs;
        if is_default {
            required.push(System::Gps);
        }
        Self { required, optional, named, all_pairs, is_default, also_c1_p2: false }
    }

    pub fn systems(&self) -> Vec<System> {
        System::ALL.into_iter().filter(|s| self.required.contains(s) || self.optional.contains(s)).collect()
    }

    /// GPS is always read, to position the station if the other systems cannot.
    pub fn systems_to_read(&self) -> Vec<System> {
        let systems = self.systems();
        System::ALL.into_iter().filter(|system| *system == System::Gps || systems.contains(system)).collect()
    }

    /// What to estimate for `day`. By default that is the first system of which it has a pair.
    fn for_day(&self, day: &StationDay) -> Self {
        let has_pair = |&system: &System| !pairs::defaults(day, system, |_| true).is_empty();
        match DEFAULT_ORDER.into_iter().find(has_pair) {
            Some(system) if self.is_default => Self { required: vec![system], ..self.clone() },
            _ => self.clone(),
        }
    }

    /// Whether `day`, read with [`Self::selection`], lacks a pair that its other signals might give.
    pub fn needs_all_signals(&self, day: &StationDay) -> bool {
        let lacks_pair = |&system: &System| {
            self.named.iter().all(|pair| pair.system != system)
                && pairs::usable_defaults(day, system).is_empty()
        };
        self.required.iter().any(lacks_pair)
    }

    /// The signals that nearly every day makes do with.
    pub fn selection(&self) -> Selection {
        let (choice, estimated, read) = (self.clone(), self.systems(), self.systems_to_read());
        Arc::new(move |system, observable| {
            let band = observable.signal.band;
            let is_named =
                |pair: &Pair| pair.system == system && [pair.first.band, pair.second.band].contains(&band);
            (read.contains(&system) && pairs::is_preferred_band(system, band))
                || (choice.all_pairs && estimated.contains(&system))
                || choice.named.iter().any(is_named)
        })
    }
}
