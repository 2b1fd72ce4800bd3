//! The maps of an IONEX file. Its readers multiply one thin layer by a mapping function, which the model's vertical TEC is not
//! made for. So each map is fitted to the model's slant TEC, along the rays that receivers all over the region would have.

use std::collections::BTreeMap;

use nalgebra::DVector;

use super::dense::{self, Matrix};
use super::grid::Sky;
use super::model::{MAP_SHELL, NODES};
use super::region::{self, towards};
use crate::compute::estimate::WHOLE_SKY_MASK_DEG;
use crate::compute::ionosphere::{Mapping, PiercePoint};
use crate::formats::ionex::{Axis, Grid, MapSeries, TecMap};
use crate::gnss::HOUR_S;
use crate::gnss::geodesy::Ecef;

/// The usual global grid. Some readers take no other.
const GRID: Grid = Grid {
    latitudes: Axis { first_deg: 87.5, step_deg: -2.5, count: 71 },
    longitudes: Axis { first_deg: -180.0, step_deg: 5.0, count: 73 },
};
/// The made-up receivers stand up to this far from the real ones.
const SCATTER_DEG: f64 = 4.0;
/// A map is fitted to this many rays for each knot of the model.
const RAYS_PER_KNOT: f64 = 20.0;
/// A ray's weight is its sine of elevation to this power.
const WEIGHT_POWER: f64 = 2.0;
/// The weight with which neighbouring points are held to each other. It matters only where there are few rays.
const TIE_WEIGHT: f64 = 0.003;

/// The hours that the network has seen.
pub struct Maps {
    pub series: MapSeries,
    /// The errors of each map's values.
    pub rms_maps: Vec<TecMap>,
}

/// One made-up ray's equation.
struct Row {
    /// The four points of the grid around its pierce point, each with its coefficient.
    corners: [(usize, f64); 4],
    slant_tecu: f64,
    weight: f64,
}

impl Sky<'_> {
    pub fn single_layer_maps(&self) -> Maps {
        let (mut maps, mut rms_maps) = (Vec::new(), Vec::new());
        let mut by_hour: Vec<Vec<(&Ecef, Ecef)>> = vec![Vec::new(); NODES];
        for member in &self.members {
            for sample in member.samples() {
                let hour = (sample.time.seconds_of_day() / HOUR_S) as usize;
                by_hour[hour].push((&member.position_m, sample.direction()));
            }
        }
        for node in 0..NODES {
            // A reader takes a map for the hour before it and the hour after it.
            let real_rays = by_hour[node.saturating_sub(1)..=node].concat();
            let points = fit(&self.rows(&real_rays, node)).unwrap_or_default();
            let (values_tecu, sigmas_tecu) = self.fill_grids(&points, node);
            let time = self.day_start + node as f64 * HOUR_S;
            maps.push(TecMap { time, values_tecu });
            rms_maps.push(TecMap { time, values_tecu: sigmas_tecu });
        }
        for series in [&mut maps, &mut rms_maps] {
            let has_values = |map: &TecMap| map.values_tecu.iter().any(|value| !value.is_nan());
            series.truncate(series.iter().rposition(has_values).map_or(0, |last| last + 1));
            series.drain(..series.iter().position(has_values).unwrap_or(0));
        }
        let series = MapSeries {
            grid: GRID,
            base_radius_km: MAP_SHELL.base_radius_km,
            height_km: MAP_SHELL.height_km,
            uses_modified_layer: false,
            is_daily: false,
            maps,
        };
        Maps { series, rms_maps }
    }

    /// Each is a real ray, of a station's position and a direction, that is moved aside.
    fn rows(&self, real_rays: &[(&Ecef, Ecef)], node: usize) -> Vec<Row> {
        // Multiples of these spread evenly over a square (Roberts's sequence, from the plastic number).
        const STRIDES: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
        let count = (RAYS_PER_KNOT * self.model.nodes_tecu[node].len() as f64) as usize;
        let row = |number: usize| {
            let (real_m, direction) = real_rays.get(number * real_rays.len() / count)?;
            let [area, turn] = STRIDES.map(|stride| (number as f64 * stride).fract());
            let (up, (sin, cos)) = (real_m.normalize(), (std::f64::consts::TAU * turn).sin_cos());
            let [east, north] = region::east_and_north(&up);
            let up = (up + (east * sin + north * cos) * SCATTER_DEG.to_radians() * area.sqrt()).normalize();
            let (station_m, sin_elevation) = (up * real_m.norm(), up.dot(direction).min(1.0));
            if sin_elevation < WHOLE_SKY_MASK_DEG.to_radians().sin() {
                return None;
            }
            let slant_factor = MAP_SHELL.slant_factor(Mapping::Slm, sin_elevation);
            let point = PiercePoint::of(&MAP_SHELL.pierce(&station_m, direction));
            Some(Row {
                corners: corners(point).map(|(index, share)| (index, slant_factor * share)),
                slant_tecu: self.model.slant_tecu(&self.model.partials(&station_m, direction)?, node),
                weight: sin_elevation.powf(WEIGHT_POWER),
            })
        };
        (0..count).filter_map(row).collect()
    }

    /// The values and their errors at all points of the grid. NaN is no value.
    fn fill_grids(&self, points_tecu: &BTreeMap<usize, f64>, node: usize) -> (Vec<f32>, Vec<f32>) {
        let columns = GRID.longitudes.count;
        let (mut values_tecu, mut sigmas_tecu) =
            (vec![f32::NAN; GRID.point_count()], vec![f32::NAN; GRID.point_count()]);
        for (&index, &tecu) in points_tecu {
            let up = towards(GRID.latitudes.at_deg(index / columns), GRID.longitudes.at_deg(index % columns));
            // The error is the model's, and what one layer makes of it. Beyond the model's edge, nothing vouches for a value.
            let sigma_tecu = self.model.vertical_partials(&up).map_or(tecu.abs(), |vertical| {
                self.sigma_tecu(&vertical, node).hypot(tecu - self.model.slant_tecu(&vertical, node))
            });
            let repeated = (index % columns == 0).then_some(index + columns - 1);
            for index in repeated.into_iter().chain([index]) {
                (values_tecu[index], sigmas_tecu[index]) = (tecu as f32, sigma_tecu as f32);
            }
        }
        (values_tecu, sigmas_tecu)
    }
}

