//! What the smoothness of the sky says about the levels of a day's arcs, with no map.
//!
//! At one moment, the vertical TEC of all rays lies nearly on a plane. An error of an arc's level lifts its ray off that
//! plane by the same slant TEC at every moment, which the ionosphere does not do:
//!
//! ```text
//! vertical TEC = level(t) + east(t)·x + north(t)·y + offset(arc) / slant factor
//! ```
//!
//! Each moment has a plane of its own, which is eliminated. That leaves normal equations for the offsets alone.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use super::{Mapping, Shell};
use crate::gnss::HOUR_S;

/// The time from one moment to the next. The sky changes little within it.
pub const MOMENT_SPACING_S: f64 = 600.0;
const SHELL: Shell = Shell { base_radius_km: 6_371.0, height_km: 450.0 };
/// A plane takes three rays, and two more must be left to judge it by.
const MIN_RAYS: usize = 5;
/// Keeps the plane solvable when the rays stand in a line.
const GRADIENT_TIE: f64 = 1e-3;
/// What a plane misses lasts for about this many moments, so they count as one.
const CORRELATED_MOMENTS: f64 = 4.5;
const MISFIT_FLOOR_TECU: f64 = 0.3;
/// Stands in where the rays are too few, or their arcs too short, to show their own misfit.
const UNKNOWN_MISFIT_TECU: f64 = 8.0;
const MIN_REDUNDANCY: f64 = 3.0;
/// The offsets have absorbed a part of the misfit, so what is left understates its variance by about this.
const VARIANCE_PER_RESIDUAL: f64 = 2.0;
/// While the moments are weighed, the offsets are free.
const LOOSE_OFFSET_TECU: f64 = 3_000.0;
const REWEIGHTINGS: usize = 2;

/// One arc at one moment.
pub struct SkyRay {
    /// The place of the arc's offset among the unknowns.
    pub unknown: usize,
    pub azimuth_deg: f64,
    pub sin_elevation: f64,
    pub slant_tecu: f64,
}

/// The east and north of a pierce point from the station, in heights of the shell, after a 1 for the level.
pub fn plane_terms(azimuth_deg: f64, sin_elevation: f64) -> Vector3<f64> {
    let (sin_az, cos_az) = azimuth_deg.to_radians().sin_cos();
    // The distance is nearly the cotangent of the elevation.
    let reach = (1.0 - sin_elevation.powi(2)).max(0.0).sqrt() / (sin_elevation + 0.1);
    Vector3::new(1.0, reach * sin_az, reach * cos_az)
}

/// Some rays that should agree: those of one moment with their plane eliminated, or any others.
pub struct Moment {
    second_of_day: f64,
    unknowns: Vec<usize>,
    /// Slant TEC times this matrix times itself is the weighted sum of the squared distances from the best plane.
    misfit: DMatrix<f64>,
    slants_tecu: DVector<f64>,
    weight: f64,
}

impl Moment {
    /// `None` if there are too few rays.
    pub fn of_plane(second_of_day: f64, rays: &[SkyRay]) -> Option<Self> {
        if rays.len() < MIN_RAYS {
            return None;
        }
        let weights: Vec<f64> = rays.iter().map(|ray| ray.sin_elevation.powi(2)).collect();
        let tie = GRADIENT_TIE * weights.iter().sum::<f64>();
        let mut normal = Matrix3::from_diagonal(&Vector3::new(0.0, tie, tie));
        let (mut per_slant_tecu, mut own_weights) = (Vec::new(), Vec::new());
        for (ray, &weight) in rays.iter().zip(&weights) {
            let terms = plane_terms(ray.azimuth_deg, ray.sin_elevation);
            let slant_factor = SHELL.slant_factor(Mapping::Slm, ray.sin_elevation);
            normal += terms * terms.transpose() * weight;
            per_slant_tecu.push(terms * weight / slant_factor);
            own_weights.push(weight / slant_factor.powi(2));
        }
        let inverse = normal.try_inverse()?;
        let planes: Vec<Vector3<f64>> = per_slant_tecu.iter().map(|terms| inverse * terms).collect();
        let misfit = DMatrix::from_fn(rays.len(), rays.len(), |i, j| {
            (if i == j { own_weights[i] } else { 0.0 }) - per_slant_tecu[i].dot(&planes[j])
        });
        Some(Self {
            second_of_day,
            unknowns: rays.iter().map(|ray| ray.unknown).collect(),
            misfit,
            slants_tecu: DVector::from_fn(rays.len(), |i, _| rays[i].slant_tecu),
            weight: 1.0,
        })
    }

    /// Two rays whose slant TEC should be the same, to `sigma_tecu`.
    pub fn of_difference(unknowns: [usize; 2], slants_tecu: [f64; 2], sigma_tecu: f64) -> Self {
        Self {
            second_of_day: 0.0,
            unknowns: unknowns.into(),
            misfit: DMatrix::from_row_slice(2, 2, &[1.0, -1.0, -1.0, 1.0]),
            slants_tecu: DVector::from_row_slice(&slants_tecu),
            weight: sigma_tecu.powi(-2),
        }
    }

