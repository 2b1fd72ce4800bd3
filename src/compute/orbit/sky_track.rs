//! A satellite's day as a table, so that each of many thousand elevations costs one cubic.

use crate::gnss::geodesy::Ecef;
use crate::gnss::{DAY_S, GpsTime};

/// Leaves an error of about 100 m, or 0.0003° as seen from the ground.
const STEP_S: f64 = 600.0;
const NODE_COUNT: usize = (DAY_S / STEP_S) as usize + 1;

#[derive(Clone)]
pub struct SkyTrack {
    start: GpsTime,
    nodes: Vec<Option<Ecef>>,
}

impl SkyTrack {
    pub(super) fn tabulate(start: GpsTime, position_m: impl Fn(GpsTime) -> Option<Ecef>) -> Self {
        Self { start, nodes: (0..NODE_COUNT).map(|node| position_m(start + node as f64 * STEP_S)).collect() }
    }

    pub fn position(&self, time: GpsTime) -> Option<Ecef> {
        let steps = (time - self.start) / STEP_S;
        let before = steps as usize;
        // Four nodes around the time if there are, else four that begin or end beside it.
        [1, 0, 2].into_iter().find_map(|back| {
            let first = before.checked_sub(back)?;
            let [Some(a), Some(b), Some(c), Some(d)] = self.nodes.get(first..first + 4)? else { return None };
            let x = steps - first as f64;
            let (x1, x2, x3) = (x - 1.0, x - 2.0, x - 3.0);
            Some((d * x - a * x3) * (x1 * x2 / 6.0) + (b * x2 - c * x1) * (x * x3 / 2.0))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_circle_to_100_m_from_the_first_second_to_the_last() {
        let start = GpsTime::default();
        let circle = |time: GpsTime| {
            let (sin, cos) = ((time - start) * 1.46e-4).sin_cos();
            Ecef::new(cos, sin, 0.0) * 26_560e3
        };
        let track = SkyTrack::tabulate(start, |time| Some(circle(time)));
        for second in (0..86_400).step_by(97).chain([86_399]) {
            let time = start + f64::from(second);
            assert!((track.position(time).unwrap() - circle(time)).norm() < 100.0);
        }
    }
}
