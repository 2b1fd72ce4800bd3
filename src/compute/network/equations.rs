//! The normal equations of all stations' rays and of the prior, and their solution.
//!
//! Each pair's own offsets are eliminated, so that their number costs nothing. That leaves a full matrix, which is never
//! formed: conjugate gradients need only its product with a vector. Their guide is the same problem with one offset for each
//! station, which `factors` solves outright.

use super::dense::Matrix;
use super::factors::{Blocks, Factors};
use super::model::{KNOTS_PER_RAY, NODES};
use super::rays::{PairRays, Ray, StationRays};
use super::unknowns::{ByHour, Layout, PLASMASPHERE};

/// From one node to the next, the correlation of the TEC falls by e in this many hours.
const TIME_SCALE_HOURS: f64 = 3.0;
/// Far more than a station's own estimate can be out by. It only gives a station that is held out an equation.
const STATION_SIGMA_TECU: f64 = 1_000.0;
const MOST_STEPS: usize = 300;

pub struct Equations<'a> {
    pub layout: &'a Layout,
    pub stations: &'a [StationRays],
    /// The inverse of the covariance of one node's knots, for a mean TEC of 1.
    pub precision: &'a Matrix,
    pub mean_tecu: f64,
}

impl Equations<'_> {
    /// Improves `unknowns` until a step gains less than `tolerance` in χ². Gives the number of steps, or `None` if they do not end.
    pub fn solve(&self, guide: &Factors, unknowns: &mut [f64], tolerance: f64) -> Option<usize> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut residual = self.pull(unknowns, true);
        let mut direction = guide.solve(&residual);
        let mut size = dot(&residual, &direction);
        for step in 1..=MOST_STEPS {
            let change = self.pull(&direction, false);
            let length = -size / dot(&direction, &change);
            for (place, unknown) in unknowns.iter_mut().enumerate() {
                *unknown += length * direction[place];
                residual[place] += length * change[place];
            }
            if length * size < tolerance {
                return Some(step);
            }
            let guided = guide.solve(&residual);
            let earlier_size = std::mem::replace(&mut size, dot(&residual, &guided));
            for (part, guided) in direction.iter_mut().zip(guided) {
                *part = guided + size / earlier_size * *part;
            }
        }
        None
    }

    /// The right side less the normal matrix times `unknowns`. Without the measurements, the right side is zero.
    fn pull(&self, unknowns: &[f64], with_measurements: bool) -> Vec<f64> {
        let (by_hour, mut of_rays) = (ByHour::of(self.layout, unknowns), ByHour::zeros(self.layout));
        let (mut shells_tecu, mut residuals_tecu) = (Vec::new(), Vec::new());
        for (pair, share) in self.stations.iter().flat_map(pairs_that_count) {
            shells_tecu.clear();
            residuals_tecu.clear();
            for ray in &pair.rays {
                let measured_tecu = if with_measurements { f64::from(ray.measured_tecu) } else { 0.0 };
                let of_shells_tecu = ray.shells_tecu(&by_hour);
                shells_tecu.push(of_shells_tecu);
                residuals_tecu.push(measured_tecu - of_shells_tecu - ray.daily_tecu(&by_hour));
            }
            let offsets = pair.offsets(&residuals_tecu);
            for (satellite, arc) in pair.nest.arcs_by_satellite() {
                let offset_tecu = offsets.whole_tecu(satellite, arc);
                for place in pair.nest.arcs[arc].members.clone() {
                    let ray = &pair.rays[place];
                    let of_ray = share * f64::from(ray.weight) * (residuals_tecu[place] - offset_tecu);
                    let of_floor = -share * f64::from(ray.floor_weight) * shells_tecu[place];
                    ray.spread(of_ray + of_floor, of_ray, &mut of_rays);
                }
            }
        }
        let mut pull = self.pull_of_prior(unknowns);
        of_rays.add_to(self.layout, &mut pull);
        pull
    }

    fn pull_of_prior(&self, unknowns: &[f64]) -> Vec<f64> {
        let (layout, width) = (self.layout, self.layout.knots.len());
        let nodes = Matrix::from_column_slice(width, NODES, &unknowns[..layout.first_daily()]);
        let mixed = Matrix::from_fn(width, NODES, |knot, node| {
            let beside = [node.checked_sub(1), Some(node + 1).filter(|&next| next < NODES)];
            let of_neighbours: f64 = beside.into_iter().flatten().map(|other| nodes[(knot, other)]).sum();
            self.prior_on_node(node) * nodes[(knot, node)] + self.prior_between_nodes() * of_neighbours
        });
        let mut pull = (self.precision * -mixed).as_slice().to_vec();
        let daily = unknowns[layout.first_daily()..].iter().zip(&layout.daily_sigmas_tecu);
        pull.extend(daily.map(|(tecu, sigma_tecu)| -tecu / sigma_tecu.powi(2)));
        pull
    }

    /// In time the prior is a first-order autoregression. This and the next are the factors of `precision` in its blocks.
    fn prior_on_node(&self, node: usize) -> f64 {
        let correlation = (-1.0 / TIME_SCALE_HOURS).exp();
        let inner = if node == 0 || node == NODES - 1 { 0.0 } else { correlation.powi(2) };
        (1.0 + inner) / (1.0 - correlation.powi(2)) / self.mean_tecu.powi(2)
    }

    fn prior_between_nodes(&self) -> f64 {
        -(-1.0 / TIME_SCALE_HOURS).exp() * self.prior_on_node(0)
    }

    /// The factors of the problem with one offset for each station. Those offsets follow the daily unknowns in its border.
    pub fn guide(&self) -> Option<Factors> {
        let (width, first_station) = (self.layout.knots.len(), self.layout.daily_sigmas_tecu.len());
        let border_width = first_station + self.stations.len();
        let mut blocks = Blocks {
            diagonal: (0..NODES).map(|node| self.precision * self.prior_on_node(node)).collect(),
            to_next: vec![self.precision * self.prior_between_nodes(); NODES - 1],
            to_border: vec![Matrix::zeros(width, border_width); NODES],
            border: Matrix::zeros(border_width, border_width),
        };
        for place in 0..border_width {
            let sigma_tecu = self.layout.daily_sigmas_tecu.get(place).copied().unwrap_or(STATION_SIGMA_TECU);
            blocks.border[(place, place)] = sigma_tecu.powi(-2);
        }
        let mut by_hour: Vec<Vec<(&Ray, f64)>> = vec![Vec::new(); NODES - 1];
        for (place, station) in self.stations.iter().enumerate() {
            for (pair, share) in pairs_that_count(station) {
                for ray in &pair.rays {
                    add_to_border(&mut blocks, ray, share * f64::from(ray.weight), first_station + place);
                    by_hour[ray.moment.hour()].push((ray, share * f64::from(ray.weight + ray.floor_weight)));
                }
            }
        }
        for (hour, rays) in by_hour.iter().enumerate() {
            add_hour(&mut blocks, hour, rays);
        }
        Factors::of(blocks)
    }
}

