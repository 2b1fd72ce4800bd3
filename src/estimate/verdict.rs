//! Whether an estimate can stand, and what its row must say of it.

use super::tasks::Task;
use super::terms::ArcSums;
use super::{Account, Estimate, Flag, Recipe, Shortfall};

pub const MIN_HOURS: f64 = 2.0;
pub const MIN_SAMPLES: usize = 20;
const FULL_DAY_HOURS: f64 = 23.0;
const FEW_SATELLITES: usize = 4;
const UNCERTAIN_SIGMA_NS: f64 = 1.0;
/// The share of data that may be lost to one cause before the row says so.
pub const TOLERATED_LOSS: f64 = 0.1;
/// Receivers have DCBs of tens of nanoseconds, and a few of one or two hundred.
pub const LARGEST_DCB_NS: f64 = 1_000.0;

/// Passes an estimate that has enough data behind it, or says what was short.
pub fn accept(
    estimate: Option<Estimate>,
    arcs: &[ArcSums],
    recipe: &Recipe,
    account: &Account,
) -> Result<Estimate, Shortfall> {
    let hours = account.hours();
    let samples = arcs.iter().map(|arc| arc.count).sum();
    match estimate.filter(|_| samples >= MIN_SAMPLES && hours >= MIN_HOURS) {
        Some(estimate) if estimate.dcb_ns.abs() < LARGEST_DCB_NS => Ok(estimate),
        Some(_) => Err(Shortfall::Implausible),
        None if account.share(account.without_channel) > 0.5 => Err(Shortfall::NoChannels),
        None if account.share(account.without_orbit) > 0.5 => Err(Shortfall::NoOrbits),
        None if account.without_map > samples => Err(Shortfall::NoMapValues),
        None if hours < MIN_HOURS => Err(Shortfall::TooShort { hours }),
        None => Err(Shortfall::TooFewSamples { samples, mask_deg: recipe.mask_deg }),
    }
}

/// The flags for lack of data, and for doubt.
pub fn flags(estimate: &Estimate, task: &Task, account: &Account) -> impl Iterator<Item = Flag> + use<> {
    let conditions = [
        (Flag::PartialDay, account.hours() < FULL_DAY_HOURS),
        (Flag::OrbitGaps, account.share(account.without_orbit + account.without_channel) > TOLERATED_LOSS),
        (Flag::NoP1C1, task.biases().is_some_and(|biases| biases.lacks_p1_c1)),
        (Flag::BiasJump, estimate.jump.is_some()),
        (Flag::OwnBiases, task.has_own_biases),
        (Flag::BiasGaps, account.share(account.without_bias) > TOLERATED_LOSS),
        (Flag::MapGaps, account.without_map as f64 > TOLERATED_LOSS * estimate.sample_count as f64),
        (Flag::FewSatellites, estimate.satellite_count < FEW_SATELLITES),
        (
            Flag::Uncertain,
            estimate.sigma_ns > UNCERTAIN_SIGMA_NS || account.rejected_share > 2.0 * TOLERATED_LOSS,
        ),
    ];
    conditions.into_iter().filter_map(|(flag, holds)| holds.then_some(flag))
}
