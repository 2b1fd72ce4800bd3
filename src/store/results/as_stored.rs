//! An estimate's biases as its row holds them, so that TEC is the same whether it is made from the one or the other.

use super::cells::{Decimal, Nanoseconds};
use crate::compute::estimate::{Estimate, SatelliteSums};
use crate::gnss::SatelliteNs;
use crate::gnss::statistics::Value;

/// The decimals of the lists in a row.
pub(super) const SUM_PLACES: usize = 3;
pub(super) const SIGMA_PLACES: usize = 2;
pub(super) const OFFSET_PLACES: usize = 2;

pub fn dcb_ns(estimate: &Estimate) -> f64 {
    Nanoseconds::rounded(estimate.dcb_ns).0
}

pub fn offsets_ns(estimate: &Estimate) -> SatelliteNs {
    let offsets_ns = estimate.satellite_offsets_ns.iter();
    offsets_ns.map(|(&satellite, &ns)| (satellite, Decimal::<OFFSET_PLACES>::rounded(ns).0)).collect()
}

pub fn sums(estimate: &Estimate) -> SatelliteSums {
    let mut sums = estimate.sums.clone();
    for sum in sums.by_satellite.values_mut() {
        *sum = Value {
            ns: Decimal::<SUM_PLACES>::rounded(sum.ns).0,
            sigma_ns: Decimal::<SIGMA_PLACES>::rounded(sum.sigma_ns).0,
        };
    }
    sums
}
