//! Turns the pairs asked for into those that a station-day can give, saying why where it cannot.

use super::{NoEstimate, ProductNeeds, Refusal, SatelliteBiases};
use crate::compute::biases::{BiasChain, BiasProducts};
use crate::compute::measure::{Rest, StationDay, pairs};
use crate::gnss::statistics::mean;
use crate::gnss::{Centre, Pair, Signal, System};

const MIN_COVERED_SHARE: f64 = 0.9;
/// The user is told of another pair if it has this share of the observations to itself.
const NOTABLE_REST_SHARE: f64 = 0.2;

/// A pair to estimate.
#[derive(Clone)]
pub struct Task {
    pub pair: Pair,
    /// The biases to take out of the observations. With own biases, they are the broadcast ones to draw those toward.
    pub biases: Option<BiasChain>,
    /// With own biases, there for comparison.
    pub published: Option<BiasChain>,
    pub has_own_biases: bool,
    /// Whether the station-day has failed without it.
    pub is_required: bool,
    /// Whether it has rays that the system's first pair lacks.
    pub serves_rest: bool,
}

impl Task {
    /// The day's usual GPS pair, whether or not it was asked for. It is `None` if the day has none.
    pub fn of_gps(day: &StationDay, products: &BiasProducts, source: SatelliteBiases) -> Option<Self> {
        let system = System::Gps;
        Offer { day, system, logged: pairs::logged_codes(day, system), products, source }.default_pair().ok()
    }
}

#[derive(Default)]
pub struct Tasks {
    /// Grouped by system, with the named or default pair first.
    pub possible: Vec<Task>,
    pub refusals: Vec<Refusal>,
    pub warnings: Vec<String>,
}

impl Tasks {
    pub fn of(day: &StationDay, needs: &ProductNeeds, products: &BiasProducts) -> Self {
        let (mut tasks, choice) = (Self::default(), &needs.pairs);
        for system in choice.systems() {
            let (logged, source) = (pairs::logged_codes(day, system), needs.satellite_biases);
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
            let Some(first) = tasks.possible.iter().map(|task| task.pair).find(|pair| pair.system == system)
            else {
                continue;
            };
            let Some(rest) = Rest::of(day, first).filter(|_| !first.shares_frequency()) else { continue };
            if choice.covers_day && named.is_empty() {
                tasks.add_for_rest(&offer, rest);
            } else if tasks.possible.iter().all(|task| !rest.pairs.contains(&task.pair)) {
                tasks.warnings.extend(offer.warning_of_rest(first, &rest));
            }
        }
        tasks
    }

    /// Each pair is estimated from all its data, though it is needed only for a part.
    fn add_for_rest(&mut self, offer: &Offer, rest: Rest) {
        let of_rest = Offer { day: &rest.day, logged: Vec::new(), ..*offer };
        let Ok(task) = of_rest.default_pair() else { return };
        let further = Rest::of(&rest.day, task.pair);
        self.possible.push(Task { serves_rest: true, ..task });
        if let Some(further) = further {
            self.add_for_rest(offer, further);
        }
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
    needs: &ProductNeeds,
    products: &BiasProducts,
    system: System,
) -> Option<Pair> {
    if needs.satellite_biases == SatelliteBiases::Own {
        return None;
    }
    let tasks = Tasks::of(day, needs, products);
    let refused = tasks.refusals.iter().filter_map(|refusal| match refusal.cause {
        NoEstimate::NoBiases(pair) => Some(pair),
        _ => None,
    });
    let is_makeshift = |task: &&Task| {
        task.is_required
            && (task.has_own_biases || task.biases.as_ref().is_none_or(|biases| biases.lacks_p1_c1))
    };
    refused
        .chain(tasks.possible.iter().filter(is_makeshift).map(|task| task.pair))
        .find(|pair| pair.system == system)
}

/// Whether a pair may need antenna offsets of which some are not known, or are from a file that is too old for the day.
pub fn needs_antex(day: &StationDay, needs: &ProductNeeds, products: &BiasProducts) -> bool {
    let tasks = Tasks::of(day, needs, products).possible;
    let mut chains =
        tasks.iter().filter_map(|task| task.biases.as_ref()).filter(|chain| products.may_need_offsets(chain));
    chains.any(|chain| {
        products.share_without_offset(chain) > 0.0 || !products.antennas.are_recent(chain.pair.system)
    })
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
        match self.source {
            SatelliteBiases::Broadcast => self.products.broadcast_chain(pair, self.day.code_history()),
            _ => self.products.chain_or_substitute(pair, self.day.code_history()),
        }
    }

