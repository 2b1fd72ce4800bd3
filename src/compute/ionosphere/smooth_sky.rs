//! What the smoothness of the sky says about the satellites' biases, with no map.
//!
//! At one moment, the vertical TEC of all rays lies nearly on a plane. An error of a satellite's bias lifts its ray off that
//! plane by the same slant TEC at every moment, which the ionosphere does not do:
//!
//! ```text
//! vertical TEC = level(t) + east(t)·x + north(t)·y + offset(satellite) / slant factor
//! ```
//!
//! Each moment has a plane of its own, which is eliminated. That leaves normal equations for the offsets alone.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use crate::gnss::{GpsTime, HOUR_S};

/// The time from one moment to the next. The sky changes little within it.
pub const MOMENT_SPACING_S: f64 = 600.0;
/// Lower rays see too much that a plane does not follow.
pub const LOWEST_ELEVATION_DEG: f64 = 20.0;
/// A plane takes three rays, and two more must be left to judge it by.
const MIN_RAYS: usize = 5;
/// Keeps the plane solvable when the rays stand in a line.
const GRADIENT_TIE: f64 = 1e-3;
/// What a plane misses lasts for about this many moments, so they count as one.
const CORRELATED_MOMENTS: f64 = 4.5;
/// No moment is better than the levelling of its arcs, and than this share of its TEC.
const MISFIT_FLOOR_TECU: f64 = 0.3;
const MISFIT_FLOOR_PER_TECU: f64 = 0.01;
/// The offsets have absorbed a part of the misfit, so what is left understates its variance by about this.
const VARIANCE_PER_RESIDUAL: f64 = 2.0;
/// While the moments are weighed, the offsets are all but free.
const LOOSE_OFFSET_TECU: f64 = 30.0;
const REWEIGHTINGS: usize = 3;

/// One satellite at one moment.
pub struct SkyRay {
    /// The place of the satellite's offset among the unknowns.
    pub unknown: usize,
    pub azimuth_deg: f64,
    pub elevation_deg: f64,
    pub slant_factor: f64,
    pub vertical_tecu: f64,
}

/// The east and north of a pierce point from the station, in heights of the shell, after a 1 for the level.
pub fn plane_terms(azimuth_deg: f64, elevation_deg: f64) -> Vector3<f64> {
    let (sin_el, cos_el) = elevation_deg.to_radians().sin_cos();
    let (sin_az, cos_az) = azimuth_deg.to_radians().sin_cos();
    // The distance is nearly the cotangent of the elevation.
    let reach = cos_el / (sin_el + 0.1);
    Vector3::new(1.0, reach * sin_az, reach * cos_az)
}

/// The rays of one moment, with their plane eliminated.
pub struct Moment {
    time: GpsTime,
    unknowns: Vec<usize>,
    /// Slant TEC times this matrix times itself is the weighted sum of the squared distances from the best plane.
    misfit: DMatrix<f64>,
    slants_tecu: DVector<f64>,
    mean_vertical_tecu: f64,
    /// Of a ray at the zenith about the plane, in the hours around.
    variance_tecu2: f64,
}

impl Moment {
    /// `None` if there are too few rays. Each must be of another satellite.
    pub fn new(time: GpsTime, rays: &[SkyRay]) -> Option<Self> {
        if rays.len() < MIN_RAYS {
            return None;
        }
        let weights: Vec<f64> = rays.iter().map(|ray| ray.elevation_deg.to_radians().sin().powi(2)).collect();
        let tie = GRADIENT_TIE * weights.iter().sum::<f64>();
        let mut normal = Matrix3::from_diagonal(&Vector3::new(0.0, tie, tie));
        let mut weighted_terms = Vec::new();
        for (ray, &weight) in rays.iter().zip(&weights) {
            let terms = plane_terms(ray.azimuth_deg, ray.elevation_deg);
            normal += terms * terms.transpose() * weight;
            weighted_terms.push(terms * weight);
        }
        let inverse = normal.try_inverse()?;
        let misfit = DMatrix::from_fn(rays.len(), rays.len(), |i, j| {
            let own_weight = if i == j { weights[i] } else { 0.0 };
            let taken_by_plane = weighted_terms[i].dot(&(inverse * weighted_terms[j]));
            (own_weight - taken_by_plane) / (rays[i].slant_factor * rays[j].slant_factor)
        });
        Some(Self {
            time,
            unknowns: rays.iter().map(|ray| ray.unknown).collect(),
            misfit,
            slants_tecu: DVector::from_fn(rays.len(), |i, _| rays[i].vertical_tecu * rays[i].slant_factor),
            mean_vertical_tecu: rays.iter().map(|ray| ray.vertical_tecu).sum::<f64>() / rays.len() as f64,
            variance_tecu2: 1.0,
        })
    }

