//! One station-day's way from its observations and a known DCB to arcs of TEC.

use super::TecMaker;
use super::arc_biases::ArcBiases;
use super::no_tec::NoTec;
use super::product::BiasesAtHand;
use super::source::Request;
use crate::commands::walk::{DayProducts, Job, Messages};
use crate::compute::biases::{Conventions, CorrectedArcs};
use crate::compute::estimate::{MIN_FITTED_HOURS, NoEstimate, ProductNeeds};
use crate::compute::ionosphere::{self, BareShell, ModelledArc};
use crate::compute::measure::jumps::{Changes, Jump};
use crate::compute::measure::{
    self, Counts, Geometry, LeftOut, Loss, SatelliteArcs, StationDay, Swing, Wanted, pairs,
};
use crate::compute::tec::{self, Calibration, DayOfTec, TecArc};
use crate::gnss::{Flag, Flags, Identity, Pair, StationDate, System};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::reading::ReadDay;
use crate::store::tec_folder::CalibratedTimes;

/// If other equipment was in use for no longer than this, its lack of a DCB is a warning and not a failure.
const NEGLIGIBLE_PERIOD_S: f64 = 300.0;

/// A station-day's TEC, before its passes are joined to those of the days beside it.
pub struct CalibratedDay {
    pub station: Identity,
    pub tec: DayOfTec,
    pub times: CalibratedTimes,
    /// What its arcs lack of the day's own published satellite biases.
    pub stand_in_score: u32,
}

struct CalibratedSystem {
    arcs: Vec<TecArc>,
    stand_in_score: u32,
}

impl TecMaker<'_> {
    /// A system that gives no TEC adds its failure to `messages`. An error is a failure of the whole day.
    pub(super) fn calibrate(
        &self,
        id: StationDate,
        job: &Job,
        read: &ReadDay,
        messages: &mut Messages,
    ) -> Result<CalibratedDay, Failure> {
        let day = &read.observations;

        // 1. List the pairs of signals that each system could give TEC from.
        let mut needs = self.context.needs.for_day(day);
        let mut pairs_by_system = pairs_of_each_system(day, &needs, messages)?;

        // 2. Find the day's products, download what is missing, and read them.
        let files = self.product_files(id, job, read, &needs, &mut messages.warnings)?;
        let day_products =
            DayProducts::load(read, &files, &needs, &self.context.cache, &mut messages.warnings)?;
        needs.pairs.keep_found(|system| day_products.has_orbits(system));
        pairs_by_system.retain(|pairs| needs.pairs.systems().contains(&pairs[0].system));
        let products = day_products.products();
        let conventions = Conventions::find(&products.biases, || None);

        // 3. Position the station.
        let geometry = products
            .geometry(day, &needs.pairs.systems())
            .map_err(|cause| Failure::new(cause.to_string()))?;
        messages.details.clone_from(&geometry.details);
        messages.warnings.extend(geometry.channels.warning());
        let station = read.identity_at(geometry.site.position_m);

        // 4. Calibrate each system. If the equipment changed during the day, each period gets the DCB that is its own.
        let mut tec = DayOfTec::default();
        let mut times = CalibratedTimes::default();
        let mut stand_in_score = 0;
        let mut of_systems_as_found = Vec::new();
        for period in day.periods() {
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
            for pairs in &pairs_by_system {
                match self.calibrate_system(&request, &geometry, pairs, messages) {
                    Ok(system) => {
                        tec.arcs.extend(system.arcs);
                        stand_in_score += system.stand_in_score;
                        times.add(pairs[0].system, period.covers());
                    }
                    Err(cause) if is_negligible => messages.warnings.push(cause.to_string()),
                    Err(cause) if needs.pairs.takes_as_found(pairs[0].system) => {
                        of_systems_as_found.push(cause)
                    }
                    Err(cause) => messages.failures.push(self.explain(id, &cause)),
                }
            }
        }
        tec.sort();
        for cause in of_systems_as_found {
            self.excuse(id, &cause, !tec.arcs.is_empty(), messages);
        }
        // The first hours of a day are expected to go without an estimate.
        if messages.failures.is_empty() && day.hours() >= MIN_FITTED_HOURS {
            messages.warnings.extend(self.estimate_failures.and_then(|failures| failures.warning(id)));
        }

        // 5. Check each satellite against the rest of the sky, and flag what holds for the whole day.
        messages.warnings.extend(tec.flag_wrong_biases());
        let flags_of_files: Flags = read.flags.iter().copied().collect();
        let flags_of_day = flags_of_files.with_if(Flag::HeaderPosition, geometry.is_header_position);
        messages.warnings.extend(flags_of_day.iter().filter_map(Flag::warning));
        messages.failures.dedup_by(|a, b| a.message == b.message);
        let tec = tec.flagged(|_| flags_of_day.bearing_on_tec());
        Ok(CalibratedDay { station, tec, times, stand_in_score })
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

    /// Gives one system's arcs, from the best of `pairs` that has a DCB.
    fn calibrate_system(
        &self,
        request: &Request,
        geometry: &Geometry,
        pairs: &[Pair],
        messages: &mut Messages,
    ) -> Result<CalibratedSystem, NoTec> {
        let found = self.source.find(request, pairs)?;
        let (pair, dcb) = (found.pair, &found.dcb);
        let biases = ArcBiases::find(&request.biases, self.context.needs.satellite_biases, &found)?;

        // The observations are cut into arcs and levelled.
        let day = request.observations;
        let wanted = Wanted { mask_deg: self.options.mask_deg, smoothed_code: false };
        let measured = with_known_biases(measure::arcs(day, geometry, pair, wanted), &biases);
        let left_out = LeftOut::of(day, pair, request.biases.loaded.vehicles());
        let sums = dcb.sums.as_ref().map(|sums| format!(", sums of {} satellites", sums.by_satellite.len()));
        messages.details.push(format!(
            "{pair}: DCB {:.3} ns ({}){}, {} arcs\n{}{}",
            dcb.value.ns,
            dcb.origin,
            sums.unwrap_or_default(),
            measured.arcs.len(),
            measured.counts,
            left_out.detail()
        ));
        if measured.arcs.is_empty() {
            return Err(NoTec::NoArcs { pair, main_loss: measured.counts.main_loss() });
        }
        let mut warnings = biases.warnings.clone();
        warnings.extend(left_out.warning());
        let changes = Changes::of(&measured.arcs, day.start);
        let swing = changes.swing();
        let flags = biases.flags.union(flag_and_warn(&measured.counts, changes.jump(), swing, &mut warnings));

        // Each arc's sum of biases is taken out, and what is left is TEC.
        let calibration = Calibration {
            pair,
            dcb_ns: dcb.value.ns,
            shared_sigma_ns: biases.shared_sigma_ns,
            swing,
            method: dcb.origin.clone(),
            shell_km: self.options.shell_km,
            has_model: false,
        };
        let shell = BareShell {
            station_m: geometry.site.position_m,
            height_km: self.options.shell_km,
            mapping: self.options.mapping,
        };
        let on_shell = ionosphere::along(&measured.arcs, &shell);
        let on_shell: Vec<&ModelledArc> = on_shell.iter().collect();
        let arcs = tec::calibrate(&geometry.site, &on_shell, calibration, |place| {
            Some(biases.of_arc(on_shell[place].arc)?.flagged(flags))
        });
        if arcs.iter().any(|arc| arc.flags.has(Flag::NoAntennaOffsets)) {
            warnings.extend(Flag::NoAntennaOffsets.warning());
        }
        messages.warnings.extend(warnings.into_iter().map(|warning| format!("{pair}: {warning}")));
        Ok(CalibratedSystem { stand_in_score: biases.stand_in_score * arcs.len() as u32, arcs })
    }
}

