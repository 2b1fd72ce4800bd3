//! From a station's day of observations to the DCB of a pair of signals. Nothing here reads or writes a file.
//!
//! The two methods are two values of [`Recipe`] that run through the same steps.

mod account;
mod arcs;
mod carriers;
mod combine;
mod day;
mod flag;
mod ionosphere;
mod jumps;
mod locate;
pub mod pairs;
mod recipe;
mod samples;
mod satellite_biases;
mod settings;
mod shortfall;
mod smoothing;
mod station_day;
mod tasks;
pub mod tec;
#[cfg(test)]
mod testing;
mod track;

use std::collections::{BTreeMap, BTreeSet};

use crate::formats::ionex::MapSeries;
use crate::gnss::geodesy::Site;
use crate::gnss::{Pair, Satellite};
use crate::orbit::Orbits;
use account::Account;
use combine::{ArcSums, Gathered};
pub use day::StationDay;
pub use flag::Flag;
pub use locate::{POSITIONING_ORDER, locate};
pub use recipe::{Interpolation, Mapping, Method, Recipe};
pub use satellite_biases::{BiasChain, BiasProducts, BiasSource, CodeHistory, as_listed};
pub use settings::{PairChoice, Settings};
pub use shortfall::{Refusal, Shortfall};
pub use station_day::{PairSolution, Products, solve};
pub use tasks::pair_in_want_of_biases;

pub const MIN_HOURS: f64 = 2.0;
const MIN_SAMPLES: usize = 20;
const FULL_DAY_HOURS: f64 = 23.0;
const FEW_SATELLITES: usize = 4;
const UNCERTAIN_SIGMA_NS: f64 = 1.0;
/// The share of data that may be lost to one cause before the row says so.
pub const TOLERATED_LOSS: f64 = 0.1;
/// Receivers have DCBs of tens of nanoseconds, and a few of one or two hundred.
pub const LARGEST_DCB_NS: f64 = 1_000.0;

/// What all pairs of a station-day share. No published station value is among it.
pub struct Scene<'a> {
    pub day: &'a StationDay,
    pub site: Site,
    pub orbits: &'a Orbits,
    pub channels: &'a BTreeMap<Satellite, i8>,
    pub maps: &'a MapSeries,
}

#[derive(Debug)]
pub struct Estimate {
    pub dcb_ns: f64,
    pub sigma_ns: f64,
    pub std_ns: f64,
    pub sample_count: usize,
    pub arc_count: usize,
    pub satellite_count: usize,
    pub flags: BTreeSet<Flag>,
}

impl Estimate {
    fn summary(&self) -> String {
        format!(
            "{} samples used, in {} arcs of {} satellites",
            self.sample_count, self.arc_count, self.satellite_count
        )
    }
}

/// The DCB of `pair`, with an account of the data either way.
fn estimate(
    scene: &Scene,
    pair: Pair,
    biases: &BiasChain,
    recipe: &Recipe,
) -> (Result<Estimate, Shortfall>, Account) {
    let mut account = Account::default();
    let Gathered { arcs, rejected_share, jumps } = combine::gather(scene, pair, biases, recipe, &mut account);
    let result = conclude(&arcs, recipe, &account).map(|mut estimate| {
        let (whole_sky_ns, has_jump) = check_whole_sky(scene, pair, biases, recipe)
            .unwrap_or_else(|| (estimate.dcb_ns, jumps.has_jump()));
        estimate.sigma_ns = estimate.sigma_ns.hypot(whole_sky_ns - estimate.dcb_ns);
        let conditions = [
            (Flag::PartialDay, account.hours() < FULL_DAY_HOURS),
            (Flag::NoP1C1, biases.lacks_p1_c1),
            (
                Flag::OrbitGaps,
                account.share(account.without_orbit + account.without_channel) > TOLERATED_LOSS,
            ),
            (Flag::BiasGaps, account.share(account.without_bias) > TOLERATED_LOSS),
            (Flag::MapGaps, account.without_map as f64 > TOLERATED_LOSS * estimate.sample_count as f64),
            (Flag::FewSatellites, estimate.satellite_count < FEW_SATELLITES),
            (Flag::BiasJump, has_jump),
            (
                Flag::Uncertain,
                estimate.sigma_ns > UNCERTAIN_SIGMA_NS || rejected_share > 2.0 * TOLERATED_LOSS,
            ),
        ];
        estimate.flags.extend(conditions.into_iter().filter_map(|(flag, holds)| holds.then_some(flag)));
        estimate
    });
    (result, account)
}

/// The DCB over the whole sky, and whether it jumps; `None` if the recipe uses the whole sky anyway.
///
/// Above a high mask, all samples share one patch of the map and one part of the antenna's pattern, so their scatter
/// cannot show the error of either. Nor are there enough satellites at a time to see a jump.
fn check_whole_sky(scene: &Scene, pair: Pair, biases: &BiasChain, recipe: &Recipe) -> Option<(f64, bool)> {
    let whole_sky = Some(recipe.for_whole_sky()).filter(|whole_sky| whole_sky.mask_deg < recipe.mask_deg)?;
    let Gathered { arcs, jumps, .. } =
        combine::gather(scene, pair, biases, &whole_sky, &mut Account::default());
    Some((combine::mean(&arcs)?.dcb_ns, jumps.has_jump()))
}

fn conclude(arcs: &[ArcSums], recipe: &Recipe, account: &Account) -> Result<Estimate, Shortfall> {
    let hours = account.hours();
    let estimate =
        combine::mean(arcs).filter(|estimate| estimate.sample_count >= MIN_SAMPLES && hours >= MIN_HOURS);
    let samples = arcs.iter().map(|arc| arc.count).sum();
    match estimate {
        Some(estimate) if estimate.dcb_ns.abs() < LARGEST_DCB_NS => Ok(estimate),
        Some(_) => Err(Shortfall::Implausible),
        None if account.share(account.without_channel) > 0.5 => Err(Shortfall::NoChannels),
        None if account.share(account.without_orbit) > 0.5 => Err(Shortfall::NoOrbits),
        None if account.without_map > samples => Err(Shortfall::NoMapValues),
        None if hours < MIN_HOURS => Err(Shortfall::TooShort { hours }),
        None => Err(Shortfall::TooFewSamples { samples, mask_deg: recipe.mask_deg }),
    }
}
