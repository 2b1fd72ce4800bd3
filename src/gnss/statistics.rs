//! Summaries of small sets of numbers. Each is `None` where there are too few.

use std::borrow::Borrow;

/// Turns a median absolute deviation into the standard deviation of a normal distribution.
pub const MAD_TO_SIGMA: f64 = 1.4826;
/// The standard error of a median over that of a mean.
pub const MEDIAN_EFFICIENCY: f64 = 1.25;

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The larger of two values, or the one that there is.
pub fn larger(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.max(b)),
        _ => a.or(b),
    }
}

pub fn root_mean_square(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    mean(values.into_iter().map(|value| value * value)).map(f64::sqrt)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let (middle, is_odd) = (values.len() / 2, values.len() % 2 == 1);
    if values.is_empty() {
        return None;
    }
    let (below, &mut upper, _) = values.select_nth_unstable_by(middle, f64::total_cmp);
    let lower = if is_odd { upper } else { below.iter().copied().fold(f64::MIN, f64::max) };
    Some(f64::midpoint(lower, upper))
}

/// The item that has half of the weight on each side of its value.
pub fn weighted_median<T>(items: &[T], value: impl Fn(&T) -> f64, weight: impl Fn(&T) -> f64) -> Option<&T> {
    let mut sorted: Vec<(f64, &T)> = items.iter().map(|item| (value(item), item)).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut remaining = items.iter().map(&weight).sum::<f64>() / 2.0;
    for (_, item) in sorted {
        remaining -= weight(item);
        if remaining <= 0.0 {
            return Some(item);
        }
    }
    None
}

/// The standard deviation of deviations from a centre, unmoved by a minority of wild ones.
pub fn robust_sigma(deviations: impl IntoIterator<Item = f64>) -> Option<f64> {
    median(deviations.into_iter().map(f64::abs)).map(|mad| MAD_TO_SIGMA * mad)
}

/// A test of whether a value lies within `sigmas` robust standard deviations of the median, or within `floor` of it.
pub fn inlier_test<I: Iterator<Item = f64> + Clone>(
    values: I,
    sigmas: f64,
    floor: f64,
) -> Option<impl Fn(f64) -> bool + use<I>> {
    let centre = median(values.clone())?;
    let limit = (sigmas * robust_sigma(values.map(|value| value - centre))?).max(floor);
    Some(move |value: f64| (value - centre).abs() <= limit)
}

/// A bias with its standard error.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub ns: f64,
    pub sigma_ns: f64,
}

impl Value {
    /// With one more error, which is independent of those so far.
    pub fn widened(self, error_ns: f64) -> Self {
        Self { sigma_ns: self.sigma_ns.hypot(error_ns), ..self }
    }
}

/// Weighted sums of samples.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub weight: f64,
    pub ns: f64,
    ns2: f64,
}

impl Sums {
    pub fn one(weight: f64, ns: f64) -> Self {
        Self { weight, ns: weight * ns, ns2: weight * ns * ns }
    }

    pub fn add(&mut self, other: &Self) {
        self.weight += other.weight;
        self.ns += other.ns;
        self.ns2 += other.ns2;
    }

    pub fn of(parts: impl IntoIterator<Item = impl Borrow<Self>>) -> Self {
        let mut total = Self::default();
        for part in parts {
            total.add(part.borrow());
        }
        total
    }

    pub fn mean_ns(&self) -> f64 {
        self.ns / self.weight
    }

    /// The weighted sum of the squared distances from `centre_ns`.
    pub fn squares_about(&self, centre_ns: f64) -> f64 {
        (self.ns2 - 2.0 * centre_ns * self.ns + self.weight * centre_ns.powi(2)).max(0.0)
    }

    pub fn std_ns(&self) -> f64 {
        (self.ns2 / self.weight - self.mean_ns().powi(2)).max(0.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn median_of_odd_even_and_empty_sets() {
        assert_eq!(median([9.0, 1.0, 4.0]), Some(4.0));
        assert_eq!(median([9.0, 1.0, 4.0, 2.0]), Some(3.0));
        assert_eq!(median([]), None);
    }
}
