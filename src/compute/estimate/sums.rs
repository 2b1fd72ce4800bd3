//! Each satellite's sum: its bias plus the receiver's, as the station received them. That one number turns a ray into TEC.
//!
//! A ray's term is its satellite's sum, plus whatever the model of the ionosphere misses. Much of that is common to the whole
//! sky for an hour or so, and passes overlap, so the two can be told apart:
//!
//! ```text
//! term = sum(satellite) + miss(hour)
//! ```
//!
//! The misses average zero. The hours of little TEC in which the model holds count most, so those set the sums' level.

use std::collections::BTreeMap;

use nalgebra::{SMatrix, SVector};

use super::LARGEST_DCB_NS;
use super::averaging::{CORRELATED_HOURS, weight_by_tec};
use super::solution::{Input, Solution};
use super::terms::HOURS;
use crate::compute::ionosphere::{self, ModelledArc};
use crate::compute::judge::Fault;
use crate::gnss::statistics::{Sums, Value};
use crate::gnss::{GpsTime, HOUR_S, Satellite};

/// About the error of levelling, below which no hour can be better than another.
const MISFIT_FLOOR_TECU: f64 = 0.4;
const REWEIGHTINGS: usize = 2;
/// Holds each hour's miss toward zero, by this share of its weight, for the hours that no pass links to the others.
const MISS_TIE: f64 = 0.03;

// The parts of a sum's error. docs/method.md says on what data they were chosen.
const ERROR_FLOOR_TECU: f64 = 0.15;
const ERROR_PER_TECU: f64 = 0.005;
/// Of an hour at the zenith.
const LEVELLING_ERROR_TECU: f64 = 0.27;
/// A few low rays share what the model misses in one far patch of the sky. That is this share of their TEC, and half of it
/// for a satellite that has as much weight as `LOW_HOURS` at the zenith.
const LOW_ERROR_PER_TECU: f64 = 0.1;
const LOW_HOURS: f64 = 0.3;
/// A satellite that was seen while the model missed much has taken in some of that, however well it is corrected.
const ERROR_PER_MISS: f64 = 0.8;
/// With this much misfit, on the whole day or in its own hours, a sum is no better than the misfit. The error falls with its square.
const HOPELESS_MISFIT_TECU: f64 = 17.0;

/// One pair's sums of one day.
#[derive(Clone, Debug, Default)]
pub struct SatelliteSums {
    /// Each sigma is the error of that sum against the others.
    pub by_satellite: BTreeMap<Satellite, Value>,
    /// The error that all have in common, which is that of the ionosphere's level.
    pub shared_sigma_ns: f64,
}

/// One satellite's terms, in ns and by hour. A term's weight is its hours times sin² el.
struct Terms {
    satellite: Satellite,
    by_hour: [Sums; HOURS],
}

/// All satellites' terms, with what they show of the TEC.
struct Table {
    satellites: Vec<Terms>,
    /// The model's slant TEC along each satellite's rays, in the same order. The `ns` of these sums is in TECU.
    slants_tecu: Vec<Sums>,
    /// Each hour's weight as the `weighted` method has it.
    level_weights: [f64; HOURS],
    /// How far the terms would move if a map's level were out by as much as centres differ.
    map_error: Sums,
}

impl SatelliteSums {
    /// Takes the whole sky, whatever the method's mask. A pair on one frequency gives no TEC, and has none.
    pub(super) fn of(input: &Input, solution: &Solution) -> Self {
        if input.pair.shares_frequency() {
            return Self::default();
        }
        let without_bias = ionosphere::along(&input.corrected.arcs_without_bias, &*solution.ionosphere);
        // A satellite whose published bias is wrong keeps its arcs, since its sum does not rest on that.
        let is_sound = |modelled: &&ModelledArc| input.findings.fault_of(modelled.arc) != Some(Fault::Code);
        let arcs: Vec<&ModelledArc> =
            solution.sky.arcs.iter().chain(&without_bias).filter(is_sound).collect();
        let doubt_of = |satellite| {
            doubt_ns(
                input,
                satellite,
                arcs.iter().filter(|modelled| modelled.arc.satellite == satellite).count(),
            )
        };
        Self::under(&arcs, input.day.start, solution.fitted_level_sigma_ns, doubt_of)
    }

