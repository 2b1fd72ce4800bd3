//! Turns the pairs asked for into those that a station-day can give, saying why where it cannot.

use super::{Outcome, PairChoice};
use crate::catalog::Failure;
use crate::estimate::{BiasChain, BiasProducts, StationDay, pairs};
use crate::gnss::{Pair, Signal, System};

/// A pair to estimate.
pub struct Task {
    pub pair: Pair,
    pub biases: BiasChain,
    /// Whether the station-day has failed without it.
    is_required: bool,
}

impl Task {
    pub fn give_up(&self, reason: String, outcome: &mut Outcome) {
        give_up(self.is_required, reason, outcome);
    }
}

fn give_up(is_required: bool, reason: String, outcome: &mut Outcome) {
    if is_required {
        outcome.failures.push(Failure::new(reason))
    } else {
        outcome.details.push(format!("left out: {reason}"))
    }
}

/// Grouped by system, with the named or default pair first.
pub fn tasks(
    day: &StationDay,
    choice: &PairChoice,
    products: &BiasProducts,
    outcome: &mut Outcome,
) -> Vec<Task> {
    let equipment = day.equipment();
    let mut tasks: Vec<Task> = Vec::new();
    for system in choice.systems() {
        let is_required = choice.required.contains(&system);
        let task =
            |pair, is_required| Some(Task { pair, biases: products.chain(pair, &equipment)?, is_required });
        let named: Vec<Pair> = choice.named.iter().copied().filter(|pair| pair.system == system).collect();
        let logged = pairs::logged_codes(day, system);
        for &pair in &named {
            match task(pair, true) {
                _ if !logged.contains(&pair.first) || !logged.contains(&pair.second) => {
                    give_up(true, not_logged(&logged, system, Some(pair)), outcome)
                }
                Some(task) => tasks.push(task),
                None => give_up(true, no_biases(pair), outcome),
            }
        }
        if named.is_empty() {
            let with_biases = pairs::defaults(day, system, |pair| task(pair, is_required).is_some());
            if let Some(&pair) = with_biases.first() {
                tasks.extend(task(pair, is_required));
            } else {
                let best = pairs::defaults(day, system, |_| true).first().copied();
                give_up(
                    is_required,
                    best.map_or_else(|| not_logged(&logged, system, None), no_biases),
                    outcome,
                );
            }
        }
        if choice.all_pairs {
            for pair in products.listed_pairs(system, &logged) {
                if tasks.iter().all(|task| task.pair != pair && task.pair != pair.reversed()) {
                    tasks.extend(task(pair, false));
                }
            }
        }
    }
    tasks
}

fn not_logged(codes: &[Signal], system: System, pair: Option<Pair>) -> String {
    let names = codes.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
    match pair {
        _ if codes.is_empty() => {
            format!("there are no {system} code observations. Check --systems and --pair against the file.")
        }
        Some(pair) => format!(
            "{pair} is not in the observations, which have {names} on the bands read. Choose another --pair."
        ),
        None => format!(
            "the {system} observations are single-frequency on the usual bands ({names}), and a DCB needs two codes. Use a \
             dual-frequency file, or name another pair with --pair."
        ),
    }
}

fn no_biases(pair: Pair) -> String {
    let remedy = if pair.is_gps_l1_l2() {
        "Use a map with a DCB block (CODE's or IGS's), or add CODE's P1P2 .DCB file or a Bias-SINEX file of CAS with --bias"
    } else {
        "The daily Bias-SINEX files of CAS and DLR (…_DCB.BIA or .BSX) have them for every system: add one with --bias, \
         or use --download"
    };
    format!("neither the map nor a bias file has {} satellite DCBs for {pair}. {remedy}.", pair.system)
}