    /// An offset that has been measured by itself.
    pub fn of_value(unknown: usize, offset: f64, sigma: f64) -> Self {
        Self {
            second_of_day: 0.0,
            unknowns: vec![unknown],
            misfit: DMatrix::identity(1, 1),
            slants_tecu: DVector::repeat(1, offset),
            weight: sigma.powi(-2),
        }
    }

    fn slants_less(&self, offsets_tecu: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(self.unknowns.len(), |i, _| self.slants_tecu[i] - offsets_tecu[self.unknowns[i]])
    }
}

/// What one moment says of one arc's offset.
pub struct Vote {
    /// Over the offset that it was taken to have.
    pub excess: f64,
    pub weight: f64,
}

/// A day's normal equations for the offsets. A moment counts as far as a plane held in the hours around it, so a storm or a
/// bubble says little.
pub struct SmoothSky {
    moments: Vec<Moment>,
    pub normal: DMatrix<f64>,
    pub right_side: DVector<f64>,
}

impl SmoothSky {
    /// `planes` are in order of time, and are weighed here. `others` have their weights.
    pub fn fit(planes: Vec<Moment>, others: Vec<Moment>, unknown_count: usize) -> Self {
        let mut sky = Self {
            moments: planes,
            normal: DMatrix::zeros(unknown_count, unknown_count),
            right_side: DVector::zeros(unknown_count),
        };
        for _ in 0..REWEIGHTINGS {
            sky.add_up();
            let tie = DMatrix::identity(unknown_count, unknown_count) / LOOSE_OFFSET_TECU.powi(2);
            let Some(factors) = (&sky.normal + tie).cholesky() else { break };
            sky.weigh_moments(&factors.solve(&sky.right_side));
        }
        sky.moments.extend(others);
        sky.add_up();
        sky
    }

    /// One for each moment that has the arc. All arcs are taken to have `offsets`.
    pub fn votes(&self, unknown: usize, offsets: &DVector<f64>) -> Vec<Vote> {
        let mut votes = Vec::new();
        for moment in &self.moments {
            let Some(i) = moment.unknowns.iter().position(|&other| other == unknown) else { continue };
            let say = moment.misfit[(i, i)];
            votes.push(Vote {
                excess: moment.misfit.column(i).dot(&moment.slants_less(offsets)) / say,
                weight: say * moment.weight,
            });
        }
        votes
    }

    fn add_up(&mut self) {
        self.normal.fill(0.0);
        self.right_side.fill(0.0);
        for moment in &self.moments {
            let columns = moment.misfit.as_slice().chunks(moment.unknowns.len());
            for ((&column, misfits), slant_tecu) in
                moment.unknowns.iter().zip(columns).zip(&moment.slants_tecu)
            {
                for (&row, misfit) in moment.unknowns.iter().zip(misfits) {
                    self.normal[(row, column)] += moment.weight * misfit;
                    self.right_side[row] += moment.weight * misfit * slant_tecu;
                }
            }
        }
    }

    fn weigh_moments(&mut self, offsets_tecu: &DVector<f64>) {
        let mut moment_counts = vec![0.0_f64; offsets_tecu.len()];
        for &unknown in self.moments.iter().flat_map(|moment| &moment.unknowns) {
            moment_counts[unknown] += 1.0;
        }
        let (mut squares_tecu2, mut redundancies) = (Vec::new(), Vec::new());
        for moment in &self.moments {
            let slants_tecu = moment.slants_less(offsets_tecu);
            squares_tecu2.push(slants_tecu.dot(&(&moment.misfit * &slants_tecu)));
            // The offset of a short arc takes up all that its ray could show.
            let free_rays: f64 =
                moment.unknowns.iter().map(|&unknown| (1.0 - 2.0 / moment_counts[unknown]).max(0.0)).sum();
            redundancies.push((free_rays - 3.0).max(0.0));
        }
        for index in 0..self.moments.len() {
            let second = self.moments[index].second_of_day;
            let first = self.moments.partition_point(|other| other.second_of_day < second - HOUR_S);
            let end = self.moments.partition_point(|other| other.second_of_day <= second + HOUR_S);
            let redundancy: f64 = redundancies[first..end].iter().sum();
            let variance_tecu2 = if redundancy < MIN_REDUNDANCY {
                UNKNOWN_MISFIT_TECU.powi(2)
            } else {
                VARIANCE_PER_RESIDUAL * squares_tecu2[first..end].iter().sum::<f64>() / redundancy
                    + MISFIT_FLOOR_TECU.powi(2)
            };
            self.moments[index].weight = 1.0 / (variance_tecu2 * CORRELATED_MOMENTS);
        }
    }
}
