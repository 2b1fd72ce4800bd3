//! Takes each pair of a station-day through the stages: measuring, satellite biases, a method, and TEC.

use std::collections::BTreeMap;

use super::dcb_samples::DcbSamples;
use super::groups::Groups;
use super::local_fit::Fit;
use super::solution::{Input, Solution};
use super::tasks::{Task, Tasks};
use super::{
    Estimate, MIN_HOURS, Method, NoEstimate, Options, Refusal, Settings, calibration, daily, local, paper,
    weighted,
};
use crate::biases::{self, BiasProducts, Conventions};
use crate::formats::ionex::MapSeries;
use crate::gnss::{Pair, System};
use crate::measure::{self, Geometry, StationDay, pairs};
use crate::orbit::Orbits;
use crate::tec::DayOfTec;

/// How often the offset between two groups of satellites is refined.
const GROUP_ROUNDS: usize = 2;

/// All that an estimate may use besides the observations. There is no place here for a published station value.
pub struct Products<'a> {
    pub maps: Option<&'a MapSeries>,
    pub biases: BiasProducts<'a>,
    pub orbits: BTreeMap<System, &'a Orbits>,
}

/// What is wanted besides the estimates.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub tec: bool,
    pub roti: bool,
    pub dcb_samples: bool,
}

#[derive(Default)]
pub struct DayEstimates {
    /// In the order of their pairs.
    pub estimates: Vec<Estimate>,
    pub conventions: Conventions,
    pub refusals: Vec<Refusal>,
    pub warnings: Vec<String>,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
    /// From the first pair of each system that has two frequencies and an estimate.
    pub tec: DayOfTec,
    pub dcb_samples: Vec<DcbSamples>,
}

/// Observations faster than 30 s are thinned once they have been used.
pub fn estimate_day(
    day: &mut StationDay,
    products: &Products,
    settings: &Settings,
    extras: Extras,
) -> DayEstimates {
    let Tasks { possible: tasks, refusals } = Tasks::of(day, settings, &products.biases);
    let (mut found, options) = (DayEstimates { refusals, ..DayEstimates::default() }, &settings.options);
    let systems: Vec<System> = tasks.iter().map(|task| task.pair.system).collect();
    let is_enough = day.hours() >= MIN_HOURS && !tasks.is_empty();
    let Some(geometry) = &is_enough.then(|| Geometry::find(day, &systems, &products.orbits)).flatten() else {
        let cause = match systems.iter().any(|system| products.orbits.contains_key(system)) {
            _ if !is_enough => NoEstimate::TooShort { hours: day.hours() },
            true => NoEstimate::NoPosition,
            false => NoEstimate::NoOrbitsAtAll,
        };
        found.refusals.extend(tasks.first().map(|_| Refusal { pair: None, cause, is_required: true }));
        return found;
    };
    (found.details, found.warnings) = (geometry.details.clone(), Vec::from_iter(geometry.channels.warning()));
    let gps_pair = || pairs::defaults(day, System::Gps, |_| true).first().copied();
    let needs_gps = systems.contains(&System::Qzss) && !options.needs_map();
    let gps_fit = needs_gps
        .then(|| {
            with_own_biases(day, geometry, gps_pair()?, options, |input| Some(local::fit(input).ok()?.0))
        })
        .flatten();
    found.conventions = Conventions::find(&products.biases, || {
        let sums_ns = |input: &Input| Some(solve(input, products.maps, None).ok()?.sky.sums_ns);
        Some((
            day.code_history().true_pair(gps_pair()?),
            with_own_biases(day, geometry, gps_pair()?, options, sums_ns)?,
        ))
    });

    for (place, task @ &Task { pair, has_own_biases, .. }) in tasks.iter().enumerate() {
        let received =
            task.biases.clone().map(|chain| found.conventions.as_received(&products.biases, chain));
        let (biases, mask_deg) = (received.as_ref(), options.whole_sky_mask_deg());
        let measured = match systems[place + 1..].contains(&pair.system) {
            true => measure::arcs(day, geometry, pair, mask_deg).collect(),
            false => measure::last_arcs(day, geometry, pair, mask_deg),
        };
        let corrected = &biases::remove(measured, biases, day.start);
        let input = Input { day, geometry, pair, corrected, biases, has_own_biases, options };
        let solution = solve(&input, products.maps, gps_fit.as_ref());
        let Some(mut groups) = solution.as_ref().ok().and_then(|solution| Groups::find(&input, solution))
        else {
            found.add(task, &input, solution, None, extras);
            continue;
        };
        for _ in 0..GROUP_ROUNDS {
            let corrected = &corrected.less(&groups.offsets_ns());
            if let Ok(solution) = solve(&Input { corrected, ..input }, products.maps, gps_fit.as_ref()) {
                groups = groups.refined(&solution);
            }
        }
        let input = Input { corrected: &corrected.less(&groups.offsets_ns()), ..input };
        found.add(task, &input, solve(&input, products.maps, gps_fit.as_ref()), Some(&groups), extras);
    }
    found.estimates.sort_by_key(|estimate| estimate.pair);
    found
}

