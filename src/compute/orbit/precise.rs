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
    let window: &[Sp3Node; LAGRANGE_NODES] = nodes[first..].first_chunk()?;
    let is_near = nodes[after.saturating_sub(1)..]
        .iter()
        .take(2)
        .any(|node| (node.time - time).abs() <= sp3.step_s + 20.0);
    let is_dense =
        window[LAGRANGE_NODES - 1].time - window[0].time <= 1.5 * LAGRANGE_NODES as f64 * sp3.step_s;
    (is_near && is_dense).then(|| lagrange(window, time))
}

/// Without the relativistic term.
pub fn clock_s(sp3: &Sp3, satellite: Satellite, time: GpsTime) -> Option<f64> {
    let nodes = sp3.nodes.get(&satellite)?;
    let after = nodes.partition_point(|node| node.time <= time).max(1);
    let [before, after] = nodes.get(after - 1..=after)? else { return None };
    let fraction = (time - before.time) / (after.time - before.time);
    Some(before.clock_s? * (1.0 - fraction) + after.clock_s? * fraction)
}

pub fn state(sp3: &Sp3, satellite: Satellite, time: GpsTime) -> Option<SatelliteState> {
    let (clock_s, position_m) = (clock_s(sp3, satellite, time)?, position(sp3, satellite, time)?);
    // r·v is the rate of r²/2, the same in the Earth-fixed frame as in an inertial one.
    let radial_rate_m2_s =
        (position(sp3, satellite, time + 1.0)?.norm_squared() - position_m.norm_squared()) / 2.0;
    Some(SatelliteState { position_m, clock_s: clock_s - 2.0 * radial_rate_m2_s / LIGHT_SPEED_M_S.powi(2) })
}

/// The inner loop runs over all nodes' products at once, which the processor can do side by side.
fn lagrange(window: &[Sp3Node; LAGRANGE_NODES], time: GpsTime) -> Ecef {
    let offsets_s = window.each_ref().map(|node| time - node.time);
    let (mut above, mut below) = ([1.0; LAGRANGE_NODES], [1.0; LAGRANGE_NODES]);
    for other_s in offsets_s {
        for place in 0..LAGRANGE_NODES {
            let is_itself = other_s == offsets_s[place];
            above[place] *= if is_itself { 1.0 } else { other_s };
            below[place] *= if is_itself { 1.0 } else { other_s - offsets_s[place] };
        }
    }
    (0..LAGRANGE_NODES).map(|place| window[place].position_m * (above[place] / below[place])).sum()
}
