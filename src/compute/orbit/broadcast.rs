//! Chooses among a satellite's broadcast ephemerides, leaving out the plainly wrong ones.

use std::collections::BTreeMap;

use super::{ORBIT_RADII_M, SatelliteState, glonass, kepler};
use crate::formats::nav::{BroadcastOrbit, Ephemeris};
use crate::gnss::statistics::median;
use crate::gnss::{GpsTime, HOUR_S, Satellite, System, geodesy::Ecef};

/// Sound neighbours agree to a kilometre or so; 20 km is still only 0.06° of elevation.
const AGREEMENT_M: f64 = 20e3;
const NEIGHBOURS_EACH_SIDE: usize = 8;

pub struct Broadcast(BTreeMap<Satellite, Vec<Ephemeris>>);

impl Broadcast {
    pub fn new(mut ephemerides: Vec<Ephemeris>) -> Self {
        ephemerides.retain(|e| ORBIT_RADII_M.contains(&evaluate(e, e.reference_time).position_m.norm()));
        ephemerides.sort_by(|a, b| {
            a.satellite.cmp(&b.satellite).then(a.reference_time.total_cmp(&b.reference_time))
        });
        let screened = ephemerides.chunk_by(|a, b| a.satellite == b.satellite).map(|all| {
            let credible = (0..all.len()).filter(|&index| is_credible(all, index));
            (all[0].satellite, credible.map(|index| all[index].clone()).collect())
        });
        Self(screened.collect())
    }

    /// From a healthy ephemeris within its fit interval.
    pub fn state(&self, satellite: Satellite, time: GpsTime) -> Option<SatelliteState> {
        Some(evaluate(self.fitting(satellite, time)?, time))
    }

    /// Without the relativistic term.
    pub fn clock_s(&self, satellite: Satellite, time: GpsTime) -> Option<f64> {
        Some(clock_s(self.fitting(satellite, time)?, time))
    }

    fn fitting(&self, satellite: Satellite, time: GpsTime) -> Option<&Ephemeris> {
        self.nearest(satellite, time)
            .filter(|ephemeris| ephemeris.is_healthy && age_s(ephemeris, time) <= fit_s(ephemeris))
    }

    /// An unhealthy satellite still has a direction and a bias, so this takes older and unhealthy ephemerides too.
    pub fn rough_position(&self, satellite: Satellite, time: GpsTime) -> Option<Ecef> {
        let ephemeris = self.nearest(satellite, time)?;
        (age_s(ephemeris, time) <= reach_s(ephemeris)).then(|| evaluate(ephemeris, time).position_m)
    }

    /// The channel that most records give.
    pub fn glonass_channel(&self, satellite: Satellite) -> Option<i8> {
        let mut votes: BTreeMap<i8, usize> = BTreeMap::new();
        for ephemeris in self.0.get(&satellite)? {
            if let BroadcastOrbit::Glonass(state) = &ephemeris.orbit
                && let Some(channel) = state.channel
            {
                *votes.entry(channel).or_default() += 1;
            }
        }
        votes.into_iter().max_by_key(|&(_, count)| count).map(|(channel, _)| channel)
    }

    /// The median of each over a satellite's records. Galileo's F/NAV has a zero in place of the second.
    pub fn group_delays_s(&self, system: System) -> impl Iterator<Item = (Satellite, [f64; 2])> {
        let of_system = self.0.iter().filter(move |(satellite, all)| {
            satellite.system == system && all.iter().any(|e| e.group_delays_s.is_some())
        });
        of_system.map(|(&satellite, all)| {
            let given = |place: usize| {
                all.iter().filter_map(move |e| Some(e.group_delays_s?[place])).filter(|&s| s != 0.0)
            };
            (satellite, [0, 1].map(|place| median(given(place)).unwrap_or(0.0)))
        })
    }

    /// Those that never send a healthy record.
    pub fn unhealthy(&self) -> impl Iterator<Item = Satellite> {
        self.0.iter().filter(|(_, all)| all.iter().all(|e| !e.is_healthy)).map(|(&satellite, _)| satellite)
    }

    fn nearest(&self, satellite: Satellite, time: GpsTime) -> Option<&Ephemeris> {
        let all = self.0.get(&satellite)?;
        let after = all.partition_point(|ephemeris| ephemeris.reference_time < time);
        all[after.saturating_sub(1)..].iter().take(2).min_by(|a, b| age_s(a, time).total_cmp(&age_s(b, time)))
    }
}

