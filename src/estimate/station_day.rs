//! Takes each pair of a station-day through the stages: measuring, satellite biases, and a method.

use std::collections::BTreeMap;

use super::groups::Groups;
use super::local_fit::Fit;
use super::solution::{Input, Solution};
use super::solved_pair::{self, SolvedPair};
use super::tasks::{Task, Tasks};
use super::{
    Estimate, MIN_HOURS, Method, NoEstimate, Options, Refusal, Settings, daily, local, paper, weighted,
};
use crate::biases::{self, BiasProducts, Conventions, CorrectedArcs};
use crate::formats::ionex::MapSeries;
use crate::gnss::{Pair, SatelliteNs, System, Vehicles};
use crate::measure::{self, Geometry, StationDay, pairs};
use crate::orbit::Orbits;

/// How often the offset between two groups of satellites is refined.
const GROUP_ROUNDS: usize = 2;

/// All that an estimate may use besides the observations. There is no place here for a published station value.
pub struct Products<'a> {
    pub maps: Option<&'a MapSeries>,
    pub biases: BiasProducts<'a>,
    pub orbits: BTreeMap<System, &'a Orbits>,
}

impl Products<'_> {
    /// Finds where the station and its satellites are, with the best of `systems` for positioning.
    pub fn geometry(&self, day: &StationDay, systems: &[System]) -> Result<Geometry<'_>, NoEstimate> {
        match Geometry::find(day, systems, &self.orbits) {
            Some(geometry) => Ok(geometry),
            None if systems.iter().any(|system| self.orbits.contains_key(system)) => {
                Err(NoEstimate::NoPosition)
            }
            None => Err(NoEstimate::NoOrbitsAtAll),
        }
    }
}

/// All that came of a station-day. It can have both estimates and refusals, when several pairs were asked for.
#[derive(Default)]
pub struct DayEstimates {
    /// In the order of their pairs.
    pub estimates: Vec<Estimate>,
    /// How each bias product was found to treat the satellites' antenna offsets.
    pub conventions: Conventions,
    pub refusals: Vec<Refusal>,
    pub warnings: Vec<String>,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
}

/// Estimates each pair that `settings` ask for, and shows each one that succeeds to `on_solved`.
///
/// `day` is changed only in that observations faster than 30 s are thinned once they have been used.
pub fn estimate_day(
    day: &mut StationDay,
    products: &Products,
    settings: &Settings,
    on_solved: &mut dyn FnMut(&SolvedPair),
) -> DayEstimates {
    let options = &settings.options;
    let Tasks { possible: tasks, refusals } = Tasks::of(day, settings, &products.biases);
    let mut found = DayEstimates { refusals, ..DayEstimates::default() };
    if tasks.is_empty() {
        return found;
    }
    let systems: Vec<System> = tasks.iter().map(|task| task.pair.system).collect();
    let geometry = match find_geometry(day, &systems, products) {
        Ok(geometry) => geometry,
        Err(cause) => {
            found.refusals.push(Refusal { pair: None, cause, is_required: true });
            return found;
        }
    };
    found.details.clone_from(&geometry.details);
    found.warnings.extend(geometry.channels.warning());

    let mut solver = Solver { maps: products.maps, gps_fit: None };
    found.conventions =
        Conventions::find(&products.biases, || own_gps_sums(day, &geometry, options, &solver));
    if systems.contains(&System::Qzss) && !options.needs_map() {
        solver.gps_fit = fit_gps(day, &geometry, options);
    }

    for (index, task) in tasks.iter().enumerate() {
        let pair = task.pair;
        let mask_deg = options.whole_sky_mask_deg();
        let is_last_of_system = !systems[index + 1..].contains(&pair.system);
        let measured = if is_last_of_system {
            measure::last_arcs(day, &geometry, pair, mask_deg)
        } else {
            measure::arcs(day, &geometry, pair, mask_deg).collect()
        };
        let received =
            task.biases.clone().map(|chain| found.conventions.as_received(&products.biases, chain));
        let corrected = biases::remove(measured, received.as_ref(), day.start);
        let input = Input {
            day,
            geometry: &geometry,
            vehicles: products.biases.antennas.vehicles,
            pair,
            corrected: &corrected,
            biases: received.as_ref(),
            has_own_biases: task.has_own_biases,
            options,
        };
        estimate_pair(task, &input, &solver, &mut found, on_solved);
    }
    found.estimates.sort_by_key(|estimate| estimate.pair);
    found
}

fn find_geometry<'a>(
    day: &StationDay,
    systems: &[System],
    products: &'a Products,
) -> Result<Geometry<'a>, NoEstimate> {
    if day.hours() < MIN_HOURS {
        return Err(NoEstimate::TooShort { hours: day.hours() });
    }
    products.geometry(day, systems)
}

