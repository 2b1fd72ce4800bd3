//! From a station's day of observations to the DCB of a pair of signals. Nothing here reads or writes a file.
//!
//! The methods are values of [`Recipe`] that run through the same steps.

mod account;
mod arcs;
mod carriers;
mod combine;
mod day;
pub mod evidence;
mod flag;
mod ionosphere;
mod jumps;
mod locate;
pub mod network;
mod own_biases;
pub mod pairs;
mod recipe;
mod rejection;
mod roti;
mod satellite_biases;
mod settings;
mod shortfall;
mod sky;
mod smoothing;
mod station_day;
mod tasks;
pub mod tec;
mod terms;
#[cfg(test)]
mod testing;
mod track;
mod uncertainty;
mod verdict;

use std::collections::{BTreeMap, BTreeSet};

use crate::gnss::Satellite;
use crate::gnss::geodesy::Site;
use crate::orbit::Orbits;
use account::Account;
pub use day::StationDay;
pub use flag::Flag;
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
struct Scene<'a> {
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
struct Estimated {
    estimate: Estimate,
    sky: Vec<SkyArc>,
    /// Of the arcs that the estimate is the mean of.
    used_places: Vec<usize>,
    fit: Option<Fit>,
    /// For a task with own biases.
    sums_ns: Option<SumsNs>,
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
fn sound_arcs(sky: &[SkyArc], recipe: &Recipe) -> Vec<ArcSums> {
    let (view, mut account) = (View::whole_sky(recipe), Account::default());
    let mut arcs = view.sum(sky, &mut account);
    rejection::reject_bad_arcs(&mut arcs, view.tolerance, &mut account);
    arcs
}
