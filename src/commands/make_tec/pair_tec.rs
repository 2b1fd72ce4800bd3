//! The one way from a pair's arcs and a known DCB to TEC. `dcbest tec` and the main command's `--tec` both take it.

use super::TecOptions;
use super::arc_biases::ArcBiases;
use super::judged::JudgedBiases;
use super::no_tec::NoTec;
use super::satellite_biases::{BiasesAtHand, ChosenBiases};
use super::source::FoundDcb;
use crate::commands::walk::Messages;
use crate::compute::biases::CorrectedArcs;
use crate::compute::estimate::{SatelliteBiases, SolvedPair};
use crate::compute::ionosphere::{self, BareShell, ModelledArc};
use crate::compute::judge;
use crate::compute::measure::jumps::{Changes, Jump};
use crate::compute::measure::{
    self, Counts, Geometry, LeftOut, Loss, SatelliteArcs, StationDay, Swing, Wanted, WrongBand,
};
use crate::compute::tec::{self, Calibration, Health, TecArc};
use crate::formats::ionex::Latency;
use crate::gnss::{Flag, Flags};
use crate::inputs::catalog::product_file::ProductFile;
use crate::store::tec_folder::{Making, Names};

/// Where the arcs come from.
pub enum Arcs<'a> {
    /// They are measured here, and laid on a shell that has no model in it. All that they show is told in `messages`.
    ToBeMeasured {
        day: &'a StationDay,
        geometry: &'a Geometry<'a>,
        options: &'a TecOptions,
        messages: &'a mut Messages,
    },
    /// Those of the estimate that gave the DCB, under its ionosphere. Its row has `flags`, and has been warned of already.
    OfEstimate { solved: &'a SolvedPair<'a>, flags: Flags, mask_deg: f64 },
}

pub struct PairTec {
    /// They have no ROTI yet.
    pub arcs: Vec<TecArc>,
    /// How the TEC was made, as far as the pair shows that. The caller adds the options and the files.
    pub making: Making,
    /// Only those of the judgement, about the arcs that disagree with the rest.
    pub warnings: Vec<String>,
}

