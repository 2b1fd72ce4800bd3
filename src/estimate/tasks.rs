//! Turns the pairs asked for into those that a station-day can give, saying why where it cannot.

use super::{BiasChain, BiasProducts, PairChoice, Refusal, Shortfall, StationDay, pairs};
use crate::gnss::{Pair, Signal, System};

/// A pair to estimate.
pub struct Task {
    pub pair: Pair,
    pub biases: BiasChain,
    /// Whether the station-day has failed without it.
    pub is_required: bool,
}

#[derive(Default)]
pub struct Tasks {
    /// Grouped by system, with the named or default pair first.
    pub possible: Vec<Task>,
    pub refusals: Vec<Refusal>,
}

impl Tasks {
    pub fn of(day: &StationDay, choice: &PairChoice, products: &BiasProducts) -> Self {
        let mut tasks = Self::default();
        for system in choice.systems() {
            let offer = Offer { day, system, logged: pairs::logged_codes(day, system), products };
            let named: Vec<Pair> =
                choice.named.iter().copied().filter(|pair| pair.system == system).collect();
            for &pair in &named {
                tasks.add(offer.named_pair(pair), true);
            }
            if named.is_empty() {
                tasks.add(offer.default_pair(), choice.required.contains(&system));
            }
            if choice.all_pairs {
                tasks.add_listed_pairs(&offer);
            }
        }
        tasks
    }

    fn add(&mut self, found: Result<(Pair, BiasChain), Shortfall>, is_required: bool) {
        match found {
            Ok((pair, biases)) => self.possible.push(Task { pair, biases, is_required }),
            Err(cause) => self.refusals.push(Refusal { pair: None, cause, is_required }),
        }
    }

    fn add_listed_pairs(&mut self, offer: &Offer) {
        for pair in offer.products.listed_pairs(offer.system, &offer.logged) {
            let is_new = self.possible.iter().all(|task| task.pair != pair && task.pair != pair.reversed());
            if is_new && let Some(biases) = offer.chain(pair) {
                self.possible.push(Task { pair, biases, is_required: false });
            }
        }
    }
}

/// A pair of `system` that more satellite biases would make possible, or better.
pub fn pair_in_want_of_biases(
    day: &StationDay,
    choice: &PairChoice,
    products: &BiasProducts,
    system: System,
) -> Option<Pair> {
    let tasks = Tasks::of(day, choice, products);
    let refused = tasks.refusals.iter().filter_map(|refusal| match refusal.cause {
        Shortfall::NoBiases(pair) => Some(pair),
        _ => None,
    });
    let makeshift = tasks.possible.iter().filter(|task| task.biases.lacks_p1_c1).map(|task| task.pair);
    refused.chain(makeshift).find(|pair| pair.system == system)
}

/// What the receiver and the products have for one system.
struct Offer<'a> {
    day: &'a StationDay,
    system: System,
    logged: Vec<Signal>,
    products: &'a BiasProducts<'a>,
}

impl Offer<'_> {
    fn chain(&self, pair: Pair) -> Option<BiasChain> {
        self.products.chain_or_substitute(pair, self.day.code_history())
    }

    fn named_pair(&self, pair: Pair) -> Result<(Pair, BiasChain), Shortfall> {
        if self.logged.is_empty() {
            return Err(Shortfall::NoCodes(self.system));
        } else if !self.logged.contains(&pair.first) || !self.logged.contains(&pair.second) {
            return Err(Shortfall::PairNotLogged { pair, codes: self.logged_names() });
        } else if let Some(band) = pairs::band_without_phase(self.day, pair) {
            return Err(Shortfall::NoPhase { pair, band });
        }
        Ok((pair, self.chain(pair).ok_or(Shortfall::NoBiases(pair))?))
    }

    fn default_pair(&self) -> Result<(Pair, BiasChain), Shortfall> {
        let has_phases = |pair| pairs::band_without_phase(self.day, pair).is_none();
        let has_own_biases =
            |pair| has_phases(pair) && self.products.chain(pair, self.day.code_history()).is_some();
        let has_any_biases = |pair| has_phases(pair) && self.chain(pair).is_some();
        // The later tests only find the pair to name in the refusal.
        let tests: [&dyn Fn(Pair) -> bool; 4] = [&has_own_biases, &has_any_biases, &has_phases, &|_| true];
        let best =
            tests.into_iter().find_map(|test| pairs::defaults(self.day, self.system, test).first().copied());
        match best {
            Some(pair) => self.named_pair(pair),
            None if self.logged.is_empty() => Err(Shortfall::NoCodes(self.system)),
            None => Err(Shortfall::SingleFrequency { system: self.system, codes: self.logged_names() }),
        }
    }

    fn logged_names(&self) -> String {
        self.logged.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
    }
}
