//! From a station's day of observations to the DCB of a pair of signals. Nothing here reads or writes a file.
//!
//! The methods are values of [`Recipe`] that run through the same steps.

pub use crate::measure::account;
pub use crate::measure::carriers;
pub use crate::measure::slips as arcs;
mod combine;
pub use crate::measure::day;
pub mod evidence;
pub(crate) use crate::ionosphere;
mod jumps;
pub mod local_fit;
use crate::measure::position as locate;
pub mod network;
pub mod own_biases;
pub use crate::measure::pairs;
mod recipe;
pub mod rejection;
use crate::biases as satellite_biases;
mod settings;
mod shortfall;
pub use crate::measure::arcs as sky;
pub use crate::measure::smoothing;
mod station_day;
mod tasks;
pub(crate) use crate::tec;
pub mod terms;
#[cfg(test)]
pub use crate::measure::testing;
pub use crate::measure::track;
mod uncertainty;
mod verdict;

use std::collections::{BTreeMap, BTreeSet};

pub use crate::gnss::Flag;
use crate::gnss::Satellite;
use crate::gnss::geodesy::Site;
use crate::orbit::Orbits;
pub use account::Account;
pub use day::StationDay;
use ionosphere::{Fit, Source};
pub use jumps::Jump;
pub use locate::{POSITIONING_ORDER, locate};
pub use own_biases::SumsNs;
pub use recipe::{Interpolation, Mapping, Method, Recipe, SatelliteBiases};
pub use satellite_biases::{BiasChain, BiasProducts, BiasSource, CodeHistory, as_listed};
pub use settings::{PairChoice, Settings};
pub use shortfall::{Refusal, Shortfall};
use sky::SkyArc;
pub use station_day::{PairSolution, Products, solve};
use tasks::Task;
pub use tasks::pair_in_want_of_biases;
use terms::{ArcSums, View};
pub use verdict::{LARGEST_DCB_NS, MIN_HOURS, TOLERATED_LOSS};

/// What all pairs of a station-day share. No published station value is among it.
pub struct Scene<'a> {
    pub day: &'a StationDay,
    pub site: Site,
    pub orbits: &'a Orbits,
    pub channels: &'a BTreeMap<Satellite, i8>,
    pub ionosphere: Source<'a>,
}

#[derive(Debug)]
pub struct Estimate {
    /// P1 − P2, as in IONEX. The paper's is P2 − P1.
    pub dcb_ns: f64,
    pub sigma_ns: f64,
    pub std_ns: f64,
    pub sample_count: usize,
    pub arc_count: usize,
    pub satellite_count: usize,
    pub jump: Option<Jump>,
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

/// An estimate with what it was made from.
pub struct Estimated {
    pub estimate: Estimate,
    pub sky: Vec<SkyArc>,
    /// Of the arcs that the estimate is the mean of.
    used_places: Vec<usize>,
    pub fit: Option<Fit>,
    /// For a task with own biases.
    pub sums_ns: Option<SumsNs>,
}

/// The DCB of one pair. `account` says what became of the data either way.
fn estimate(
    scene: &Scene,
    task: &Task,
    recipe: &Recipe,
    account: &mut Account,
) -> Result<Estimated, Shortfall> {
    // Blewitt's slip test cuts the arcs, and their phase smooths or levels the code.
    let mut sky = sky::observe(scene, task.pair, task.biases(), recipe, account);
    // Vertical TEC at each pierce point. On one frequency it cancels.
    let is_dispersive = !task.pair.shares_frequency();
    let fit =
        is_dispersive.then(|| ionosphere::apply(scene, recipe, task.has_own_biases, &mut sky)).flatten();
    let sums_ns = task.has_own_biases.then(|| match &fit {
        Some(fit) => fit.biases_ns.clone(),
        None => own_biases::remove(&mut sky, recipe),
    });
    // The terms of Equation (12) above the mask, and their mean.
    let view = View::of_method(recipe, scene.ionosphere);
    let mut arcs = view.sum(&sky, account);
    rejection::reject_bad_arcs(&mut arcs, view.tolerance, account);
    let estimate = verdict::accept(combine::mean(&arcs), &arcs, recipe, account)?;

    let used_places = arcs.iter().map(|arc| arc.place).collect();
    let mut estimated = Estimated { estimate, sky, used_places, fit, sums_ns };
    // With no map, the fit's own DCB takes the place of the mean here.
    uncertainty::complete(&mut estimated, scene, task.pair, recipe, account)?;
    let Estimated { estimate, sky, .. } = &mut estimated;
    estimate.jump = jumps::find(sky, scene.day.start);
    estimate.flags.extend(verdict::flags(estimate, task, account));
    Ok(estimated)
}

/// The arcs that are not rejected over the whole sky.
pub fn sound_arcs(sky: &[SkyArc], recipe: &Recipe) -> Vec<ArcSums> {
    let (view, mut account) = (View::whole_sky(recipe), Account::default());
    let mut arcs = view.sum(sky, &mut account);
    rejection::reject_bad_arcs(&mut arcs, view.tolerance, &mut account);
    arcs
}
