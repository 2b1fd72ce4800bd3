//! A station-day's TEC, from one pair of each system.

use std::collections::BTreeMap;

use super::{TecArc, TecPoint};
use crate::gnss::{Flag, Flags, Pair, System};

#[derive(Default)]
pub struct DayOfTec {
    pub arcs: Vec<TecArc>,
}

impl DayOfTec {
    pub fn pairs(&self) -> BTreeMap<System, Pair> {
        self.arcs.iter().map(|arc| (arc.satellite.system, arc.calibration.pair)).collect()
    }

    /// Puts the arcs in order of satellite, and then of time.
    pub fn sort(&mut self) {
        self.arcs.sort_by(|a, b| {
            a.satellite.cmp(&b.satellite).then(a.points[0].time.total_cmp(&b.points[0].time))
        });
    }

    /// With the flags that the day's files raise on one system's arcs.
    pub fn flagged(mut self, flags_of: impl Fn(System) -> Flags) -> Self {
        for arc in &mut self.arcs {
            arc.flags = arc.flags.union(flags_of(arc.satellite.system));
        }
        self
    }

    pub fn warning(&self) -> Option<String> {
        let negative = self.arcs.iter().flat_map(|arc| {
            let flags = arc.point_flags();
            arc.points
                .iter()
                .filter(move |point| flags.of(point).has(Flag::Negative))
                .map(|point| (point, arc.satellite))
        });
        let (count, (lowest, satellite)) =
            (negative.clone().count(), negative.min_by(|a, b| a.0.slant_tecu.total_cmp(&b.0.slant_tecu))?);
        Some(format!(
            "{count} values of TEC are negative beyond their uncertainty, down to {:.1} TECU for {satellite} at {} (negative). A bias \
             is too low, or that arc's code is wrong: check the DCB, and the satellite biases.",
            lowest.slant_tecu,
            lowest.time.nearest_second().calendar().time()
        ))
    }
}

/// Hands `take` each point with the place of its arc, by time and then satellite.
pub fn in_order<E>(
    arcs: &[&TecArc],
    mut take: impl FnMut(usize, &TecPoint) -> Result<(), E>,
) -> Result<(), E> {
    let mut waiting: Vec<usize> = (0..arcs.len()).collect();
    waiting.sort_by(|&a, &b| arcs[b].points[0].time.total_cmp(&arcs[a].points[0].time));
    // Each arc that has begun, with the points that it has left.
    let mut open: Vec<(usize, &[TecPoint])> = Vec::new();
    loop {
        let next_start = waiting.last().map(|&place| arcs[place].points[0].time);
        let Some(time) =
            open.iter().map(|(_, rest)| rest[0].time).chain(next_start).min_by(|a, b| a.total_cmp(b))
        else {
            return Ok(());
        };
        while let Some(place) = waiting.pop_if(|place| arcs[*place].points[0].time == time) {
            let position = open.partition_point(|&(other, _)| arcs[other].satellite <= arcs[place].satellite);
            open.insert(position, (place, &arcs[place].points));
        }
        for (place, rest) in open.iter_mut().filter(|(_, rest)| rest[0].time == time) {
            take(*place, &rest[0])?;
            *rest = &rest[1..];
        }
        open.retain(|(_, rest)| !rest.is_empty());
    }
}
