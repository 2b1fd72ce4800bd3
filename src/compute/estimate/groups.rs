//! Satellites that fall into two groups, for each of which the receiver has a bias of its own.
//!
//! A converter may put L2C in the P2 column for the satellites that send it, and many receivers delay BeiDou-2 and
//! BeiDou-3 differently. The DCB is then the main group's, and the other group's arcs are moved onto it.

use std::collections::{BTreeMap, BTreeSet};

use super::solution::{Input, Solution};
use super::{day_arcs, hidden_jumps};
use crate::compute::judge::{self, Fault};
use crate::compute::measure::jumps::Changes;
use crate::gnss::statistics::{MEDIAN_EFFICIENCY, Sums, median, robust_sigma};
use crate::gnss::{Generation, Satellite, SatelliteNs, System};

/// Most stations see only two satellites of BeiDou-2 since April 2026.
const MIN_MEMBERS: usize = 2;
/// A satellite with less of the usual weight than this has too poor a mean to be judged.
const MIN_WEIGHT_SHARE: f64 = 0.05;
/// Two kinds of satellite that are known to differ at times must differ by this, and by this many standard errors.
const KNOWN_FLOOR_NS: f64 = 1.0;
const KNOWN_SIGMAS: f64 = 4.0;
/// Any other two must leave a gap of this between them, and of this many times the scatter within them.
const GAP_FLOOR_NS: f64 = 1.0;
const GAP_PER_SCATTER: f64 = 3.0;
const MIN_UNKNOWN_MEMBERS: usize = 5;
/// The rays of the same moments must show any two groups by this many standard errors.
const SKY_SIGMAS: f64 = 3.0;
/// The terms of such a group's satellites may scatter by this many times as much as the others' do.
const MAX_UNSTEADINESS: f64 = 3.0;

#[derive(Clone, Debug)]
pub struct Groups {
    /// Those outside the main group.
    others: BTreeSet<Satellite>,
    /// What the receiver's bias for them has more.
    offset_ns: f64,
    name: &'static str,
}

impl Groups {
    /// A satellite's own bias would absorb its group's, and so would a GLONASS channel's. P1-C1 differs between
    /// the blocks of GPS, so without it there are two groups that the receiver has no part in.
    pub fn find(input: &Input, solution: &Solution) -> Option<Self> {
        let lacks_p1_c1 = input.biases.is_some_and(|biases| biases.chain.lacks_p1_c1);
        if input.has_own_biases || lacks_p1_c1 || input.pair.system == System::Glonass {
            return None;
        }
        let terms = terms_by_satellite(solution);
        let means_ns: SatelliteNs =
            terms.iter().map(|(&satellite, sums)| (satellite, sums.mean_ns())).collect();
        let groups = Self::of_known_kinds(input, &means_ns)
            .or_else(|| Self::across_gap(&means_ns).filter(|groups| groups.is_steady(&terms)));
        // A jump parts the satellites too, by the hours in which each is seen.
        groups.filter(|groups| groups.shows_at_each_moment(input)).filter(|_| {
            hidden_jumps::find(input, &solution.sky, &Changes::of(&input.corrected.arcs, input.day.start))
                .is_none()
        })
    }

    pub fn offsets_ns(&self) -> SatelliteNs {
        self.others.iter().map(|&satellite| (satellite, self.offset_ns)).collect()
    }

    pub fn warning(&self) -> String {
        let names: Vec<String> = self.others.iter().map(Satellite::to_string).collect();
        format!(
            "the satellites fall into two groups (two_groups). The bias is {:+.1} ns from dcb_ns for {} ({}), and their TEC takes that.",
            self.offset_ns,
            self.name,
            names.join(" ")
        )
    }

    fn of_known_kinds(input: &Input, means_ns: &SatelliteNs) -> Option<Self> {
        let pair = input.pair;
        let generation =
            |satellite: &Satellite| input.vehicles.generation(*satellite, input.day.start.date());
        let (name, is_other): (_, &dyn Fn(&Satellite) -> bool) = match pair.system {
            System::BeiDou => ("BeiDou-2", &|satellite| generation(satellite) == Some(Generation::BeiDou2)),
            System::Gps if [pair.first.band, pair.second.band].contains(&2) => {
                ("those that send L2C, which the file may have in place of P2", &|satellite| {
                    generation(satellite) != Some(Generation::EarlyGps)
                })
            }
            _ => return None,
        };
        let others: BTreeSet<Satellite> =
            input.corrected.arcs.iter().map(|arc| arc.satellite).filter(is_other).collect();
        let (offset_ns, scatter_ns) = difference(means_ns, &others)?;
        let count = means_ns.keys().filter(|satellite| others.contains(satellite)).count() as f64;
        let sigma_ns =
            MEDIAN_EFFICIENCY * scatter_ns * (1.0 / count + 1.0 / (means_ns.len() as f64 - count)).sqrt();
        (offset_ns.abs() > KNOWN_FLOOR_NS.max(KNOWN_SIGMAS * sigma_ns)).then_some(Self {
            others,
            offset_ns,
            name,
        })
    }

