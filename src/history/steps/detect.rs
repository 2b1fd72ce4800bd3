//! Finds lasting changes of level in a daily series that also drifts, has gaps, and has single wild days.

use chrono::Datelike;

use crate::gnss::statistics::{mean, median, robust_sigma};
use crate::history::DailyValue;
use crate::history::level::{LONG_GAP_DAYS, SMALLEST_STEP_NS};

/// Days compared on each side. More would be more sensitive, and more easily fooled by drift.
const WINDOW: usize = 12;
/// A level must hold this long, or two bad days in a row would be two steps.
const MIN_RUN: usize = 3;
const THRESHOLD_SIGMAS: f64 = 5.0;
/// What seasons and temperature can do: about the steepest part of a yearly swing of ±1 ns.
const DRIFT_NS_PER_DAY: f64 = 0.02;
const LARGEST_DRIFT_NS: f64 = 2.0;
const OUTLIER_SIGMAS: f64 = 4.0;

/// Where a series moves to a new level.
pub struct Shift {
    /// The place of the first day at the new level.
    pub index: usize,
    pub size_ns: f64,
}

#[derive(Clone, Copy)]
struct Point {
    /// Its place in the series as given, with the outliers.
    index: usize,
    /// The date, as a number of days.
    day: f64,
    ns: f64,
}

/// The shifts among `days`, in date order.
pub fn shifts(days: &[DailyValue]) -> Vec<Shift> {
    if days.len() < 2 * MIN_RUN {
        return Vec::new();
    }
    let mut all = Vec::new();
    for (index, value) in days.iter().enumerate() {
        all.push(Point { index, day: value.date.num_days_from_ce().into(), ns: value.dcb_ns });
    }
    // The difference of two days has the noise of both.
    let daily_sigma_ns =
        robust_sigma(all.windows(2).map(|two| two[1].ns - two[0].ns)).unwrap_or(0.0) / 2_f64.sqrt();
    let points = without_outliers(&all, daily_sigma_ns);
    let sigma_ns = daily_sigma_ns.max(wander_sigma_ns(&points).min(2.0 * daily_sigma_ns));

    // Each size is taken again, now that no window need reach across a neighbouring step.
    let mut shifts = Vec::new();
    for bounds in level_bounds(&points, sigma_ns).windows(3) {
        let (start, split, end) = (bounds[0], bounds[1], bounds[2]);
        if let Some(contrast) = Contrast::of_levels(&points[start..split], &points[split..end])
            && contrast.is_step(sigma_ns)
        {
            shifts.push(Shift { index: points[split].index, size_ns: contrast.size_ns });
        }
    }
    shifts
}

/// The places where levels begin, and the end of the last. The series is split at its strongest step, and then each part is.
fn level_bounds(points: &[Point], sigma_ns: f64) -> Vec<usize> {
    let mut bounds = vec![0, points.len()];
    let mut unsearched = Vec::new();
    unsearched.push(0..points.len());
    while let Some(part) = unsearched.pop() {
        if let Some(place) = strongest_step(&points[part.clone()], sigma_ns) {
            let split = part.start + place;
            bounds.push(split);
            unsearched.push(part.start..split);
            unsearched.push(split..part.end);
        }
    }
    bounds.sort_unstable();
    bounds
}

/// Leaves out wild days. A median of five follows a step exactly, and ignores up to two of them.
fn without_outliers(points: &[Point], sigma_ns: f64) -> Vec<Point> {
    let limit_ns = (OUTLIER_SIGMAS * sigma_ns).max(SMALLEST_STEP_NS);
    let mut kept = Vec::new();
    for point in points {
        let start = point.index.saturating_sub(2).min(points.len() - 5);
        let level_ns = median(points[start..start + 5].iter().map(|near| near.ns));
        if level_ns.is_some_and(|level_ns| (point.ns - level_ns).abs() <= limit_ns) {
            kept.push(*point);
        }
    }
    kept
}

/// The daily noise that would explain how much whole windows differ. Real errors last for days, so this is the larger.
fn wander_sigma_ns(points: &[Point]) -> f64 {
    // In a short series, the windows around a true step would be the majority.
    if points.len() < 8 * WINDOW {
        return 0.0;
    }
    robust_sigma((WINDOW..=points.len() - WINDOW).map(|split| Contrast::at(points, split).score_ns()))
        .unwrap_or(0.0)
}

/// The place of the first point after the strongest step, if there is any step.
fn strongest_step(points: &[Point], sigma_ns: f64) -> Option<usize> {
    let allowed = MIN_RUN..=points.len().saturating_sub(MIN_RUN);
    let mut rough = None;
    let mut best_score_ns = 0.0;
    for split in allowed.clone() {
        let contrast = Contrast::at(points, split);
        if contrast.is_step(sigma_ns) && contrast.score_ns() >= best_score_ns {
            rough = Some(split);
            best_score_ns = contrast.score_ns();
        }
    }
    // Windows that move with the split blur the day. So the day is that of the best two-level fit within one fixed window.
    let rough = rough?;
    let (start, end) = (rough.saturating_sub(WINDOW), (rough + WINDOW).min(points.len()));
    let fit_ns = |split: usize| Contrast::between(&points[start..split], &points[split..end]).score_ns();
    (start + 1..end).filter(|split| allowed.contains(split)).max_by(|&a, &b| fit_ns(a).total_cmp(&fit_ns(b)))
}

/// The level after a place, against the level before it.
struct Contrast {
    size_ns: f64,
    /// The standard error of `size_ns` for a daily noise of one.
    error_factor: f64,
    days_apart: f64,
}

impl Contrast {
    fn at(points: &[Point], split: usize) -> Self {
        Self::between(
            &points[split.saturating_sub(WINDOW)..split],
            &points[split..(split + WINDOW).min(points.len())],
        )
    }

    /// Compares the end of one level with the start of the next. Neither side reaches across a long gap.
    fn of_levels(before: &[Point], after: &[Point]) -> Option<Self> {
        let is_near = |a: &Point, b: &Point| b.day - a.day <= LONG_GAP_DAYS as f64;
        let before = before.chunk_by(is_near).next_back()?;
        let after = after.chunk_by(is_near).next()?;
        Some(Self::between(&before[before.len().saturating_sub(WINDOW)..], &after[..WINDOW.min(after.len())]))
    }

    fn between(before: &[Point], after: &[Point]) -> Self {
        Self {
            size_ns: rise(before, after, |point| point.ns),
            error_factor: (1.0 / before.len() as f64 + 1.0 / after.len() as f64).sqrt(),
            days_apart: rise(before, after, |point| point.day),
        }
    }

    /// The daily noise at which the size would be one standard error. The larger it is, the surer the step.
    fn score_ns(&self) -> f64 {
        self.size_ns.abs() / self.error_factor
    }

    fn is_step(&self, sigma_ns: f64) -> bool {
        let drift_ns = (DRIFT_NS_PER_DAY * self.days_apart).min(LARGEST_DRIFT_NS);
        self.size_ns.abs()
            > (THRESHOLD_SIGMAS * sigma_ns * self.error_factor).hypot(drift_ns).max(SMALLEST_STEP_NS)
    }
}

/// The mean of `value` after, less its mean before.
fn rise(before: &[Point], after: &[Point], value: fn(&Point) -> f64) -> f64 {
    match (mean(before.iter().map(value)), mean(after.iter().map(value))) {
        (Some(before), Some(after)) => after - before,
        _ => 0.0,
    }
}
