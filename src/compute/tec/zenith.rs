//! The station's own series: the vertical TEC above it, and the ROTI around it, from all its satellites.

use nalgebra::{Matrix3, Vector2, Vector3};

use super::{TecArc, TecPoint};
use crate::compute::ionosphere::smooth_sky::plane_terms;
use crate::gnss::statistics::{mean, median, root_mean_square};
use crate::gnss::{DAY_S, Flag, Flags, GpsTime};

pub const STEP_S: f64 = 300.0;
/// Multipath raises the ROTI of lower rays.
pub const ROTI_MASK_DEG: f32 = 30.0;
/// Holds the gradients toward zero, so that few satellites give their mean and no wild plane.
const GRADIENT_TIE: f64 = 0.05;
/// An arc whose own error is this large counts half.
const HALF_WEIGHT_TECU: f64 = 2.0;
/// How far a ray at the horizon may differ from the zenith unseen, as a share of the TEC.
const UNSEEN_SHARE: f64 = 0.05;
/// A plane needs this many rays to show how steep the sky is.
const RAYS_FOR_GRADIENT: usize = 5;
/// The sky is taken to be as steep as it is shown to be within this time.
const GRADIENT_LASTS_S: f64 = 3_600.0;
/// The least gradient that is allowed for, as a share of the TEC for each height of the shell.
const LEAST_GRADIENT_SHARE: f64 = 0.1;
/// The sky bends by this share of its gradient, over one height of the shell.
const BEND_PER_GRADIENT: f64 = 0.25;
/// A satellite with less say than this does not pass its flags on.
const NOTABLE_INFLUENCE: f64 = 0.1;
/// No storm parts one ray from the rest by this much. A receiver that tracks a false peak of the code does.
const WILD_TECU: f64 = 100.0;
const WILD_PER_USUAL: f64 = 2.0;

pub struct ZenithPoint {
    pub time: GpsTime,
    pub vertical_tecu: f64,
    pub sigma_tecu: f64,
    pub satellite_count: usize,
    /// The mean of the high rays.
    pub roti_tecu_per_min: Option<f64>,
    /// The largest among them. A plasma bubble hits few rays, and hardly shows in the mean.
    pub max_roti_tecu_per_min: Option<f64>,
    pub flags: Flags,
}

/// A point before its sigma allows for what its rays cannot see.
struct Plane {
    point: ZenithPoint,
    /// In TECU for each height of the shell.
    gradient: f64,
    /// How far the point would move for a gradient of 1, with the bend that goes with that. It is large if the rays are few,
    /// low or all on one side.
    exposure: f64,
}

/// Whether the arc may have a part in the series.
pub fn is_sound(arc: &TecArc) -> bool {
    [Flag::Rejected, Flag::WrongBias, Flag::Impossible].iter().all(|&flag| !arc.flags.has(flag))
}

/// A value every five minutes, wherever there is a satellite.
pub fn series(arcs: &[&TecArc], day_start: GpsTime) -> Vec<ZenithPoint> {
    let arcs: Vec<&TecArc> = arcs.iter().copied().filter(|arc| is_sound(arc)).collect();
    let at = |step: u32| {
        let time = day_start + f64::from(step) * STEP_S;
        let mut rays: Vec<(&TecArc, &TecPoint)> =
            arcs.iter().filter_map(|&arc| Some((arc, nearest(arc, time)?))).collect();
        // Two arcs of a satellite may both be near.
        rays.sort_by(|a, b| {
            a.0.satellite
                .cmp(&b.0.satellite)
                .then((a.1.time - time).abs().total_cmp(&(b.1.time - time).abs()))
        });
        rays.dedup_by_key(|(arc, _)| arc.satellite);

        if rays.iter().any(|(arc, _)| !arc.flags.has(Flag::LevelJump)) {
            rays.retain(|(arc, _)| !arc.flags.has(Flag::LevelJump));
        }
        let usual_tecu = median(rays.iter().map(|(_, point)| point.vertical_tecu().into()))?;
        let reach_tecu = WILD_TECU + WILD_PER_USUAL * usual_tecu.abs();
        rays.retain(|(_, point)| (f64::from(point.vertical_tecu()) - usual_tecu).abs() <= reach_tecu);
        above(time, &rays)
    };
    let planes: Vec<Plane> = (0..(DAY_S / STEP_S) as u32).filter_map(at).collect();
    planes.iter().map(|plane| with_unseen_error(plane, &planes)).collect()
}

