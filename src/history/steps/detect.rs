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

#[derive(Clone, Copy)]
struct Point {
    /// In the series as given.
    index: usize,
    day: f64,
    ns: f64,
}

/// The index of the first day at each new level, and the step's size in ns.
pub fn steps(days: &[DailyValue]) -> Vec<(usize, f64)> {
    let point = |(index, value): (usize, &DailyValue)| Point {
        index,
        day: value.date.num_days_from_ce().into(),
        ns: value.dcb_ns,
    };
    let all: Vec<Point> = days.iter().enumerate().map(point).collect();
    if all.len() < 2 * MIN_RUN {
        return Vec::new();
    }
    let daily_sigma_ns =
        robust_sigma(all.windows(2).map(|two| two[1].ns - two[0].ns)).unwrap_or(0.0) / 2_f64.sqrt();
    let points = without_outliers(&all, daily_sigma_ns);
    let sigma_ns = daily_sigma_ns.max(wander_sigma_ns(&points).min(2.0 * daily_sigma_ns));

    let mut bounds = vec![0, points.len()];
    let mut open = vec![(0, points.len())];
    while let Some((start, end)) = open.pop() {
        if let Some(split) = strongest_step(&points[start..end], sigma_ns).map(|split| start + split) {
            bounds.push(split);
            open.extend([(start, split), (split, end)]);
        }
    }
    bounds.sort_unstable();
    // Sizes are taken again, now that no window reaches across a neighbouring step or a long gap.
    let measure = |three: &[usize]| {
        let is_near = |a: &Point, b: &Point| b.day - a.day <= LONG_GAP_DAYS as f64;
        let before = points[three[0]..three[1]].chunk_by(is_near).next_back()?;
        let after = points[three[1]..three[2]].chunk_by(is_near).next()?;
        let contrast = Contrast::between(
            &before[before.len().saturating_sub(WINDOW)..],
            &after[..WINDOW.min(after.len())],
        );
        contrast.is_step(sigma_ns).then_some((points[three[1]].index, contrast.size_ns))
    };
    bounds.windows(3).filter_map(measure).collect()
}

/// A median of five follows a step exactly, and ignores up to two wild days.
fn without_outliers(points: &[Point], sigma_ns: f64) -> Vec<Point> {
    let limit_ns = (OUTLIER_SIGMAS * sigma_ns).max(SMALLEST_STEP_NS);
    let is_ordinary = |point: &&Point| {
        let window = &points[point.index.saturating_sub(2).min(points.len() - 5)..][..5];
        median(window.iter().map(|near| near.ns))
            .is_some_and(|level_ns| (point.ns - level_ns).abs() <= limit_ns)
    };
    points.iter().filter(is_ordinary).copied().collect()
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

fn strongest_step(points: &[Point], sigma_ns: f64) -> Option<usize> {
    let splits = MIN_RUN..=points.len().saturating_sub(MIN_RUN);
    let found = splits
        .clone()
        .map(|split| (split, Contrast::at(points, split)))
        .filter(|(_, contrast)| contrast.is_step(sigma_ns));
    let (rough, _) = found.max_by(|a, b| a.1.score_ns().total_cmp(&b.1.score_ns()))?;
    // The day is then that of the best two-level fit within one fixed window.
    let window = rough.saturating_sub(WINDOW)..(rough + WINDOW).min(points.len());
    let fit =
        |split: usize| Contrast::between(&points[window.start..split], &points[split..window.end]).score_ns();
    (window.start + 1..window.end)
        .filter(|split| splits.contains(split))
        .max_by(|&a, &b| fit(a).total_cmp(&fit(b)))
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

    fn between(before: &[Point], after: &[Point]) -> Self {
        let rise = |value: fn(&Point) -> f64| {
            mean(after.iter().map(value))
                .zip(mean(before.iter().map(value)))
                .map_or(0.0, |(after, before)| after - before)
        };
        let error_factor = (1.0 / before.len() as f64 + 1.0 / after.len() as f64).sqrt();
        Self { size_ns: rise(|point| point.ns), error_factor, days_apart: rise(|point| point.day) }
    }

    fn score_ns(&self) -> f64 {
        self.size_ns.abs() / self.error_factor
    }

    fn is_step(&self, sigma_ns: f64) -> bool {
        let drift_ns = (DRIFT_NS_PER_DAY * self.days_apart).min(LARGEST_DRIFT_NS);
        self.size_ns.abs()
            > (THRESHOLD_SIGMAS * sigma_ns * self.error_factor).hypot(drift_ns).max(SMALLEST_STEP_NS)
    }
}