/// Gives every arc whose satellite's bias is known.
pub fn pair_tec(
    found: &FoundDcb,
    at_hand: &BiasesAtHand,
    choice: SatelliteBiases,
    arcs: Arcs,
) -> Result<PairTec, NoTec> {
    let biases = match (&arcs, choice) {
        // The product is the very one that the DCB was found with, so there is nothing to choose or to convert.
        (Arcs::OfEstimate { solved, .. }, SatelliteBiases::Published | SatelliteBiases::Broadcast)
            if let Some(received) = solved.satellite_biases() =>
        {
            ArcBiases::of_product(
                ChosenBiases::of_the_day(received.clone()),
                found.dcb.value,
                found.dcb.satellite_offsets_ns.clone(),
            )
        }
        _ => ArcBiases::find(at_hand, choice, found)?,
    };
    let calibration = |swing, shell_km, has_model| Calibration {
        pair: found.pair,
        dcb_ns: found.dcb.value.ns,
        shared_sigma_ns: biases.shared_sigma_ns,
        swing,
        method: found.dcb.origin.clone(),
        shell_km,
        has_model,
    };
    let system = found.pair.system;
    let (tec_arcs, judged, health) = match arcs {
        Arcs::OfEstimate { solved, flags, mask_deg } => {
            // These two are raised on just the arcs whose TEC rests on the product.
            let flags: Flags = flags
                .bearing_on_tec()
                .iter()
                .filter(|flag| !matches!(flag, Flag::NoAntennaOffsets | Flag::NoP1C1))
                .collect();
            let without_bias = solved.arcs_without_bias();
            let arcs: Vec<&ModelledArc> = solved.arcs().iter().chain(&without_bias).collect();
            let judged = JudgedBiases::of(
                arcs.iter().map(|modelled| modelled.arc),
                &biases,
                solved.day(),
                solved.geometry(),
            );
            let calibration = calibration(solved.estimate.swing, solved.shell_km(), true);
            (
                tec::calibrate(&solved.geometry().site, &arcs, calibration, |arc| {
                    Some(judged.of_arc(arc)?.flagged(flags))
                }),
                judged,
                Health::of(system, solved.counts(), solved.geometry(), solved.day().start, mask_deg),
            )
        }
        Arcs::ToBeMeasured { day, geometry, options, messages } => {
            let wanted = Wanted { mask_deg: options.mask_deg, smoothed_code: false };
            let measured = with_known_biases(measure::arcs(day, geometry, found.pair, wanted), &biases);
            let left_out = LeftOut::of(day, found.pair, at_hand.loaded.vehicles());
            messages.details.push(describe(found, &measured) + &left_out.detail());
            if measured.arcs.is_empty() {
                return Err(NoTec::NoArcs { pair: found.pair, main_loss: measured.counts.main_loss() });
            }
            let mut warnings = biases.warnings.clone();
            warnings.extend(left_out.warning());
            let changes = Changes::of(&measured.arcs, day.start);
            let swing = changes.swing();
            let wrong_band = WrongBand::find(day, geometry, found.pair, &measured.arcs);
            warnings.extend(wrong_band.map(|wrong_band| wrong_band.warning()));
            let flags = flag_and_warn(&measured.counts, changes.jump(), swing, &mut warnings)
                .union(biases.flags)
                .with_if(Flag::WrongBand, wrong_band.is_some());
            let shell = BareShell {
                station_m: geometry.site.position_m,
                height_km: options.shell_km,
                mapping: options.mapping,
            };
            let judged = if options.mask_deg > judge::MASK_DEG {
                let wanted = Wanted { mask_deg: judge::MASK_DEG, ..wanted };
                let whole_sky = with_known_biases(measure::arcs(day, geometry, found.pair, wanted), &biases);
                JudgedBiases::of(whole_sky.arcs.iter(), &biases, day, geometry)
            } else {
                JudgedBiases::of(measured.arcs.iter(), &biases, day, geometry)
            };
            let on_shell = ionosphere::along(&measured.arcs, &shell);
            let arcs: Vec<&ModelledArc> = on_shell.iter().collect();
            let tec_arcs =
                tec::calibrate(&geometry.site, &arcs, calibration(swing, options.shell_km, false), |arc| {
                    Some(judged.of_arc(arc)?.flagged(flags))
                });
            if tec_arcs.iter().any(|arc| arc.flags.has(Flag::NoAntennaOffsets)) {
                warnings.extend(Flag::NoAntennaOffsets.warning());
            }
            messages
                .warnings
                .extend(warnings.into_iter().map(|warning| format!("{}: {warning}", found.pair)));
            (tec_arcs, judged, Health::of(system, &measured.counts, geometry, day.start, options.mask_deg))
        }
    };
    let bias_files: Vec<&ProductFile> =
        biases.bias_sources.iter().filter_map(|&source| at_hand.loaded.file(source)).collect();
    let has_best_biases = (biases.stand_in_score == 0 || choice == SatelliteBiases::Broadcast)
        && bias_files.iter().all(|file| file.latency == Latency::Final);
    let making = Making {
        version: env!("CARGO_PKG_VERSION").into(),
        bias_files: Names::of(&Vec::from_iter(bias_files.iter().map(|file| file.file.source.name()))),
        stand_in_score: biases.stand_in_score,
        expected_s: Some(health.expected_s),
        slip_count: Some(health.slip_count),
        is_final: found.dcb.is_settled && has_best_biases,
        ..Making::default()
    };
    Ok(PairTec { arcs: tec_arcs, making, warnings: judged.warnings })
}

/// For verbose mode.
fn describe(FoundDcb { pair, dcb, .. }: &FoundDcb, measured: &CorrectedArcs) -> String {
    let sums = dcb.sums.as_ref().map(|sums| format!(", sums of {} satellites", sums.by_satellite.len()));
    let (sums, arc_count) = (sums.unwrap_or_default(), measured.arcs.len());
    format!(
        "{pair}: DCB {:.3} ns ({}){sums}, {arc_count} arcs\n{}",
        dcb.value.ns, dcb.origin, measured.counts
    )
}

/// Keeps the arcs whose biases are known, and counts the others as lost. No bias is taken out here: `tec::calibrate` does that.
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
