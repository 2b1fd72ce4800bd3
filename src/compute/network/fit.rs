//! Fits one date. Each pass solves the equations, and takes the next weights from the residuals.

use chrono::NaiveDate;

use super::dense;
use super::equations::Equations;
use super::factors::Factors;
use super::health::{self, Misfit, Sickness};
use super::lattice::Lattice;
use super::member::Member;
use super::model::{Model, NODES};
use super::rays::{self, StationRays};
use super::region::{self, MIN_STATIONS};
use super::unknowns::{ByHour, Layout, PLASMASPHERE, USUAL_PLASMASPHERE_TECU};
use crate::compute::ionosphere::DipEquator;
use crate::gnss::geodesy::Ecef;
use crate::gnss::statistics::mean;
use crate::gnss::{GpsTime, listing};

/// The vertical TEC that the first weights assume.
const FIRST_MEAN_TECU: f64 = 30.0;
/// The prior is never narrower than for this mean TEC.
const LEAST_MEAN_TECU: f64 = 5.0;
/// Two settle the weights. More are made while stations are being held out, or rays go below zero.
const MOST_PASSES: usize = 6;
/// The rays below zero have settled when no more than this share of all rays has changed sides.
const SETTLED_SHARE: f64 = 0.002;
// The gains in χ² at which a solution is taken as found. The first pass only has to give weights.
const FIRST_TOLERANCE: f64 = 100.0;
const TOLERANCE: f64 = 0.3;

#[derive(Debug, thiserror::Error)]
pub enum NoFit {
    #[error(
        "a network needs at least {MIN_STATIONS} sound stations with two frequencies, and this date has {0}. Estimate each station alone with \
         dcbest --method weighted, or with --method local if there is no map."
    )]
    TooFew(usize),
    #[error(
        "the stations' rays fit no one ionosphere. Estimate each station alone with dcbest --method local, and leave out those that it flags."
    )]
    Unsolvable,
}

/// A date's solution.
pub struct Fit<'a> {
    pub date: NaiveDate,
    pub(super) members: &'a [Member],
    /// In the order of the members.
    pub(super) stations: Vec<StationRays>,
    pub(super) layout: Layout,
    pub(super) solution: ByHour,
    pub(super) model: Model,
    /// The factors of [`Equations::guide`], from which the formal errors come.
    pub(super) factors: Factors,
    pub(super) sicknesses: Vec<Option<Sickness>>,
    /// The mean vertical TEC of the stations.
    pub(super) mean_tecu: f64,
    /// The steps that each pass took.
    step_counts: Vec<usize>,
}