fn with_unseen_error(Plane { point, exposure, .. }: &Plane, all: &[Plane]) -> ZenithPoint {
    let first = all.partition_point(|other| other.point.time < point.time - GRADIENT_LASTS_S);
    let near = all[first..].iter().take_while(|other| other.point.time <= point.time + GRADIENT_LASTS_S);
    let shown =
        near.filter(|other| other.point.satellite_count >= RAYS_FOR_GRADIENT).map(|other| other.gradient);
    let gradient =
        root_mean_square(shown).unwrap_or(0.0).max(LEAST_GRADIENT_SHARE * point.vertical_tecu.abs());
    let sigma_tecu = point.sigma_tecu.hypot(gradient * exposure);
    ZenithPoint {
        sigma_tecu,
        flags: point.flags.with_if(Flag::Negative, point.vertical_tecu < -sigma_tecu),
        ..*point
    }
}

/// The arc's point that is nearest to `time`, if one lies within half a step of it.
fn nearest(arc: &TecArc, time: GpsTime) -> Option<&TecPoint> {
    let (distance_s, reach_s) = (|point: &&TecPoint| (point.time - time).abs(), STEP_S / 2.0);
    if arc.points[0].time - time > reach_s || time - arc.points[arc.points.len() - 1].time >= reach_s {
        return None;
    }
    let after = arc.points.partition_point(|point| point.time < time);
    let around = arc.points[after.saturating_sub(1)..].iter().take(2);
    around.min_by(|a, b| distance_s(a).total_cmp(&distance_s(b))).filter(|point| distance_s(point) <= reach_s)
}

/// A plane through the rays' vertical TEC, weighted by sin⁴ el, and read at the station.
fn above(time: GpsTime, rays: &[(&TecArc, &TecPoint)]) -> Option<Plane> {
    let own_tecu = |arc: &TecArc| arc.levelling_sigma_tecu.hypot(arc.satellite_sigma_tecu);
    let equation = |&(arc, point): &(&TecArc, &TecPoint)| {
        let elevation_deg = f64::from(point.elevation_deg);
        let by_elevation = elevation_deg.to_radians().sin().powi(4);
        let weight = by_elevation / (1.0 + (own_tecu(arc).max(0.0) / HALF_WEIGHT_TECU).powi(2));
        (
            weight,
            plane_terms(point.azimuth_deg.into(), elevation_deg.to_radians().sin()),
            f64::from(point.vertical_tecu()),
        )
    };
    let equations: Vec<(f64, Vector3<f64>, f64)> = rays.iter().map(equation).collect();
    let total_weight: f64 = equations.iter().map(|(weight, ..)| weight).sum();
    let tie = Matrix3::from_diagonal(&Vector3::new(0.0, GRADIENT_TIE, GRADIENT_TIE)) * total_weight;
    let normal = equations.iter().fold(tie, |sum, (weight, row, _)| sum + row * row.transpose() * *weight);
    let inverse = normal.cholesky()?.inverse();
    let plane =
        inverse * equations.iter().map(|(weight, row, tecu)| row * (weight * tecu)).sum::<Vector3<f64>>();
    let scatter_tecu2 =
        equations.iter().map(|(weight, row, tecu)| weight * (tecu - row.dot(&plane)).powi(2)).sum::<f64>()
            / total_weight;

    let (mut shared_tecu, mut variance_tecu2, mut flags) = (0.0, 0.0, Flags::default());
    let (mut lever, mut bend) = (Vector2::zeros(), 0.0);
    for (&(arc, point), (weight, row, _)) in rays.iter().zip(&equations) {
        let (influence, to_vertical) = (weight * (inverse * row).x, f64::from(point.slant_factor).recip());
        let cos_el = f64::from(point.elevation_deg).to_radians().cos();
        lever += row.yz() * influence;
        bend += row.yz().norm_squared() * influence;
        shared_tecu += influence * arc.receiver_sigma_tecu * to_vertical;
        variance_tecu2 += influence.powi(2)
            * ((own_tecu(arc) * to_vertical).powi(2)
                + scatter_tecu2
                + (UNSEEN_SHARE * plane.x * cos_el).powi(2));
        if influence.abs() >= NOTABLE_INFLUENCE.min(1.0 / rays.len() as f64) {
            flags = flags.union(arc.flags);
        }
    }
    let sigma_tecu = shared_tecu.hypot(variance_tecu2.sqrt());
    let high = rays
        .iter()
        .filter(|(_, point)| point.elevation_deg >= ROTI_MASK_DEG && !point.roti_tecu_per_min.is_nan());
    let rotis = high.map(|(_, point)| f64::from(point.roti_tecu_per_min));
    let point = ZenithPoint {
        time,
        vertical_tecu: plane.x,
        sigma_tecu,
        satellite_count: rays.len(),
        roti_tecu_per_min: mean(rotis.clone()),
        max_roti_tecu_per_min: rotis.reduce(f64::max),
        flags,
    };
    Some(Plane { point, gradient: plane.yz().norm(), exposure: lever.norm().hypot(BEND_PER_GRADIENT * bend) })
}