/// Each with the factor of its weights.
fn pairs_that_count(station: &StationRays) -> impl Iterator<Item = (&PairRays, f64)> {
    station.pairs.iter().filter(|_| !station.is_held_out()).map(|pair| (pair, station.share * pair.share))
}

fn add_to_border(blocks: &mut Blocks, ray: &Ray, weight: f64, station: usize) {
    // These are in rising order, so that the lower half of the border is filled.
    let entries =
        [(PLASMASPHERE, ray.partials.of_plasmasphere.into()), (ray.satellite.into(), 1.0), (station, 1.0)];
    let width = blocks.diagonal[0].nrows();
    for (count, &(column, coefficient)) in entries.iter().enumerate() {
        for &(row, other) in &entries[count..] {
            blocks.border[(row, column)] += weight * coefficient * other;
        }
        for (node, share) in (ray.moment.hour()..).zip(ray.moment.shares()) {
            let of_knots = &mut blocks.to_border[node].as_mut_slice()[column * width..];
            for (&knot, &partial) in ray.partials.knots.iter().zip(&ray.partials.of_knots) {
                of_knots[usize::from(knot)] += weight * coefficient * share * f64::from(partial);
            }
        }
    }
}

/// Adds the rays of one hour, each with its weight, to the blocks of the two nodes around it.
fn add_hour(blocks: &mut Blocks, hour: usize, rays: &[(&Ray, f64)]) {
    let width = blocks.diagonal[0].nrows();
    // Each two knots of a ray are taken once, with their parts of the three blocks side by side. That is a sixth of the work.
    let mut halves = vec![[0.0; 3]; width * width];
    for &(ray, weight) in rays {
        let ([earlier, later], knots) = (ray.moment.shares(), ray.partials.knots.map(usize::from));
        let of_blocks = [earlier * earlier, earlier * later, later * later].map(|share| weight * share);
        let partials = ray.partials.of_knots.map(f64::from);
        for first in 0..KNOTS_PER_RAY {
            let row = &mut halves[knots[first] * width..][..width];
            let of_first = of_blocks.map(|part| part * partials[first]);
            let mut add = |knot: usize, partial: f64| {
                let [start, between, end] = &mut row[knot];
                (*start, *between, *end) = (
                    *start + of_first[0] * partial,
                    *between + of_first[1] * partial,
                    *end + of_first[2] * partial,
                );
            };
            add(knots[first], partials[first] / 2.0);
            for second in first + 1..KNOTS_PER_RAY {
                add(knots[second], partials[second]);
            }
        }
    }
    for column in 0..width {
        for row in column..width {
            let (one, other) = (halves[row * width + column], halves[column * width + row]);
            blocks.diagonal[hour][(row, column)] += one[0] + other[0];
            blocks.diagonal[hour + 1][(row, column)] += one[2] + other[2];
            let between = blocks.to_next[hour][(row, column)] + one[1] + other[1];
            blocks.to_next[hour][(row, column)] = between;
            blocks.to_next[hour][(column, row)] = between;
        }
    }
}
