//! Turns the pairs asked for into those that a station-day can give, saying why where it cannot.

use super::{NoEstimate, Refusal, SatelliteBiases, Settings};
use crate::biases::{BiasChain, BiasProducts};
use crate::gnss::{Pair, Signal, System};
use crate::measure::{StationDay, pairs};

/// A pair to estimate.
pub struct Task {
    pub pair: Pair,
    /// There for comparison only if `has_own_biases`.
    pub published: Option<BiasChain>,
    pub has_own_biases: bool,
    /// Whether the station-day has failed without it.
    pub is_required: bool,
}

impl Task {
    /// The published biases to take out of the observations.
    pub fn biases(&self) -> Option<&BiasChain> {
        self.published.as_ref().filter(|_| !self.has_own_biases)
    }
}

#[derive(Default)]
pub struct Tasks {
    /// Grouped by system, with the named or default pair first.
    pub possible: Vec<Task>,
    pub refusals: Vec<Refusal>,
}

impl Tasks {
    pub fn of(day: &StationDay, settings: &Settings, products: &BiasProducts) -> Self {
        let (mut tasks, choice) = (Self::default(), &settings.pairs);
        for system in choice.systems() {
            let (logged, source) = (pairs::logged_codes(day, system), settings.options.satellite_biases);
            let offer = Offer { day, system, logged, products, source };
            let named: Vec<Pair> =
                choice.named.iter().copied().filter(|pair| pair.system == system).collect();
            for &pair in &named {
                tasks.add(offer.named_pair(pair), true);
            }
            if named.is_empty() {
                tasks.add(offer.default_pair(), choice.required.contains(&system));
            }
            if choice.also_c1_p2 && named.is_empty() {
                let logged = pairs::defaults(day, system, |_| true);
                let c1_p2 = logged.into_iter().filter(|&pair| Some(pair) == Pair::c1_p2(system));
                tasks.add_optional(&offer, c1_p2.collect());
            }
            if choice.all_pairs {
                tasks.add_optional(&offer, offer.all_pairs());
            }
        }
        tasks
    }

    fn add(&mut self, found: Result<Task, NoEstimate>, is_required: bool) {
        match found {
            Ok(task) => self.possible.push(Task { is_required, ..task }),
            Err(cause) => self.refusals.push(Refusal { pair: None, cause, is_required }),
        }
    }

    fn add_optional(&mut self, offer: &Offer, pairs: Vec<Pair>) {
        for pair in pairs {
            if self.possible.iter().all(|task| task.pair != pair && task.pair != pair.reversed()) {
                self.possible.extend(offer.named_pair(pair));
            }
        }
    }
}

/// A pair of `system` that more satellite biases would make possible, or better.
pub fn pair_in_want_of_biases(
    day: &StationDay,
    settings: &Settings,
    products: &BiasProducts,
    system: System,
) -> Option<Pair> {
    if settings.options.satellite_biases == SatelliteBiases::Own {
        return None;
    }
    let tasks = Tasks::of(day, settings, products);
    let refused = tasks.refusals.iter().filter_map(|refusal| match refusal.cause {
        NoEstimate::NoBiases(pair) => Some(pair),
        _ => None,
    });
    let is_makeshift =
        |task: &&Task| task.is_required && task.biases().is_none_or(|biases| biases.lacks_p1_c1);
    refused
        .chain(tasks.possible.iter().filter(is_makeshift).map(|task| task.pair))
        .find(|pair| pair.system == system)
}

/// What the receiver and the products have for one system.
struct Offer<'a> {
    day: &'a StationDay,
    system: System,
    logged: Vec<Signal>,
    products: &'a BiasProducts<'a>,
    source: SatelliteBiases,
}

impl Offer<'_> {
    fn chain(&self, pair: Pair) -> Option<BiasChain> {
        self.products.chain_or_substitute(pair, self.day.code_history())
    }

    fn named_pair(&self, pair: Pair) -> Result<Task, NoEstimate> {
        if self.logged.is_empty() {
            return Err(NoEstimate::NoCodes(self.system));
        } else if !self.logged.contains(&pair.first) || !self.logged.contains(&pair.second) {
            return Err(NoEstimate::PairNotLogged { pair, codes: self.logged_names() });
        } else if let Some(band) = pairs::band_without_phase(self.day, pair) {
            return Err(NoEstimate::NoPhase { pair, band });
        }
        let published = self.chain(pair);
        let has_own_biases = match self.source {
            SatelliteBiases::Published if published.is_none() => return Err(NoEstimate::NoBiases(pair)),
            SatelliteBiases::Published => false,
            SatelliteBiases::Own => true,
            SatelliteBiases::Auto => published.as_ref().is_none_or(|biases| biases.lacks_p1_c1),
        };
        Ok(Task { pair, published, has_own_biases, is_required: false })
    }

    /// Those that the products list, and with own biases every other two codes.
    fn all_pairs(&self) -> Vec<Pair> {
        let mut pairs = self.products.listed_pairs(self.system, &self.logged);
        if self.source != SatelliteBiases::Published {
            for (place, &first) in self.logged.iter().enumerate() {
                let (system, later) = (self.system, &self.logged[place + 1..]);
                let with_later = later.iter().map(|&second| Pair { system, first, second });
                pairs.extend(with_later.filter(|pair| pair.frequencies_hz(Some(0)).is_some()));
            }
        }
        pairs
    }

    fn default_pair(&self) -> Result<Task, NoEstimate> {
        let has_phases = |pair| pairs::band_without_phase(self.day, pair).is_none();
        let has_exact_biases =
            |pair| has_phases(pair) && self.products.chain(pair, self.day.code_history()).is_some();
        let has_any_biases = |pair| has_phases(pair) && self.chain(pair).is_some();
        // With published biases, the later tests only find the pair to name in the refusal.
        let has_insisted_datum = |pair| {
            has_phases(pair)
                && self
                    .chain(pair)
                    .is_some_and(|chain| !chain.lacks_p1_c1 && self.products.gives_insisted_datum(&chain))
        };
        let tests: [&dyn Fn(Pair) -> bool; 5] =
            [&has_insisted_datum, &has_exact_biases, &has_any_biases, &has_phases, &|_| true];
        // With own biases, the pair must not depend on which products happen to be there.
        let skipped = if self.source == SatelliteBiases::Own { 3 } else { 0 };
        let best = tests
            .into_iter()
            .skip(skipped)
            .find_map(|test| pairs::defaults(self.day, self.system, test).first().copied());
        match best {
            Some(pair) => self.named_pair(pair),
            None if self.logged.is_empty() => Err(NoEstimate::NoCodes(self.system)),
            None => Err(NoEstimate::SingleFrequency { system: self.system, codes: self.logged_names() }),
        }
    }

    fn logged_names(&self) -> String {
        self.logged.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
    }
}