/// Solves a pair, and adds its estimate or its refusal to `found`.
///
/// Some receivers have another bias for a group of satellites. If the first solution shows such a group, its offset is
/// taken out and the pair is solved again.
fn estimate_pair(
    task: &Task,
    input: &Input,
    solver: &Solver,
    found: &mut DayEstimates,
    on_solved: &mut dyn FnMut(&SolvedPair),
) {
    let first_solution = solver.solve(input);
    let groups = match &first_solution {
        Ok(solution) => Groups::find(input, solution),
        Err(_) => None,
    };
    let Some(mut groups) = groups else {
        found.add(task, input, first_solution, None, on_solved);
        return;
    };
    for _ in 0..GROUP_ROUNDS {
        let corrected = input.corrected.less(&groups.offsets_ns());
        if let Ok(solution) = solver.solve(&Input { corrected: &corrected, ..*input }) {
            groups = groups.refined(&solution);
        }
    }
    let corrected = input.corrected.less(&groups.offsets_ns());
    let input = Input { corrected: &corrected, ..*input };
    found.add(task, &input, solver.solve(&input), Some(&groups), on_solved);
}

impl DayEstimates {
    fn add(
        &mut self,
        task: &Task,
        input: &Input,
        solution: Result<Solution, NoEstimate>,
        groups: Option<&Groups>,
        on_solved: &mut dyn FnMut(&SolvedPair),
    ) {
        self.details.push(daily::describe(input, solution.as_ref().ok()));
        let solution = match solution {
            Ok(solution) => solution,
            Err(cause) => return self.refuse(task, cause),
        };
        let sky = solved_pair::with_channel_biases(input, &solution);
        let estimate = match Estimate::of(task, input, &solution, &sky, groups) {
            Ok(estimate) => estimate,
            Err(cause) => return self.refuse(task, cause),
        };
        let warnings = [
            input.corrected.counts.warning(),
            estimate.jump.map(|jump| jump.warning()),
            groups.map(Groups::warning),
        ];
        for warning in warnings.into_iter().flatten() {
            self.warnings.push(format!("{}: {warning}", task.pair));
        }
        on_solved(&SolvedPair { estimate: &estimate, input, solution: &solution, sky: &sky });
        self.estimates.push(estimate);
    }

    fn refuse(&mut self, task: &Task, cause: NoEstimate) {
        self.refusals.push(Refusal { pair: Some(task.pair), cause, is_required: task.is_required });
    }
}

/// Hands a pair to the method that was asked for, with the ionosphere that the method needs.
struct Solver<'a> {
    maps: Option<&'a MapSeries>,
    /// The ionosphere as GPS shows it. With no map, QZSS borrows it, since its few satellites cannot show one.
    gps_fit: Option<Fit>,
}

impl<'a> Solver<'a> {
    fn solve<'i>(&self, input: &Input<'i>) -> Result<Solution<'i>, NoEstimate>
    where
        'a: 'i,
    {
        match (input.options.method, self.maps) {
            (Method::Paper, Some(maps)) => paper::estimate(input, maps),
            (Method::Weighted, Some(maps)) => weighted::estimate(input, maps),
            (Method::Paper | Method::Weighted, None) => Err(NoEstimate::NoMapValues),
            (Method::Local, _) => local::estimate(input, self.gps_fit.as_ref()),
        }
    }
}

/// The arcs of the day's usual GPS pair, with the satellites' biases still in them.
struct RawGpsArcs {
    pair: Pair,
    arcs: CorrectedArcs,
}

impl RawGpsArcs {
    fn measure(day: &StationDay, geometry: &Geometry, options: &Options) -> Option<Self> {
        let pair = *pairs::defaults(day, System::Gps, |_| true).first()?;
        let measured = measure::arcs(day, geometry, pair, options.whole_sky_mask_deg());
        Some(Self { pair, arcs: biases::remove(measured, None, day.start) })
    }

    fn input<'a>(&'a self, day: &'a StationDay, geometry: &'a Geometry, options: &'a Options) -> Input<'a> {
        Input {
            day,
            geometry,
            // With own biases, no satellite is told from another by its generation.
            vehicles: Vehicles::built_in(),
            pair: self.pair,
            corrected: &self.arcs,
            biases: None,
            has_own_biases: true,
            options,
        }
    }
}

fn fit_gps(day: &StationDay, geometry: &Geometry, options: &Options) -> Option<Fit> {
    let gps = RawGpsArcs::measure(day, geometry, options)?;
    let fitted = local::fit(&gps.input(day, geometry, options)).ok()?;
    Some(fitted.fit)
}

/// Each GPS satellite's bias plus the receiver's, by the station's own data. These can show a product's antenna convention.
fn own_gps_sums(
    day: &StationDay,
    geometry: &Geometry,
    options: &Options,
    solver: &Solver,
) -> Option<(Pair, SatelliteNs)> {
    let gps = RawGpsArcs::measure(day, geometry, options)?;
    let solution = solver.solve(&gps.input(day, geometry, options)).ok()?;
    Some((day.code_history().true_pair(gps.pair), solution.sky.sums_ns))
}
