//! Hands a pair's arcs to the method that was asked for, and notes what the user is to be told.

use super::groups::Groups;
use super::local_fit::Fit;
use super::solution::{Input, Solution};
use super::{
    DayArcs, Estimate, Method, NoEstimate, PairArcs, PairChoice, Refusal, SolvedPair, daily, day_arcs, local,
    paper, solved_pair, weighted,
};
use crate::compute::measure::{LeftOut, StationDay};
use crate::formats::ionex::MapSeries;

/// All that comes of a station-day besides its estimates.
#[derive(Default)]
pub struct DayNotes {
    pub refusals: Vec<Refusal>,
    pub warnings: Vec<String>,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
}

impl DayNotes {
    /// For a day that has some estimate: a system that is taken as found has not failed for want of data.
    pub fn excuse_scarce_systems(&mut self, choice: &PairChoice) {
        for refusal in self.refusals.iter_mut().filter(|refusal| refusal.cause.is_for_want_of_data()) {
            refusal.is_required &= !refusal.pair.is_some_and(|pair| choice.takes_as_found(pair.system));
        }
    }
}

/// The ionosphere that a station-day's method needs.
pub struct Solver<'a> {
    maps: Option<&'a MapSeries>,
    /// The ionosphere of `local`.
    fit: Option<Fit>,
}

impl<'a> Solver<'a> {
    /// With no map, this fits one ionosphere to all systems.
    pub fn new(arcs: &mut DayArcs<'a>, day: &mut StationDay) -> Self {
        let fit =
            if arcs.options.needs_map() { None } else { arcs.with_all_systems(day, local::fit_ionosphere) };
        Self { maps: arcs.products.maps, fit }
    }

    pub(super) fn of_one_pair(input: &Input, maps: Option<&'a MapSeries>) -> Self {
        Self { maps, fit: if input.options.needs_map() { None } else { local::fit_ionosphere(&[*input]) } }
    }

    /// Gives `None` if the pair is refused, and adds that to `notes`.
    ///
    /// Some receivers have another bias for a group of satellites. If the first solution shows such a group, its offset is
    /// taken out and the pair is solved again.
    pub fn estimate<'s>(
        &'s self,
        day: &'s StationDay,
        of_day: &'s DayArcs,
        arcs: &'s PairArcs,
        notes: &mut DayNotes,
    ) -> Option<SolvedPair<'s>> {
        let (task, mut input) = (&arcs.task, of_day.input(day, arcs));
        let mut solution = self.solve(&input);
        let groups = solution.as_ref().ok().and_then(|solution| Groups::find(&input, solution));
        if let Some(groups) = &groups {
            let (corrected, findings) = arcs.regrouped.get_or_init(|| {
                let corrected = input.corrected.less(&groups.offsets_ns());
                let findings = day_arcs::judge(&corrected, input.biases, day, input.geometry);
                (corrected, findings)
            });
            input = Input { corrected, findings, ..input };
            solution = self.solve(&input);
        }
        let left_out = LeftOut::of(day, input.pair, input.vehicles);
        notes.details.push(daily::describe(&input, solution.as_ref().ok()) + &left_out.detail());
        let solved = solution.and_then(|solution| {
            let sky = solved_pair::with_channel_biases(&input, &solution);
            let estimate = Estimate::of(task, &input, &solution, &sky, groups.as_ref())?;
            Ok(SolvedPair { estimate, input, solution, sky })
        });
        let refusal = |cause| Refusal { pair: Some(task.pair), cause, is_required: task.is_required };
        let solved = solved.map_err(|cause| notes.refusals.push(refusal(cause))).ok()?;

        let Estimate { jump, swing, wrong_band, .. } = solved.estimate;
        let warnings = [
            input.corrected.counts.warning(),
            jump.map(|jump| jump.warning()),
            swing.filter(|swing| swing.is_told(jump)).map(|swing| swing.warning()),
            wrong_band.map(|wrong_band| wrong_band.warning()),
            groups.as_ref().map(Groups::warning),
            // Of all the pairs that a receiver logs, many are sent by some satellites only.
            if task.is_required { left_out.warning() } else { None },
        ];
        notes
            .warnings
            .extend(warnings.into_iter().flatten().map(|warning| format!("{}: {warning}", task.pair)));
        Some(solved)
    }

    pub(super) fn solve<'i>(&self, input: &Input<'i>) -> Result<Solution<'i>, NoEstimate>
    where
        'a: 'i,
    {
        match (input.options.method, self.maps) {
            (Method::Paper, Some(maps)) => paper::estimate(input, maps),
            (Method::Weighted, Some(maps)) => weighted::estimate(input, maps),
            (Method::Paper | Method::Weighted, None) => Err(NoEstimate::NoMapValues),
            (Method::Local, _) => local::estimate(input, self.fit.as_ref()),
            (Method::Network, _) => local::first_estimate(input, self.fit.as_ref()),
        }
    }
}
