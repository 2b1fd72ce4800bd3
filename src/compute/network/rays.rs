//! The network's rays as equations. All is in slant TECU.

use super::lattice::{Knot, Lattice};
use super::member::{Member, MemberPair};
use super::model::{MAP_SHELL, Moment, Partials};
use super::offsets::{Evidence, Group, Nest, Offsets};
use super::unknowns::{ByHour, Layout, PLASMASPHERE, USUAL_PLASMASPHERE_TECU};
use crate::compute::ionosphere::Mapping;
use crate::compute::measure::{LevelledArc, Sample};
use crate::gnss::System;
use crate::gnss::geodesy::Ecef;

/// What the codes cannot show of an arc's error, such as multipath that lasts.
const ARC_SIGMA_NS: f64 = 0.2;

pub struct Ray {
    pub partials: Partials,
    pub moment: Moment,
    /// The place of its satellite among the daily unknowns.
    pub satellite: u16,
    pub sin2_elevation: f32,
    /// Of the maps' single layer.
    pub slant_factor: f32,
    /// Less the usual plasmasphere, and less the station's first DCB.
    pub measured_tecu: f32,
    pub weight: f32,
    /// The weight with which its shells are also observed as zero, since they came out below that.
    pub floor_weight: f32,
}

impl Ray {
    pub fn shells_tecu(&self, unknowns: &ByHour) -> f64 {
        let (of_hour, mut ends_tecu) = (&unknowns.hours[self.moment.hour()][..], [0.0; 2]);
        for (&knot, &partial) in self.partials.knots.iter().zip(&self.partials.of_knots) {
            let [start, end] = of_hour[usize::from(knot)];
            ends_tecu = [ends_tecu[0] + f64::from(partial) * start, ends_tecu[1] + f64::from(partial) * end];
        }
        let shares = self.moment.shares();
        shares[0] * ends_tecu[0] + shares[1] * ends_tecu[1]
    }

    /// What the daily unknowns add.
    pub fn daily_tecu(&self, ByHour { daily, .. }: &ByHour) -> f64 {
        f64::from(self.partials.of_plasmasphere) * daily[PLASMASPHERE] + daily[usize::from(self.satellite)]
    }

    /// Adds its coefficients to `sums`: those of the knots times `on_shells`, and the others times `on_daily`.
    pub fn spread(&self, on_shells: f64, on_daily: f64, sums: &mut ByHour) {
        let (of_hour, on_ends) =
            (&mut sums.hours[self.moment.hour()][..], self.moment.shares().map(|share| share * on_shells));
        for (&knot, &partial) in self.partials.knots.iter().zip(&self.partials.of_knots) {
            let [start, end] = &mut of_hour[usize::from(knot)];
            (*start, *end) =
                (*start + f64::from(partial) * on_ends[0], *end + f64::from(partial) * on_ends[1]);
        }
        sums.daily[PLASMASPHERE] += on_daily * f64::from(self.partials.of_plasmasphere);
        sums.daily[usize::from(self.satellite)] += on_daily;
    }
}

/// One pair's rays, in the order of its arcs' samples.
pub struct PairRays {
    pub rays: Vec<Ray>,
    pub nest: Nest,
    /// Two pairs of one system have the same rays, so each counts for its share.
    pub share: f64,
}

