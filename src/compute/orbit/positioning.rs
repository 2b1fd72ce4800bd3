//! Single-point positioning: least squares on ionosphere-free code at each epoch, then a robust mean.

use nalgebra::{Matrix4, Vector4};

use super::{Orbits, SatelliteState};
use crate::gnss::geodesy::{Ecef, Site, is_on_the_ground, rotate_frame_about_z};
use crate::gnss::statistics::median;
use crate::gnss::{EARTH_ROTATION_RAD_S, GpsTime, LIGHT_SPEED_M_S, Satellite};

/// One more than the unknowns, so that a bad range shows.
const MIN_SATELLITES: usize = 5;
const MIN_FIXES: usize = 3;
const SIN_MASK: f64 = 0.17;
const MAX_ITERATIONS: usize = 12;
/// Wide enough for the Selective Availability of before 2000.
const MAX_RESIDUAL_M: f64 = 100.0;
/// Fixes that scatter more than this come from a moving antenna or from wrong orbits.
const MAX_SCATTER_M: f64 = 300.0;
/// A run of fixes that are further than both of these from the rest shows a move. The radius is that of the densest quarter.
const SMALLEST_MOVE_M: f64 = 200.0;
const MOVE_PER_RADIUS: f64 = 12.0;
/// One satellite's wrong code can pull the fixes away for some minutes.
const SHORTEST_MOVE_S: f64 = 1_500.0;
const SURFACE_RADII_M: std::ops::Range<f64> = 6.34e6..6.40e6;

/// The ionosphere-free code ranges (m) of one system at one epoch of the receiver's clock.
pub struct Ranges {
    pub time: GpsTime,
    pub ranges_m: Vec<(Satellite, f64)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub position_m: Ecef,
    pub fix_count: usize,
    /// Median distance of the single fixes from their centre.
    pub scatter_m: f64,
    /// If the antenna moved, the first and last time of its longest stay there.
    pub stay: Option<[GpsTime; 2]>,
}

/// Every fix starts from the Earth's centre, so that no header position can sway the result.
pub fn locate(epochs: &[Ranges], orbits: &Orbits) -> Option<Position> {
    let all: Vec<(GpsTime, Ecef)> =
        epochs.iter().filter_map(|epoch| Some((epoch.time, fix(epoch, orbits)?))).collect();
    let stay = longest_stay(&all);
    let is_at_rest = |time: &GpsTime| stay.is_none_or(|[first, last]| (first..=last).contains(time));
    let fixes: Vec<Ecef> = all.into_iter().filter(|(time, _)| is_at_rest(time)).map(|(_, fix)| fix).collect();
    let [x, y, z] = [0, 1, 2].map(|axis| median(fixes.iter().map(|fix| fix[axis])));
    let centre_m = Ecef::new(x?, y?, z?);
    let scatter_m = median(fixes.iter().map(|fix| (fix - centre_m).norm()))?;
    let near: Vec<Ecef> =
        fixes.into_iter().filter(|fix| (fix - centre_m).norm() <= 3.0 * scatter_m).collect();
    (near.len() >= MIN_FIXES && scatter_m < MAX_SCATTER_M).then(|| Position {
        position_m: near.iter().sum::<Ecef>() / near.len() as f64,
        fix_count: near.len(),
        scatter_m,
        stay,
    })
}

/// The place that has most fixes around it, and how far they reach. A median would fall between two places.
fn usual_place(fixes: &[(GpsTime, Ecef)]) -> Option<(Ecef, f64)> {
    let quarter = (fixes.len() / 4).max(MIN_FIXES).min(fixes.len().checked_sub(1)?);
    let distances_m = |centre_m: Ecef| fixes.iter().map(move |(_, fix)| (fix - centre_m).norm());
    let centres = fixes.iter().step_by(quarter.div_ceil(4).max(1)).map(|&(_, fix)| fix);
    let radius_m = |centre_m| {
        *distances_m(centre_m).collect::<Vec<_>>().select_nth_unstable_by(quarter, f64::total_cmp).1
    };
    let reach_m = SMALLEST_MOVE_M.max(MOVE_PER_RADIUS * centres.clone().map(radius_m).reduce(f64::min)?);
    let company = |&centre_m: &Ecef| distances_m(centre_m).filter(|&m| m < reach_m / 2.0).count();
    Some((centres.max_by_key(company)?, reach_m))
}

/// `None` if the fixes are never away from their usual place for long.
fn longest_stay(fixes: &[(GpsTime, Ecef)]) -> Option<[GpsTime; 2]> {
    let (usual_m, reach_m) = usual_place(fixes)?;
    let fixes: Vec<(GpsTime, bool)> =
        fixes.iter().map(|(time, fix)| (*time, (fix - usual_m).norm() > reach_m)).collect();
    let runs: Vec<&[(GpsTime, bool)]> = fixes.chunk_by(|a, b| a.1 == b.1).collect();
    let is_move = |run: &&[(GpsTime, bool)]| {
        run[0].1 && run.len() >= MIN_FIXES && run[run.len() - 1].0 - run[0].0 >= SHORTEST_MOVE_S
    };
    let span = |runs: &[&[(GpsTime, bool)]]| Some([runs.first()?.first()?.0, runs.last()?.last()?.0]);
    let stays = runs.split(is_move).filter_map(span).filter(|_| runs.iter().any(is_move));
    stays.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))
}

