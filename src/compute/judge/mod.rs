//! The one judgement of each arc, which serves the DCB, the sums and the TEC.
//!
//! A wrong code or a wrong bias moves a whole arc by one amount of slant TEC, whatever its elevation. The ionosphere does
//! not. So each arc is given an offset, which the other rays of its moments measure. `evidence` gathers that, with no map.
//! `snooping` holds the offsets against the satellite's other arcs and against its expected bias.

mod evidence;
mod snooping;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::compute::measure::{self, Geometry, LevelledArc, StationDay, Wanted, levelling_error, pairs};
use crate::gnss::statistics::Value;
use crate::gnss::{GpsTime, Satellite, System};
use evidence::Evidence;

/// Arcs are judged by their rays down to this elevation, whatever the mask of their use.
pub const MASK_DEG: f64 = 10.0;
/// The work grows with the cube of the number of arcs. So on a shredded day the short ones are judged a batch at a time,
/// each beside the longest.
const LONGEST_ARCS: usize = 200;
const SHORT_ARCS_AT_ONCE: usize = 100;

/// An arc with what is expected of it.
#[derive(Clone, Copy)]
pub struct Suspect<'a> {
    pub arc: &'a LevelledArc,
    /// The bias that should be left in its samples, with its error against the other satellites'. `None` if nothing is known.
    pub bias: Option<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The arc's own level is wrong, as after a false lock of the code.
    Code,
    /// The satellite's arcs agree with each other, and not with the bias that was expected.
    Bias,
}

/// An arc that disagrees.
pub struct Finding {
    pub satellite: Satellite,
    pub times: RangeInclusive<GpsTime>,
    pub fault: Fault,
    /// What its delay has more than it should.
    pub offset_ns: f64,
}

/// The arcs of one pair that disagree, by satellite and then by time.
#[derive(Default)]
pub struct Findings(pub Vec<Finding>);

impl Findings {
    /// Judges one pair's arcs. Each satellite's must follow one another in order of time. `shared_sigma_ns` is the error that
    /// their expected biases have in common.
    pub fn of(suspects: &[Suspect], shared_sigma_ns: f64, day: &StationDay, geometry: &Geometry) -> Self {
        let mut faults = vec![None; suspects.len()];
        weigh(suspects, day, geometry, |places, evidence| {
            for (&place, found) in places.iter().zip(snooping::faults(evidence, shared_sigma_ns)) {
                if let Some(fault) = faults.get_mut(place) {
                    *fault = fault.or(found);
                }
            }
        });
        let finding = |(Suspect { arc, .. }, found): (&Suspect, Option<(Fault, f64)>)| {
            let (fault, offset_ns) = found?;
            Some(Finding { satellite: arc.satellite, times: arc.times(), fault, offset_ns })
        };
        Self(suspects.iter().zip(faults).filter_map(finding).collect())
    }

    /// `arc` may also be a part of one that was judged, or a thinned copy.
    pub fn on(&self, arc: &LevelledArc) -> Option<&Finding> {
        self.0
            .iter()
            .find(|found| found.satellite == arc.satellite && found.times.contains(&arc.samples[0].time))
    }

    pub fn fault_of(&self, arc: &LevelledArc) -> Option<Fault> {
        self.on(arc).map(|found| found.fault)
    }
}

/// What the delays of the satellites in `group` have more than the others', as the rays of the same moments show it.
pub fn offset_of_group(
    suspects: &[Suspect],
    group: &BTreeSet<Satellite>,
    day: &StationDay,
    geometry: &Geometry,
) -> Option<Value> {
    let mut offset = None;
    weigh(suspects, day, geometry, |_, evidence| {
        offset = offset.or_else(|| snooping::offset_of_group(evidence, group))
    });
    offset
}

/// Hands `take` the evidence on each batch of arcs, with their places among `suspects`. Those beyond its end are of witnesses.
fn weigh(
    suspects: &[Suspect],
    day: &StationDay,
    geometry: &Geometry,
    mut take: impl FnMut(&[usize], &Evidence),
) {
    let witnesses =
        if evidence::is_scarce(suspects) { gps_witnesses(suspects, day, geometry) } else { Vec::new() };
    let of_witnesses = witnesses.iter().map(|arc| Suspect { arc, bias: None });
    let all: Vec<Suspect> = suspects.iter().copied().chain(of_witnesses).collect();
    let mut sigmas_ns = levelling_error::sigmas_ns(suspects.iter().map(|suspect| suspect.arc));
    sigmas_ns.extend(levelling_error::sigmas_ns(witnesses.iter()));
    for places in batches(&all).into_iter().filter(|places| !places.is_empty()) {
        take(
            &places,
            &Evidence::of(places.iter().map(|&place| (all[place], sigmas_ns[place])), &geometry.site),
        );
    }
}

/// GPS's arcs show the sky to a system that has too few rays for that.
fn gps_witnesses(suspects: &[Suspect], day: &StationDay, geometry: &Geometry) -> Vec<LevelledArc> {
    let is_of_use = suspects
        .iter()
        .any(|Suspect { arc, .. }| arc.satellite.system != System::Gps && arc.level_ns.is_some());
    let Some(&pair) = pairs::usable_defaults(day, System::Gps).first().filter(|_| is_of_use) else {
        return Vec::new();
    };
    let wanted = Wanted { mask_deg: MASK_DEG, smoothed_code: false };
    measure::arcs(day, geometry, pair, wanted).flat_map(|satellite| satellite.arcs).collect()
}

/// The places of the arcs that are judged together, each batch in order. Nearly always there is one.
fn batches(suspects: &[Suspect]) -> Vec<Vec<usize>> {
    let mut places: Vec<usize> = (0..suspects.len()).collect();
    if places.len() <= LONGEST_ARCS + SHORT_ARCS_AT_ONCE {
        return vec![places];
    }
    places.sort_by_key(|&place| std::cmp::Reverse(suspects[place].arc.samples.len()));
    let (longest, short) = places.split_at_mut(LONGEST_ARCS);
    // Arcs that follow one another then stay together.
    short.sort_unstable();
    let batch = |short: &[usize]| {
        let mut batch = [&*longest, short].concat();
        batch.sort_unstable();
        batch
    };
    short.chunks(SHORT_ARCS_AT_ONCE).map(batch).collect()
}
