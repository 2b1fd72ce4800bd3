//! A station-day's TEC. Each satellite has one pair at a time.

use std::collections::{BTreeMap, BTreeSet};

use super::{TecArc, TecPoint};
use crate::gnss::{Flag, Flags, Pair, Satellite, System, listing};

/// Negative TEC is warned of if more than this share of the values are flagged, or if one is this many sigmas below zero.
const CHANCE_SHARE: f64 = 0.02;
const FAR_SIGMAS: f32 = 3.0;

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

    pub fn flag(&mut self, flags: Flags) {
        for arc in &mut self.arcs {
            arc.flags = arc.flags.union(flags);
        }
    }

    /// Gives the warnings of impossible and of negative TEC.
    pub fn warnings(&self) -> Vec<String> {
        self.warning_of_impossible_tec().into_iter().chain(self.warning_of_negative_tec()).collect()
    }

    fn warning_of_impossible_tec(&self) -> Option<String> {
        let impossible = self.arcs.iter().filter(|arc| arc.flags.has(Flag::Impossible));
        let satellites: BTreeSet<Satellite> = impossible.map(|arc| arc.satellite).collect();
        if satellites.is_empty() {
            return None;
        }
        Some(format!(
            "some arcs of {} have TEC that no ionosphere has, and are left out of the zenith series (impossible). Check the DCB, \
             and the file's observation types.",
            listing(&Vec::from_iter(satellites))
        ))
    }

    /// On a quiet night a few values fall just below their sigma by chance. They are flagged, and that is all.
    fn warning_of_negative_tec(&self) -> Option<String> {
        let mut count = 0;
        let mut has_far_value = false;
        let mut lowest: Option<(&TecPoint, Satellite)> = None;
        for arc in self.arcs.iter().filter(|arc| !arc.flags.has(Flag::Impossible)) {
            let sigma_tecu = arc.sigma_tecu() as f32;
            let flags = arc.point_flags();
            for point in arc.points.iter().filter(|point| flags.of(point).has(Flag::Negative)) {
                count += 1;
                has_far_value |= point.slant_tecu < -FAR_SIGMAS * sigma_tecu;
                if lowest.is_none_or(|(lowest, _)| point.slant_tecu < lowest.slant_tecu) {
                    lowest = Some((point, arc.satellite));
                }
            }
        }
        let (lowest, satellite) = lowest?;
        let all_count: usize = self.arcs.iter().map(|arc| arc.points.len()).sum();
        if !has_far_value && count as f64 <= CHANCE_SHARE * all_count as f64 {
            return None;
        }
        let subject = match count {
            1 => "1 value of TEC is negative beyond its".into(),
            _ => format!("{count} values of TEC are negative beyond their"),
        };
        Some(format!(
            "{subject} uncertainty, down to {:.1} TECU for {satellite} at {} (negative). A bias is too low, or that arc's code is \
             wrong: check the DCB, and the satellite biases.",
            lowest.slant_tecu,
            lowest.time.nearest_second().calendar().time()
        ))
    }
}

/// Hands `take` each point with the place of its arc, by time and then satellite.
pub fn in_order<'a, E>(
    arcs: &[&'a TecArc],
    mut take: impl FnMut(usize, &'a TecPoint) -> Result<(), E>,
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
            let points: &[TecPoint] = rest;
            take(*place, &points[0])?;
            *rest = &points[1..];
        }
        open.retain(|(_, rest)| !rest.is_empty());
    }
}