impl<'a> Fit<'a> {
    /// Each member has at least one pair.
    pub fn of(members: &'a [Member], date: NaiveDate) -> Result<Self, NoFit> {
        let positions_m: Vec<Ecef> = members.iter().map(|member| member.position_m).collect();
        let mut is_held_out: Vec<bool> = members.iter().map(|member| member.is_sick).collect();
        let lattice = Lattice::new(DipEquator::on(date));
        let (mut stations, layout, numbers) = rays::of_members(members, &lattice);
        share_out(&mut stations, &positions_m, &is_held_out)?;
        let prior_factor = dense::inverse_factor(lattice.covariance(&layout.knots).as_view());
        let precision = dense::inverse(&prior_factor.ok_or(NoFit::Unsolvable)?);
        for ray in stations.iter_mut().flat_map(|station| &mut station.pairs).flat_map(|pair| &mut pair.rays)
        {
            ray.weight = health::weight(ray, 0.0, FIRST_MEAN_TECU * f64::from(ray.slant_factor));
        }
        let ray_count = stations.iter().flat_map(StationRays::rays).count();

        let (mut unknowns, mut mean_tecu) = (vec![0.0; layout.count()], FIRST_MEAN_TECU);
        let (mut sicknesses, mut step_counts) = (vec![None; members.len()], Vec::new());
        let factors = loop {
            let is_first = step_counts.is_empty();
            let equations = Equations {
                layout: &layout,
                stations: &stations,
                precision: &precision,
                mean_tecu: mean_tecu.max(LEAST_MEAN_TECU),
            };
            let guide = equations.guide().ok_or(NoFit::Unsolvable)?;
            let tolerance = if is_first { FIRST_TOLERANCE } else { TOLERANCE };
            step_counts.push(equations.solve(&guide, &mut unknowns, tolerance).ok_or(NoFit::Unsolvable)?);
            if step_counts.len() == MOST_PASSES {
                break guide;
            }

            let solution = ByHour::of(&layout, &unknowns);
            let misfits: Vec<Misfit> =
                stations.iter().map(|station| Misfit::of(station, &solution)).collect();
            let of_sound = misfits.iter().zip(&is_held_out).filter(|(_, is_held_out)| !**is_held_out);
            mean_tecu = mean(of_sound.map(|(misfit, _)| misfit.mean_vertical_tecu())).unwrap_or(mean_tecu);
            let changed_count: usize = misfits
                .iter()
                .zip(&mut stations)
                .map(|(misfit, station)| misfit.weigh(station, !is_first))
                .sum();
            // With the first weights, a sick station has bent the fit around itself.
            if is_first {
                continue;
            }
            let mut has_settled = changed_count as f64 <= SETTLED_SHARE * ray_count as f64;
            let ratios = health::unlike_neighbours(&positions_m, &misfits, |place| !is_held_out[place]);
            for (place, ratio) in ratios.into_iter().enumerate() {
                let jump =
                    health::jump(&members[place], &stations[place], &solution, GpsTime::start_of(date));
                let sickness = jump.map(Sickness::Jump).or(ratio.map(Sickness::UnlikeNeighbours));
                if sickness.is_some() && !is_held_out[place] {
                    (sicknesses[place], is_held_out[place], has_settled) = (sickness, true, false);
                }
            }
            if has_settled {
                break guide;
            }
            share_out(&mut stations, &positions_m, &is_held_out)?;
        };
        let model = Model {
            lattice,
            numbers,
            nodes_tecu: (0..NODES).map(|node| unknowns[layout.of_node(node)].to_vec()).collect(),
            plasmasphere_tecu: USUAL_PLASMASPHERE_TECU + unknowns[layout.first_daily() + PLASMASPHERE],
        };
        let solution = ByHour::of(&layout, &unknowns);
        Ok(Self {
            date,
            members,
            stations,
            layout,
            solution,
            model,
            factors,
            sicknesses,
            mean_tecu,
            step_counts,
        })
    }

    /// The members that are not held out.
    pub fn fitted_members(&self) -> impl Iterator<Item = &'a Member> {
        self.members
            .iter()
            .zip(&self.stations)
            .filter(|(_, station)| !station.is_held_out())
            .map(|(member, _)| member)
    }

    /// For verbose mode.
    pub fn describe(&self) -> String {
        format!(
            "the mean vertical TEC is {:.1} TECU, and the plasmasphere's amplitude {:.1}. {} rays of {} stations and {} knots were fitted, by passes of {} steps",
            self.mean_tecu,
            self.model.plasmasphere_tecu,
            self.fitted_members().flat_map(Member::samples).count(),
            self.fitted_members().count(),
            self.layout.knots.len(),
            listing(&self.step_counts)
        )
    }
}

/// Gives each station its share in the fit.
fn share_out(stations: &mut [StationRays], positions_m: &[Ecef], is_held_out: &[bool]) -> Result<(), NoFit> {
    let sound: Vec<usize> = (0..stations.len()).filter(|&place| !is_held_out[place]).collect();
    if sound.len() < MIN_STATIONS {
        return Err(NoFit::TooFew(sound.len()));
    }
    stations.iter_mut().for_each(|station| station.share = 0.0);
    let shares = region::shares_of_sky(&Vec::from_iter(sound.iter().map(|&place| positions_m[place])));
    for (place, share) in sound.into_iter().zip(shares) {
        stations[place].share = share;
    }
    Ok(())
}