impl DayEstimates {
    fn add(
        &mut self,
        task: &Task,
        input: &Input,
        solution: Result<Solution, NoEstimate>,
        groups: Option<&Groups>,
        extras: Extras,
    ) {
        self.details.push(daily::describe(input, solution.as_ref().ok()));
        if let Err(cause) =
            solution.and_then(|solution| self.add_solved(task, input, solution, groups, extras))
        {
            self.refusals.push(Refusal { pair: Some(task.pair), cause, is_required: task.is_required });
        }
    }

    fn add_solved(
        &mut self,
        task: &Task,
        input: &Input,
        found: Solution,
        groups: Option<&Groups>,
        extras: Extras,
    ) -> Result<(), NoEstimate> {
        let sky = calibration::with_channel_biases(input, &found);
        let (pair, estimate) = (task.pair, Estimate::of(task, input, &found, &sky, groups)?);
        let warnings = [
            input.corrected.counts.warning(),
            estimate.jump.map(|jump| jump.warning()),
            groups.map(Groups::warning),
        ];
        self.warnings.extend(warnings.into_iter().flatten().map(|warning| format!("{pair}: {warning}")));
        if extras.dcb_samples {
            self.dcb_samples.push(DcbSamples::of(input, &found, estimate.jump.is_some()));
        }
        if extras.tec && !pair.shares_frequency() && !self.tec.pairs().contains_key(&pair.system) {
            let arcs = calibration::tec_arcs(input, &found, &sky, &estimate).into_iter();
            self.tec.arcs.extend(arcs.map(|arc| if extras.roti { arc.with_roti(&[]) } else { arc }));
        }
        self.estimates.push(estimate);
        Ok(())
    }
}

fn solve<'a>(
    input: &Input<'a>,
    maps: Option<&'a MapSeries>,
    gps: Option<&Fit>,
) -> Result<Solution<'a>, NoEstimate> {
    match (input.options.method, maps) {
        (Method::Paper, Some(maps)) => paper::estimate(input, maps),
        (Method::Weighted, Some(maps)) => weighted::estimate(input, maps),
        (Method::Local, _) => local::estimate(input, gps),
        (_, None) => Err(NoEstimate::NoMapValues),
    }
}

/// Hands `take` the pair's arcs with the satellites' biases still in them.
fn with_own_biases<T>(
    day: &StationDay,
    geometry: &Geometry,
    pair: Pair,
    options: &Options,
    take: impl FnOnce(&Input) -> Option<T>,
) -> Option<T> {
    let measured = measure::arcs(day, geometry, pair, options.whole_sky_mask_deg());
    let corrected = &biases::remove(measured, None, day.start);
    take(&Input { day, geometry, pair, corrected, biases: None, has_own_biases: true, options })
}