    /// From the sound `arcs`, of which each satellite's follow one another. `fitted_level_sigma_ns` is `None` with a map.
    /// `doubt_ns` gives any further error of a satellite's sum.
    pub fn under(
        arcs: &[&ModelledArc],
        day_start: GpsTime,
        fitted_level_sigma_ns: Option<f64>,
        doubt_ns: impl Fn(Satellite) -> f64,
    ) -> Self {
        let Some(first) = arcs.first() else { return Self::default() };
        let ns_per_tecu = first.arc.ns_per_tecu.abs();
        let table = Table::of(arcs, day_start);
        let Some(fit) = HourlyFit::of(&table, ns_per_tecu) else { return Self::default() };

        let day_misfit_ns = fit.misfit_ns(&table);
        let mut by_satellite = BTreeMap::new();
        for (terms, slant_tecu) in table.satellites.iter().zip(&table.slants_tecu) {
            let miss_ns = terms.mean_of(&fit.misses_ns, &fit.variances_ns2);
            let misfit_tecu = day_misfit_ns.max(terms.misfit_ns(&fit.variances_ns2)) / ns_per_tecu;
            let hours = Sums::of(terms.by_hour).weight;
            let errors_tecu = [
                ERROR_FLOOR_TECU,
                ERROR_PER_TECU * slant_tecu.mean_ns(),
                LEVELLING_ERROR_TECU / hours.sqrt(),
                LOW_ERROR_PER_TECU * slant_tecu.mean_ns() / (1.0 + (hours / LOW_HOURS).powi(2)),
                doubt_ns(terms.satellite) / ns_per_tecu,
                ERROR_PER_MISS * miss_ns / ns_per_tecu,
                misfit_tecu.powi(2) / HOPELESS_MISFIT_TECU,
            ];
            let sigma_ns = errors_tecu.into_iter().fold(0.0, f64::hypot) * ns_per_tecu;
            by_satellite
                .insert(terms.satellite, Value { ns: terms.mean_ns(&fit.variances_ns2) - miss_ns, sigma_ns });
        }
        let model_error_ns = fitted_level_sigma_ns.unwrap_or(table.map_error.mean_ns());
        Self { by_satellite, shared_sigma_ns: model_error_ns.hypot(fit.level_sigma_ns()) }
    }
}

/// If a satellite has lost an arc, and no product vouches for the one that is left, that may as well be the wrong one.
pub(super) fn doubt_ns(input: &Input, satellite: Satellite, sound_count: usize) -> f64 {
    if sound_count > 1 || input.biases.is_some_and(|biases| biases.chain.covers(satellite)) {
        return 0.0;
    }
    let lost =
        input.findings.0.iter().filter(|found| found.satellite == satellite && found.fault == Fault::Code);
    lost.map(|found| found.offset_ns.abs() / 2.0).fold(0.0, f64::max)
}

impl Table {
    /// Each satellite's `arcs` must follow one another.
    fn of(arcs: &[&ModelledArc], day_start: GpsTime) -> Self {
        let mut table = Self {
            satellites: Vec::new(),
            slants_tecu: Vec::new(),
            level_weights: [0.0; HOURS],
            map_error: Sums::default(),
        };
        for of_satellite in arcs.chunk_by(|a, b| a.arc.satellite == b.arc.satellite) {
            let mut terms =
                Terms { satellite: of_satellite[0].arc.satellite, by_hour: [Sums::default(); HOURS] };
            let mut slant_tecu = Sums::default();
            for modelled in of_satellite {
                table.add_arc(modelled, day_start, &mut terms, &mut slant_tecu);
            }
            if slant_tecu.weight > 0.0 {
                table.satellites.push(terms);
                table.slants_tecu.push(slant_tecu);
            }
        }
        table
    }

    fn add_arc(
        &mut self,
        modelled: &ModelledArc,
        day_start: GpsTime,
        terms: &mut Terms,
        slant_tecu: &mut Sums,
    ) {
        /// Levelled phase is smooth, so one sample in two minutes or so does for all.
        const SPACING_S: f64 = 110.0;
        let ModelledArc { arc, paths } = modelled;
        let mut unweighed_s = 0.0;
        for (place, (sample, path)) in arc.samples.iter().zip(paths).enumerate() {
            unweighed_s += arc.interval_s(place);
            if unweighed_s < SPACING_S && place + 1 < arc.samples.len() {
                continue;
            }
            let hours = std::mem::take(&mut unweighed_s) / HOUR_S;
            let model_tecu = f64::from(path.slant_factor * path.vertical_tecu);
            let term_ns = sample.levelled_ns + arc.removed_ns + arc.ns_per_tecu * model_tecu;
            if term_ns.is_nan() || term_ns.abs() >= LARGEST_DCB_NS {
                continue;
            }
            let weight = f64::from(sample.sin_elevation).powi(2) * hours;
            let level_weight = weight * weight_by_tec(path);
            let hour = (((sample.time - day_start) / HOUR_S) as usize).min(HOURS - 1);
            terms.by_hour[hour].add(&Sums::one(weight, term_ns));
            slant_tecu.add(&Sums::one(level_weight, model_tecu));
            self.level_weights[hour] += level_weight;
            self.map_error
                .add(&Sums::one(level_weight, arc.ns_per_tecu.abs() * f64::from(path.level_error_tecu())));
        }
    }

