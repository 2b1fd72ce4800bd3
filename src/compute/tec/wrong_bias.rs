//! Finds the satellites whose TEC stands apart from the rest of the sky by a steady amount. Their biases are wrong.
//!
//! This is the last guard against a PRN that has passed to another satellite on a date that no table knows. It is Baarda's
//! data snooping: the satellite that is furthest out is set free, and then the others are tested again.

use nalgebra::{DMatrix, DVector};

use super::zenith::nearest;
use super::{DayOfTec, TecArc};
use crate::compute::ionosphere::smooth_sky::{
    LOWEST_ELEVATION_DEG, MOMENT_SPACING_S, Moment, SkyRay, SmoothSky,
};
use crate::gnss::statistics::robust_sigma;
use crate::gnss::{DAY_S, Flag, GpsTime, Satellite, listing};

/// The sound satellites of the real days in docs/accuracy.md reach 4.0.
const LIMIT_SIGMAS: f64 = 4.5;
/// A right published bias still differs by this from what one receiver sees.
const USUAL_BIAS_ERROR_NS: f64 = 0.3;
/// All satellites of a system share the error of its DCB, which is none of theirs.
const SYSTEM_ERROR_TECU: f64 = 10.0;
const FREE_OFFSET_TECU: f64 = 100.0;
/// An hour. A disturbance may hold one ray for less.
const MIN_MOMENTS: usize = 6;
/// An offset is steady if this much of the evidence shows at least half of it.
const STEADY_SHARE: f64 = 0.75;

/// A satellite under test.
struct Suspect {
    satellite: Satellite,
    /// What its slant TEC may be out by with a bias that is right.
    allowed_tecu: f64,
    /// Once it has been found to stand apart.
    is_free: bool,
}

/// How far a satellite stands from the others.
struct Standing {
    offset_tecu: f64,
    sigmas: f64,
}

impl DayOfTec {
    /// Flags the arcs of each satellite that stands apart, and gives a warning that names them.
    pub fn flag_wrong_biases(&mut self) -> Option<String> {
        let mut names = Vec::new();
        for (satellite, offset_tecu) in find(&self.arcs) {
            for arc in self.arcs.iter_mut().filter(|arc| arc.satellite == satellite) {
                arc.flags.insert(Flag::WrongBias);
            }
            names.push(format!("{satellite} ({offset_tecu:+.0} TECU)"));
        }
        if names.is_empty() {
            return None;
        }
        Some(format!(
            "the slant TEC of {} stands apart from the other satellites' throughout, and is left out of the zenith series \
             (wrong_bias). The bias is wrong for this receiver, or the PRN has passed to another satellite. Calibrate \
             with the station's own sums of this day, as dcbest tec does with no --dcb.",
            listing(&names)
        ))
    }
}

/// Each satellite that stands apart, in order, with what its slant TEC has too much.
fn find(arcs: &[TecArc]) -> Vec<(Satellite, f64)> {
    let mut suspects = suspects(arcs);
    let sky = SmoothSky::fit(moments(arcs, &suspects), suspects.len());
    loop {
        let Some(test) = Test::of(&sky, &suspects) else { return Vec::new() };
        if let Some(index) = test.furthest_out(&sky, &suspects) {
            suspects[index].is_free = true;
            continue;
        }
        let free = suspects.iter().zip(&test.offsets_tecu).filter(|(suspect, _)| suspect.is_free);
        return free.map(|(suspect, &offset_tecu)| (suspect.satellite, offset_tecu)).collect();
    }
}

/// In the order of their satellites.
fn suspects(arcs: &[TecArc]) -> Vec<Suspect> {
    let mut suspects = Vec::new();
    for arc in arcs {
        let allowed_tecu = arc.satellite_sigma_tecu.max(USUAL_BIAS_ERROR_NS * arc.tecu_per_ns);
        suspects.push(Suspect { satellite: arc.satellite, allowed_tecu, is_free: false });
    }
    suspects.sort_by_key(|suspect| suspect.satellite);
    suspects.dedup_by_key(|suspect| suspect.satellite);
    suspects
}

