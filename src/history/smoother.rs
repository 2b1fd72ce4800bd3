//! A receiver's level on one day, from the readings of the days around it.
//!
//! ```text
//! reading(day)        = level(day) + offset(source) + noise
//! level(day + 1)      = level(day) + drift, and now and then a step of any size
//! change at midnight  = level(day + 1) − level(day) + noise
//! ```
//!
//! Any reading, and any midnight, may be wild. Each way of placing steps and wild values is one account of the days, with a
//! Kalman filter and a probability of its own. The likeliest account gives the level, and any other that is credible is a rival.

use std::f64::consts::TAU;

use nalgebra::{SMatrix, SVector};

use crate::gnss::statistics::Value;

/// The first source defines the level, and has no offset.
pub const MOST_SOURCES: usize = 4;

const DRIFT_NS_PER_ROOT_DAY: f64 = 0.05;
const STEP_CHANCE_PER_DAY: f64 = 0.01;
const STEP_CHANCE_WITH_NEW_EQUIPMENT: f64 = 0.5;
const WILD_CHANCE: f64 = 0.03;
/// A storm, or a centre's bad maps, may spoil some days in a row.
const WILD_CHANCE_AFTER_WILD: f64 = 0.3;
/// Little but a step changes the delays of all passes alike.
const WILD_MIDNIGHT_CHANCE: f64 = 0.001;
/// A step or a wild value is as likely to have one size as another. This is the density of those sizes.
const ANY_SIZE_PER_NS: f64 = 1.0 / 15.0;
/// The variance of what is not known at all.
const UNKNOWN_NS2: f64 = 1e8;
/// An account with this much probability is not to be passed over.
const CREDIBLE_SHARE: f64 = 0.003;
const NEGLIGIBLE_SHARE: f64 = 1e-8;
const MOST_ACCOUNTS: usize = 24;

// The places in a state. The offset of source `s` follows at `WANTED + s`.
const LEVEL: usize = 0;
const WANTED: usize = 1;
const SIZE: usize = WANTED + MOST_SOURCES;

/// What one row says of its day's level.
pub struct Reading {
    /// Its sigma leaves out what lasts from day to day.
    pub value: Value,
    pub source: usize,
}

pub struct Day {
    pub days_since_previous: i64,
    pub has_new_equipment: bool,
    /// What the level rose by since the previous day, by the passes that cross midnight.
    pub midnight: Option<Value>,
    pub readings: Vec<Reading>,
    pub is_wanted: bool,
}

/// The level of the wanted day.
pub struct Smoothed {
    pub level: Value,
    /// What each source reads too high.
    pub offsets_ns: [f64; MOST_SOURCES],
    /// The levels of the other credible accounts, from the likeliest.
    pub rivals: Vec<Value>,
}

#[derive(Clone)]
struct Account {
    probability: f64,
    state_ns: SVector<f64, SIZE>,
    covariance_ns2: SMatrix<f64, SIZE, SIZE>,
    was_last_reading_wild: bool,
}

/// One way in which the level may have changed between two days.
struct Change {
    probability: f64,
    ns: f64,
    variance_ns2: f64,
}

/// `days` are in order, and one of them is wanted. `offset_sigmas_ns` are the usual sizes of the sources' offsets. This gives
/// `None` if no day has a reading.
pub fn smooth(days: &[Day], offset_sigmas_ns: &[f64]) -> Option<Smoothed> {
    let variance_ns2 = |place: usize, _| match place {
        LEVEL | WANTED => UNKNOWN_NS2,
        _ => offset_sigmas_ns.get(place - WANTED).unwrap_or(&1.0).powi(2),
    };
    let covariance_ns2 = SMatrix::from_diagonal(&SVector::<f64, SIZE>::from_fn(variance_ns2));
    let mut accounts = vec![Account {
        probability: 1.0,
        state_ns: SVector::zeros(),
        covariance_ns2,
        was_last_reading_wild: false,
    }];
    for (place, day) in days.iter().enumerate() {
        if place > 0 {
            let changes = changes(day);
            accounts = accounts
                .iter()
                .flat_map(|account| changes.iter().map(|change| account.changed(change)))
                .collect();
        }
        for reading in &day.readings {
            accounts = likeliest(accounts.iter().flat_map(|account| account.read(reading)).collect());
        }
        if day.is_wanted {
            accounts.iter_mut().for_each(Account::note_wanted_level);
        }
    }
    accounts.retain(|account| is_known(account.covariance_ns2[(WANTED, WANTED)]));
    conclude(&accounts)
}

