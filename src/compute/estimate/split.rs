//! Splits a network's sums, each a satellite's bias plus a station's, into satellites and stations.
//!
//! All sums weigh the same. Weighting stations by their scatter does worse, since receivers of one make share their errors.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::own_biases::SUM_SIGMA_NS;
use crate::gnss::statistics::{Value, mean, median, robust_sigma, root_mean_square};
use crate::gnss::{Satellite, SatelliteNs};

/// With fewer there is no majority to judge a station or a sum by.
const MIN_STATIONS_TO_JUDGE: usize = 3;
const BAD_STATION_RATIO: f64 = 4.0;
/// Receivers of different makes disagree by up to about this.
const BAD_STATION_FLOOR_NS: f64 = 1.5;
const OUTLIER_SIGMAS: f64 = 6.0;
const OUTLIER_FLOOR_NS: f64 = 3.0;
/// A sum's error can come out larger than any sum has been wrong.
const WILDEST_SUM_NS: f64 = 25.0;
const MEDIAN_POLISHES: usize = 3;
/// With less to spare than this, the residuals say little of the error.
const MIN_REDUNDANCY: usize = 10;

pub struct Split {
    /// They average zero.
    pub satellites: BTreeMap<Satellite, Value>,
    /// In the order given. `Err` is a station that was left out, with the scatter of its sums about the others'.
    pub stations: Vec<Result<Value, f64>>,
}

/// `None` if the stations fall into groups that have no satellite in common.
pub fn split(stations: &[&BTreeMap<Satellite, Value>]) -> Option<Split> {
    let values_ns = |sums: &&BTreeMap<Satellite, Value>| {
        sums.iter().map(|(&satellite, sum)| (satellite, sum.ns)).collect()
    };
    let sums_ns: Vec<SatelliteNs> = stations.iter().map(values_ns).collect();
    let screened = screen(&sums_ns.iter().collect::<Vec<_>>());
    let kept: Vec<&SatelliteNs> = screened.iter().flatten().collect();
    let (mut satellites, unit_sigma_ns) = least_squares(&kept)?;
    // The residuals cannot show a disturbance that few stations saw, or that they all share. Each sum's own error does.
    let mut excess_ns2 = 0.0;
    for (satellite, value) in &mut satellites {
        let is_kept = |kept: &Result<SatelliteNs, f64>| {
            kept.as_ref().is_ok_and(|sums_ns| sums_ns.contains_key(satellite))
        };
        let of_kept = stations.iter().zip(&screened).filter(|(_, kept)| is_kept(kept));
        let errors_ns: Vec<f64> = of_kept.map(|(sums, _)| sums[satellite].sigma_ns).collect();
        let own_ns =
            root_mean_square(errors_ns.iter().copied()).unwrap_or(0.0) / (errors_ns.len() as f64).sqrt();
        excess_ns2 += (own_ns.min(WILDEST_SUM_NS).powi(2) - value.sigma_ns.powi(2)).max(0.0);
        value.sigma_ns = value.sigma_ns.max(own_ns);
    }
    // Through the mean of zero, a few disturbed satellites move all the others.
    let datum_ns = excess_ns2.sqrt() / satellites.len() as f64;
    satellites.values_mut().for_each(|value| *value = value.widened(datum_ns));
    let station = |sums_ns: SatelliteNs| Value {
        ns: mean(sums_ns.iter().map(|(satellite, sum_ns)| sum_ns - satellites[satellite].ns)).unwrap_or(0.0),
        sigma_ns: unit_sigma_ns / (sums_ns.len() as f64).sqrt(),
    };
    Some(Split { stations: screened.into_iter().map(|sums_ns| sums_ns.map(station)).collect(), satellites })
}

/// Each station's sums less the wild ones, or its scatter if it is bad throughout.
fn screen(stations: &[&SatelliteNs]) -> Vec<Result<SatelliteNs, f64>> {
    let residuals = robust_residuals(stations);
    let scatter_ns = |residuals_ns: &SatelliteNs| robust_sigma(residuals_ns.values().copied()).unwrap_or(0.0);
    let usual_ns = median(residuals.iter().map(scatter_ns)).unwrap_or(0.0);
    let judge = |(sums_ns, residuals_ns): (&&SatelliteNs, &SatelliteNs)| {
        let is_wild = |satellite: &Satellite| {
            residuals_ns
                .get(satellite)
                .is_some_and(|ns| ns.abs() > (OUTLIER_SIGMAS * usual_ns).max(OUTLIER_FLOOR_NS))
        };
        let sound: SatelliteNs = sums_ns
            .iter()
            .filter(|(satellite, _)| !is_wild(satellite))
            .map(|(&satellite, &ns)| (satellite, ns))
            .collect();
        if scatter_ns(residuals_ns) > (BAD_STATION_RATIO * usual_ns).max(BAD_STATION_FLOOR_NS)
            || 4 * sound.len() < 3 * sums_ns.len()
        {
            return Err(root_mean_square(residuals_ns.values().copied()).unwrap_or(0.0));
        }
        Ok(sound)
    };
    stations.iter().zip(&residuals).map(judge).collect()
}

