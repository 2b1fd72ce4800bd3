//! Keeps the mean of a map's terms robust, by leaving out the arcs along which the map misses by far.
//!
//! That judges the map, and not the arc. Such an arc keeps its part in the sums, and its TEC gets no flag.

use super::averaging::RejectedArc;
use super::terms::ArcSums;
use crate::gnss::statistics::{self, MAD_TO_SIGMA};

const LIMIT_SIGMAS: f64 = 5.0;
/// The least that an arc may stray, at the zenith, and still count.
const FLOOR_NS: f64 = 1.0;
/// With fewer arcs there is no majority to go by.
const MIN_ARCS: usize = 5;

/// Takes out of `arcs` those that are offset from the rest, or unsteady in themselves.
pub fn take_from(arcs: &mut Vec<ArcSums>) -> Vec<RejectedArc> {
    if arcs.len() < MIN_ARCS {
        return Vec::new();
    }
    let centre_ns = weighted_median(arcs, |arc| arc.by_geometry.mean_ns());
    let stray_ns = |arc: &ArcSums| (arc.by_geometry.mean_ns() - centre_ns).abs() * to_unit_weight(arc);
    let scatter_ns = |arc: &ArcSums| arc.by_geometry.std_ns() * to_unit_weight(arc);
    let stray_limit_ns = (LIMIT_SIGMAS * MAD_TO_SIGMA * weighted_median(arcs, stray_ns)).max(FLOOR_NS);
    let scatter_limit_ns = (LIMIT_SIGMAS * weighted_median(arcs, scatter_ns)).max(FLOOR_NS);
    let missed =
        arcs.extract_if(.., |arc| stray_ns(arc) > stray_limit_ns || scatter_ns(arc) > scatter_limit_ns);
    missed
        .map(|sums| RejectedArc { offset_ns: sums.by_geometry.mean_ns() - centre_ns, sums, fault: None })
        .collect()
}

/// A low arc may stray further than a high one, as the weights imply.
fn to_unit_weight(arc: &ArcSums) -> f64 {
    (arc.by_geometry.weight / arc.duration_s).sqrt()
}

fn weighted_median(arcs: &[ArcSums], value: impl Fn(&ArcSums) -> f64) -> f64 {
    statistics::weighted_median(arcs, &value, |arc| arc.by_geometry.weight).map_or(0.0, value)
}