/// Accounts that differ only on other days give one and the same answer, so their probabilities add up.
fn conclude(accounts: &[Account]) -> Option<Smoothed> {
    let mut sorted: Vec<&Account> = accounts.iter().collect();
    sorted.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    let mut answers: Vec<(f64, &Account)> = Vec::new();
    for account in sorted {
        let ours = account.wanted();
        let is_same = |theirs: Value| (ours.ns - theirs.ns).abs() <= 2.0 * ours.sigma_ns.min(theirs.sigma_ns);
        match answers.iter_mut().find(|(_, other)| is_same(other.wanted())) {
            Some((probability, _)) => *probability += account.probability,
            None => answers.push((account.probability, account)),
        }
    }
    answers.sort_by(|a, b| b.0.total_cmp(&a.0));
    let total: f64 = answers.iter().map(|(probability, _)| probability).sum();
    let ((_, best), others) = answers.split_first()?;
    let credible = others.iter().filter(|(probability, _)| *probability >= CREDIBLE_SHARE * total);
    Some(Smoothed {
        level: best.wanted(),
        offsets_ns: std::array::from_fn(
            |source| if source == 0 { 0.0 } else { best.state_ns[WANTED + source] },
        ),
        rivals: credible.map(|(_, account)| account.wanted()).collect(),
    })
}

fn changes(day: &Day) -> Vec<Change> {
    let days = day.days_since_previous as f64;
    let mut step_chance = 1.0 - (1.0 - STEP_CHANCE_PER_DAY).powf(days);
    if day.has_new_equipment {
        step_chance = step_chance.max(STEP_CHANCE_WITH_NEW_EQUIPMENT);
    }
    let drift_ns2 = DRIFT_NS_PER_ROOT_DAY.powi(2) * days;
    // With no midnight, or a wild one, only the readings can tell.
    let unseen = if day.midnight.is_some() { WILD_MIDNIGHT_CHANCE * ANY_SIZE_PER_NS } else { 1.0 };
    let mut changes = vec![
        Change { probability: unseen * (1.0 - step_chance), ns: 0.0, variance_ns2: drift_ns2 },
        Change { probability: unseen * step_chance, ns: 0.0, variance_ns2: UNKNOWN_NS2 },
    ];
    if let Some(Value { ns, sigma_ns }) = day.midnight {
        for (chance, prior_ns2) in [(1.0 - step_chance, drift_ns2), (step_chance, UNKNOWN_NS2)] {
            let total_ns2 = prior_ns2 + sigma_ns.powi(2);
            let gain = prior_ns2 / total_ns2;
            changes.push(Change {
                probability: chance * density_per_ns(ns, total_ns2),
                ns: gain * ns,
                variance_ns2: gain * sigma_ns.powi(2),
            });
        }
    }
    changes
}

fn is_known(variance_ns2: f64) -> bool {
    variance_ns2 < UNKNOWN_NS2 / 10.0
}

fn density_per_ns(surprise_ns: f64, variance_ns2: f64) -> f64 {
    if is_known(variance_ns2) {
        libm::exp(-0.5 * surprise_ns.powi(2) / variance_ns2) / (TAU * variance_ns2).sqrt()
    } else {
        ANY_SIZE_PER_NS
    }
}

/// Keeps the work in bounds. An account that has come to the same state as a likelier one adds its probability to that.
fn likeliest(mut accounts: Vec<Account>) -> Vec<Account> {
    let largest = accounts.iter().map(|account| account.probability).fold(0.0, f64::max);
    accounts.retain(|account| account.probability > NEGLIGIBLE_SHARE * largest);
    accounts.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    let mut kept: Vec<Account> = Vec::new();
    for mut account in accounts {
        account.probability /= largest;
        if let Some(alike) = kept.iter_mut().find(|other| other.is_like(&account)) {
            alike.probability += account.probability;
        } else if kept.len() < MOST_ACCOUNTS {
            kept.push(account);
        }
    }
    kept
}

impl Account {
    fn changed(&self, change: &Change) -> Self {
        let mut next = Self { probability: self.probability * change.probability, ..self.clone() };
        next.state_ns[LEVEL] += change.ns;
        next.covariance_ns2[(LEVEL, LEVEL)] += change.variance_ns2;
        next
    }