/// By medians in turn over stations and satellites, which a minority of either cannot sway. Only satellites that enough
/// stations saw have any.
fn robust_residuals(stations: &[&SatelliteNs]) -> Vec<SatelliteNs> {
    let mut residuals: Vec<SatelliteNs> = stations.iter().map(|&sums_ns| sums_ns.clone()).collect();
    for _ in 0..MEDIAN_POLISHES {
        let mut by_satellite: BTreeMap<Satellite, Vec<&mut f64>> = BTreeMap::new();
        for residuals_ns in &mut residuals {
            let station_ns = median(residuals_ns.values().copied()).unwrap_or(0.0);
            for (&satellite, residual_ns) in residuals_ns {
                *residual_ns -= station_ns;
                by_satellite.entry(satellite).or_default().push(residual_ns);
            }
        }
        for residuals_ns in by_satellite.into_values() {
            let satellite_ns = median(residuals_ns.iter().map(|ns| **ns))
                .filter(|_| residuals_ns.len() >= MIN_STATIONS_TO_JUDGE);
            for residual_ns in residuals_ns {
                *residual_ns -= satellite_ns.unwrap_or(f64::NAN);
            }
        }
        for residuals_ns in &mut residuals {
            residuals_ns.retain(|_, ns| !ns.is_nan());
        }
    }
    residuals
}

/// The satellites' values, and the error of one sum. Each station's unknown is eliminated as it comes, so the work grows
/// only in proportion to their number.
fn least_squares(stations: &[&SatelliteNs]) -> Option<(BTreeMap<Satellite, Value>, f64)> {
    let mut satellites: Vec<Satellite> =
        stations.iter().flat_map(|sums_ns| sums_ns.keys().copied()).collect();
    satellites.sort_unstable();
    satellites.dedup();
    let count = satellites.len();
    // Ones everywhere add the condition that the values average zero.
    let (mut normal, mut right_side) = (DMatrix::repeat(count, count, 1.0), DVector::zeros(count));
    let mut squares_ns2 = 0.0;
    for sums_ns in stations {
        let places: Vec<usize> =
            sums_ns.keys().map(|satellite| satellites.partition_point(|other| other < satellite)).collect();
        let centre_ns = mean(sums_ns.values().copied())?;
        for (&i, sum_ns) in places.iter().zip(sums_ns.values()) {
            right_side[i] += sum_ns - centre_ns;
            squares_ns2 += (sum_ns - centre_ns).powi(2);
            normal[(i, i)] += 1.0;
            for &j in &places {
                normal[(i, j)] -= 1.0 / places.len() as f64;
            }
        }
    }
    let inverse = normal.cholesky()?.inverse();
    // Rounding can let a matrix through that is singular.
    if count == 0 || inverse.diagonal().max() > 1e6 {
        return None;
    }
    let values_ns = &inverse * &right_side;
    let redundancy =
        (stations.iter().map(|sums_ns| sums_ns.len() - 1).sum::<usize>() + 1).saturating_sub(count);
    let unit_sigma_ns = match redundancy {
        MIN_REDUNDANCY.. => ((squares_ns2 - values_ns.dot(&right_side)).max(0.0) / redundancy as f64).sqrt(),
        _ => SUM_SIGMA_NS,
    };
    let value = |i: usize| Value {
        ns: values_ns[i],
        sigma_ns: unit_sigma_ns * (inverse[(i, i)] - 1.0 / (count * count) as f64).max(0.0).sqrt(),
    };
    Some((
        satellites.iter().enumerate().map(|(i, &satellite)| (satellite, value(i))).collect(),
        unit_sigma_ns,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gnss::System;

    fn sums(values: &[(u8, f64)]) -> BTreeMap<Satellite, Value> {
        values
            .iter()
            .map(|&(prn, ns)| (Satellite { system: System::Gps, prn }, Value { ns, sigma_ns: 0.0 }))
            .collect()
    }

    #[test]
    fn stations_that_see_different_satellites_are_put_on_one_datum() {
        // Satellites of -3, 1 and 2 ns, and stations of 10 and -5 ns.
        let split = split(&[&sums(&[(1, 7.0), (2, 11.0)]), &sums(&[(2, -4.0), (3, -3.0)])]).unwrap();
        let found = split.satellites.values().chain(split.stations.iter().flatten());
        assert!(
            found.zip([-3.0, 1.0, 2.0, 10.0, -5.0]).all(|(value, true_ns)| (value.ns - true_ns).abs() < 1e-9)
        );
    }

    #[test]
    fn one_disturbed_satellite_widens_the_others_through_the_datum() {
        let mut station = sums(&[(1, 7.0), (2, 11.0), (3, 9.0), (4, 8.0)]);
        station.values_mut().next().unwrap().sigma_ns = 8.0;
        // A quarter of its error is in the mean of four.
        assert!((split(&[&station]).unwrap().satellites.values().last().unwrap().sigma_ns - 2.0).abs() < 0.1);
    }

    #[test]
    fn stations_with_no_satellite_in_common_have_no_one_datum() {
        assert!(split(&[&sums(&[(1, 7.0), (2, 11.0)]), &sums(&[(3, -4.0), (4, -3.0)])]).is_none());
    }
}
