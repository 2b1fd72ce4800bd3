//! One station-day's way from its observations and a known DCB to arcs of TEC.

use super::Calibrator;
use super::biases::SatelliteBiases;
use super::no_tec::NoTec;
use super::source::{FoundDcb, Request};
use crate::batch::{DayProducts, DayResult, Job};
use crate::biases::{self, Conventions, CorrectedArcs};
use crate::catalog::Failure;
use crate::catalog::reading::ReadDay;
use crate::estimate::{NoEstimate, Settings};
use crate::gnss::{Flag, Flags, Identity, Pair, System};
use crate::history::KnownDcb;
use crate::ionosphere::{self, BareShell};
use crate::measure::jumps::Changes;
use crate::measure::{self, Geometry, StationDay, pairs};
use crate::output::CalibratedTimes;
use crate::tec::{self, ArcBias, Calibration, DayOfTec, TecArc};

/// If other equipment was in use for no longer than this, its lack of a DCB is a warning and not a failure.
const NEGLIGIBLE_PERIOD_S: f64 = 300.0;

/// A station-day's TEC, before its passes are joined to those of the days beside it.
pub struct CalibratedDay {
    pub station: Identity,
    pub tec: DayOfTec,
    pub times: CalibratedTimes,
}

impl Calibrator<'_> {
    /// A system that gives no TEC adds its failure to `result`. An error is a failure of the whole day.
    pub(super) fn calibrate(
        &self,
        job: &Job,
        read: &ReadDay,
        result: &mut DayResult,
    ) -> Result<CalibratedDay, Failure> {
        let (id, day) = (result.id, &read.observations);

        // 1. List the pairs of signals that each system could give TEC from.
        let settings = self.context.settings_for(day);
        let pairs_by_system = pairs_of_each_system(day, &settings, result)?;

        // 2. Find the day's products, download what is missing, and read them.
        let files = self.product_files(id, job, read, &settings, &mut result.warnings)?;
        let day_products =
            DayProducts::load(read, &files, &settings, &self.context.cache, &mut result.warnings)?;
        let products = day_products.products();
        let conventions = Conventions::find(&products.biases, || None);

        // 3. Position the station.
        let geometry = products
            .geometry(day, &settings.pairs.systems())
            .map_err(|cause| Failure::new(cause.to_string()))?;
        result.details.clone_from(&geometry.details);
        result.warnings.extend(geometry.channels.warning());
        let station = read.identity_at(geometry.site.position_m);

        // 4. Calibrate each system. If the equipment changed during the day, each period gets the DCB that is its own.
        let mut tec = DayOfTec::default();
        let mut times = CalibratedTimes::default();
        for period in day.periods() {
            let request = Request {
                date: id.date,
                station: &Identity { equipment: period.equipment(), ..station.clone() },
                file: read.best_named_file(),
                observations: period,
                biases: &day_products.biases,
                conventions: &conventions,
            };
            let is_negligible = period.span_s() < NEGLIGIBLE_PERIOD_S.min(day.span_s());
            for pairs in &pairs_by_system {
                match self.calibrate_system(&request, &geometry, pairs, result) {
                    Ok(arcs) => {
                        tec.arcs.extend(arcs);
                        times.add(pairs[0].system, period.covers());
                    }
                    Err(cause) if is_negligible => result.warnings.push(cause.to_string()),
                    Err(cause) => result.failures.push(Failure::new(cause.to_string())),
                }
            }
        }
        tec.arcs.sort_by(|a, b| {
            a.satellite.cmp(&b.satellite).then(a.points[0].time.total_cmp(&b.points[0].time))
        });

        // 5. Check each satellite against the rest of the sky, and flag what holds for the whole day.
        result.warnings.extend(tec.flag_wrong_biases());
        if tec.arcs.iter().any(|arc| arc.flags.has(Flag::NoP1C1)) {
            result.note_lack_of_p1_c1(self.context.finder.inputs);
        }
        let flags_of_files: Flags = read.flags.iter().copied().collect();
        let flags_of_day = flags_of_files.with_if(Flag::HeaderPosition, geometry.is_header_position);
        result.warnings.extend(flags_of_day.iter().filter_map(Flag::warning));
        let tec = tec.flagged(|_| flags_of_day.bearing_on_tec());
        Ok(CalibratedDay { station, tec, times })
    }

    /// Gives one system's arcs, from the best of `pairs` that has a DCB.
    fn calibrate_system(
        &self,
        request: &Request,
        geometry: &Geometry,
        pairs: &[Pair],
        result: &mut DayResult,
    ) -> Result<Vec<TecArc>, NoTec> {
        let FoundDcb { pair, dcb, product } = self.source.find(request, pairs)?;
        let satellites =
            SatelliteBiases::find(request, pair, &dcb, product).ok_or(NoTec::NoSatelliteBiases(pair))?;

        // The observations are cut into arcs and levelled, and the satellites' biases are taken out.
        let day = request.observations;
        let measured = measure::arcs(day, geometry, pair, self.context.settings.options.mask_deg);
        let corrected = biases::remove(measured, Some(&satellites.received), day.start);
        result.details.push(format!(
            "{pair}: DCB {:.3} ns ({}), {} arcs\n{}",
            dcb.value.ns,
            dcb.origin,
            corrected.arcs.len(),
            corrected.counts
        ));
        if corrected.arcs.is_empty() {
            return Err(NoTec::NoArcs { pair, main_loss: corrected.counts.main_loss() });
        }
        let mut warnings = Vec::new();
        let flags_of_system = flag_and_warn(&dcb, &satellites, &corrected, day, &mut warnings);

        // What is left is the receiver's bias and the TEC.
        let bias_of_arc = |place: usize| {
            let satellite = corrected.arcs[place].satellite;
            let (rest, lacks_channel) = satellites.rest(satellite, &dcb);
            let flags = flags_of_system
                .with_if(Flag::ChannelBiases, lacks_channel)
                .with_if(Flag::NoAntennaOffsets, satellites.received.without_offset.contains(&satellite));
            Some(ArcBias {
                sum: crate::gnss::statistics::Value {
                    ns: corrected.arcs[place].removed_ns + dcb.value.ns + rest.ns,
                    ..rest
                },
                flags,
            })
        };
        let calibration = Calibration {
            pair,
            dcb_ns: dcb.value.ns,
            shared_sigma_ns: dcb.value.widened(satellites.shift.sigma_ns).sigma_ns,
            method: dcb.origin.clone(),
            shell_km: self.shell_km,
            has_model: false,
        };
        let shell = BareShell { station_m: geometry.site.position_m, height_km: self.shell_km };
        let arcs = tec::calibrate(
            &geometry.site,
            &Vec::from_iter(&ionosphere::along(&corrected.arcs, &shell)),
            calibration,
            bias_of_arc,
        );
        if arcs.iter().any(|arc| arc.flags.has(Flag::NoAntennaOffsets)) {
            warnings.extend(Flag::NoAntennaOffsets.warning());
        }
        result.warnings.extend(warnings.into_iter().map(|warning| format!("{pair}: {warning}")));
        Ok(arcs)
    }
}

