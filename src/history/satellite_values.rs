//! What a row says of single satellites, as a series keeps it.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use crate::gnss::statistics::Value;
use crate::gnss::{Satellite, Vehicles};
use crate::store::results::Row;

/// An archive has hundreds of thousands of rows, so these are lists in single precision, and not maps.
#[derive(Debug)]
pub struct SatelliteValues {
    /// What the receiver's bias for some satellites has more than the DCB.
    pub offsets_ns: Box<[(Satellite, f32)]>,
    sums: Box<[StoredSum]>,
    /// The error that the sums have in common.
    pub shared_sigma_ns: f64,
}

#[derive(Debug)]
struct StoredSum {
    satellite: Satellite,
    ns: f32,
    sigma_ns: f32,
}

impl SatelliteValues {
    /// `None` for a row that has neither offsets nor sums.
    pub fn of(row: &Row) -> Option<Self> {
        let (offsets_ns, sums) = (row.satellite_offsets_ns(), row.sums());
        if offsets_ns.is_empty() && sums.by_satellite.is_empty() {
            return None;
        }
        let store = |(satellite, sum): (Satellite, Value)| StoredSum {
            satellite,
            ns: sum.ns as f32,
            sigma_ns: sum.sigma_ns as f32,
        };
        Some(Self {
            offsets_ns: offsets_ns.into_iter().map(|(satellite, ns)| (satellite, ns as f32)).collect(),
            sums: sums.by_satellite.into_iter().map(store).collect(),
            shared_sigma_ns: sums.shared_sigma_ns,
        })
    }

    pub fn has_sums(&self) -> bool {
        !self.sums.is_empty()
    }

    /// The sums of a row of the day `from`, each under the PRN that its vehicle has on the day `to`.
    pub fn sums_for(
        &self,
        from: NaiveDate,
        to: NaiveDate,
        vehicles: &Vehicles,
    ) -> BTreeMap<Satellite, Value> {
        let mut sums = BTreeMap::new();
        for sum in &self.sums {
            if let Some(satellite) = vehicles.prn_on(sum.satellite, from, to) {
                sums.insert(satellite, Value { ns: sum.ns.into(), sigma_ns: sum.sigma_ns.into() });
            }
        }
        sums
    }

    pub fn size_in_bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.offsets_ns) + size_of_val(&*self.sums)
    }
}