    fn named_pair(&self, pair: Pair) -> Result<Task, NoEstimate> {
        NoEstimate::unless_logged(self.day, self.system, Some(pair))?;
        let task = Task {
            pair,
            biases: None,
            published: None,
            has_own_biases: true,
            is_required: false,
            serves_rest: false,
        };
        match (self.source, self.chain(pair)) {
            (SatelliteBiases::Published, None) => Err(NoEstimate::NoBiases(pair)),
            (SatelliteBiases::Broadcast, None) => Err(NoEstimate::NoBroadcastBiases(pair)),
            (SatelliteBiases::Own, published) => Ok(Task { published, ..task }),
            (SatelliteBiases::Auto, published)
                if published.as_ref().is_none_or(|chain| chain.lacks_p1_c1) =>
            {
                Ok(Task { biases: self.prior(pair), published, ..task })
            }
            (_, biases) => Ok(Task { biases, has_own_biases: false, ..task }),
        }
    }

    fn warning_of_rest(&self, pair: Pair, rest: &Rest) -> Option<String> {
        let generation =
            |satellite| self.products.antennas.vehicles.generation(satellite, self.day.start.date());
        let count =
            rest.observation_count(|satellite| generation(satellite).is_none_or(|of| of.may_send(pair)));
        let share = count as f64 / (count + pairs::observation_count(self.day, pair)) as f64;
        (share > NOTABLE_REST_SHARE).then(|| {
            format!(
                "{pair}: {rest}. Give --pair {pair},{} for both DCBs. dcbest tec takes both by itself.",
                rest.pairs[0]
            )
        })
    }

    /// The broadcast biases, if they cover nearly all the satellites that gave the pair.
    fn prior(&self, pair: Pair) -> Option<BiasChain> {
        let chain =
            self.products.broadcast_chain(pair, self.day.code_history()).filter(BiasChain::is_broadcast)?;
        let seen = self.day.tracks(pair.system).filter(|(_, track)| track.code_pairs(pair).next().is_some());
        let covered_share = mean(seen.map(|(satellite, _)| f64::from(chain.covers(satellite))))?;
        (covered_share >= MIN_COVERED_SHARE).then_some(chain)
    }

    /// Those that the products list, and with own biases every other two codes.
    fn all_pairs(&self) -> Vec<Pair> {
        let mut pairs = self.products.listed_pairs(self.system, &self.logged);
        if matches!(self.source, SatelliteBiases::Own | SatelliteBiases::Auto) {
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
                && self.chain(pair).is_some_and(|chain| {
                    !chain.lacks_p1_c1
                        && self
                            .products
                            .datum_of(&chain)
                            .is_some_and(|datum| *datum.centre == Centre::Network)
                })
        };
        let tests: [&dyn Fn(Pair) -> bool; 5] =
            [&has_insisted_datum, &has_exact_biases, &has_any_biases, &has_phases, &|_| true];
        // With own biases, the pair must not depend on which products happen to be there.
        let skipped = match self.source {
            SatelliteBiases::Own => 3,
            SatelliteBiases::Broadcast => 2,
            _ => 0,
        };
        let best = tests
            .into_iter()
            .skip(skipped)
            .find_map(|test| pairs::defaults(self.day, self.system, test).first().copied());
        self.named_pair(NoEstimate::unless_logged(self.day, self.system, best)?)
    }
}
