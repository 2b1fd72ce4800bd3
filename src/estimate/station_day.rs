//! A station-day's way from its pairs to its position to its estimates.

use std::collections::BTreeMap;

use super::carriers::Channels;
use super::evidence::Evidence;
use super::ionosphere::{Fit, Source};
use super::locate::confirm_header;
use super::tasks::{Task, Tasks};
use super::tec::{self, DayOfTec};
use super::{
    Account, BiasProducts, BiasSource, Estimate, Estimated, Flag, MIN_HOURS, POSITIONING_ORDER, Recipe,
    Refusal, Scene, Settings, Shortfall, StationDay, SumsNs, estimate, locate, own_biases, pairs,
};
use crate::formats::ionex::MapSeries;
use crate::gnss::geodesy::{Ecef, Site};
use crate::gnss::{Pair, System};
use crate::orbit::Orbits;

/// All that an estimate may use besides the observations. There is no place here for a published station value.
pub struct Products<'a> {
    /// There must be some if the method needs them.
    pub maps: Option<&'a MapSeries>,
    pub biases: BiasProducts<'a>,
    pub orbits: BTreeMap<System, &'a Orbits>,
}

#[derive(Debug)]
pub struct PairSolution {
    pub pair: Pair,
    pub estimate: Estimate,
    pub position_m: Ecef,
    pub hours: f64,
    pub rejected_arc_count: usize,
    /// The first gave the datum. Empty with own biases.
    pub bias_sources: Vec<BiasSource>,
    /// The pair that the satellite biases are of.
    pub bias_pair: Pair,
    /// Whether a centre's value for the station would have the same datum.
    pub is_comparable: bool,
    /// With own biases, each satellite's plus the receiver's.
    pub sums_ns: SumsNs,
}

impl PairSolution {
    fn of(scene: &Scene, task: &Task, estimated: Estimated, account: &Account) -> Self {
        let is_comparable = |sums_ns: &SumsNs| {
            task.published
                .as_ref()
                .is_some_and(|published| own_biases::is_comparable(scene, sums_ns, published))
        };
        Self {
            pair: task.pair,
            estimate: estimated.estimate,
            position_m: scene.site.position_m,
            hours: account.hours(),
            rejected_arc_count: account.rejected_arcs.len(),
            bias_sources: task.biases().map(|biases| biases.sources.clone()).unwrap_or_default(),
            bias_pair: task
                .biases()
                .map_or_else(|| scene.day.code_history().true_pair(task.pair), |biases| biases.pair),
            is_comparable: estimated.sums_ns.as_ref().is_none_or(is_comparable),
            sums_ns: estimated.sums_ns.unwrap_or_default(),
        }
    }
}

#[derive(Default)]
pub struct Solved {
    /// In the order of their pairs.
    pub solutions: Vec<PairSolution>,
    pub refusals: Vec<Refusal>,
    pub warnings: Vec<String>,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
}

