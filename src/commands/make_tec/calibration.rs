//! One station-day's way from its observations and a known DCB to arcs of TEC.

use std::collections::BTreeMap;

use super::no_tec::NoTec;
use super::pair_tec::{Arcs, PairTec, pair_tec};
use super::satellite_biases::BiasesAtHand;
use super::source::Request;
use super::{State, TecMaker, TecOptions, TecOutcome, UnsavedTec};
use crate::commands::walk::{self, Computed, DayProducts, DueDay, Messages, Output};
use crate::compute::biases::Conventions;
use crate::compute::estimate::{MIN_FITTED_HOURS, NoEstimate, ProductNeeds};
use crate::compute::measure::{Geometry, Rest, StationDay, pairs};
use crate::compute::tec::{DayOfTec, JoinableTec};
use crate::gnss::{Flag, Flags, Identity, Pair, StationDate, System};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::reading::ReadDay;

use crate::store::tec_folder::{CalibratedTimes, Making, Names, NewTec};
use crate::store::weaker::{AvailableFiles, OnWeaker};

/// If other equipment was in use for no longer than this, its lack of a DCB is a warning and not a failure.
const NEGLIGIBLE_PERIOD_S: f64 = 300.0;

impl TecMaker<'_> {
    /// A system that gives no TEC adds its failure to `messages`.
    pub(super) fn calibrate_day(&self, DueDay { id, job, read, messages }: DueDay) -> Computed<TecOutcome> {
        let day = &read.observations;

        // 1. List the pairs of signals that each system could give TEC from.
        let mut needs = self.context.needs.for_day(day);
        let mut pairs_by_system = pairs_of_each_system(day, &needs, messages)?;

        // 2. Find the day's products, download what is missing, and read them.
        let files = self.product_files(id, job, read, &needs, &mut messages.warnings)?;
        let day_products =
            DayProducts::load(read, &files, &needs, &self.context.cache, &mut messages.warnings)?;
        let dropped = needs.pairs.keep_found(|system| day_products.has_orbits(system));
        messages.warnings.extend(walk::warning_of_no_orbits(&dropped));
        pairs_by_system.retain(|pairs| needs.pairs.systems().contains(&pairs[0].system));
        let products = day_products.without_files();
        let conventions = Conventions::find(&products.biases, || None);

        // 3. Position the station.
        let geometry = products
            .geometry(day, &needs.pairs.systems())
            .map_err(|cause| Failure::new(cause.to_string()))?;
        messages.details.clone_from(&geometry.details);
        messages.warnings.extend(geometry.warnings());
        let station = read.identity_at(geometry.site.position_m);

        // 4. Calibrate each system. If the equipment changed during the day, each period gets the DCB that is its own.
        let mut tec = DayOfTec::default();
        let mut times = CalibratedTimes::default();
        let mut stand_in_total = u32::from(read.flags.contains(&Flag::PartialDay));
        let mut optional_failures = Vec::new();
        let mut makings: BTreeMap<System, Making> = BTreeMap::new();
        let available = walk::available_files(self.context.finder.inputs, job, read, &files);
        for period in day.parts_by_equipment() {
            let request = Request {
                station: &Identity { equipment: period.equipment(), ..station.clone() },
                file: read.best_named_file(),
                observations: period,
                biases: BiasesAtHand {
                    date: id.date,
                    loaded: &day_products.biases,
                    conventions: &conventions,
                    codes: period.code_history(),
                },
                basis: self.basis(),
            };
            let is_negligible = period.span_s() < NEGLIGIBLE_PERIOD_S.min(day.span_s());
            for of_day in &pairs_by_system {
                // Other equipment may log other signals. If it has no pair at all, the day's pairs give the message.
                let of_period = pairs_of(period, of_day[0].system, &needs.pairs.named);
                let pairs = of_period.as_ref().unwrap_or(of_day);
                match self.calibrate_system(&request, pairs, &geometry, messages) {
                    Ok(calibrated) => {
                        stand_in_total += calibrated.making.stand_in_score * calibrated.arcs.len() as u32;
                        tec.arcs.extend(calibrated.arcs);
                        messages.warnings.extend(calibrated.warnings);
                        let of_other_period = makings.remove(&pairs[0].system);
                        makings.insert(
                            pairs[0].system,
                            self.complete(calibrated.making, of_other_period, read, &available),
                        );
                        times.add(pairs[0].system, period.covers());
                    }
                    Err(cause) if is_negligible => messages.warnings.push(cause.to_string()),
                    Err(cause) if needs.pairs.takes_as_found(pairs[0].system) => {
                        optional_failures.push(cause)
                    }
                    Err(cause) => messages.failures.push(self.explain(id, &cause)),
                }
            }
        }
        tec.sort();
        for cause in optional_failures {
            self.excuse(id, &cause, !tec.arcs.is_empty(), messages);
        }
        // A day of only a few hours is not expected to have an estimate, so it gets no warning.
        if messages.failures.is_empty() && day.hours() >= MIN_FITTED_HOURS {
            messages.warnings.extend(self.estimate_failures.and_then(|failures| failures.warning(id)));
        }

        // 5. Flag what holds for the whole day.

        let flags_of_files: Flags = read.flags.iter().copied().collect();
        let flags_of_day = flags_of_files.with_if(Flag::HeaderPosition, geometry.is_header_position);
        messages.warnings.extend(flags_of_day.iter().filter_map(Flag::warning));
        messages.failures.dedup_by(|a, b| a.message == b.message);
        tec.flag(flags_of_day.bearing_on_tec());
        if tec.arcs.is_empty() {
            return Ok(None);
        }
        let lacks_p1_c1 = tec.arcs.iter().any(|arc| arc.flags.has(Flag::NoP1C1));
        messages.warnings.extend(self.context.finder.inputs.warning_of_no_p1_c1().filter(|_| lacks_p1_c1));

        // 6. Leave out the systems whose stored TEC is better. The day then stays due, until its files are back.
        if self.folder.on_weaker == OnWeaker::Replace {
            let has_failed = !messages.failures.is_empty();
            times = CalibratedTimes::whole(if has_failed {
                times.systems()
            } else {
                [times.systems(), self.context.needs.pairs.systems()].concat()
            });
        }
        let new = NewTec { id, station: &station, tec: &tec, makings: &makings };
        let refused = self.folder.refused_systems(&new, &available, &mut messages.warnings);
        for &system in &refused {
            tec.arcs.retain(|arc| arc.satellite.system != system);
            makings.remove(&system);
            times.remove(system);
        }
        let state = if tec.arcs.is_empty() {
            State::RefusedAsWeaker
        } else {
            let is_whole = refused.is_empty();
            State::Waiting(Box::new(UnsavedTec {
                tec: JoinableTec::new(tec),
                times,
                makings,
                stand_in_total,
                is_whole,
                unsettled: Vec::new(),
            }))
        };
        Ok(Some(Output { station, value: TecOutcome { lacks_p1_c1, state } }))
    }

    /// Takes the best of `pairs`. Unless the user named them, the hours and satellites that it lacks take another.
    fn calibrate_system(
        &self,
        request: &Request,
        pairs: &[Pair],
        geometry: &Geometry,
        messages: &mut Messages,
    ) -> Result<PairTec, NoTec> {
        let (day, needs) = (request.observations, &self.context.needs);
        let found = self.source.find(request, pairs)?;
        let arcs = Arcs::ToBeMeasured { day, geometry, options: &self.options, messages };
        let mut tec = pair_tec(&found, &request.biases, needs.satellite_biases, arcs)?;
        let Some(rest) = Rest::of(day, found.pair).filter(|_| !needs.pairs.named.contains(&found.pair))
        else {
            return Ok(tec);
        };
        match self.calibrate_system(
            &Request { observations: &rest.day, ..*request },
            &rest.pairs,
            geometry,
            messages,
        ) {
            Ok(of_rest) => {
                tec.arcs.extend(of_rest.arcs);
                tec.warnings.extend(of_rest.warnings);
                tec.making = merged(tec.making, of_rest.making);
            }
            Err(NoTec::NoArcs { .. }) => {}
            Err(cause) => messages.warnings.push(format!("{rest}, and that gives no TEC: {cause}")),
        }
        Ok(tec)
    }

    /// Adds to what a pair shows of its making all that holds for the run, and for the day's other equipment.
    fn complete(
        &self,
        making: Making,
        of_other_period: Option<Making>,
        read: &ReadDay,
        available: &AvailableFiles,
    ) -> Making {
        let TecOptions { mask_deg, mapping, shell_km } = self.options;
        let making = of_other_period.into_iter().fold(making, merged);
        Making {
            options: format!(
                "{mask_deg} {mapping} {shell_km} {} {}",
                self.context.needs.satellite_biases,
                self.source.kind()
            ),
            mapping: mapping.to_string(),
            found_files: Names::of(&available.found_files),
            observation_files: Names::of(&Vec::from_iter(
                read.files.iter().map(|file| file.file.source.name()),
            )),
            ..making
        }
    }

    /// Deals with a system that only `--systems all` asked for, and that gave no TEC. That is no failure if others gave some.
    fn excuse(&self, id: StationDate, cause: &NoTec, has_other_tec: bool, messages: &mut Messages) {
        // Where the estimate passed a system over for its few observations, there is nothing for the user to do.
        let is_expected = matches!(cause, NoTec::NoArcs { .. })
            || (self.estimate_failures.is_some() && cause.is_for_want_of_rows());
        if !has_other_tec {
            messages.failures.push(self.explain(id, cause));
        } else if is_expected {
            messages.details.push(format!("left out: {cause}"));
        } else {
            messages.warnings.push(cause.to_string());
        }
    }

    fn explain(&self, id: StationDate, cause: &NoTec) -> Failure {
        let of_estimate = self.estimate_failures.and_then(|failures| failures.explain(id, cause));
        of_estimate.unwrap_or_else(|| Failure::new(cause.to_string()))
    }
}

