//! Gives the two parts of a pass that runs through midnight one level, and then each point its ROTI.
//!
//! A day's result depends on its own arcs and its neighbours' as they were before any joining, and so on no further day.

use super::{DayOfTec, TecArc, TecPoint};
use crate::gnss::statistics::{MEDIAN_EFFICIENCY, median, robust_sigma, root_mean_square};
use crate::gnss::{Flag, GpsTime, System};

/// The points on each side that show the trend and the roughness.
const SIDE_POINTS: usize = 6;
const LONGEST_GAP_INTERVALS: f64 = 2.5;
/// Some files lack an epoch or two on each side of midnight.
const ALWAYS_BRIDGED_S: f64 = 180.0;
/// Under the smallest slip, which is one cycle on both of GPS L1 and L2.
const SLIP_FLOOR_TECU: f64 = 0.33;
const SLIP_PER_ROUGHNESS: f64 = 4.0;
/// Parts that differ by more than both of these have different biases in them.
const MISMATCH_SIGMAS: f64 = 5.0;
const MISMATCH_FLOOR_TECU: f64 = 10.0;
/// More than two days' DCBs of one receiver differ by, which is about 1.5 ns on GPS L1/L2.
const COMMON_FLOOR_TECU: f64 = 4.5;
const MIN_PASSES: usize = 4;
/// ROTI's window and its lag.
const LEAD_IN_S: f64 = 330.0;
/// A file's times may be rounded to the second.
const SAME_TIME_S: f64 = 0.5;

/// What joining does to one end of an arc.
#[derive(Clone, Copy)]
struct Tie {
    shift_tecu: f64,
    levelling_sigma_tecu: f64,
}

#[derive(Clone, Default)]
struct Ends {
    start: Option<Tie>,
    end: Option<Tie>,
    /// The slant TEC just before midnight, at the level that both parts get.
    lead_in: Vec<(GpsTime, f64)>,
    /// The ROTI just after midnight, where the TEC before it is no longer at hand.
    held_rotis: Vec<(GpsTime, f32)>,
}

/// One of a day's two midnights.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Start,
    End,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Start, Self::End];

    /// The arc's point that is nearest to this midnight.
    fn point_of(self, arc: &TecArc) -> &TecPoint {
        if self == Self::Start { &arc.points[0] } else { &arc.points[arc.points.len() - 1] }
    }
}

/// An arc as an earlier run stored it, at a midnight where it met the day beyond.
pub struct StoredEnd<'a> {
    pub side: Side,
    pub arc: &'a TecArc,
    /// If not, it was left apart.
    pub is_joined: bool,
}

/// A day's TEC while its neighbours may still be joined to it.
pub struct JoinableTec {
    tec: DayOfTec,
    ends: Vec<Ends>,
    /// For each [`Side`], the systems of the passes that the day beyond takes up. It is `None` if that day was not at hand.
    met: [Option<Vec<System>>; 2],
}

impl JoinableTec {
    /// Each satellite's arcs must be in order of time.
    pub fn new(tec: DayOfTec) -> Self {
        Self { ends: vec![Ends::default(); tec.arcs.len()], tec, met: Default::default() }
    }

    /// Its systems of which no pass has met a day beyond `side`.
    pub fn unmet(&self, side: Side) -> Vec<System> {
        let met = self.met[side as usize].as_deref().unwrap_or_default();
        self.tec.pairs().into_keys().filter(|system| !met.contains(system)).collect()
    }

    pub fn has_met(&self, side: Side) -> bool {
        self.met[side as usize].is_some()
    }

