//! A pair's estimate for a day: a method's solution in brief, with what its row must say of it.

use std::collections::{BTreeMap, BTreeSet};

use super::groups::Groups;
use super::solution::{Input, Solution};
use super::tasks::Task;
use super::terms::{ArcSums, Sky};
use super::{LARGEST_DCB_NS, MidnightDelays, NoEstimate, SatelliteSums, hidden_jumps, own_biases, prior};
use crate::compute::biases::{BiasSource, ReceivedBiases};
use crate::compute::judge::Fault;
use crate::compute::measure::jumps::{Changes, Jump};
use crate::compute::measure::{FULL_DAY_HOURS, Loss, Swing, TOLERATED_LOSS, WrongBand};
use crate::gnss::geodesy::Ecef;
use crate::gnss::statistics::{Sums, Value};
use crate::gnss::{AntennaModel, Flag, Pair, Satellite, SatelliteNs, System};

const FEW_SATELLITES: usize = 4;
pub const UNCERTAIN_SIGMA_NS: f64 = 1.0;

#[derive(Clone, Debug)]
pub struct Estimate {
    pub pair: Pair,
    pub dcb_ns: f64,
    pub sigma_ns: f64,
    /// With the error of the map's level, and that of a bias which swings through the day.
    pub total_sigma_ns: f64,
    pub std_ns: f64,
    pub sample_count: usize,
    pub arc_count: usize,
    pub rejected_arc_count: usize,
    pub satellite_count: usize,
    pub hours: f64,
    pub position_m: Ecef,
    pub jump: Option<Jump>,
    pub swing: Option<Swing>,
    pub wrong_band: Option<WrongBand>,
    /// Those that the data itself raises. The files may raise more.
    pub flags: BTreeSet<Flag>,
    /// The first gave the datum. Empty with own biases.
    pub bias_sources: Vec<BiasSource>,
    /// The pair that the satellite biases are of.
    pub bias_pair: Pair,
    /// Whether a centre's value for the station would have the same datum.
    pub is_comparable: bool,
    pub antenna_model: AntennaModel,
    pub sums: SatelliteSums,
    /// There are none if the bias changed during the day, since its ends then say nothing of its mean.
    pub midnight_delays: MidnightDelays,
    /// With own biases that are drawn toward nothing, the sums that `dcb_ns` is the mean of. A network splits these.
    pub datum_sums: BTreeMap<Satellite, Value>,
    /// With known satellite biases, what the receiver's bias for a satellite has more than `dcb_ns`, where that is not nothing.
    pub satellite_offsets_ns: SatelliteNs,
}

