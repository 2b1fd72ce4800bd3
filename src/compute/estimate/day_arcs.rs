//! From a station-day's observations to each pair's arcs, with the satellites' biases taken out.

use std::cell::OnceCell;
use std::collections::{BTreeSet, VecDeque};

use super::solution::Input;
use super::tasks::{Task, Tasks};
use super::{
    DayNotes, LARGEST_DCB_NS, MIN_HOURS, Method, NoEstimate, Options, ProductNeeds, Products, Refusal,
    SatelliteBiases, Solver,
};
use crate::compute::biases::{self, CHANNEL_SIGMA_NS, Conventions, CorrectedArcs, ReceivedBiases};
use crate::compute::judge::{Findings, Suspect};
use crate::compute::measure::{self, Geometry, LevelledArc, SatelliteArcs, StationDay, Wanted};
use crate::gnss::statistics::Value;
use crate::gnss::{Pair, SatelliteNs, System};

/// One pair's arcs of one station-day. It borrows nothing, so the arcs of many stations can be collected.
pub struct PairArcs {
    pub(super) task: Task,
    biases: Option<ReceivedBiases>,
    corrected: CorrectedArcs,
    findings: Findings,
    /// The same less the offset of a second group of satellites, once a solution has shown one.
    pub(super) regrouped: OnceCell<(CorrectedArcs, Findings)>,
}

/// A positioned station-day, which gives the arcs of one pair after another.
///
/// The arcs of a whole day are large, so each pair is measured only once, and as late as it can be. The methods that take
/// the observations mutably thin those that are faster than 5 s, once they have been used.
pub struct DayArcs<'a> {
    pub geometry: Geometry<'a>,
    /// How each bias product was found to treat the satellites' antenna offsets.
    pub conventions: Conventions,
    pub(super) products: &'a Products<'a>,
    pub(super) options: &'a Options,
    /// The pairs that have not been given yet, each with its arcs if they were measured ahead of their turn.
    pending: VecDeque<(Task, Option<PairArcs>)>,
}

impl<'a> DayArcs<'a> {
    /// Gives `None` if no pair can be measured. `notes` then say why.
    pub fn new(
        day: &StationDay,
        products: &'a Products,
        needs: &ProductNeeds,
        options: &'a Options,
        notes: &mut DayNotes,
    ) -> Option<Self> {
        let Tasks { possible: tasks, refusals, warnings } = Tasks::of(day, needs, &products.biases);
        notes.refusals = refusals;
        notes.warnings.extend(warnings);
        if tasks.is_empty() {
            return None;
        }
        let systems: Vec<System> = tasks.iter().map(|task| task.pair.system).collect();
        let geometry = match day.hours() {
            hours if hours < MIN_HOURS => Err(NoEstimate::TooShort { hours }),
            _ => products.geometry(day, &systems),
        };
        let geometry = geometry
            .map_err(|cause| notes.refusals.push(Refusal { pair: None, cause, is_required: true }))
            .ok()?;
        notes.details.clone_from(&geometry.details);
        notes.warnings.extend(geometry.warnings());

        let pending = tasks.into_iter().map(|task| (task, None)).collect();
        let mut arcs = Self { geometry, conventions: Conventions::default(), products, options, pending };
        arcs.conventions = Conventions::find(&products.biases, || arcs.own_gps_sums(day));
        Some(arcs)
    }

    pub fn next_pair(&mut self, day: &mut StationDay) -> Option<PairArcs> {
        let arcs = self.pending.front_mut()?.1.take().unwrap_or_else(|| self.measure_pending(0, day));
        self.pending.pop_front();
        Some(arcs)
    }

