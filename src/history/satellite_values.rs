//! What a row says of single satellites, as a series keeps it.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use crate::compute::estimate::MidnightDelays;
use crate::gnss::statistics::Value;
use crate::gnss::{Satellite, SatelliteNs, Vehicles};
use crate::store::results::Row;

/// An archive has hundreds of thousands of rows, so these are lists in single precision, and not maps.
#[derive(Debug)]
pub struct SatelliteValues {
    /// What the receiver's bias for some satellites has more than the DCB.
    pub offsets_ns: List,
    sums: Box<[StoredSum]>,
    /// The error that the sums have in common.
    pub shared_sigma_ns: f64,
    /// The delays at the day's first midnight and at its last.
    start_delays_ns: List,
    end_delays_ns: List,
}

type List = Box<[(Satellite, f32)]>;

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
        let list = |values_ns: SatelliteNs| {
            values_ns.into_iter().map(|(satellite, ns)| (satellite, ns as f32)).collect()
        };
        let MidnightDelays { start_ns, end_ns } = row.midnight_delays();
        Some(Self {
            offsets_ns: list(offsets_ns),
            start_delays_ns: list(start_ns),
            end_delays_ns: list(end_ns),
            sums: sums.by_satellite.into_iter().map(store).collect(),
            shared_sigma_ns: sums.shared_sigma_ns,
        })
    }

    pub fn has_sums(&self) -> bool {
        !self.sums.is_empty()
    }

    pub fn has_midnights(&self) -> bool {
        !self.start_delays_ns.is_empty() || !self.end_delays_ns.is_empty()
    }

    /// What each satellite's delay rises by from the end of this day to the start of the `next`.
    pub fn changes_at_midnight_ns(&self, next: &Self) -> Vec<f64> {
        let change_ns = |&(satellite, end_ns): &(Satellite, f32)| {
            let (_, start_ns) = next.start_delays_ns.iter().find(|(other, _)| *other == satellite)?;
            Some(f64::from(start_ns - end_ns))
        };
        self.end_delays_ns.iter().filter_map(change_ns).collect()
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
        let lists = [&self.offsets_ns, &self.start_delays_ns, &self.end_delays_ns];
        size_of::<Self>()
            + lists.map(|list| size_of_val(&**list)).iter().sum::<usize>()
            + size_of_val(&*self.sums)
    }
}
