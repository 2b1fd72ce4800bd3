//! What is kept of a station-day until all stations of its date have been read.

use super::model::MAP_SHELL;
use crate::compute::biases::receiver_sigma_ns;
use crate::compute::estimate::SolvedPair;
use crate::compute::ionosphere::PiercePoint;
use crate::compute::judge::Fault;
use crate::compute::measure::{LevelledArc, Sample, levelling_error};
use crate::compute::tec::roti;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{Flag, Pair, Satellite, SatelliteNs};

/// The model has no detail that is briefer. Each epoch of the grid then has its samples.
const SPACING_S: f64 = 900.0;
/// ROTI is taken over five minutes, so these windows do not overlap.
const ROTI_SPACING_S: f64 = 300.0;
/// That of 30°, as for the series above a station. Lower rays overstate ROTI.
const ROTI_SIN_ELEVATION: f32 = 0.5;
/// The error of a bias of which nothing is known.
const UNKNOWN_BIAS_NS: f64 = 30.0;
/// A station with one of these has had more than one bias or one place, or its TEC has a wrong scale.
const FLAGS_OF_SICKNESS: [Flag; 4] = [Flag::BiasJump, Flag::BiasSwing, Flag::AntennaMoved, Flag::WrongBand];

#[derive(Default)]
pub struct Member {
    pub position_m: Ecef,
    pub(super) pairs: Vec<MemberPair>,
    pub(super) roti: Vec<RotiPoint>,
    /// Whether its own data shows that it would bend the fit.
    pub(super) is_sick: bool,
}

/// A pair of two frequencies.
pub(super) struct MemberPair {
    pub pair: Pair,
    /// What the station alone makes of its DCB. The fit finds the rest.
    pub first_dcb_ns: f64,
    pub datum: Datum,
    /// The product's, as they are received. There are none without a product.
    pub satellite_biases_ns: SatelliteNs,
    pub satellites: Vec<SeenSatellite>,
}

/// Pairs that have this in common have had the same satellite biases taken out, and so share the errors of those.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Datum {
    pub is_published: bool,
    pub has_product: bool,
    pub pair: Pair,
}

/// One satellite's sound arcs.
pub(super) struct SeenSatellite {
    pub satellite: Satellite,
    /// The error that its bias has for all stations.
    pub shared_sigma_ns: f64,
    /// How far this receiver may see that bias from the others.
    pub view_sigma_ns: f64,
    /// What its sum is in doubt by, for an arc that was left out.
    pub doubt_ns: f64,
    pub arcs: Vec<ThinArc>,
}

pub(super) struct ThinArc {
    pub arc: LevelledArc,
    pub levelling_sigma_ns: f64,
}

pub(super) struct RotiPoint {
    pub second_of_day: f32,
    pub pierce_point: PiercePoint,
    /// NaN where the arc is too short or too slowly sampled.
    pub tecu_per_min: f32,
}

impl Member {
    /// The pair must be of two frequencies.
    pub fn add(&mut self, solved: &SolvedPair) {
        let estimate = &solved.estimate;
        self.position_m = estimate.position_m;
        self.is_sick |= FLAGS_OF_SICKNESS.iter().any(|flag| estimate.flags.contains(flag));
        let arcs: Vec<&LevelledArc> = solved.all_arcs().collect();
        if self.pairs.iter().all(|other| other.pair.system != estimate.pair.system) {
            for arc in &arcs {
                self.add_roti(arc);
            }
        }
        let biases = solved.satellite_biases();
        self.pairs.push(MemberPair {
            pair: estimate.pair,
            first_dcb_ns: estimate.dcb_ns,
            datum: Datum {
                is_published: !estimate.flags.contains(&Flag::OwnBiases),
                has_product: biases.is_some(),
                pair: estimate.bias_pair,
            },
            satellite_biases_ns: biases.map(|of| of.at_noon(solved.day().start.date())).unwrap_or_default(),
            satellites: seen_satellites(solved, &arcs),
        });
    }

    /// The phase of an arc is sound even if its code is not.
    fn add_roti(&mut self, arc: &LevelledArc) {
        let slant = |sample: &Sample| (sample.time.seconds_of_day(), -sample.levelled_ns / arc.ns_per_tecu);
        let index = roti::of_arc(&Vec::from_iter(arc.samples.iter().map(slant)));
        for two in Vec::from_iter(arc.samples.iter().zip(index)).windows(2) {
            let [(earlier, _), (sample, tecu_per_min)] = *two else { continue };
            if slot(earlier, ROTI_SPACING_S) != slot(sample, ROTI_SPACING_S)
                && sample.sin_elevation >= ROTI_SIN_ELEVATION
            {
                self.roti.push(RotiPoint {
                    second_of_day: sample.time.seconds_of_day() as f32,
                    pierce_point: PiercePoint::of(&MAP_SHELL.pierce(&self.position_m, &sample.direction())),
                    tecu_per_min: tecu_per_min as f32,
                });
            }
        }
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.pairs.iter().flat_map(MemberPair::arcs).flat_map(|arc| &arc.samples)
    }
}

impl MemberPair {
    pub fn arcs(&self) -> impl Iterator<Item = &LevelledArc> {
        self.satellites.iter().flat_map(|seen| &seen.arcs).map(|thin| &thin.arc)
    }
}

/// Each satellite's `arcs` follow one another.
fn seen_satellites(solved: &SolvedPair, arcs: &[&LevelledArc]) -> Vec<SeenSatellite> {
    let mut sound: Vec<(&LevelledArc, f64)> =
        arcs.iter().copied().zip(levelling_error::sigmas_ns(arcs.iter().copied())).collect();
    sound.retain(|(arc, _)| solved.fault_of(arc) != Some(Fault::Code));
    let of_satellite = |arcs: &[(&LevelledArc, f64)]| {
        let (satellite, biases) = (arcs[0].0.satellite, solved.satellite_biases());
        let has_no_bias = biases.is_some_and(|biases| !biases.chain.covers(satellite))
            || arcs.iter().any(|(arc, _)| solved.fault_of(arc) == Some(Fault::Bias));
        SeenSatellite {
            satellite,
            shared_sigma_ns: biases.map_or(UNKNOWN_BIAS_NS, |biases| biases.sigma_ns(satellite)),
            view_sigma_ns: if has_no_bias {
                UNKNOWN_BIAS_NS
            } else {
                receiver_sigma_ns(satellite.system, solved.generation(satellite))
            },
            doubt_ns: solved.doubt_ns(satellite, arcs.len()),
            arcs: arcs
                .iter()
                .map(|&(arc, levelling_sigma_ns)| ThinArc { arc: thinned(arc), levelling_sigma_ns })
                .collect(),
        }
    };
    sound.chunk_by(|a, b| a.0.satellite == b.0.satellite).map(of_satellite).collect()
}

fn thinned(arc: &LevelledArc) -> LevelledArc {
    let slots = arc.samples.chunk_by(|a, b| slot(a, SPACING_S) == slot(b, SPACING_S));
    LevelledArc { samples: slots.map(|samples| samples[0]).collect(), ..*arc }
}

/// An epoch may be a little early by the receiver's clock.
fn slot(sample: &Sample, spacing_s: f64) -> u32 {
    ((sample.time.seconds_of_day() + 0.1) / spacing_s) as u32
}