/// The last column repeats the first, and so is never used.
fn index_of(row: usize, column: usize) -> usize {
    row * GRID.longitudes.count + column % (GRID.longitudes.count - 1)
}

fn corners(point: PiercePoint) -> [(usize, f64); 4] {
    let steps = |axis: &Axis, angle_deg: f32| {
        let steps =
            ((f64::from(angle_deg) - axis.first_deg) / axis.step_deg).clamp(0.0, (axis.count - 1) as f64);
        let first = (steps as usize).min(axis.count - 2);
        (first, steps - first as f64)
    };
    let ((row, p), (column, q)) =
        (steps(&GRID.latitudes, point.latitude_deg), steps(&GRID.longitudes, point.longitude_deg));
    [
        (index_of(row, column), (1.0 - p) * (1.0 - q)),
        (index_of(row, column + 1), (1.0 - p) * q),
        (index_of(row + 1, column), p * (1.0 - q)),
        (index_of(row + 1, column + 1), p * q),
    ]
}

/// The least-squares value of each point that some row has, by its index in the grid.
fn fit(rows: &[Row]) -> Option<BTreeMap<usize, f64>> {
    let (mut places, mut indices) = (vec![None; GRID.point_count()], Vec::new());
    for (index, _) in rows.iter().flat_map(|row| row.corners) {
        places[index].get_or_insert_with(|| {
            indices.push(index);
            indices.len() - 1
        });
    }
    let (mut normal, mut values_tecu) =
        (Matrix::zeros(indices.len(), indices.len()), DVector::zeros(indices.len()));
    let mut observe = |terms: &[(usize, f64)], tecu: f64, weight: f64| {
        for &(index, coefficient) in terms {
            let place = places[index]?;
            values_tecu[place] += weight * coefficient * tecu;
            for &(other, of_other) in terms {
                normal[(place, places[other]?)] += weight * coefficient * of_other;
            }
        }
        Some(())
    };
    for row in rows {
        observe(&row.corners, row.slant_tecu, row.weight)?;
    }
    for &index in &indices {
        let (row, column) = (index / GRID.longitudes.count, index % GRID.longitudes.count);
        for neighbour in [index_of(row + 1, column), index_of(row, column + 1)] {
            if places.get(neighbour).is_some_and(Option::is_some) {
                observe(&[(index, 1.0), (neighbour, -1.0)], 0.0, TIE_WEIGHT)?;
            }
        }
    }
    let inverse_factor = dense::inverse_factor(normal.as_view())?;
    Some(
        indices
            .into_iter()
            .zip(inverse_factor.tr_mul(&(&inverse_factor * values_tecu)).iter().copied())
            .collect(),
    )
}
