//! What a run is asked to do.

use std::sync::Arc;

use super::{Recipe, pairs};
use crate::formats::obs::Selection;
use crate::gnss::{Pair, System};

/// Everything but the files that decides the results.
#[derive(Clone, Debug)]
pub struct Settings {
    pub recipe: Recipe,
    pub pairs: PairChoice,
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
        if required.is_empty() && !all_pairs {
            required.push(System::Gps);
        }
        Self { required, optional, named, all_pairs }
    }

    pub fn systems(&self) -> Vec<System> {
        System::ALL.into_iter().filter(|s| self.required.contains(s) || self.optional.contains(s)).collect()
    }

    /// GPS is always read, to position the station if the other systems cannot.
    pub fn systems_to_read(&self) -> Vec<System> {
        let systems = self.systems();
        System::ALL.into_iter().filter(|system| *system == System::Gps || systems.contains(system)).collect()
    }

    pub fn selection(&self) -> Selection {
        let (choice, estimated, read) = (self.clone(), self.systems(), self.systems_to_read());
        Arc::new(move |system, observable| {
            let band = observable.signal.band;
            let is_named =
                |pair: &Pair| pair.system == system && [pair.first.band, pair.second.band].contains(&band);
            (read.contains(&system) && pairs::is_default_band(system, band))
                || (choice.all_pairs && estimated.contains(&system))
                || choice.named.iter().any(is_named)
        })
    }
}