    /// Works out the shifts that give both parts of each pass one level. If all passes of a system step alike, that is no error
    /// of levelling, so they are left apart, and this gives a warning.
    pub fn join(&mut self, next: &mut Self) -> Vec<String> {
        let seam_of = |(place, earlier): (usize, &TecArc)| {
            let next_place = next.tec.arcs.iter().position(|later| later.satellite == earlier.satellite)?;
            Some((place, next_place, Seam::between(earlier, &next.tec.arcs[next_place])?))
        };
        let all: Vec<(usize, usize, Seam)> = self.tec.arcs.iter().enumerate().filter_map(seam_of).collect();
        let met: Vec<System> = all.iter().map(|(place, ..)| self.tec.arcs[*place].satellite.system).collect();
        self.met[Side::End as usize] = Some(met.clone());
        next.met[Side::Start as usize] = Some(met);
        let mut warnings = Vec::new();
        for system in System::ALL {
            let seams: Vec<_> =
                all.iter().filter(|(place, ..)| self.tec.arcs[*place].satellite.system == system).collect();
            let step_tecu =
                common_step_tecu(&seams.iter().map(|(.., seam)| seam.mismatch_tecu).collect::<Vec<_>>());
            for &(place, next_place, ref seam) in seams {
                if step_tecu.is_some() {
                    for arc in [&mut self.tec.arcs[place], &mut next.tec.arcs[next_place]] {
                        arc.flags = arc.flags.with_if(Flag::BiasJump, true);
                    }
                } else if let Some([end, start]) = seam.ties() {
                    let midnight = next.tec.arcs[next_place].points[0].time;
                    let last =
                        self.tec.arcs[place].points.iter().filter(|point| midnight - point.time <= LEAD_IN_S);
                    next.tec.arcs[next_place].pass_start = self.tec.arcs[place].points[0].time;
                    self.ends[place].end = Some(end);
                    next.ends[next_place].start = Some(start);
                    next.ends[next_place].lead_in =
                        last.map(|point| (point.time, slant_tecu(point) + end.shift_tecu)).collect();
                }
            }
            warnings.extend(step_tecu.map(|tecu| {
                format!("the TEC of all {system} satellites steps by {tecu:+.1} TECU at midnight (bias_jump). Check the DCBs of the days on both sides.")
            }));
        }
        warnings
    }

    /// Keeps what an earlier run made of a midnight, where the day beyond it cannot be read any more.
    ///
    /// That day's file stays as it is. So the pass keeps its stored level and bias, unless its bias has changed by more than
    /// its error. It then moves by that change alone.
    pub fn hold(&mut self, StoredEnd { side, arc: stored, is_joined }: StoredEnd) {
        let edge = side.point_of(stored);
        let is_same_end = |arc: &TecArc| {
            (arc.satellite, arc.calibration.pair) == (stored.satellite, stored.calibration.pair)
                && (side.point_of(arc).time - edge.time).abs() <= SAME_TIME_S
        };
        let Some(place) = self.tec.arcs.iter().position(is_same_end) else { return };
        let (arc, ends) = (&mut self.tec.arcs[place], &mut self.ends[place]);
        let by_bias_tecu = (arc.bias_ns - stored.bias_ns) / arc.ns_per_tecu;
        let has_moved = by_bias_tecu.abs() > arc.sigma_tecu();
        arc.flags = arc.flags.with_if(Flag::BiasJump, stored.flags.has(Flag::BiasJump) && !has_moved);
        let level_tecu = slant_tecu(edge) + if has_moved { by_bias_tecu } else { 0.0 };
        let shift_tecu = level_tecu - slant_tecu(side.point_of(arc));
        if !is_joined || shift_tecu.abs() > MISMATCH_FLOOR_TECU.max(MISMATCH_SIGMAS * arc.sigma_tecu()) {
            return;
        }
        // A file has only the whole sigma. The levelling's part is what the biases' errors leave of it.
        let rest_tecu2 =
            stored.sigma_tecu().powi(2) - arc.satellite_sigma_tecu.powi(2) - arc.receiver_sigma_tecu.powi(2);
        let levelling_sigma_tecu =
            if has_moved { arc.levelling_sigma_tecu } else { rest_tecu2.max(0.0).sqrt() };
        if !has_moved {
            arc.bias_ns = stored.bias_ns;
        }
        let tie = Some(Tie { shift_tecu, levelling_sigma_tecu });
        if side == Side::Start {
            let first_minutes = stored.points.iter().take_while(|point| point.time - edge.time <= LEAD_IN_S);
            ends.held_rotis = first_minutes.map(|point| (point.time, point.roti_tecu_per_min)).collect();
            ends.start = tie;
            arc.pass_start = stored.pass_start;
        } else {
            ends.end = tie;
        }
    }

    /// Applies the shifts that were found or held, and computes each point's ROTI.
    pub fn into_shifted_with_roti(self) -> DayOfTec {
        let close = |(arc, ends): (TecArc, Ends)| {
            let mut arc = shifted(arc, &ends).with_roti(&ends.lead_in);
            for (point, &(time, roti)) in arc.points.iter_mut().zip(&ends.held_rotis) {
                if (point.time - time).abs() <= SAME_TIME_S {
                    point.roti_tecu_per_min = roti;
                }
            }
            arc
        };
        DayOfTec { arcs: self.tec.arcs.into_iter().zip(self.ends).map(close).collect() }
    }
}

fn slant_tecu(point: &TecPoint) -> f64 {
    point.slant_tecu.into()
}

