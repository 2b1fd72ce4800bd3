//! Interpolates SP3 orbits and clocks.

use super::SatelliteState;
use crate::formats::sp3::{Sp3, Sp3Node};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{GpsTime, LIGHT_SPEED_M_S, Satellite};

const LAGRANGE_NODES: usize = 10;

/// Reaches one step past the end, because a day's file often stops at 23:45.
pub fn position(sp3: &Sp3, satellite: Satellite, time: GpsTime) -> Option<Ecef> {
    let nodes = sp3.nodes.get(&satellite)?;
    let after = nodes.partition_point(|node| node.time <= time);
    let first = after.saturating_sub(LAGRANGE_NODES / 2).min(nodes.len().checked_sub(LAGRANGE_NODES)?);
    let window = &nodes[first..first + LAGRANGE_NODES];
    let is_near = window.iter().any(|node| (node.time - time).abs() <= sp3.step_s + 20.0);
    let is_dense =
        window[LAGRANGE_NODES - 1].time - window[0].time <= 1.5 * LAGRANGE_NODES as f64 * sp3.step_s;
    (is_near && is_dense).then(|| lagrange(window, time))
}

pub fn state(sp3: &Sp3, satellite: Satellite, time: GpsTime) -> Option<SatelliteState> {
    let nodes = sp3.nodes.get(&satellite)?;
    let after = nodes.partition_point(|node| node.time <= time).max(1);
    let [before, after] = nodes.get(after - 1..=after)? else { return None };
    let fraction = (time - before.time) / (after.time - before.time);
    let clock_s = before.clock_s? * (1.0 - fraction) + after.clock_s? * fraction;
    let position_m = position(sp3, satellite, time)?;
    // r·v is the rate of r²/2, the same in the Earth-fixed frame as in an inertial one.
    let radial_rate_m2_s =
        (position(sp3, satellite, time + 1.0)?.norm_squared() - position_m.norm_squared()) / 2.0;
    Some(SatelliteState { position_m, clock_s: clock_s - 2.0 * radial_rate_m2_s / LIGHT_SPEED_M_S.powi(2) })
}

fn lagrange(window: &[Sp3Node], time: GpsTime) -> Ecef {
    if let Some(node) = window.iter().find(|node| node.time == time) {
        return node.position_m;
    }
    let term = |node: &Sp3Node| {
        let others = window.iter().filter(|other| other.time != node.time);
        let (above, below) = others.fold((1.0, 1.0), |(above, below), other| {
            (above * (time - other.time), below * (node.time - other.time))
        });
        node.position_m * (above / below)
    };
    window.iter().map(term).sum()
}
