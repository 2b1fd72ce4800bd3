//! How well the model fits each station through the day. That sets its weights, and shows a station that is sick.

use super::member::Member;
use super::model::NODES;
use super::rays::{Ray, StationRays};
use super::unknowns::{ByHour, PLASMASPHERE, USUAL_PLASMASPHERE_TECU};
use crate::compute::estimate::jump_between_hours;
use crate::compute::measure::jumps::Jump;
use crate::gnss::geodesy::Ecef;
use crate::gnss::statistics::median;
use crate::gnss::{GpsTime, HOUR_S};

const HOURS: usize = NODES - 1;
/// The error of a ray at the zenith, where the model holds.
const FLOOR_TECU: f64 = 0.5;
/// What two shells miss of any ray, as a share of its TEC.
const ERROR_PER_TECU: f64 = 0.05;
/// An offset of one sigma counts as a misfit of this.
const OFFSET_SIGMA_TECU: f64 = 1.0;

const NEIGHBOURS: usize = 5;
/// With fewer, nothing shows who is wrong.
const MIN_NEIGHBOURS: usize = 2;
/// Stations that are further apart may be under quite another ionosphere.
const NEIGHBOURHOOD_M: f64 = 2_000e3;
/// A station is sick if in most hours its misfit is this many times its neighbours'. Bubbles and storms pass sooner, or meet them too.
/// It bends the fit its way, so the ratio is low: sound stations reach 1.3 in simulation, and 1.6 on real days.
const SICK_RATIO: f64 = 2.0;
/// Neighbours that fit better than this share of what is usual count as if they did not.
const LEAST_USUAL: f64 = 0.5;

/// What the fit shows to be wrong with a station.
#[derive(Clone, Copy)]
pub enum Sickness {
    Jump(Jump),
    /// Holds how many times their misfit it has.
    UnlikeNeighbours(f64),
}

/// What one hour's rays show, all brought to the zenith.
#[derive(Clone, Copy, Default)]
struct Hour {
    count: f64,
    squares_tecu2: f64,
    vertical_tecu: f64,
}

impl Hour {
    fn plus(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            squares_tecu2: self.squares_tecu2 + other.squares_tecu2,
            vertical_tecu: self.vertical_tecu + other.vertical_tecu,
        }
    }

    fn variance_tecu2(self) -> f64 {
        self.squares_tecu2 / self.count.max(1.0)
    }
}

/// How one station fits one solution.
pub struct Misfit {
    hours: [Hour; HOURS],
    /// The model's TEC along each of its rays, in their order: that of the shells, and the whole.
    slants_tecu: Vec<[f32; 2]>,
}

impl Misfit {
    pub fn of(station: &StationRays, unknowns: &ByHour) -> Self {
        let plasmasphere_tecu = USUAL_PLASMASPHERE_TECU + unknowns.daily[PLASMASPHERE];
        let mut misfit = Self { hours: [Hour::default(); HOURS], slants_tecu: Vec::new() };
        for pair in &station.pairs {
            let residuals_tecu = pair.residuals_tecu(unknowns);
            let offsets = pair.offsets(&residuals_tecu);
            for (satellite, arc) in pair.nest.arcs_by_satellite() {
                // Offsets can hide a fault, so they count too, by how unlikely they are.
                let sigmas = offsets.views_tecu[satellite] / pair.nest.satellites[satellite].sigma_tecu
                    + offsets.levels_tecu[arc] / pair.nest.arcs[arc].sigma_tecu;
                let explained_tecu = offsets.whole_tecu(satellite, arc) - OFFSET_SIGMA_TECU * sigmas;
                for place in pair.nest.arcs[arc].members.clone() {
                    let ray = &pair.rays[place];
                    let shells_tecu =
                        f64::from(ray.measured_tecu) - residuals_tecu[place] - ray.daily_tecu(unknowns);
                    let slant_tecu =
                        shells_tecu + plasmasphere_tecu * f64::from(ray.partials.of_plasmasphere);
                    misfit.slants_tecu.push([shells_tecu as f32, slant_tecu as f32]);
                    let hour = &mut misfit.hours[ray.moment.hour()];
                    *hour = hour.plus(Hour {
                        count: 1.0,
                        squares_tecu2: (residuals_tecu[place] - explained_tecu).powi(2)
                            * f64::from(ray.sin2_elevation),
                        vertical_tecu: slant_tecu / f64::from(ray.slant_factor),
                    });
                }
            }
        }
        misfit
    }

    pub fn mean_vertical_tecu(&self) -> f64 {
        let day = self.hours.into_iter().fold(Hour::default(), Hour::plus);
        day.vertical_tecu / day.count
    }