/// For a system whose TEC comes in parts.
fn merged(one: Making, other: Making) -> Making {
    Making {
        stand_in_score: one.stand_in_score.max(other.stand_in_score),
        slip_count: one.slip_count.map(|count| count + other.slip_count.unwrap_or(0)),
        is_final: one.is_final && other.is_final,
        bias_files: Names::of(&Vec::from_iter(
            one.bias_files.iter().chain(other.bias_files.iter()).map(String::from),
        )),
        ..one
    }
}

/// A system that has no pair adds its failure to `messages`. It is an error if none has one.
fn pairs_of_each_system(
    day: &StationDay,
    needs: &ProductNeeds,
    messages: &mut Messages,
) -> Result<Vec<Vec<Pair>>, Failure> {
    let mut pairs_by_system = Vec::new();
    for system in needs.pairs.systems() {
        match pairs_of(day, system, &needs.pairs.named) {
            Ok(pairs) => pairs_by_system.push(pairs),
            Err(cause) => messages.failures.push(Failure::new(cause.to_string())),
        }
    }
    if pairs_by_system.is_empty() {
        // The walk puts the error back at the end of the failures.
        return Err(messages.failures.pop().unwrap_or_else(Failure::internal));
    }
    Ok(pairs_by_system)
}

/// The pairs of a system that could give TEC, from the most preferred. There is at least one.
fn pairs_of(day: &StationDay, system: System, named: &[Pair]) -> Result<Vec<Pair>, NoEstimate> {
    let mut pairs: Vec<Pair> = named.iter().copied().filter(|pair| pair.system == system).collect();
    if pairs.is_empty() {
        pairs = pairs::usable_defaults(day, system);
    }
    if pairs.is_empty() {
        // These lack a phase or most of their values, and the check below says so.
        pairs = pairs::defaults(day, system, |_| true);
    }
    NoEstimate::unless_logged(day, system, pairs.first().copied())?;
    Ok(pairs)
}