    fn slants_less(&self, offsets_tecu: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(self.unknowns.len(), |i, _| self.slants_tecu[i] - offsets_tecu[self.unknowns[i]])
    }

    fn weight(&self) -> f64 {
        1.0 / (self.variance_tecu2 * CORRELATED_MOMENTS)
    }
}

/// What one moment says of one satellite's offset.
pub struct Vote {
    pub offset_tecu: f64,
    pub weight: f64,
}

/// A day's normal equations for the offsets, in slant TECU. A moment counts as far as a plane held in the hours around it,
/// so a storm or a bubble says little.
pub struct SmoothSky {
    moments: Vec<Moment>,
    pub normal: DMatrix<f64>,
    pub right_side: DVector<f64>,
}

impl SmoothSky {
    /// `moments` are in order of time.
    pub fn fit(moments: Vec<Moment>, unknown_count: usize) -> Self {
        let mut sky = Self {
            moments,
            normal: DMatrix::zeros(unknown_count, unknown_count),
            right_side: DVector::zeros(unknown_count),
        };
        sky.add_up();
        for _ in 0..REWEIGHTINGS {
            let tie = DMatrix::identity(unknown_count, unknown_count) / LOOSE_OFFSET_TECU.powi(2);
            let Some(factors) = (&sky.normal + tie).cholesky() else { break };
            sky.weigh_moments(&factors.solve(&sky.right_side));
            sky.add_up();
        }
        sky
    }

    /// One for each moment that has the satellite. The other satellites are taken to have `offsets_tecu`.
    pub fn votes(&self, unknown: usize, offsets_tecu: &DVector<f64>) -> Vec<Vote> {
        let mut votes = Vec::new();
        for moment in &self.moments {
            let Some(i) = moment.unknowns.iter().position(|&other| other == unknown) else { continue };
            let pull = moment.misfit.column(i).dot(&moment.slants_less(offsets_tecu));
            let say = moment.misfit[(i, i)];
            votes.push(Vote {
                offset_tecu: offsets_tecu[unknown] + pull / say,
                weight: say * moment.weight(),
            });
        }
        votes
    }

    fn add_up(&mut self) {
        self.normal.fill(0.0);
        self.right_side.fill(0.0);
        for moment in &self.moments {
            let weight = moment.weight();
            let pulls = &moment.misfit * &moment.slants_tecu;
            for (i, &row) in moment.unknowns.iter().enumerate() {
                self.right_side[row] += weight * pulls[i];
                for (j, &column) in moment.unknowns.iter().enumerate() {
                    self.normal[(row, column)] += weight * moment.misfit[(i, j)];
                }
            }
        }
    }

    fn weigh_moments(&mut self, offsets_tecu: &DVector<f64>) {
        let mut squares_tecu2 = Vec::new();
        for moment in &self.moments {
            let slants_tecu = moment.slants_less(offsets_tecu);
            squares_tecu2.push(slants_tecu.dot(&(&moment.misfit * &slants_tecu)));
        }
        for index in 0..self.moments.len() {
            let time = self.moments[index].time;
            let first = self.moments.partition_point(|other| other.time < time - HOUR_S);
            let end = self.moments.partition_point(|other| other.time <= time + HOUR_S);
            let redundancy: usize = self.moments[first..end].iter().map(|near| near.unknowns.len() - 3).sum();
            let residual_tecu2 = squares_tecu2[first..end].iter().sum::<f64>() / redundancy as f64;
            let moment = &mut self.moments[index];
            let floor_tecu = MISFIT_FLOOR_TECU.hypot(MISFIT_FLOOR_PER_TECU * moment.mean_vertical_tecu);
            moment.variance_tecu2 = VARIANCE_PER_RESIDUAL * residual_tecu2 + floor_tecu.powi(2);
        }
    }
}