    /// The pair as a method takes it.
    pub(super) fn input<'i>(&'i self, day: &'i StationDay, arcs: &'i PairArcs) -> Input<'i> {
        Input {
            day,
            geometry: &self.geometry,
            vehicles: self.products.biases.antennas.vehicles,
            conventions: &self.conventions,
            pair: arcs.task.pair,
            corrected: &arcs.corrected,
            findings: &arcs.findings,
            biases: arcs.biases.as_ref(),
            has_own_biases: arcs.task.has_own_biases,
            options: self.options,
        }
    }

    /// Shows `look` each system's first pair of two frequencies, and those that serve the rest of its day, ahead of their turn.
    ///
    /// GPS is among them even if it was not asked for, so that systems which are estimated in separate runs agree too.
    pub(super) fn with_all_systems<T>(
        &mut self,
        day: &mut StationDay,
        look: impl FnOnce(&[Input]) -> T,
    ) -> T {
        let mut systems = BTreeSet::new();
        for place in 0..self.pending.len() {
            let Task { pair, serves_rest, .. } = self.pending[place].0;
            if !pair.shares_frequency() && (systems.insert(pair.system) || serves_rest) {
                self.pending[place].1 = Some(self.measure_pending(place, day));
            }
        }
        let mut gps = None;
        if !systems.is_empty() && !systems.contains(&System::Gps) {
            gps = self.measure_gps(
                day,
                match self.options.satellite_biases {
                    SatelliteBiases::Own => SatelliteBiases::Own,
                    _ => SatelliteBiases::Auto,
                },
            );
        }
        let measured = self.pending.iter().filter_map(|(_, arcs)| arcs.as_ref()).chain(&gps);
        look(&measured.map(|arcs| self.input(day, arcs)).collect::<Vec<_>>())
    }

    /// Each GPS satellite's bias plus the receiver's, by the station's own data. These can show a product's antenna convention.
    fn own_gps_sums(&self, day: &StationDay) -> Option<(Pair, SatelliteNs)> {
        let arcs = self.measure_gps(day, SatelliteBiases::Own)?;
        let input = self.input(day, &arcs);
        let solution = Solver::of_one_pair(&input, self.products.maps).solve(&input).ok()?;
        Some((day.code_history().true_pair(input.pair), solution.sky.sums_ns))
    }

    fn measure_gps(&self, day: &StationDay, source: SatelliteBiases) -> Option<PairArcs> {
        let task = Task::of_gps(day, &self.products.biases, source)?;
        Some(self.correct(measure::arcs(day, &self.geometry, task.pair, self.wanted()), &task, day))
    }

    fn measure_pending(&self, place: usize, day: &mut StationDay) -> PairArcs {
        let task = &self.pending[place].0;
        let is_needed_again = self.pending.iter().enumerate().any(|(other, (of_other, arcs))| {
            other != place && of_other.pair.system == task.pair.system && arcs.is_none()
        });
        if is_needed_again {
            self.correct(measure::arcs(day, &self.geometry, task.pair, self.wanted()), task, day)
        } else {
            let arcs = measure::last_arcs(day, &self.geometry, task.pair, self.wanted());
            self.correct(arcs, task, day)
        }
    }

    fn wanted(&self) -> Wanted {
        Wanted {
            mask_deg: self.options.whole_sky_mask_deg(),
            smoothed_code: self.options.method == Method::Paper,
        }
    }

    fn correct(
        &self,
        arcs: impl IntoIterator<Item = SatelliteArcs>,
        task: &Task,
        day: &StationDay,
    ) -> PairArcs {
        let biases =
            task.biases.clone().map(|chain| self.conventions.as_received(&self.products.biases, chain));
        let corrected = biases::remove(arcs, biases.as_ref(), day.start);
        let findings = judge(&corrected, biases.as_ref(), day, &self.geometry);
        PairArcs { task: task.clone(), biases, corrected, findings, regrouped: OnceCell::new() }
    }
}

/// Judges all of a pair's arcs, of which `biases` have been taken out. The receiver's DCB is not known yet.
pub(super) fn judge(
    corrected: &CorrectedArcs,
    biases: Option<&ReceivedBiases>,
    day: &StationDay,
    geometry: &Geometry,
) -> Findings {
    Findings::of(&suspects(corrected, biases), LARGEST_DCB_NS, day, geometry)
}

pub(super) fn suspects<'a>(
    corrected: &'a CorrectedArcs,
    biases: Option<&ReceivedBiases>,
) -> Vec<Suspect<'a>> {
    let expected = |arc: &LevelledArc| {
        let of_channel_ns = if arc.satellite.system == System::Glonass { CHANNEL_SIGMA_NS } else { 0.0 };
        Some(Value { ns: 0.0, sigma_ns: biases?.sigma_ns(arc.satellite).hypot(of_channel_ns) })
    };
    let with_bias = corrected.arcs.iter().map(|arc| Suspect { arc, bias: expected(arc) });
    let without_bias = corrected.arcs_without_bias.iter().map(|arc| Suspect { arc, bias: None });
    with_bias.chain(without_bias).collect()
}