    /// A few satellites may all be up when the model of the ionosphere is at its worst. A bias also sets them apart from the
    /// rays of the same moments, which takes no model.
    fn shows_at_each_moment(&self, input: &Input) -> bool {
        let mut suspects = day_arcs::suspects(input.corrected, input.biases);
        suspects.retain(|suspect| input.findings.fault_of(suspect.arc) != Some(Fault::Code));
        let seen = judge::offset_of_group(&suspects, &self.others, input.day, input.geometry);
        seen.is_some_and(|seen| seen.ns * self.offset_ns.signum() > SKY_SIGMAS * seen.sigma_ns)
    }

    /// A storm also sets apart the satellites that are up while it lasts. But it comes and goes, and a bias stays.
    fn is_steady(&self, terms: &BTreeMap<Satellite, Sums>) -> bool {
        let scatter_ns = |is_other: bool| {
            let members = terms.iter().filter(|(satellite, _)| self.others.contains(satellite) == is_other);
            median(members.map(|(_, sums)| sums.std_ns())).unwrap_or(0.0)
        };
        scatter_ns(true) <= MAX_UNSTEADINESS * scatter_ns(false)
    }

    /// The larger group is the main one.
    fn across_gap(means_ns: &SatelliteNs) -> Option<Self> {
        let mut sorted: Vec<(f64, Satellite)> =
            means_ns.iter().map(|(&satellite, &ns)| (ns, satellite)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let gap_ns = |place: usize| sorted[place].0 - sorted[place - 1].0;
        let place = (MIN_UNKNOWN_MEMBERS..=sorted.len().saturating_sub(MIN_UNKNOWN_MEMBERS))
            .max_by(|&a, &b| gap_ns(a).total_cmp(&gap_ns(b)))?;
        let (low, high) = sorted.split_at(place);
        let others =
            if low.len() < high.len() { low } else { high }.iter().map(|&(_, satellite)| satellite).collect();
        let (offset_ns, scatter_ns) = difference(means_ns, &others)?;
        (gap_ns(place) > GAP_FLOOR_NS.max(GAP_PER_SCATTER * scatter_ns)).then_some(Self {
            others,
            offset_ns,
            name: "the smaller group",
        })
    }
}

/// Each satellite's terms over the whole sky. Arcs may have been rejected only for being of the other group.
fn terms_by_satellite(solution: &Solution) -> BTreeMap<Satellite, Sums> {
    let mut sums: BTreeMap<Satellite, Sums> = BTreeMap::new();
    let selection = solution.over_whole_sky();
    for arc in selection
        .used
        .iter()
        .chain(selection.rejected.iter().filter(|arc| arc.fault != Some(Fault::Code)).map(|arc| &arc.sums))
    {
        sums.entry(arc.satellite).or_default().add(&arc.by_geometry);
    }
    let least_weight = MIN_WEIGHT_SHARE * median(sums.values().map(|sums| sums.weight)).unwrap_or(0.0);
    sums.retain(|_, sums| sums.weight > least_weight);
    sums
}

/// The median of `others` less that of the rest, and the scatter within the two.
fn difference(means_ns: &SatelliteNs, others: &BTreeSet<Satellite>) -> Option<(f64, f64)> {
    let centre_ns = |is_other: bool| {
        let members = means_ns.iter().filter(|(satellite, _)| others.contains(satellite) == is_other);
        median(members.clone().map(|(_, &ns)| ns)).filter(|_| members.count() >= MIN_MEMBERS)
    };
    let (main_ns, other_ns) = (centre_ns(false)?, centre_ns(true)?);
    let deviations_ns = means_ns
        .iter()
        .map(|(satellite, ns)| ns - if others.contains(satellite) { other_ns } else { main_ns });
    Some((other_ns - main_ns, robust_sigma(deviations_ns)?))
}