impl PairRays {
    fn of(member: &Member, pair: &MemberPair, lattice: &Lattice, layout: &mut Layout) -> Self {
        let (mut rays, mut nest) =
            (Vec::with_capacity(pair.arcs().map(|arc| arc.samples.len()).sum()), Nest::default());
        for seen in &pair.satellites {
            let (first_arc, ns_per_tecu) = (nest.arcs.len(), seen.arcs[0].arc.ns_per_tecu.abs());
            let satellite = *layout.satellites.entry((pair.datum, seen.satellite)).or_insert_with(|| {
                layout.daily_sigmas_tecu.push(seen.shared_sigma_ns / ns_per_tecu);
                layout.daily_sigmas_tecu.len() - 1
            });
            for thin in &seen.arcs {
                let first_ray = rays.len();
                let ray = |sample| {
                    ray(lattice, &member.position_m, &thin.arc, sample, pair.first_dcb_ns, satellite)
                };
                rays.extend(thin.arc.samples.iter().map(ray));
                let sigma_tecu = ARC_SIGMA_NS.hypot(thin.levelling_sigma_ns) / ns_per_tecu;
                nest.arcs.push(Group { members: first_ray..rays.len(), sigma_tecu });
            }
            nest.satellites.push(Group {
                members: first_arc..nest.arcs.len(),
                sigma_tecu: seen.view_sigma_ns / ns_per_tecu,
            });
        }
        let count_of =
            |system: System| member.pairs.iter().filter(|other| other.pair.system == system).count();
        Self { rays, nest, share: 1.0 / count_of(pair.pair.system) as f64 }
    }

    /// Those that best explain `values_tecu`, of which each ray has one.
    pub fn offsets(&self, values_tecu: &[f64]) -> Offsets {
        self.nest.offsets(|place| {
            let weight = f64::from(self.rays[place].weight);
            Evidence { weight, weighted_tecu: weight * values_tecu[place] }
        })
    }

    /// What each ray has more than the shared `unknowns` give it.
    pub fn residuals_tecu(&self, unknowns: &ByHour) -> Vec<f64> {
        let residual =
            |ray: &Ray| f64::from(ray.measured_tecu) - ray.shells_tecu(unknowns) - ray.daily_tecu(unknowns);
        self.rays.iter().map(residual).collect()
    }
}

fn ray(
    lattice: &Lattice,
    station_m: &Ecef,
    arc: &LevelledArc,
    sample: &Sample,
    dcb_ns: f64,
    satellite: usize,
) -> Ray {
    let sin_elevation = f64::from(sample.sin_elevation);
    let partials = Partials::of(lattice, station_m, &sample.direction(), sin_elevation);
    let plasmasphere_tecu = USUAL_PLASMASPHERE_TECU * f64::from(partials.of_plasmasphere);
    Ray {
        partials,
        moment: Moment::at(sample.time.seconds_of_day()),
        satellite: satellite as u16,
        sin2_elevation: sample.sin_elevation.powi(2),
        slant_factor: MAP_SHELL.slant_factor(Mapping::Slm, sin_elevation) as f32,
        measured_tecu: ((dcb_ns - sample.levelled_ns) / arc.ns_per_tecu - plasmasphere_tecu) as f32,
        weight: 0.0,
        floor_weight: 0.0,
    }
}

pub struct StationRays {
    /// In the order of the member's.
    pub pairs: Vec<PairRays>,
    /// How much it counts in the fit, which is nothing if it is held out.
    pub share: f64,
}

impl StationRays {
    pub fn rays(&self) -> impl Iterator<Item = &Ray> {
        self.pairs.iter().flat_map(|pair| &pair.rays)
    }

    pub fn is_held_out(&self) -> bool {
        self.share == 0.0
    }
}

/// The rays of all members, with no weights yet. Also gives each of the lattice's knots its number among the unknowns.
pub fn of_members(members: &[Member], lattice: &Lattice) -> (Vec<StationRays>, Layout, Vec<Option<Knot>>) {
    let mut layout = Layout::new();
    let mut numbers = vec![None; lattice.knot_count];
    let mut stations = Vec::new();
    for member in members {
        let mut pairs: Vec<PairRays> =
            member.pairs.iter().map(|pair| PairRays::of(member, pair, lattice, &mut layout)).collect();
        for knot in pairs.iter_mut().flat_map(|pair| &mut pair.rays).flat_map(|ray| &mut ray.partials.knots) {
            *knot = *numbers[usize::from(*knot)].get_or_insert_with(|| {
                layout.knots.push(*knot);
                (layout.knots.len() - 1) as Knot
            });
        }
        stations.push(StationRays { pairs, share: 0.0 });
    }
    (stations, layout, numbers)
}