/// Gives the flags that all arcs of a system get, and adds to `warnings` what the user is told of them.
fn flag_and_warn(
    dcb: &KnownDcb,
    satellites: &SatelliteBiases,
    corrected: &CorrectedArcs,
    day: &StationDay,
    warnings: &mut Vec<String>,
) -> Flags {
    let mut flags = Flags::default();
    for caveat in dcb.caveats.iter().chain(&satellites.caveats) {
        flags.insert(caveat.flag);
        warnings.extend(caveat.warning());
    }
    if let Some(jump) = Changes::of(&corrected.arcs, day.start).jump() {
        flags.insert(Flag::BiasJump);
        warnings.push(jump.warning());
    }
    let losses = corrected.counts.flags();
    warnings.extend(losses.iter().filter_map(Flag::warning));
    warnings.extend(corrected.counts.warning());
    flags.union(losses.bearing_on_tec())
}

/// A system that has no pair adds its failure to `result`. It is an error if none has one.
fn pairs_of_each_system(
    day: &StationDay,
    settings: &Settings,
    result: &mut DayResult,
) -> Result<Vec<Vec<Pair>>, Failure> {
    let mut pairs_by_system = Vec::new();
    for system in settings.pairs.systems() {
        match pairs_of(day, system, &settings.pairs.named) {
            Ok(pairs) => pairs_by_system.push(pairs),
            Err(cause) => result.failures.push(Failure::new(cause.to_string())),
        }
    }
    if pairs_by_system.is_empty() {
        // The walk puts the error back at the end of the failures.
        return Err(result.failures.pop().unwrap_or_else(Failure::internal));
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