/// A record is believed if one of another time agrees with it, or if it is healthy and none is near enough to ask.
fn is_credible(all: &[Ephemeris], index: usize) -> bool {
    let ephemeris = &all[index];
    let time = ephemeris.reference_time;
    let is_witness = |other: &&Ephemeris| (1.0..=reach_s(other)).contains(&age_s(other, time));
    let later = all[index..].iter().take(NEIGHBOURS_EACH_SIDE).filter(is_witness);
    let earlier = all[..index].iter().rev().take(NEIGHBOURS_EACH_SIDE).filter(is_witness);
    let mut witnesses = later.chain(earlier).peekable();
    if witnesses.peek().is_none() {
        return ephemeris.is_healthy;
    }
    let position_m = evaluate(ephemeris, time).position_m;
    witnesses.any(|other| (evaluate(other, time).position_m - position_m).norm() < AGREEMENT_M)
}

fn age_s(ephemeris: &Ephemeris, time: GpsTime) -> f64 {
    (time - ephemeris.reference_time).abs()
}

/// How far from its reference time an ephemeris is good to metres.
fn fit_s(ephemeris: &Ephemeris) -> f64 {
    match ephemeris.orbit {
        BroadcastOrbit::Kepler(_) => 2.0 * HOUR_S,
        BroadcastOrbit::Glonass(_) => 0.5 * HOUR_S,
    }
}

/// How far it is good to a few kilometres.
fn reach_s(ephemeris: &Ephemeris) -> f64 {
    fit_s(ephemeris) + 2.0 * HOUR_S
}

fn evaluate(ephemeris: &Ephemeris, time: GpsTime) -> SatelliteState {
    let elapsed_s = time - ephemeris.reference_time;
    let (position_m, relativity_s) = match &ephemeris.orbit {
        BroadcastOrbit::Kepler(elements) => kepler::propagate(ephemeris.satellite, elements, elapsed_s),
        // GLONASS folds relativity into its clock terms.
        BroadcastOrbit::Glonass(state) => (glonass::propagate(state, elapsed_s), 0.0),
    };
    SatelliteState { position_m, clock_s: clock_s(ephemeris, time) + relativity_s }
}

fn clock_s(ephemeris: &Ephemeris, time: GpsTime) -> f64 {
    let ([offset, drift, drift_rate], age_s) = (ephemeris.clock_terms, time - ephemeris.clock_time);
    offset + (drift + drift_rate * age_s) * age_s
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::nav;
    use crate::formats::testing::lines;
    use crate::simulation::rinex::Version;
    use crate::simulation::{Scenario, products, world};

    const G01: Satellite = Satellite { system: System::Gps, prn: 1 };

    /// The error of G01's rough position at 04:10 once `change` is done to its 04:00 record, and whether it may position.
    fn after(change: impl Fn(&mut Ephemeris)) -> (f64, bool) {
        let date = Scenario::default().date;
        let mut all =
            nav::read(lines(products::navigation(date, Version::Three)), &[System::Gps]).unwrap().ephemerides;
        change(all.iter_mut().filter(|ephemeris| ephemeris.satellite == G01).nth(2).unwrap());
        let (broadcast, time_s) = (Broadcast::new(all), world::gps_seconds(date) + 15_000.0);
        let (time, truth_m) =
            (GpsTime::default() + time_s, Ecef::from(world::satellites("G")[0].state(time_s, time_s).0));
        (
            (broadcast.rough_position(G01, time).unwrap() - truth_m).norm(),
            broadcast.state(G01, time).is_some(),
        )
    }

    #[test]
    fn a_plainly_wrong_record_gives_way_to_its_neighbours() {
        let (error_m, positions) = after(|ephemeris| {
            let BroadcastOrbit::Kepler(elements) = &mut ephemeris.orbit else { unreachable!() };
            elements.mean_anomaly_rad += 0.1;
        });
        assert!(error_m < 0.01 && positions, "{error_m}");
    }

    #[test]
    fn an_unhealthy_record_gives_a_direction_but_does_not_position() {
        let (error_m, positions) = after(|ephemeris| ephemeris.is_healthy = false);
        assert!(error_m < 0.01 && !positions, "{error_m}");
    }
}