/// Tests a position with no satellite clocks. They hardly change from one epoch to the next, and the receiver's changes
/// alike for all satellites, so what is left of the change in each range shows an error of the position or the time.
pub fn fits_without_clocks(position_m: &Ecef, epochs: &[Ranges], orbits: &Orbits) -> bool {
    /// What an error of some kilometres leaves in a quarter of an hour, and well above the error of a rough orbit.
    const MAX_MISFIT_M: f64 = 200.0;
    const MIN_CHANGES: usize = 20;
    let excess_m = |epoch: &Ranges, satellite: Satellite| {
        let (_, range_m) = epoch.ranges_m.iter().find(|(other, _)| *other == satellite)?;
        Some(range_m - (orbits.rough_position(satellite, epoch.time)? - position_m).norm())
    };
    let mut misfits_m = Vec::new();
    for two in epochs.windows(2) {
        let change_m = |&(satellite, _): &(Satellite, f64)| {
            Some(excess_m(&two[1], satellite)? - excess_m(&two[0], satellite)?)
        };
        let changes_m: Vec<f64> = two[0].ranges_m.iter().filter_map(change_m).collect();
        misfits_m.extend(changes_m.windows(2).map(|two| (two[1] - two[0]).abs()));
    }
    is_on_the_ground(position_m) && misfits_m.len() >= MIN_CHANGES && median(misfits_m) < Some(MAX_MISFIT_M)
}

/// A satellite where it sent its signal, and the range less its clock error.
#[derive(Clone, Copy)]
struct Sighting {
    position_m: Ecef,
    range_m: f64,
}

fn fix(epoch: &Ranges, orbits: &Orbits) -> Option<Ecef> {
    let sight = |&(satellite, range_m): &(Satellite, f64)| {
        let by_satellite_clock = epoch.time - range_m / LIGHT_SPEED_M_S;
        let clock_s = orbits.rough_clock_s(satellite, by_satellite_clock)?;
        let SatelliteState { position_m, clock_s } = orbits.state(satellite, by_satellite_clock - clock_s)?;
        Some(Sighting { position_m, range_m: range_m + LIGHT_SPEED_M_S * clock_s })
    };
    let sightings: Vec<Sighting> = epoch.ranges_m.iter().filter_map(sight).collect();
    // If they disagree, one satellite's orbit or clock may be to blame: try without each.
    solve(&sightings).or_else(|| {
        (0..sightings.len())
            .find_map(|left_out| solve(&[&sightings[..left_out], &sightings[left_out + 1..]].concat()))
    })
}

fn solve(sightings: &[Sighting]) -> Option<Ecef> {
    let (mut position_m, mut clock_m) = (Ecef::zeros(), 0.0);
    let mut site: Option<Site> = None;
    for _ in 0..MAX_ITERATIONS {
        let (mut normal, mut right_side) = (Matrix4::zeros(), Vector4::zeros());
        let (mut used, mut worst_residual_m) = (0, 0.0_f64);
        for sighting in sightings {
            let light_time_s = (sighting.position_m - position_m).norm() / LIGHT_SPEED_M_S;
            let offset_m =
                rotate_frame_about_z(&sighting.position_m, EARTH_ROTATION_RAD_S * light_time_s) - position_m;
            let direction = offset_m.normalize();
            let sin_elevation = site.map_or(1.0, |site| site.sin_elevation(&direction));
            if sin_elevation < SIN_MASK {
                continue;
            }
            let delay_m = site.map_or(0.0, |site| troposphere_m(site.height_m, sin_elevation));
            let residual_m = sighting.range_m - offset_m.norm() - clock_m - delay_m;
            let row = (-direction).push(1.0);
            normal += row * row.transpose() * sin_elevation;
            right_side += row * (residual_m * sin_elevation);
            (used, worst_residual_m) = (used + 1, worst_residual_m.max(residual_m.abs()));
        }
        let step = normal.cholesky().filter(|_| used >= MIN_SATELLITES)?.solve(&right_side);
        position_m += step.xyz();
        clock_m += step.w;
        if site.is_some() && step.norm() < 1.0 {
            return (worst_residual_m < MAX_RESIDUAL_M).then_some(position_m);
        }
        // Elevations mean nothing until the solution has reached the ground.
        site = SURFACE_RADII_M.contains(&position_m.norm()).then(|| Site::new(position_m));
    }
    None
}

/// A standard atmosphere's zenith delay, with the mapping function of Black and Eisner (1984).
fn troposphere_m(height_m: f64, sin_elevation: f64) -> f64 {
    let zenith_m = 2.3 * (-1.16e-4 * height_m.max(0.0)).exp() + 0.1;
    zenith_m * 1.001 / (0.002_001 + sin_elevation.powi(2)).sqrt()
}