    /// The account in which the reading is sound, and the one in which it is wild.
    fn read(&self, Reading { value, source }: &Reading) -> [Self; 2] {
        let terms = SVector::<f64, SIZE>::from_fn(|place, _| {
            f64::from(place == LEVEL || (*source > 0 && place == WANTED + source))
        });
        let links_ns2 = self.covariance_ns2 * terms;
        let variance_ns2 = links_ns2.dot(&terms) + value.sigma_ns.powi(2);
        let surprise_ns = value.ns - self.state_ns.dot(&terms);
        let wild_chance = if self.was_last_reading_wild { WILD_CHANCE_AFTER_WILD } else { WILD_CHANCE };
        let sound = Self {
            probability: self.probability * (1.0 - wild_chance) * density_per_ns(surprise_ns, variance_ns2),
            state_ns: self.state_ns + links_ns2 * (surprise_ns / variance_ns2),
            covariance_ns2: self.covariance_ns2 - links_ns2 * links_ns2.transpose() / variance_ns2,
            was_last_reading_wild: false,
        };
        let probability = self.probability * wild_chance * ANY_SIZE_PER_NS;
        [sound, Self { probability, was_last_reading_wild: true, ..self.clone() }]
    }

    /// Copies today's level into a place that no later change touches. Later readings still correct it there.
    fn note_wanted_level(&mut self) {
        self.state_ns[WANTED] = self.state_ns[LEVEL];
        self.covariance_ns2.set_row(WANTED, &self.covariance_ns2.row(LEVEL).into_owned());
        self.covariance_ns2.set_column(WANTED, &self.covariance_ns2.column(LEVEL).into_owned());
    }

    fn wanted(&self) -> Value {
        Value { ns: self.state_ns[WANTED], sigma_ns: self.covariance_ns2[(WANTED, WANTED)].max(0.0).sqrt() }
    }

    fn is_like(&self, other: &Self) -> bool {
        let is_alike_in = |place: usize| {
            let (ours_ns2, theirs_ns2) =
                (self.covariance_ns2[(place, place)], other.covariance_ns2[(place, place)]);
            let smaller_ns2 = ours_ns2.min(theirs_ns2);
            ours_ns2.max(theirs_ns2) <= 3.0 * smaller_ns2
                && (self.state_ns[place] - other.state_ns[place]).powi(2) <= smaller_ns2
        };
        self.was_last_reading_wild == other.was_last_reading_wild && (0..SIZE).all(is_alike_in)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Days in a row, each with one reading of the first source that is good to 0.1 ns.
    fn days(levels_ns: &[f64], wanted: usize) -> Vec<Day> {
        let day = |(place, &ns)| Day {
            days_since_previous: 1,
            has_new_equipment: false,
            midnight: None,
            readings: vec![Reading { value: Value { ns, sigma_ns: 0.1 }, source: 0 }],
            is_wanted: place == wanted,
        };
        levels_ns.iter().enumerate().map(day).collect()
    }

    fn answers_ns(days: &[Day]) -> Vec<f64> {
        let Smoothed { level, rivals, .. } = smooth(days, &[0.0, 0.8]).unwrap();
        [level].iter().chain(&rivals).map(|value| value.ns.round()).collect()
    }

    #[test]
    fn two_days_give_the_mean_that_their_errors_imply() {
        // The next day's reading has the drift too, so the weights are 1/0.01 and 1/0.0125.
        let level = smooth(&days(&[0.0, 0.09], 0), &[0.0]).unwrap().level;
        assert!((level.ns - 0.04).abs() < 1e-6 && (level.sigma_ns - 180_f64.powf(-0.5)).abs() < 1e-5);
    }

    #[test]
    fn a_step_is_a_rival_on_its_first_day_and_certain_on_its_third() {
        let on_last_day = |levels_ns: &[f64]| answers_ns(&days(levels_ns, levels_ns.len() - 1));
        assert_eq!(on_last_day(&[5.0, 5.0, 5.0, 205.0]), [5.0, 205.0]);
        assert_eq!(on_last_day(&[5.0, 5.0, 5.0, 9.0, 9.0]), [9.0, 5.0]);
        assert_eq!(on_last_day(&[5.0, 5.0, 5.0, 9.0, 9.0, 9.0]), [9.0]);
    }

    #[test]
    fn the_midnights_tell_a_wild_day_from_a_day_at_another_level() {
        for (step_ns, expected_ns) in [(0.0, 5.0), (4.0, 9.0)] {
            let mut days = days(&[5.0, 5.0, 9.0, 5.0], 2);
            days[2].midnight = Some(Value { ns: step_ns, sigma_ns: 0.3 });
            days[3].midnight = Some(Value { ns: -step_ns, sigma_ns: 0.3 });
            assert_eq!(answers_ns(&days), [expected_ns]);
        }
    }

    #[test]
    fn another_sources_offset_is_learnt_and_its_later_step_is_followed() {
        let mut days = days(&[5.0, 5.0, 6.0, 6.0, 6.0, 9.0, 9.0, 9.0], 7);
        days[2..].iter_mut().for_each(|day| day.readings[0].source = 1);
        assert_eq!(answers_ns(&days), [8.0]);
    }
}
