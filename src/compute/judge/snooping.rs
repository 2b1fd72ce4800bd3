//! Finds the arcs and the satellites that stand apart, by Baarda's data snooping.
//!
//! ```text
//! offset(arc) = what all share + error of its satellite's bias + error of its own level
//! ```
//!
//! Each part has the size that it has when all is well. The arc or satellite that is furthest beyond that is set free, so that
//! it can move no other, and the rest are tested again.

use std::collections::BTreeSet;
use std::ops::Range;

use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::Fault;
use super::evidence::{Evidence, Member};
use crate::compute::ionosphere::smooth_sky::SmoothSky;
use crate::gnss::Satellite;
use crate::gnss::statistics::{Value, robust_sigma};

/// The sound arcs and satellites of the real days in docs/accuracy.md reach about 4.
const LIMIT_SIGMAS: f64 = 4.5;
/// One that was set free for the sake of a worse one may then prove to be near the rest.
const FINAL_SIGMAS: f64 = 3.0;
/// On a day when all scatter more than they should, one must stand out by that much more. But many gross faults do that too.
const LARGEST_SCATTER_SIGMAS: f64 = 2.5;
/// A right published bias still differs by this from what one receiver sees.
const USUAL_BIAS_ERROR_NS: f64 = 0.3;
/// The error of what is not known at all.
const FREE_SIGMA: f64 = 3_000.0;
/// One wrong bias is a simpler cause than a wrong arc, and is taken if it explains this share as much.
const BIAS_PREFERENCE: f64 = 1.05;
/// With less than an hour of a satellite, nothing shows that its bias is to blame.
const SHORTEST_BIAS_S: f64 = 3_000.0;
/// An offset is steady if this much of the evidence shows at least half of it.
const STEADY_SHARE: f64 = 0.75;

/// One way in which something may be wrong: some arcs have one and the same offset.
struct Hypothesis {
    places: Range<usize>,
    fault: Fault,
    /// Of those that explain the data alike, the one with the largest is taken.
    preference: f64,
    is_free: bool,
}

/// For each member, its fault and what its delay has too much, in ns.
pub fn faults(Evidence { members, sky }: &Evidence, shared_sigma_ns: f64) -> Vec<Option<(Fault, f64)>> {
    let mut faults = vec![None; members.len()];
    let mut covariance = covariance(members, shared_sigma_ns);
    let mut hypotheses = hypotheses(members);
    let Some(mut test) = Test::of(sky, &covariance) else { return faults };
    while let Some(index) = test.furthest_out(&hypotheses) {
        let Hypothesis { places, is_free, .. } = &mut hypotheses[index];
        *is_free = true;
        test.set_free(places.clone());
        covariance.view_range_mut(places.clone(), places.clone()).add_scalar_mut(FREE_SIGMA.powi(2));
    }

    // Now that all are free, each has its true size. What comes and goes is the ionosphere's, and no fault.
    hypotheses.retain(|hypothesis| hypothesis.is_free);
    let Some(pulls) = hypotheses.first().and_then(|_| factors(sky, &covariance).solve(&sky.right_side))
    else {
        return faults;
    };
    let offsets = covariance * &pulls;
    for Hypothesis { places, fault, .. } in hypotheses {
        let offset = FREE_SIGMA.powi(2) * pulls.rows_range(places.clone()).sum();
        let sound: Vec<usize> = places.clone().filter(|&place| faults[place].is_none()).collect();
        // One arc that is left beside others with wrong codes is no evidence of a bias.
        let is_lone = sound.len() == 1 && faults[places].iter().any(Option::is_some);
        let fault = if is_lone { Fault::Code } else { fault };
        let votes: Vec<_> = sound.iter().flat_map(|&place| sky.votes(place, &offsets)).collect();
        let weight: f64 = votes.iter().map(|vote| vote.weight).sum();
        let agreeing: f64 =
            votes.iter().filter(|vote| vote.excess / offset > -0.5).map(|vote| vote.weight).sum();
        let own_sigma = sound.iter().map(|&place| members[place].sigma).fold(f64::MAX, f64::min);
        if agreeing >= STEADY_SHARE * weight
            && offset.abs() > FINAL_SIGMAS * own_sigma.hypot(weight.powf(-0.5))
        {
            for place in sound {
                faults[place] = Some((fault, offset * members[place].ns_per_unit));
            }
        }
    }
    faults
}

/// In ns. The level that all satellites share is free.
pub fn offset_of_group(Evidence { members, sky }: &Evidence, group: &BTreeSet<Satellite>) -> Option<Value> {
    let Test { weights, pulls } = Test::of(sky, &covariance(members, FREE_SIGMA))?;
    let per_ns =
        |place: usize, _| f64::from(group.contains(&members[place].satellite)) / members[place].ns_per_unit;
    let terms = DVector::from_fn(members.len(), per_ns);
    let weight = terms.dot(&(weights * &terms));
    (weight > 0.0).then(|| Value { ns: terms.dot(&pulls) / weight, sigma_ns: weight.powf(-0.5) })
}

