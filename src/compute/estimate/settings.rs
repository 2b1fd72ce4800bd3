//! What a run is asked to do.

use std::sync::Arc;

use super::{Options, SatelliteBiases};
use crate::compute::measure::{StationDay, pairs};
use crate::formats::obs::Selection;
use crate::gnss::{Pair, System};

const DEFAULT_ORDER: [System; 5] =
    [System::Gps, System::Galileo, System::BeiDou, System::Glonass, System::Qzss];

/// Everything but the files that decides the rows.
#[derive(Clone, Debug)]
pub struct Settings {
    pub options: Options,
    pub pairs: PairChoice,
}

impl Settings {
    pub fn needs(&self) -> ProductNeeds {
        let Options { satellite_biases, .. } = self.options;
        ProductNeeds { pairs: self.pairs.clone(), satellite_biases, needs_map: self.options.needs_map() }
    }
}

/// What a command needs of the products. It decides which files are sought, downloaded and read.
#[derive(Clone)]
pub struct ProductNeeds {
    pub pairs: PairChoice,
    pub satellite_biases: SatelliteBiases,
    /// Without it, an IONEX file serves only for its satellite biases.
    pub needs_map: bool,
}

impl ProductNeeds {
    /// The same, with the systems that `day` is to give.
    pub fn for_day(&self, day: &StationDay) -> Self {
        Self { pairs: self.pairs.for_day(day), ..*self }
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
    /// Whether every system is wanted that a day's observations and orbits allow.
    pub all_systems: bool,
    /// Whether GPS is required only because nothing was asked for.
    pub is_default: bool,
    /// Adds C1-P2 where the default is P1-P2, so that a network has one pair that all its stations log.
    pub also_c1_p2: bool,
    /// Adds the pairs that serve the hours and the satellites which the default one cannot.
    pub covers_day: bool,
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
        Self {
            required,
            optional,
            named,
            all_pairs,
            all_systems: false,
            is_default,
            also_c1_p2: false,
            covers_day: false,
        }
    }

    /// For `--systems all`. Which systems are required is then settled day by day.
    pub fn of_all_systems(named: Vec<Pair>, all_pairs: bool) -> Self {
        let mut choice = Self { all_systems: true, ..Self::new(&System::ALL, named, all_pairs) };
        (choice.required, choice.optional) =
            System::ALL.into_iter().partition(|&system| choice.has_named_pair(system));
        choice
    }

    /// Whether the system is wanted only as far as the data allows, so that too little of it is no failure.
    pub fn takes_as_found(&self, system: System) -> bool {
        self.all_systems && !self.has_named_pair(system)
    }

    fn has_named_pair(&self, system: System) -> bool {
        self.named.iter().any(|pair| pair.system == system)
    }

    /// Drops the systems that are taken as found and fail `is_there`. If that would leave none, the first stays, so that
    /// the day's failure names a cause. Gives those that were dropped.
    pub fn keep_found(&mut self, is_there: impl Fn(System) -> bool) -> Vec<System> {
        if !self.all_systems {
            return Vec::new();
        }
        let mut systems = self.systems();
        self.required = systems
            .iter()
            .copied()
            .filter(|&system| self.has_named_pair(system) || is_there(system))
            .collect();
        if self.required.is_empty() {
            self.required.extend(systems.first());
        }
        self.optional.clear();
        systems.retain(|system| !self.required.contains(system));
        systems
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
        let mut choice = self.clone();
        if self.is_default
            && let Some(system) = DEFAULT_ORDER.into_iter().find(has_pair)
        {
            choice.required = vec![system];
        }
        choice.keep_found(|system| !pairs::usable_defaults(day, system).is_empty());
        choice
    }

    /// Whether `day`, read with [`Self::selection`], lacks a pair that its other signals might give.
    pub fn needs_all_signals(&self, day: &StationDay) -> bool {
        let lacks_pair =
            |&system: &System| !self.has_named_pair(system) && pairs::usable_defaults(day, system).is_empty();
        let mut found =
            self.optional.iter().filter(|&&system| self.all_systems && day.tracks(system).next().is_some());
        self.required.iter().any(lacks_pair) || found.any(lacks_pair)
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