/// Keeps the arcs whose biases are known, and counts the others as lost.
fn with_known_biases(measured: impl Iterator<Item = SatelliteArcs>, biases: &ArcBiases) -> CorrectedArcs {
    let mut known = CorrectedArcs::default();
    for mut satellite in measured {
        let has_bias: Vec<bool> = satellite.arcs.iter().map(|arc| biases.of_arc(arc).is_some()).collect();
        if !has_bias.is_empty() && !has_bias.contains(&true) {
            known.add_without_bias(satellite);
            continue;
        }
        for (arc, has_bias) in std::mem::take(&mut satellite.arcs).into_iter().zip(has_bias) {
            if has_bias {
                satellite.arcs.push(arc);
            } else {
                satellite.counts.lose(Loss::NoBias, arc.samples.len());
            }
        }
        known.add(satellite);
    }
    known
}

/// Gives the flags that the observations raise on all arcs of a system, and adds to `warnings` what the user is told of them.
fn flag_and_warn(
    counts: &Counts,
    jump: Option<Jump>,
    swing: Option<Swing>,
    warnings: &mut Vec<String>,
) -> Flags {
    let mut flags = Flags::default();
    if let Some(jump) = jump {
        flags.insert(Flag::BiasJump);
        warnings.push(jump.warning());
    }
    if let Some(swing) = swing.filter(|swing| swing.is_told(jump)) {
        flags.insert(Flag::BiasSwing);
        warnings.push(swing.warning());
    }
    let losses = counts.flags();
    warnings.extend(losses.iter().filter_map(Flag::warning));
    warnings.extend(counts.warning());
    flags.union(losses.bearing_on_tec())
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