    fn weight_of(&self, hour: usize) -> f64 {
        self.satellites.iter().map(|terms| terms.by_hour[hour].weight).sum()
    }
}

impl Terms {
    /// The hours in which the model holds count most.
    fn weights(&self, variances_ns2: &Hourly) -> Hourly {
        Hourly::from_fn(|hour, _| self.by_hour[hour].weight / variances_ns2[hour])
    }

    fn mean_ns(&self, variances_ns2: &Hourly) -> f64 {
        self.weighted_terms(variances_ns2).sum() / self.weights(variances_ns2).sum()
    }

    fn weighted_terms(&self, variances_ns2: &Hourly) -> Hourly {
        Hourly::from_fn(|hour, _| self.by_hour[hour].ns / variances_ns2[hour])
    }

    /// The scatter of its own terms or of all terms in its hours, whichever is larger in each.
    fn misfit_ns(&self, variances_ns2: &Hourly) -> f64 {
        let mean_ns = self.mean_ns(variances_ns2);
        let own_ns2 = |sums: &Sums| sums.squares_about(mean_ns) / sums.weight.max(f64::MIN_POSITIVE);
        let larger_ns2 = Hourly::from_fn(|hour, _| own_ns2(&self.by_hour[hour]).max(variances_ns2[hour]));
        self.mean_of(&larger_ns2, variances_ns2).sqrt()
    }

    /// The mean of other hourly values, with the weights of this satellite's terms.
    fn mean_of(&self, values: &Hourly, variances_ns2: &Hourly) -> f64 {
        let weights = self.weights(variances_ns2);
        weights.dot(values) / weights.sum()
    }
}

type Hourly = SVector<f64, HOURS>;

/// What the model of the ionosphere gets wrong in each hour.
struct HourlyFit {
    /// Of the terms about their satellites' means.
    variances_ns2: Hourly,
    /// What all terms have too much.
    misses_ns: Hourly,
    /// How much each hour counts for the level.
    level_shares: Hourly,
}

impl HourlyFit {
    fn of(table: &Table, ns_per_tecu: f64) -> Option<Self> {
        if table.satellites.is_empty() {
            return None;
        }
        let mut variances_ns2 = Hourly::repeat(1.0);
        for _ in 0..REWEIGHTINGS {
            variances_ns2 =
                scatter_ns2(table, &variances_ns2).add_scalar((MISFIT_FLOOR_TECU * ns_per_tecu).powi(2));
        }
        // These are the normal equations of the misses, with each satellite's sum eliminated.
        let mut normal = SMatrix::<f64, HOURS, HOURS>::zeros();
        let mut right_side = Hourly::zeros();
        for terms in &table.satellites {
            let weights = terms.weights(&variances_ns2);
            normal += SMatrix::from_diagonal(&(weights * (1.0 + MISS_TIE)));
            normal -= weights * weights.transpose() / weights.sum();
            right_side += terms.weighted_terms(&variances_ns2) - weights * terms.mean_ns(&variances_ns2);
        }
        for hour in (0..HOURS).filter(|&hour| table.weight_of(hour) == 0.0) {
            normal[(hour, hour)] = 1.0;
        }
        let misses_ns = normal.cholesky()?.solve(&right_side);
        let level_weights = Hourly::from(table.level_weights).component_div(&variances_ns2);
        let level_shares = level_weights / level_weights.sum();
        Some(Self {
            variances_ns2,
            misses_ns: misses_ns.add_scalar(-level_shares.dot(&misses_ns)),
            level_shares,
        })
    }

    /// The RMS of the terms about their satellites' means, over the day.
    fn misfit_ns(&self, table: &Table) -> f64 {
        let by_hour = (0..HOURS).map(|hour| Sums::one(table.weight_of(hour), self.variances_ns2[hour]));
        Sums::of(by_hour).mean_ns().sqrt()
    }

    /// The error of the level, if the misses of a few hours are one and the same error.
    fn level_sigma_ns(&self) -> f64 {
        let pulls_ns = self.level_shares.component_mul(&self.misses_ns);
        pulls_ns.as_slice().chunks(CORRELATED_HOURS).map(|block| block.iter().sum()).fold(0.0, f64::hypot)
    }
}

/// Each hour's variance of the terms about their satellites' means, which are weighed by `variances_ns2`.
fn scatter_ns2(table: &Table, variances_ns2: &Hourly) -> Hourly {
    let mut squares_ns2 = Hourly::zeros();
    for terms in &table.satellites {
        let mean_ns = terms.mean_ns(variances_ns2);
        squares_ns2 += Hourly::from_fn(|hour, _| terms.by_hour[hour].squares_about(mean_ns));
    }
    Hourly::from_fn(|hour, _| squares_ns2[hour] / table.weight_of(hour).max(f64::MIN_POSITIVE))
}