fn moments(arcs: &[TecArc], suspects: &[Suspect]) -> Vec<Moment> {
    let Some(first) = arcs.first() else { return Vec::new() };
    let day_start = GpsTime::start_of(first.points[0].time.date());
    let mut moments = Vec::new();
    for step in 0..(DAY_S / MOMENT_SPACING_S) as u32 {
        let time = day_start + f64::from(step) * MOMENT_SPACING_S;
        let mut rays: Vec<SkyRay> = Vec::new();
        // An arc whose code is known to be wrong says nothing of its satellite's bias.
        for arc in
            arcs.iter().filter(|arc| !arc.flags.has(Flag::LevelJump) && !arc.flags.has(Flag::Impossible))
        {
            let Some(point) = nearest(arc, time) else { continue };
            let unknown = suspects.partition_point(|suspect| suspect.satellite < arc.satellite);
            let elevation_deg = f64::from(point.elevation_deg);
            if elevation_deg >= LOWEST_ELEVATION_DEG && rays.iter().all(|ray| ray.unknown != unknown) {
                rays.push(SkyRay {
                    unknown,
                    azimuth_deg: point.azimuth_deg.into(),
                    elevation_deg,
                    slant_factor: point.slant_factor.into(),
                    vertical_tecu: point.vertical_tecu().into(),
                });
            }
        }
        moments.extend(Moment::new(time, &rays));
    }
    moments
}

/// Each satellite against the others, whose biases are as good as they are allowed to be.
struct Test {
    standings: Vec<Standing>,
    /// The likeliest offsets of all.
    offsets_tecu: DVector<f64>,
}

impl Test {
    /// `None` if there is nothing to test.
    fn of(sky: &SmoothSky, suspects: &[Suspect]) -> Option<Self> {
        let count = suspects.len();
        if count == 0 {
            return None;
        }
        let covariance = DMatrix::from_fn(count, count, |i, j| {
            let is_same_system = suspects[i].satellite.system == suspects[j].satellite.system;
            let shared_tecu = if is_same_system { SYSTEM_ERROR_TECU } else { 0.0 };
            let own_tecu = if suspects[i].is_free { FREE_OFFSET_TECU } else { suspects[i].allowed_tecu };
            shared_tecu.powi(2) + if i == j { own_tecu.powi(2) } else { 0.0 }
        });
        // These are the normal equations for one more offset, once those that are allowed have been eliminated.
        let factors = (DMatrix::identity(count, count) + &sky.normal * &covariance).lu();
        let normal = factors.solve(&sky.normal)?;
        let right_side = factors.solve(&sky.right_side)?;
        let mut standings = Vec::new();
        for index in 0..count {
            let (pull, weight) = (right_side[index], normal[(index, index)].max(f64::MIN_POSITIVE));
            standings.push(Standing { offset_tecu: pull / weight, sigmas: pull / weight.sqrt() });
        }
        Some(Self { standings, offsets_tecu: covariance * right_side })
    }

    /// The place of the satellite that is furthest beyond the limit, if any is.
    fn furthest_out(&self, sky: &SmoothSky, suspects: &[Suspect]) -> Option<usize> {
        let mut furthest = None;
        let mut largest_sigmas = LIMIT_SIGMAS;
        for (index, suspect) in suspects.iter().enumerate() {
            let sigmas = self.standings[index].sigmas.abs() / self.scatter_sigmas(suspects, suspect);
            if !suspect.is_free && sigmas > largest_sigmas && self.is_steady(sky, index) {
                furthest = Some(index);
                largest_sigmas = sigmas;
            }
        }
        furthest
    }

    /// On a day when a system's satellites all scatter more than they should, one must stand out by that much more.
    fn scatter_sigmas(&self, suspects: &[Suspect], of: &Suspect) -> f64 {
        let mut sigmas = Vec::new();
        for (suspect, standing) in suspects.iter().zip(&self.standings) {
            if suspect.satellite.system == of.satellite.system && !suspect.is_free {
                sigmas.push(standing.sigmas);
            }
        }
        robust_sigma(sigmas).unwrap_or(0.0).max(1.0)
    }

    fn is_steady(&self, sky: &SmoothSky, index: usize) -> bool {
        let votes = sky.votes(index, &self.offsets_tecu);
        let offset_tecu = self.standings[index].offset_tecu;
        let total_weight: f64 = votes.iter().map(|vote| vote.weight).sum();
        let agreeing = votes.iter().filter(|vote| vote.offset_tecu / offset_tecu > 0.5);
        let agreeing_weight: f64 = agreeing.map(|vote| vote.weight).sum();
        votes.len() >= MIN_MOMENTS && agreeing_weight >= STEADY_SHARE * total_weight
    }
}