fn common_step_tecu(mismatches_tecu: &[f64]) -> Option<f64> {
    let step_tecu =
        median(mismatches_tecu.iter().copied()).filter(|_| mismatches_tecu.len() >= MIN_PASSES)?;
    let scatter_tecu = robust_sigma(mismatches_tecu.iter().map(|tecu| tecu - step_tecu))?;
    let sigma_tecu = MEDIAN_EFFICIENCY * scatter_tecu / (mismatches_tecu.len() as f64).sqrt();
    (step_tecu.abs() > COMMON_FLOOR_TECU.max(MISMATCH_SIGMAS * sigma_tecu)).then_some(step_tecu)
}

/// Where two parts of a pass meet.
struct Seam {
    /// What the later part has more than the phase or the trend explains.
    mismatch_tecu: f64,
    /// Of each part's level.
    variances_tecu2: [f64; 2],
    /// Of what bridges the gap.
    bridge_tecu2: f64,
}

impl Seam {
    /// `None` unless `later` takes up where `earlier` leaves off.
    fn between(earlier: &TecArc, later: &TecArc) -> Option<Self> {
        let before = &earlier.points[earlier.points.len().saturating_sub(SIDE_POINTS)..];
        let after = &later.points[..SIDE_POINTS.min(later.points.len())];
        let ([.., last_but_one, last], [first, second, ..]) = (before, after) else { return None };
        let (gap_s, interval_s) =
            (first.time - last.time, (second.time - first.time).max(last.time - last_but_one.time));
        if gap_s > (LONGEST_GAP_INTERVALS * interval_s).max(ALWAYS_BRIDGED_S) {
            return None;
        }
        let rate = |a: &TecPoint, b: &TecPoint| (slant_tecu(b) - slant_tecu(a)) / (b.time - a.time);
        let bends_tecu = before
            .windows(3)
            .chain(after.windows(3))
            .map(|p| (rate(&p[1], &p[2]) - rate(&p[0], &p[1])) * gap_s);
        let (roughness_tecu, expected_tecu) = (
            root_mean_square(bends_tecu)?,
            f64::midpoint(rate(last_but_one, last), rate(first, second)) * gap_s,
        );
        // Many converters start each file's phases anew. The trend then bridges the gap.
        let by_phase_tecu = later.end_phases_tecu[0] - earlier.end_phases_tecu[1];
        let runs_on = (by_phase_tecu - expected_tecu).abs()
            <= (SLIP_PER_ROUGHNESS * roughness_tecu).max(SLIP_FLOOR_TECU);
        let (change_tecu, bridge_tecu2) =
            if runs_on { (by_phase_tecu, 0.0) } else { (expected_tecu, roughness_tecu.powi(2)) };

        let mismatch_tecu = slant_tecu(first) - slant_tecu(last) - change_tecu;
        let variances_tecu2 = [earlier, later].map(|arc| arc.levelling_sigma_tecu.powi(2));
        Some(Self { mismatch_tecu, variances_tecu2, bridge_tecu2 })
    }

    /// `None` if the parts have different biases in them.
    fn ties(&self) -> Option<[Tie; 2]> {
        let Self { mismatch_tecu, variances_tecu2, bridge_tecu2 } = *self;
        let total_tecu2 = variances_tecu2[0] + variances_tecu2[1] + bridge_tecu2;
        let misfit = mismatch_tecu.abs() / total_tecu2.sqrt();
        let tie = |variance_tecu2: f64, sign: f64| Tie {
            shift_tecu: sign * mismatch_tecu * variance_tecu2 / total_tecu2,
            // Parts that differ by more than their errors show that those were too small.
            levelling_sigma_tecu: (variance_tecu2 * (1.0 - variance_tecu2 / total_tecu2)).sqrt()
                * misfit.max(1.0),
        };
        (misfit <= MISMATCH_SIGMAS || mismatch_tecu.abs() <= MISMATCH_FLOOR_TECU)
            .then(|| [tie(variances_tecu2[0], 1.0), tie(variances_tecu2[1], -1.0)])
    }
}

/// An arc that runs through both midnights goes evenly from the one shift to the other.
fn shifted(mut arc: TecArc, ends: &Ends) -> TecArc {
    let Some((start, end)) = ends.start.or(ends.end).zip(ends.end.or(ends.start)) else { return arc };
    let (first, last) = (arc.points[0].time, arc.points[arc.points.len() - 1].time);
    for point in &mut arc.points {
        let share = if last > first { (point.time - first) / (last - first) } else { 0.0 };
        point.slant_tecu += (start.shift_tecu + share * (end.shift_tecu - start.shift_tecu)) as f32;
    }
    TecArc { levelling_sigma_tecu: start.levelling_sigma_tecu.max(end.levelling_sigma_tecu), ..arc }
}