/// Estimates every pair that is asked for, and adds to `tec` the first two-frequency pair of each system.
pub fn solve(
    day: &StationDay,
    products: &Products,
    settings: &Settings,
    mut tec: Option<&mut DayOfTec>,
) -> Solved {
    let Tasks { possible: tasks, refusals } = Tasks::of(day, settings, &products.biases);
    let (mut solved, recipe) = (Solved { refusals, ..Solved::default() }, &settings.recipe);
    if tasks.is_empty() {
        return solved;
    }
    let (site, site_flag) = match find_site(day, &tasks, products, &mut solved.details) {
        Ok(site) => site,
        Err(cause) => {
            solved.refusals.push(Refusal { pair: None, cause, is_required: true });
            return solved;
        }
    };
    let no_orbits = Orbits::default();
    let orbits_of = |system: System| products.orbits.get(&system).copied().unwrap_or(&no_orbits);
    let has_task_of = |system: System| tasks.iter().any(|task| task.pair.system == system);
    let mut channels = Channels::default();
    if has_task_of(System::Glonass) {
        channels = Channels::find(day, orbits_of(System::Glonass));
        solved.warnings.extend(channels.warning());
        let satellite_count = day.tracks(System::Glonass).count();
        solved.details.push(format!(
            "GLONASS channels: {} of {satellite_count} from the observations",
            channels.from_data_count
        ));
    }
    let usual_source = products.maps.filter(|_| recipe.needs_map()).map_or(Source::Fitted, Source::Map);
    let gps_scene = Scene {
        day,
        site,
        orbits: orbits_of(System::Gps),
        channels: &channels.by_satellite,
        ionosphere: usual_source,
    };
    let gps_fit =
        (has_task_of(System::Qzss) && !recipe.needs_map()).then(|| fit_gps(&gps_scene, recipe)).flatten();

    for task in &tasks {
        let borrowed = gps_fit.as_ref().filter(|_| task.pair.system == System::Qzss);
        let scene = Scene {
            orbits: orbits_of(task.pair.system),
            ionosphere: borrowed.map_or(usual_source, Source::Borrowed),
            ..gps_scene
        };
        let mut account = Account::default();
        let result = estimate(&scene, task, recipe, &mut account);
        let summary = result.as_ref().map_or("no estimate".into(), |estimated| estimated.estimate.summary());
        solved.details.push(format!("{}: {summary}\n{account}", task.pair));
        match result {
            Ok(mut estimated) => {
                estimated.estimate.flags.extend(site_flag);
                solved
                    .warnings
                    .extend(estimated.estimate.jump.map(|jump| format!("{}: {}", task.pair, jump.warning())));
                if let Some(tec) = tec.as_deref_mut() {
                    tec.evidence.push(Evidence::of(&scene, task.pair, &estimated, recipe));
                    tec::calibrate(&scene, task.pair, &mut estimated, recipe, tec);
                }
                solved.solutions.push(PairSolution::of(&scene, task, estimated, &account));
            }
            Err(cause) => {
                solved.refusals.push(Refusal { pair: Some(task.pair), cause, is_required: task.is_required })
            }
        }
    }
    if let Some(tec) = tec {
        tec.points.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.satellite.cmp(&b.satellite)));
    }
    solved.solutions.sort_by_key(|solution| solution.pair);
    solved
}

/// The local ionosphere as GPS shows it.
fn fit_gps(scene: &Scene, recipe: &Recipe) -> Option<Fit> {
    let pair = *pairs::defaults(scene.day, System::Gps, |_| true).first()?;
    let task = Task { pair, published: None, has_own_biases: true, is_required: false };
    estimate(scene, &task, recipe, &mut Account::default()).ok()?.fit
}

/// Positions the station with the best system that is to be estimated, or else with GPS, or else by its header.
fn find_site(
    day: &StationDay,
    tasks: &[Task],
    products: &Products,
    details: &mut Vec<String>,
) -> Result<(Site, Option<Flag>), Shortfall> {
    if day.hours() < MIN_HOURS {
        return Err(Shortfall::TooShort { hours: day.hours() });
    }
    let is_estimated = |system: &System| tasks.iter().any(|task| task.pair.system == *system);
    for system in POSITIONING_ORDER.into_iter().filter(is_estimated).chain([System::Gps]) {
        let Some(orbits) = products.orbits.get(&system) else { continue };
        let Some(position) = locate(day, system, orbits) else { continue };
        let from_header = day.header_position_m.map_or("the header has none".into(), |header_m| {
            format!("{:.1} m from the header's", (header_m - position.position_m).norm())
        });
        details.push(format!(
            "position: from {} {system} fixes that scatter by {:.1} m; {from_header}",
            position.fix_count, position.scatter_m
        ));
        return Ok((Site::new(position.position_m), None));
    }
    if let Some(position_m) =
        products.orbits.iter().find_map(|(&system, orbits)| confirm_header(day, system, orbits))
    {
        return Ok((Site::new(position_m), Some(Flag::HeaderPosition)));
    }
    let has_orbits = products.orbits.keys().any(is_estimated);
    Err(if has_orbits { Shortfall::NoPosition } else { Shortfall::NoOrbitsAtAll })
}
