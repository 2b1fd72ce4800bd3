//! A station-day's way from its pairs to its position to its estimates.

use std::collections::BTreeMap;

use super::carriers::Channels;
use super::locate::confirm_header;
use super::tasks::{Task, Tasks};
use super::tec::{self, DayOfTec};
use super::{
    Account, BiasProducts, BiasSource, Estimate, Flag, MIN_HOURS, POSITIONING_ORDER, Refusal, Scene,
    Settings, Shortfall, StationDay, estimate, locate,
};
use crate::formats::ionex::MapSeries;
use crate::gnss::geodesy::{Ecef, Site};
use crate::gnss::{Pair, System};
use crate::orbit::Orbits;

/// All that an estimate may use besides the observations. There is no place here for a published station value.
pub struct Products<'a> {
    pub maps: &'a MapSeries,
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
    /// The first gave the datum.
    pub bias_sources: Vec<BiasSource>,
    /// The pair that the satellite biases are of.
    pub bias_pair: Pair,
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
    let Tasks { possible: tasks, refusals } = Tasks::of(day, &settings.pairs, &products.biases);
    let mut solved = Solved { refusals, ..Solved::default() };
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
    let mut channels = Channels::default();
    if tasks.iter().any(|task| task.pair.system == System::Glonass) {
        channels = Channels::find(day, products.orbits.get(&System::Glonass).copied().unwrap_or(&no_orbits));
        solved.warnings.extend(channels.warning());
        solved.details.push(format!(
            "GLONASS channels: {} of {} from the observations",
            channels.from_data_count,
            day.tracks(System::Glonass).count()
        ));
    }
    for Task { pair, biases, is_required } in tasks {
        let orbits = products.orbits.get(&pair.system).copied().unwrap_or(&no_orbits);
        let scene = Scene { day, site, orbits, channels: &channels.by_satellite, maps: products.maps };
        let mut account = Account::default();
        let result = estimate(&scene, pair, &biases, &settings.recipe, &mut account);
        let summary = result.as_ref().map_or("no estimate".into(), |(estimate, _)| estimate.summary());
        solved.details.push(format!("{pair}: {summary}\n{account}"));
        match result {
            Ok((mut estimate, sky)) => {
                estimate.flags.extend(site_flag);
                if let Some(tec) = tec.as_deref_mut() {
                    tec::calibrate(&scene, pair, &sky, &settings.recipe, estimate.dcb_ns, tec);
                }
                solved.solutions.push(PairSolution {
                    pair,
                    estimate,
                    position_m: site.position_m,
                    hours: account.hours(),
                    rejected_arc_count: account.rejected_arcs.len(),
                    bias_sources: biases.sources,
                    bias_pair: biases.pair,
                });
            }
            Err(cause) => solved.refusals.push(Refusal { pair: Some(pair), cause, is_required }),
        }
    }
    if let Some(tec) = tec {
        tec.points.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.satellite.cmp(&b.satellite)));
    }
    solved.solutions.sort_by_key(|solution| solution.pair);
    solved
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