impl Estimate {
    /// `by_channel` is the solution's sky with the receiver's bias for each satellite.
    pub(super) fn of(
        task: &Task,
        input: &Input,
        solution: &Solution,
        by_channel: &Sky,
        groups: Option<&Groups>,
    ) -> Result<Self, NoEstimate> {
        let Solution { dcb, selection, sky, .. } = solution;
        if dcb.ns.is_nan() || dcb.ns.abs() >= LARGEST_DCB_NS {
            return Err(NoEstimate::Implausible);
        }
        let counts = input.corrected.counts.plus(&selection.counts);
        let changes = Changes::of(&input.corrected.arcs, input.day.start);
        let jump = hidden_jumps::find(input, sky, &changes);
        let swing = changes.swing();
        let wrong_band = WrongBand::find(input.day, input.geometry, task.pair, &input.corrected.arcs);
        // A method that counts some hours more than others finds the bias of those hours.
        let swing_error = |arc: &ArcSums| {
            Sums::one(arc.total().weight, swing.map_or(0.0, |swing| swing.over_ns(sky.arcs[arc.place].arc)))
        };
        let swing_error_ns = Sums::of(selection.used.iter().map(swing_error)).mean_ns();
        let used_weight: f64 = selection.used.iter().map(|arc| arc.by_geometry.weight).sum();
        let rejected_weight: f64 = selection.rejected.iter().map(|arc| arc.sums.by_geometry.weight).sum();
        let rejected_share = rejected_weight / (used_weight + rejected_weight);
        let known = input.biases.filter(|_| !task.has_own_biases);
        let dcb = dcb
            .widened(input.biases.map_or(0.0, |biases| biases.chain.datum_sigma_ns(input.day.start.date())));
        let level_error_ns = Sums::of(selection.used.iter().map(|arc| &arc.level_error)).mean_ns();
        let lacks_offset = |biases: &ReceivedBiases| {
            selection.used.iter().any(|arc| biases.without_offset.contains(&arc.satellite))
        };
        let conditions = [
            (Flag::NoAntennaOffsets, known.is_some_and(lacks_offset)),
            (Flag::PartialDay, counts.coverage.hours() < FULL_DAY_HOURS),
            (Flag::NoP1C1, known.is_some_and(|biases| biases.chain.lacks_p1_c1)),
            (Flag::BiasJump, jump.is_some()),
            (Flag::BiasSwing, swing.is_some_and(|swing| swing.is_told(jump))),
            (Flag::WrongBand, wrong_band.is_some()),
            (Flag::TwoGroups, groups.is_some()),
            (Flag::OwnBiases, task.has_own_biases),
            (
                Flag::MapGaps,
                counts.lost(Loss::NoMapValue) as f64 > TOLERATED_LOSS * selection.sample_count() as f64,
            ),
            (Flag::FewSatellites, selection.satellite_count() < FEW_SATELLITES),
            (Flag::Uncertain, dcb.sigma_ns > UNCERTAIN_SIGMA_NS || rejected_share > 2.0 * TOLERATED_LOSS),
            (Flag::HeaderPosition, input.geometry.is_header_position),
        ];
        // The offsets of one kind of satellite are wrong alike, so their error does not average out.
        let antenna_error = |arc: &ArcSums| {
            Sums::one(
                arc.by_geometry.weight,
                known.map_or(0.0, |biases| biases.antenna_sigma_ns(arc.satellite)),
            )
        };
        let dcb = dcb.widened(Sums::of(selection.used.iter().map(antenna_error)).mean_ns());
        let has_published_datum = |published| own_biases::is_comparable(input, sky, published);
        Ok(Self {
            pair: task.pair,
            dcb_ns: dcb.ns,
            sigma_ns: dcb.sigma_ns,
            // A fit's sigma has the error of its own level already.
            total_sigma_ns: dcb
                .widened(if input.options.needs_map() { level_error_ns } else { 0.0 })
                .widened(swing_error_ns)
                .sigma_ns,
            std_ns: selection.total().std_ns(),
            sample_count: selection.sample_count(),
            arc_count: selection.used.len(),
            rejected_arc_count: selection.rejected.len(),
            satellite_count: selection.satellite_count(),
            hours: counts.coverage.hours(),
            position_m: input.geometry.site.position_m,
            jump,
            swing,
            wrong_band,
            flags: conditions
                .into_iter()
                .filter_map(|(flag, holds)| holds.then_some(flag))
                .chain(counts.flags().iter())
                .collect(),
            bias_sources: known.map(|biases| biases.chain.sources.clone()).unwrap_or_default(),
            bias_pair: known
                .map_or(input.day.code_history().true_pair(task.pair), |biases| biases.chain.pair),
            is_comparable: match known {
                // BeiDou's message is nanoseconds from the centres' datum.
                Some(biases) => !biases.chain.is_broadcast() || task.pair.system != System::BeiDou,
                None => !task.has_own_biases || task.published.as_ref().is_some_and(has_published_datum),
            },
            antenna_model: known.map(|biases| biases.antenna_model).unwrap_or_default(),
            sums: SatelliteSums::of(input, solution),
            midnight_delays: if jump.is_some() || swing.is_some_and(|swing| swing.is_told(jump)) {
                MidnightDelays::default()
            } else {
                MidnightDelays::of(input)
            },
            datum_sums: if input.biases.is_none() {
                prior::with_errors(sky, solution.whole_sky)
            } else {
                BTreeMap::new()
            },
            satellite_offsets_ns: by_channel
                .sums_ns
                .keys()
                .filter(|_| known.is_some())
                .map(|&satellite| (satellite, by_channel.own_ns(satellite)))
                .chain(groups.into_iter().flat_map(Groups::offsets_ns))
                .collect(),
        })
    }
}

/// What became of every observation, for verbose mode.
pub(super) fn describe(input: &Input, solution: Option<&Solution>) -> String {
    let (pair, corrected) = (input.pair, input.corrected);
    let selection = solution.map(|solution| &solution.selection);
    let mut text = selection.map_or(format!("{pair}: no estimate\n{}", corrected.counts), |selection| {
        let (samples, arcs, satellites) =
            (selection.sample_count(), selection.used.len(), selection.satellite_count());
        let counts = corrected.counts.plus(&selection.counts);
        format!("{pair}: {samples} samples used, in {arcs} arcs of {satellites} satellites\n{counts}")
    });
    if !corrected.satellites_without_bias.is_empty() {
        text += "\n  no bias for:";
        text.extend(corrected.satellites_without_bias.iter().map(|satellite| format!(" {satellite}")));
    }
    for arc in selection.iter().flat_map(|selection| &selection.rejected) {
        let (satellite, start, count, offset_ns) =
            (arc.sums.satellite, arc.sums.start, arc.sums.count, arc.offset_ns);
        let cause = match arc.fault {
            Some(Fault::Code) => "its code",
            Some(Fault::Bias) => "its satellite's bias",
            None => "the map",
        };
        text += &format!(
            "\n  rejected: {satellite} from {start}, {count} samples, {offset_ns:+.2} ns from the rest, for {cause}"
        );
    }
    text
}
