//! Draws a station's own satellite biases toward the broadcast ones.
//!
//! A satellite's own value soaks up whatever the ionosphere's model misses while it is in view, so it counts as far as the
//! model held in those hours.

use std::collections::BTreeMap;

use super::averaging::{Averaging, CORRELATED_HOURS};
use super::solution::Input;
use super::terms::{self, ArcSums, HOURS, Sky};
use crate::compute::biases::{self, ReceivedBiases};
use crate::gnss::Satellite;
use crate::gnss::statistics::{Sums, Value, mean};

/// About the error of levelling, below which no hour can be better than another.
const VARIANCE_FLOOR_NS2: f64 = 0.02;
/// A satellite's mean has absorbed part of its error, so its residuals understate that by about this much.
const ERROR_PER_RESIDUAL: f64 = 1.5;

/// Each satellite's sum of its bias and the receiver's, with its error. The hours in which the terms agree count most.
pub fn sums(sky: &Sky, whole_sky: Averaging) -> BTreeMap<Satellite, Value> {
    let arcs = Averaging { has_free_biases: true, skips_map_misses: false, ..whole_sky }
        .select(sky, &terms::levelled)
        .used;
    let hourly = |arcs: &[ArcSums]| {
        (arcs[0].satellite, std::array::from_fn(|hour| Sums::of(arcs.iter().map(|arc| &arc.by_hour[hour]))))
    };
    let satellites: Vec<(Satellite, [Sums; HOURS])> =
        arcs.chunk_by(|a, b| a.satellite == b.satellite).map(hourly).collect();
    let variances_about = |means: &dyn Fn(&[Sums; HOURS]) -> f64| -> [f64; HOURS] {
        let centred: Vec<(f64, &[Sums; HOURS])> =
            satellites.iter().map(|(_, hours)| (means(hours), hours)).collect();
        std::array::from_fn(|hour| {
            let squares_ns2: f64 =
                centred.iter().map(|(mean_ns, hours)| hours[hour].squares_about(*mean_ns)).sum();
            let weight: f64 = centred.iter().map(|(_, hours)| hours[hour].weight).sum();
            squares_ns2 / weight.max(f64::MIN_POSITIVE) + VARIANCE_FLOOR_NS2
        })
    };
    let first_ns2 = variances_about(&|hours| Sums::of(hours).mean_ns());
    let variances_ns2 = variances_about(&|hours| weighed(hours, &first_ns2).ns);
    let sum = |(satellite, hours): &(Satellite, [Sums; HOURS])| {
        let mean = weighed(hours, &variances_ns2);
        (*satellite, Value { ns: mean.ns + sky.own_ns(*satellite), ..mean })
    };
    satellites.iter().map(sum).collect()
}

/// The error is that of each two hours being out as a whole by as much as all satellites' residuals then are.
fn weighed(hours: &[Sums; HOURS], variances_ns2: &[f64; HOURS]) -> Value {
    let over =
        |part: fn(&Sums) -> f64| hours.iter().zip(variances_ns2).map(move |(sums, ns2)| part(sums) / ns2);
    let weight: f64 = over(|sums| sums.weight).sum();
    let pulls_ns: Vec<f64> =
        over(|sums| sums.weight).zip(variances_ns2).map(|(part, ns2)| part / weight * ns2.sqrt()).collect();
    let squares_ns2: f64 =
        pulls_ns.chunks(CORRELATED_HOURS).map(|pulls_ns| pulls_ns.iter().sum::<f64>().powi(2)).sum();
    Value {
        ns: over(|sums| sums.ns).sum::<f64>() / weight,
        sigma_ns: ERROR_PER_RESIDUAL * squares_ns2.sqrt(),
    }
}

/// `sky` has the `broadcast` biases taken out. Gives it what each satellite has more than those.
pub fn draw<'a>(input: &Input, sky: Sky<'a>, whole_sky: Averaging, broadcast: &ReceivedBiases) -> Sky<'a> {
    let found = sums(&sky, whole_sky);
    let drawn = biases::draw_toward_product(&found, broadcast, input.vehicles, input.day.start.date());
    // The corrected values must average zero again, over the satellites that were not seen too.
    let Some(receiver_ns) = mean(drawn.values().map(|value| value.ns)) else { return sky };
    let sums_ns = found.keys().map(|&satellite| (satellite, drawn[&satellite].ns)).collect();
    Sky { sums_ns, receiver_ns, ..sky }
}

/// The sums that `sky` has, each with its error. One that moves when the hours are weighed otherwise is in doubt by that much too.
pub fn with_errors(sky: &Sky, whole_sky: Averaging) -> BTreeMap<Satellite, Value> {
    let others = if sky.sums_ns.is_empty() { BTreeMap::new() } else { sums(sky, whole_sky) };
    let with_error = |(&satellite, &ns): (&Satellite, &f64)| {
        let other = others.get(&satellite)?;
        Some((satellite, Value { ns, ..other.widened(other.ns - ns) }))
    };
    sky.sums_ns.iter().filter_map(with_error).collect()
}
