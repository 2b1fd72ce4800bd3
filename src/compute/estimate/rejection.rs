//! Leaves out the arcs that are offset from the rest, or unsteady in themselves.

use super::terms::ArcSums;
use crate::gnss::statistics::{self, MAD_TO_SIGMA};

pub const REJECTION_SIGMAS: f64 = 5.0;
const STRICT_FLOOR_NS: f64 = 1.0;
pub const LENIENT_FLOOR_NS: f64 = 5.0;
/// With fewer arcs there is no majority to judge one by.
const MIN_ARCS_TO_REJECT: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tolerance {
    Strict,
    /// Lets through all that a sound day can show, since the paper has no rejection.
    Lenient,
    /// A fitted ionosphere misses much on a disturbed day, and its weights allow for that. So only what looks like a
    /// wrong bias is rejected.
    OnlySteadyOffsets,
    Unlimited,
}

pub struct RejectedArc {
    pub sums: ArcSums,
    /// From the rest.
    pub offset_ns: f64,
}

/// The sound arcs, and the others.
pub fn set_apart(arcs: Vec<ArcSums>, tolerance: Tolerance) -> (Vec<ArcSums>, Vec<RejectedArc>) {
    if arcs.len() < MIN_ARCS_TO_REJECT || tolerance == Tolerance::Unlimited {
        return (arcs, Vec::new());
    }
    // The least that an arc may stray, at the zenith, and not be rejected.
    let floor_ns = if tolerance == Tolerance::Strict { STRICT_FLOOR_NS } else { LENIENT_FLOOR_NS };
    let centre_ns = weighted_median(&arcs, |arc| arc.by_geometry.mean_ns());
    let stray_limit_ns =
        (REJECTION_SIGMAS * MAD_TO_SIGMA * weighted_median(&arcs, |arc| stray_ns(arc, centre_ns)))
            .max(floor_ns);
    let scatter_limit_ns = (REJECTION_SIGMAS * weighted_median(&arcs, scatter_ns)).max(floor_ns);

    let is_bad = |arc: &ArcSums| match tolerance {
        Tolerance::OnlySteadyOffsets => {
            stray_ns(arc, centre_ns) > stray_limit_ns.max(REJECTION_SIGMAS * scatter_ns(arc))
        }
        _ => stray_ns(arc, centre_ns) > stray_limit_ns || scatter_ns(arc) > scatter_limit_ns,
    };
    let (bad, sound): (Vec<_>, Vec<_>) = arcs.into_iter().partition(is_bad);
    let reject = |sums: ArcSums| RejectedArc { offset_ns: sums.by_geometry.mean_ns() - centre_ns, sums };
    (sound, bad.into_iter().map(reject).collect())
}

/// How far an arc lies from the rest.
fn stray_ns(arc: &ArcSums, centre_ns: f64) -> f64 {
    (arc.by_geometry.mean_ns() - centre_ns).abs() * to_unit_weight(arc)
}

/// How unsteady an arc is in itself.
fn scatter_ns(arc: &ArcSums) -> f64 {
    arc.by_geometry.std_ns() * to_unit_weight(arc)
}

/// Both are judged in the units that the weights imply, so a low arc may stray further than a high one.
fn to_unit_weight(arc: &ArcSums) -> f64 {
    (arc.by_geometry.weight / arc.duration_s).sqrt()
}

fn weighted_median(arcs: &[ArcSums], value: impl Fn(&ArcSums) -> f64) -> f64 {
    statistics::weighted_median(arcs, &value, |arc| arc.by_geometry.weight).map_or(0.0, value)
}