fn factors(sky: &SmoothSky, covariance: &DMatrix<f64>) -> LU<f64, Dyn, Dyn> {
    (DMatrix::identity(covariance.nrows(), covariance.nrows()) + &sky.normal * covariance).lu()
}

/// That of the offsets, if all is well.
fn covariance(members: &[Member], shared_sigma_ns: f64) -> DMatrix<f64> {
    DMatrix::from_fn(members.len(), members.len(), |i, j| {
        let (one, other) = (&members[i], &members[j]);
        let mut variance = shared_sigma_ns.powi(2) / (one.ns_per_unit * other.ns_per_unit).abs();
        if one.satellite == other.satellite {
            variance +=
                one.bias_sigma.unwrap_or(FREE_SIGMA).max(USUAL_BIAS_ERROR_NS / one.ns_per_unit.abs()).powi(2);
        }
        if i == j { variance + one.sigma.powi(2) } else { variance }
    })
}

/// One for each arc, and then one for each satellite whose bias is expected.
fn hypotheses(members: &[Member]) -> Vec<Hypothesis> {
    let hypothesis = |places, fault, preference| Hypothesis { places, fault, preference, is_free: false };
    // If two arcs of a satellite disagree, and nothing else tells them apart, the shorter is blamed.
    let of_arc = |(place, member): (usize, &Member)| {
        hypothesis(place..place + 1, Fault::Code, 1.0 - 1e-8 * member.duration_s)
    };
    let mut all: Vec<Hypothesis> = members.iter().enumerate().map(of_arc).collect();
    let mut first = 0;
    for arcs in members.chunk_by(|a, b| a.satellite == b.satellite) {
        if arcs[0].bias_sigma.is_some()
            && arcs.iter().map(|arc| arc.duration_s).sum::<f64>() >= SHORTEST_BIAS_S
        {
            all.push(hypothesis(first..first + arcs.len(), Fault::Bias, BIAS_PREFERENCE));
        }
        first += arcs.len();
    }
    all
}

/// The normal equations for one more offset of any arcs, once all that are allowed have been eliminated.
struct Test {
    weights: DMatrix<f64>,
    pulls: DVector<f64>,
}

impl Test {
    fn of(sky: &SmoothSky, covariance: &DMatrix<f64>) -> Option<Self> {
        let factors = factors(sky, covariance);
        Some(Self { weights: factors.solve(&sky.normal)?, pulls: factors.solve(&sky.right_side)? })
    }

    fn sigmas(&self, places: &Range<usize>) -> f64 {
        let weight = self.weights.view_range(places.clone(), places.clone()).sum();
        // What has been set free has next to no weight, and that little is lost in the rounding.
        self.pulls.rows_range(places.clone()).sum().abs() / weight.max(FREE_SIGMA.powi(-2)).sqrt()
    }

    /// The place of the hypothesis that is furthest beyond the limit, if any is.
    fn furthest_out(&self, hypotheses: &[Hypothesis]) -> Option<usize> {
        let open = || hypotheses.iter().enumerate().filter(|(_, hypothesis)| !hypothesis.is_free);
        let scatter = |fault| {
            let sigmas =
                open().filter(|(_, other)| other.fault == fault).map(|(_, other)| self.sigmas(&other.places));
            robust_sigma(sigmas).unwrap_or(0.0).clamp(1.0, LARGEST_SCATTER_SIGMAS)
        };
        let (of_arcs, of_biases) = (scatter(Fault::Code), scatter(Fault::Bias));
        let score = |hypothesis: &Hypothesis| self.sigmas(&hypothesis.places) * hypothesis.preference;
        // An arc is not to blame for what its satellite's bias explains better, even where that is within its own limit.
        let is_outdone = |arc: &Hypothesis| {
            open().any(|(_, other)| {
                other.fault == Fault::Bias
                    && other.places.contains(&arc.places.start)
                    && score(other) > score(arc)
            })
        };
        let is_out = |(_, hypothesis): &(usize, &Hypothesis)| match hypothesis.fault {
            Fault::Code => {
                self.sigmas(&hypothesis.places) > LIMIT_SIGMAS * of_arcs && !is_outdone(hypothesis)
            }
            Fault::Bias => self.sigmas(&hypothesis.places) > LIMIT_SIGMAS * of_biases,
        };
        open().filter(is_out).max_by(|a, b| score(a.1).total_cmp(&score(b.1))).map(|(index, _)| index)
    }

    fn set_free(&mut self, places: Range<usize>) {
        let links = self.weights.columns_range(places.clone()).column_sum();
        let weight = links.rows_range(places.clone()).sum() + FREE_SIGMA.powi(-2);
        self.pulls -= &links * (self.pulls.rows_range(places).sum() / weight);
        self.weights.ger(-1.0 / weight, &links, &links, 1.0);
    }
}
