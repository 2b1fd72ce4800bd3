//! Each satellite's bias for one pair.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::BiasSource;
use crate::compute::measure::LevelledArc;
use crate::gnss::statistics::{Sums, median};
use crate::gnss::{AntennaModel, DAY_S, GpsTime, Pair, Satellite, SatelliteNs, System};

/// How far P1-C1 scatters over the satellites.
const P1_C1_SIGMA_NS: f64 = 1.2;
/// How far two centres' values for a satellite differ.
const PUBLISHED_SIGMA_NS: f64 = 0.15;
const CONTRADICTION_SIGMAS: f64 = 6.0;
/// What an antenna offset that is not known may be worth. QZSS's frequencies have been listed as 0.8 m apart.
const USUAL_OFFSET_NS: f64 = 1.0;
const QZSS_OFFSET_NS: f64 = 3.0;
/// The share of an antenna offset that lies along a ray. It is within 0.02 of this for every ray that reaches the ground.
const USUAL_COS_NADIR: f64 = 0.99;
/// The group delays of unhealthy satellites have been found 4 and 7 ns out.
const UNHEALTHY_SIGMA_NS: f64 = 4.0;

#[derive(Clone)]
pub struct BiasChain {
    /// The pair that the values are of, which may stand in for the one asked for.
    pub pair: Pair,
    /// The first gave the datum.
    pub sources: Vec<BiasSource>,
    /// Whether P1-P2 stands in for C1-P2.
    pub lacks_p1_c1: bool,
    pub(super) unhealthy: BTreeSet<Satellite>,
    /// The value from each time on.
    pub(super) values_ns: BTreeMap<Satellite, Vec<(GpsTime, Option<f64>)>>,
}

impl BiasChain {
    pub fn covers(&self, satellite: Satellite) -> bool {
        self.values_ns.contains_key(&satellite)
    }

    /// One satellite's bias in ns, by time.
    pub fn of(&self, satellite: Satellite) -> impl Fn(GpsTime) -> Option<f64> {
        let timeline = self.values_ns.get(&satellite).map_or(&[][..], Vec::as_slice);
        move |time| timeline.iter().rfind(|(from, _)| *from <= time)?.1
    }

    pub fn at_noon(&self, date: NaiveDate) -> SatelliteNs {
        let noon = GpsTime::start_of(date) + DAY_S / 2.0;
        self.values_ns.keys().filter_map(|&satellite| Some((satellite, self.of(satellite)(noon)?))).collect()
    }

    pub fn satellites(&self) -> impl Iterator<Item = Satellite> {
        self.values_ns.keys().copied()
    }

    pub fn satellite_count(&self) -> usize {
        self.values_ns.len()
    }

    pub fn is_broadcast(&self) -> bool {
        self.sources.first() == Some(&BiasSource::Broadcast)
    }

    /// The error of one satellite's value.
    pub fn sigma_ns(&self, satellite: Satellite) -> f64 {
        if self.unhealthy.contains(&satellite) {
            return UNHEALTHY_SIGMA_NS;
        }
        let own_ns = if self.is_broadcast() {
            super::broadcast::sigma_ns(self.pair.system)
        } else {
            PUBLISHED_SIGMA_NS
        };
        own_ns.hypot(if self.lacks_p1_c1 { P1_C1_SIGMA_NS } else { 0.0 })
    }

    /// The error that all values share.
    pub fn datum_sigma_ns(&self, date: NaiveDate) -> f64 {
        let values_ns = Vec::from_iter(self.at_noon(date).into_values().filter(|_| self.is_broadcast()));
        super::broadcast::datum_sigma_ns(self.pair, &values_ns)
    }
}

/// A chain with the antenna offsets that make its values those that a ground antenna receives.
#[derive(Clone)]
pub struct ReceivedBiases {
    pub chain: BiasChain,
    pub antenna_model: AntennaModel,
    /// What each value has more than the bias that is received from the zenith.
    pub(super) offsets_ns: SatelliteNs,
    /// The satellites whose values may need an offset that is not known, or is known only from another release.
    pub without_offset: BTreeSet<Satellite>,
}

impl ReceivedBiases {
    /// The bias in an arc. An arc has one level, so a bias that changes within it counts by the weights of the levelling.
    pub fn of_arc_ns(&self, arc: &LevelledArc) -> Option<f64> {
        let published_ns = self.chain.of(arc.satellite);
        let mut sums = Sums::default();
        for sample in &arc.samples {
            if let Some(ns) = published_ns(sample.time) {
                sums.add(&Sums::one(f64::from(sample.sin_elevation).powi(2), ns));
            }
        }
        if sums.weight > 0.0 { Some(sums.mean_ns() - self.antenna_ns(arc.satellite)) } else { None }
    }

    pub fn at_noon(&self, date: NaiveDate) -> SatelliteNs {
        let published_ns = self.chain.at_noon(date).into_iter();
        published_ns.map(|(satellite, ns)| (satellite, ns - self.antenna_ns(satellite))).collect()
    }

    fn antenna_ns(&self, satellite: Satellite) -> f64 {
        self.offsets_ns.get(&satellite).map_or(0.0, |offset_ns| USUAL_COS_NADIR * offset_ns)
    }

    /// Drops the satellites whose values the broadcast ones plainly contradict, and gives them.
    pub fn drop_contradicted(&mut self, broadcast: &BiasChain, date: NaiveDate) -> Vec<Satellite> {
        let theirs_ns = broadcast.at_noon(date);
        let excess_ns =
            |(satellite, ns): (Satellite, f64)| Some((satellite, ns - theirs_ns.get(&satellite)?));
        let excesses_ns: SatelliteNs = self.at_noon(date).into_iter().filter_map(excess_ns).collect();
        let usual_ns = median(excesses_ns.values().copied()).unwrap_or(0.0);
        let is_contradicted = |satellite: &Satellite| {
            let sigma_ns = self.sigma_ns(*satellite).hypot(broadcast.sigma_ns(*satellite));
            (excesses_ns[satellite] - usual_ns).abs() > CONTRADICTION_SIGMAS * sigma_ns
        };
        let dropped: Vec<Satellite> = excesses_ns.keys().copied().filter(is_contradicted).collect();
        self.chain.values_ns.retain(|satellite, _| !dropped.contains(satellite));
        dropped
    }

    /// The error of one satellite's value.
    pub fn sigma_ns(&self, satellite: Satellite) -> f64 {
        self.chain.sigma_ns(satellite).hypot(self.antenna_sigma_ns(satellite))
    }

    /// The part of that error which is for want of the right antenna offset.
    pub fn antenna_sigma_ns(&self, satellite: Satellite) -> f64 {
        match satellite.system {
            _ if !self.without_offset.contains(&satellite) => 0.0,
            System::Qzss => QZSS_OFFSET_NS,
            _ => USUAL_OFFSET_NS,
        }
    }
}
