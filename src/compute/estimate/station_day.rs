//! Takes each pair of a station-day through the stages: measuring, satellite biases, and a method.

use std::collections::{BTreeMap, BTreeSet};

use super::groups::Groups;
use super::local_fit::Fit;
use super::measuring::{MeasuredPair, Measurer};
use super::solution::{Input, Solution};
use super::solved_pair::{self, SolvedPair};
use super::tasks::{Task, Tasks};
use super::{
    Estimate, MIN_HOURS, Method, NoEstimate, Options, ProductNeeds, Refusal, SatelliteBiases, daily, local,
    paper, weighted,
};
use crate::compute::biases::{BiasProducts, Conventions};
use crate::compute::measure::{Geometry, LeftOut, StationDay};
use crate::compute::orbit::Orbits;
use crate::formats::ionex::MapSeries;
use crate::gnss::{Pair, SatelliteNs, System};

/// All that an estimate may use besides the observations. There is no place here for a published station value.
pub struct Products<'a> {
    pub maps: Option<&'a MapSeries>,
    pub biases: BiasProducts<'a>,
    pub orbits: BTreeMap<System, &'a Orbits>,
}

impl Products<'_> {
    /// Finds where the station and its satellites are, with the best of `systems` for positioning.
    pub fn geometry(&self, day: &StationDay, systems: &[System]) -> Result<Geometry<'_>, NoEstimate> {
        Geometry::find(day, systems, &self.orbits).ok_or_else(|| self.explain_lack_of_position(day, systems))
    }

    fn explain_lack_of_position(&self, day: &StationDay, systems: &[System]) -> NoEstimate {
        let (mut observed, mut lacking) = (0, 0);
        for (system, orbits) in self.orbits.iter().filter(|(system, _)| systems.contains(system)) {
            for (satellite, track) in day.tracks(*system) {
                let Some(&middle) = track.times.get(track.times.len() / 2) else { continue };
                observed += 1;
                lacking += usize::from(orbits.rough_position(satellite, middle).is_none());
            }
        }
        if observed == 0 {
            NoEstimate::NoOrbitsAtAll
        } else if 3 * lacking > observed {
            // A fix takes five of the eight or so that are in view.
            NoEstimate::TooFewOrbits { lacking, observed }
        } else {
            NoEstimate::NoPosition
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

/// Estimates each pair that `needs` ask for, and shows each one that succeeds to `on_solved`.
///
/// `day` is changed only in that observations faster than 5 s are thinned once they have been used.
pub fn estimate_day(
    day: &mut StationDay,
    products: &Products,
    needs: &ProductNeeds,
    options: &Options,
    on_solved: &mut dyn FnMut(&SolvedPair),
) -> DayEstimates {
    let Tasks { possible: tasks, refusals } = Tasks::of(day, needs, &products.biases);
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

    let before_conventions = Measurer {
        geometry: &geometry,
        products: &products.biases,
        conventions: &Conventions::default(),
        options,
    };
    let conventions =
        Conventions::find(&products.biases, || own_gps_sums(day, before_conventions, products.maps));
    let measurer = Measurer { conventions: &conventions, ..before_conventions };

    let mut pending = PendingTasks { tasks: &tasks, measured: BTreeMap::new(), taken_count: 0 };
    let fit = if options.needs_map() { None } else { pending.fit_ionosphere(day, measurer) };
    let solver = Solver { maps: products.maps, fit };
    while let Some((task, measured)) = pending.take_next(day, measurer) {
        estimate_pair(task, &measurer.input(day, &measured), &solver, &mut found, on_solved);
    }
    found.conventions = conventions;
    if !found.estimates.is_empty() {
        for refusal in found.refusals.iter_mut().filter(|refusal| refusal.cause.is_for_want_of_data()) {
            refusal.is_required &= !refusal.pair.is_some_and(|pair| needs.pairs.takes_as_found(pair.system));
        }
    }
    found.estimates.sort_by_key(|estimate| estimate.pair);
    found
}

/// The tasks that are still to be solved. Each pair is measured only once, and as late as it can be.
struct PendingTasks<'a> {
    tasks: &'a [Task],
    /// Those that were measured ahead of their turn, by their place.
    measured: BTreeMap<usize, MeasuredPair>,
    taken_count: usize,
}

impl<'a> PendingTasks<'a> {
    /// Fits one ionosphere to each system's first pair of two frequencies.
    ///
    /// GPS has a part even if it was not asked for, so that systems which are estimated in separate runs agree too.
    fn fit_ionosphere(&mut self, day: &mut StationDay, measurer: Measurer) -> Option<Fit> {
        let mut systems = BTreeSet::new();
        for (place, task) in self.tasks.iter().enumerate() {
            if !task.pair.shares_frequency() && systems.insert(task.pair.system) {
                let measured = self.measure(place, day, measurer);
                self.measured.insert(place, measured);
            }
        }
        let mut gps = None;
        if !systems.is_empty() && !systems.contains(&System::Gps) {
            let source = match measurer.options.satellite_biases {
                SatelliteBiases::Own => SatelliteBiases::Own,
                _ => SatelliteBiases::Auto,
            };
            gps = Task::of_gps(day, measurer.products, source).map(|task| measurer.measure(day, &task));
        }
        let inputs: Vec<Input> =
            self.measured.values().chain(&gps).map(|pair| measurer.input(day, pair)).collect();
        local::fit_ionosphere(&inputs)
    }

    fn take_next(&mut self, day: &mut StationDay, measurer: Measurer) -> Option<(&'a Task, MeasuredPair)> {
        let place = self.taken_count;
        let task = self.tasks.get(place)?;
        let measured = match self.measured.remove(&place) {
            Some(measured) => measured,
            None => self.measure(place, day, measurer),
        };
        self.taken_count += 1;
        Some((task, measured))
    }

    fn measure(&self, place: usize, day: &mut StationDay, measurer: Measurer) -> MeasuredPair {
        let task = &self.tasks[place];
        let is_needed_again = (self.taken_count..self.tasks.len()).any(|other| {
            other != place
                && self.tasks[other].pair.system == task.pair.system
                && !self.measured.contains_key(&other)
        });
        if is_needed_again { measurer.measure(day, task) } else { measurer.measure_last(day, task) }
    }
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
    let Some(groups) = groups else {
        found.add(task, input, first_solution, None, on_solved);
        return;
    };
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
        let left_out = LeftOut::of(input.day, input.pair, input.vehicles);
        self.details.push(daily::describe(input, solution.as_ref().ok()) + &left_out.detail());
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
            estimate.swing.filter(|swing| swing.is_told(estimate.jump)).map(|swing| swing.warning()),
            groups.map(Groups::warning),
            // Of all the pairs that a receiver logs, many are sent by some satellites only.
            if task.is_required { left_out.warning() } else { None },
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
    /// The ionosphere of `local`.
    fit: Option<Fit>,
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
            (Method::Local, _) => local::estimate(input, self.fit.as_ref()),
        }
    }
}

/// Each GPS satellite's bias plus the receiver's, by the station's own data. These can show a product's antenna convention.
fn own_gps_sums(
    day: &StationDay,
    measurer: Measurer,
    maps: Option<&MapSeries>,
) -> Option<(Pair, SatelliteNs)> {
    let task = Task::of_gps(day, measurer.products, SatelliteBiases::Own)?;
    let measured = measurer.measure(day, &task);
    let input = measurer.input(day, &measured);
    let fit = if input.options.needs_map() { None } else { local::fit_ionosphere(&[input]) };
    let solution = Solver { maps, fit }.solve(&input).ok()?;
    Some((day.code_history().true_pair(task.pair), solution.sky.sums_ns))
}