    /// Gives the station's rays their weights. Says how many of them have newly gone below zero, or have come back.
    pub fn weigh(&self, station: &mut StationRays, has_floor: bool) -> usize {
        let around = |hour: usize| {
            let three = self.hours[hour.saturating_sub(1)..HOURS.min(hour + 2)].iter().copied();
            three.fold(self.hours[hour], Hour::plus).variance_tecu2()
        };
        let variances_tecu2: [f64; HOURS] = std::array::from_fn(around);
        let mut changed_count = 0;
        let rays = station.pairs.iter_mut().flat_map(|pair| &mut pair.rays);
        for (ray, &[shells_tecu, slant_tecu]) in rays.zip(&self.slants_tecu) {
            ray.weight = weight(ray, variances_tecu2[ray.moment.hour()], slant_tecu.into());
            let floor_weight = if has_floor && shells_tecu < 0.0 { ray.sin2_elevation } else { 0.0 };
            changed_count += usize::from(floor_weight != ray.floor_weight);
            ray.floor_weight = floor_weight;
        }
        changed_count
    }

    /// The median hour's misfit over what is usual for its TEC.
    pub fn relative_by_day(&self) -> f64 {
        median((0..HOURS).filter_map(|hour| self.relative(hour))).unwrap_or(0.0)
    }

    /// An hour's misfit over what is usual for its TEC. It is `None` if the hour has no rays.
    fn relative(&self, hour: usize) -> Option<f64> {
        let hour = Some(self.hours[hour]).filter(|hour| hour.count > 0.0)?;
        Some(
            hour.variance_tecu2().sqrt() / FLOOR_TECU.hypot(ERROR_PER_TECU * hour.vertical_tecu / hour.count),
        )
    }
}

/// `misfit_tecu2` is the variance of its station's residuals at that time, at the zenith.
pub fn weight(ray: &Ray, misfit_tecu2: f64, slant_tecu: f64) -> f32 {
    let variance_tecu2 = (FLOOR_TECU.powi(2) + misfit_tecu2) / f64::from(ray.sin2_elevation)
        + (ERROR_PER_TECU * slant_tecu).powi(2);
    variance_tecu2.recip() as f32
}

/// For each station, how many times its neighbours' misfit it has in the median hour, if that shows it to be sick.
/// `is_sound` says which may serve as neighbours.
pub fn unlike_neighbours(
    positions_m: &[Ecef],
    misfits: &[Misfit],
    is_sound: impl Fn(usize) -> bool,
) -> Vec<Option<f64>> {
    let ratio = |place: usize| {
        let distance_m = |other: &usize| (positions_m[*other] - positions_m[place]).norm();
        let mut neighbours: Vec<usize> = (0..misfits.len())
            .filter(|other| *other != place && is_sound(*other) && distance_m(other) < NEIGHBOURHOOD_M)
            .collect();
        neighbours.sort_by_cached_key(|other| distance_m(other) as u32);
        let of_hour = |hour: usize| {
            let theirs: Vec<f64> = neighbours
                .iter()
                .filter_map(|&other| misfits[other].relative(hour))
                .take(NEIGHBOURS)
                .collect();
            let usual = median(theirs.iter().copied()).filter(|_| theirs.len() >= MIN_NEIGHBOURS)?;
            Some(misfits[place].relative(hour)? / usual.max(LEAST_USUAL))
        };
        median((0..HOURS).filter_map(of_hour))
    };
    (0..misfits.len()).map(|place| ratio(place).filter(|&ratio| ratio > SICK_RATIO)).collect()
}

/// A jump of the bias within a gap. A station's own ionosphere takes that up, and its neighbours' does not.
pub fn jump(member: &Member, station: &StationRays, unknowns: &ByHour, day_start: GpsTime) -> Option<Jump> {
    member.pairs.iter().zip(&station.pairs).find_map(|(pair, rays)| {
        let ns_per_tecu = pair.arcs().next()?.ns_per_tecu;
        let mut by_hour_ns = [const { Vec::new() }; HOURS];
        for (ray, residual_tecu) in rays.rays.iter().zip(rays.residuals_tecu(unknowns)) {
            by_hour_ns[ray.moment.hour()].push(-ns_per_tecu * residual_tecu);
        }
        let level = |(hour, values_ns): (usize, Vec<f64>)| Some((hour as f64 * HOUR_S, median(values_ns)?));
        let hours: Vec<(f64, f64)> = by_hour_ns.into_iter().enumerate().filter_map(level).collect();
        let (second, size_ns) = jump_between_hours(&hours, &|_| true)?;
        Some(Jump { time: day_start + second, size_ns, rests_on_ionosphere: true })
    })
}
