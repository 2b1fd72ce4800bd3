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
mod rejection;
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
mod verdict;

use std::collections::{BTreeMap, BTreeSet};

use crate::formats::ionex::MapSeries;
use crate::gnss::geodesy::Site;
use crate::gnss::{Pair, Satellite};
use crate::orbit::Orbits;
use account::Account;
pub use day::StationDay;
pub use flag::Flag;
use jumps::JumpTest;
pub use locate::{POSITIONING_ORDER, locate};
pub use recipe::{Interpolation, Mapping, Method, Recipe};
pub use satellite_biases::{BiasChain, BiasProducts, BiasSource, CodeHistory, as_listed};
pub use settings::{PairChoice, Settings};
pub use shortfall::{Refusal, Shortfall};
use sky::SkyArc;
pub use station_day::{PairSolution, Products, solve};
pub use tasks::pair_in_want_of_biases;
use terms::{ArcSums, View};
pub use verdict::{LARGEST_DCB_NS, MIN_HOURS, TOLERATED_LOSS};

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

/// The DCB of `pair`, and the arcs that it came from. `account` says what became of the data either way.
fn estimate(
    scene: &Scene,
    pair: Pair,
    biases: &BiasChain,
    recipe: &Recipe,
    account: &mut Account,
) -> Result<(Estimate, Vec<SkyArc>), Shortfall> {
    // Blewitt's slip test cuts the arcs, and their phase smooths or levels the code.
    let mut sky = sky::observe(scene, pair, biases, recipe, account);
    // Vertical TEC at each pierce point.
    if !pair.shares_frequency() {
        ionosphere::map::apply(scene.maps, &scene.site, recipe, &mut sky);
    }
    // The terms of Equation (12) above the mask, and their mean.
    let view = View::of_method(recipe, scene.maps);
    let mut arcs = view.sum(&sky, account);
    rejection::reject_bad_arcs(&mut arcs, view.rejection_floor_ns, account);
    let mut estimate = verdict::accept(combine::mean(&arcs), &arcs, recipe, account)?;

    // Samples above a high mask share one patch of the map and of the antenna, so their scatter shows the error of neither.
    if recipe.mask_deg > recipe.whole_sky_mask_deg()
        && let Some(whole_sky) = combine::mean(&sound_arcs(&sky, recipe))
    {
        estimate.sigma_ns = estimate.sigma_ns.hypot(whole_sky.dcb_ns - estimate.dcb_ns);
    }
    estimate.flags.extend(verdict::flags(&estimate, account));
    estimate.flags.extend(biases.lacks_p1_c1.then_some(Flag::NoP1C1));
    estimate.flags.extend(JumpTest::of(&sky, scene.day.start).has_jump().then_some(Flag::BiasJump));
    Ok((estimate, sky))
}

/// The arcs that are not rejected over the whole sky.
fn sound_arcs(sky: &[SkyArc], recipe: &Recipe) -> Vec<ArcSums> {
    let (view, mut account) = (View::whole_sky(recipe), Account::default());
    let mut arcs = view.sum(sky, &mut account);
    rejection::reject_bad_arcs(&mut arcs, view.rejection_floor_ns, &mut account);
    arcs
}
