//! The slip test on the geometry-free phase, which sees the equal slips that the widelane cannot.
//!
//! Each change is compared with the rate on both sides of it, so a steep or curving ionosphere is followed, and
//! the threshold rises with the roughness nearby, so scintillation is not taken for slips.

use super::{OtherRays, Point, Verdict, follows_gap};
use crate::gnss::statistics::median;

/// The smallest slip, one cycle on both of GPS L1 and L2, is 0.054 m.
pub(super) const THRESHOLD_FLOOR_M: f64 = 0.035;
/// The trend is less sure over a gap, so a change there must be nearer to no slip than to the smallest.
const GAP_FLOOR_M: f64 = 0.027;
/// About five standard deviations where the noise is Gaussian.
const THRESHOLD_PER_ROUGHNESS: f64 = 3.0;
const RATE_NEIGHBOURS: usize = 2;
const ROUGHNESS_NEIGHBOURS: usize = 15;
/// No ionosphere departs this far from its trend in one step, however rough it is.
const THRESHOLD_CEILING_M: f64 = 2.0;

pub(super) fn judge(points: &[Point], other_rays: OtherRays) -> Vec<Verdict> {
    let steps: Vec<Step> = points.windows(2).map(|two| Step::between(&two[0], &two[1])).collect();
    let surprises_m: Vec<f64> = (0..steps.len()).map(|index| surprise_m(&steps, index)).collect();
    let mut verdicts = vec![Verdict::Continuous; points.len()];
    for (index, &jump_m) in surprises_m.iter().enumerate() {
        if jump_m.abs() <= GAP_FLOOR_M {
            continue;
        }
        let is_gap = follows_gap(points, index + 1);
        let floor_m = if is_gap { GAP_FLOOR_M } else { THRESHOLD_FLOOR_M };
        if jump_m.abs() <= floor_m || verdicts[index] == Verdict::Outlier {
            continue;
        }
        // Where the receiver says that it lost lock, roughness is no excuse.
        let mut roughness_m =
            if points[index + 1].lost_lock { 0.0 } else { roughness_m(&surprises_m, index) };
        if is_gap {
            // The ionosphere wanders as the root of the time.
            let usual_s = median(neighbours(&steps, index, RATE_NEIGHBOURS).map(|step| step.duration_s));
            roughness_m *= usual_s.map_or(1.0, |usual_s| (steps[index].duration_s / usual_s).sqrt());
        }
        let threshold_m = (THRESHOLD_PER_ROUGHNESS * roughness_m).clamp(floor_m, THRESHOLD_CEILING_M);
        if jump_m.abs() > threshold_m
            && (points[index + 1].lost_lock || !(other_rays.explain)(points[index + 1].time))
        {
            let is_undone = surprises_m
                .get(index + 1)
                .is_some_and(|next_m| (jump_m + next_m).abs() < threshold_m.min(jump_m.abs() / 2.0));
            verdicts[index + 1] = if is_undone {
                Verdict::Outlier
            } else if is_gap {
                Verdict::Gap
            } else {
                Verdict::Slip
            };
        }
    }
    verdicts
}

/// For the step from `points[index]` to the next: its surprise, and how far the two steps beside it lie from the trend of
/// those further out.
pub(super) fn surprise_and_shoulder_m(points: &[Point], index: usize) -> (f64, f64) {
    let steps: Vec<Step> = points.windows(2).map(|two| Step::between(&two[0], &two[1])).collect();
    let rate_m_s = |is_taken: fn(usize) -> bool| {
        let taken = steps.iter().enumerate().filter(|(place, _)| is_taken(place.abs_diff(index)));
        median(taken.map(|(_, step)| step.rate_m_s))
    };
    let shoulder_m_s =
        match (rate_m_s(|distance| distance == 1), rate_m_s(|distance| distance > RATE_NEIGHBOURS)) {
            (Some(near_m_s), Some(far_m_s)) => near_m_s - far_m_s,
            _ => 0.0,
        };
    (surprise_m(&steps, index), shoulder_m_s * steps[index].duration_s)
}

struct Step {
    duration_s: f64,
    rate_m_s: f64,
}

impl Step {
    fn between(earlier: &Point, later: &Point) -> Self {
        let duration_s = later.time - earlier.time;
        Self {
            duration_s,
            rate_m_s: (later.geometry_free_phase_m() - earlier.geometry_free_phase_m()) / duration_s,
        }
    }
}

/// How far a step departs from the median rate of its neighbours.
fn surprise_m(steps: &[Step], index: usize) -> f64 {
    let trend_m_s = match index
        .checked_sub(RATE_NEIGHBOURS)
        .and_then(|first| steps.get(first..=index + RATE_NEIGHBOURS))
    {
        // The median of four, without sorting: this runs for every observation.
        Some([a, b, _, c, d]) => {
            let [a, b, c, d] = [a, b, c, d].map(|step| step.rate_m_s);
            f64::midpoint(a.min(b).max(c.min(d)), a.max(b).min(c.max(d)))
        }
        _ => median(neighbours(steps, index, RATE_NEIGHBOURS + 1).map(|step| step.rate_m_s)).unwrap_or(0.0),
    };
    (steps[index].rate_m_s - trend_m_s) * steps[index].duration_s
}

/// The third largest surprise nearby. Irregularities come in bursts, which a median would miss, while the two
/// largest may be another slip or outlier.
fn roughness_m(surprises_m: &[f64], index: usize) -> f64 {
    let mut sizes_m: Vec<f64> =
        neighbours(surprises_m, index, ROUGHNESS_NEIGHBOURS).map(|m| m.abs()).collect();
    sizes_m.sort_by(|a, b| b.total_cmp(a));
    sizes_m.get(2).copied().unwrap_or(0.0)
}

fn neighbours<T>(values: &[T], index: usize, each_side: usize) -> impl Iterator<Item = &T> {
    values[index.saturating_sub(each_side)..index].iter().chain(values[index + 1..].iter().take(each_side))
}
