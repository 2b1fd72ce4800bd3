//! The model's vertical TEC with its error, and the rays' ROTI, on a regular grid.

use std::collections::HashMap;

use super::Fit;
use super::dense::Matrix;
use super::member::{Member, RotiPoint};
use super::model::{Model, Moment, Partials};
use super::region::towards;
use crate::gnss::geodesy::Ecef;
use crate::gnss::statistics::Sums;
use crate::gnss::{DAY_S, GpsTime};

pub const CELL_DEG: f64 = 2.5;
pub const EPOCH_S: f64 = 900.0;
const EPOCHS: usize = (DAY_S / EPOCH_S) as usize;
/// A station sees the cells this far from it, where its rays are above about 15°.
const SIGHT_DEG: f64 = 11.0;
/// What the model misses even where it is well measured, such as waves and bubbles, as a share of the TEC.
const ERROR_PER_TECU: f64 = 0.05;

/// A cell by its latitude and longitude in steps of [`CELL_DEG`]. The longitude is from −180° to under 180°.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    row: i16,
    column: i16,
}

impl Cell {
    const ROWS_TO_POLE: i16 = (90.0 / CELL_DEG) as i16;
    const COLUMNS: usize = 4 * Self::ROWS_TO_POLE as usize;
    pub const COUNT: usize = Self::COLUMNS * (Self::COLUMNS / 2 + 1);

    /// `row` and `column` are counted from 0° of latitude and longitude. The column may be of any turn.
    pub fn new(row: i16, column: i16) -> Self {
        let half_turn = 2 * Self::ROWS_TO_POLE;
        Self { row, column: (column + half_turn).rem_euclid(2 * half_turn) - half_turn }
    }

    pub fn nearest(latitude_deg: f64, longitude_deg: f64) -> Self {
        Self::new((latitude_deg / CELL_DEG).round() as i16, (longitude_deg / CELL_DEG).round() as i16)
    }

    fn all() -> impl Iterator<Item = Self> {
        let rows = Self::ROWS_TO_POLE;
        (-rows..=rows).flat_map(move |row| (-2 * rows..2 * rows).map(move |column| Self { row, column }))
    }

    /// From 0 to under [`Self::COUNT`].
    pub fn index(self) -> usize {
        (self.row + Self::ROWS_TO_POLE) as usize * Self::COLUMNS
            + (self.column + 2 * Self::ROWS_TO_POLE) as usize
    }

    pub fn latitude_deg(self) -> f64 {
        f64::from(self.row) * CELL_DEG
    }

    pub fn longitude_deg(self) -> f64 {
        f64::from(self.column) * CELL_DEG
    }
}

pub struct GridPoint {
    pub time: GpsTime,
    pub cell: Cell,
    pub vertical_tecu: f32,
    pub sigma_tecu: f32,
    /// The mean of its rays'. It is NaN if none has any.
    pub roti_tecu_per_min: f32,
    pub ray_count: usize,
}

/// A fitted model that can give the error of its vertical TEC.
pub struct Sky<'a> {
    pub(super) day_start: GpsTime,
    pub(super) model: Model,
    pub(super) members: Vec<&'a Member>,
    /// Of each node's knots.
    covariances: Vec<Matrix>,
    level_sigma_tecu: f64,
}

impl<'a> Sky<'a> {
    /// `level_sigma_tecu` is the error that the TEC has everywhere, through the stations' biases.
    pub fn of(fit: Fit<'a>, level_sigma_tecu: f64) -> Self {
        Self {
            day_start: GpsTime::start_of(fit.date),
            members: fit.fitted_members().collect(),
            model: fit.model,
            covariances: fit.factors.into_covariances(),
            level_sigma_tecu,
        }
    }

    /// The error of the vertical TEC that has these partials, at a node.
    pub(super) fn sigma_tecu(&self, vertical: &Partials, node: usize) -> f64 {
        let parts =
            || vertical.knots.iter().map(|&knot| usize::from(knot)).zip(vertical.of_knots.map(f64::from));
        let of_knot = |(knot, partial): (usize, f64)| {
            let covariances = self.covariances[node].column(knot);
            partial * parts().map(|(other, of_other)| of_other * covariances[other]).sum::<f64>()
        };
        let formal_tecu = parts().map(of_knot).sum::<f64>().max(0.0).sqrt();
        formal_tecu.hypot(self.level_sigma_tecu).hypot(ERROR_PER_TECU * self.model.slant_tecu(vertical, node))
    }

    /// The cells that the network sees, by time, latitude and longitude.
    pub fn grid(&self) -> Vec<GridPoint> {
        let roti = self.roti_by_cell();
        let watchers: Vec<(Ecef, u128)> =
            self.members.iter().map(|member| (member.position_m.normalize(), epochs_of(member))).collect();
        let least_cosine = SIGHT_DEG.to_radians().cos();
        let mut by_epoch: Vec<Vec<GridPoint>> = (0..EPOCHS).map(|_| Vec::new()).collect();
        for cell in Cell::all() {
            let up = towards(cell.latitude_deg(), cell.longitude_deg());
            let near = watchers.iter().filter(|(station, _)| station.dot(&up) >= least_cosine);
            let epochs = near.fold(0, |all, (_, epochs)| all | epochs);
            let Some(vertical) = (epochs != 0).then(|| self.model.vertical_partials(&up)).flatten() else {
                continue;
            };
            let sigmas_tecu: Vec<f64> =
                (0..self.covariances.len()).map(|node| self.sigma_tecu(&vertical, node)).collect();
            for epoch in (0..EPOCHS).filter(|epoch| epochs >> epoch & 1 == 1) {
                let (second, (ray_count, roti)) =
                    (epoch as f64 * EPOCH_S, roti.get(&(epoch, cell)).copied().unwrap_or_default());
                let moment = Moment::at(second);
                by_epoch[epoch].push(GridPoint {
                    time: self.day_start + second,
                    cell,
                    vertical_tecu: moment.blend(|node| self.model.slant_tecu(&vertical, node)).max(0.0)
                        as f32,
                    sigma_tecu: moment.blend(|node| sigmas_tecu[node]) as f32,
                    roti_tecu_per_min: roti.mean_ns() as f32,
                    ray_count,
                });
            }
        }
        by_epoch.into_iter().flatten().collect()
    }

    /// For each epoch and cell, the number of rays and the sums of their ROTI.
    fn roti_by_cell(&self) -> HashMap<(usize, Cell), (usize, Sums)> {
        let mut cells: HashMap<(usize, Cell), (usize, Sums)> = HashMap::new();
        for &RotiPoint { second_of_day, pierce_point, tecu_per_min } in
            self.members.iter().flat_map(|member| &member.roti)
        {
            let cell = Cell::nearest(pierce_point.latitude_deg.into(), pierce_point.longitude_deg.into());
            let (count, sums) = cells.entry((nearest_epoch(second_of_day.into()), cell)).or_default();
            *count += 1;
            if !tecu_per_min.is_nan() {
                sums.add(&Sums::one(1.0, tecu_per_min.into()));
            }
        }
        cells
    }
}

fn nearest_epoch(second_of_day: f64) -> usize {
    (second_of_day / EPOCH_S).round() as usize
}

/// A bit for each epoch at which the member has rays.
fn epochs_of(member: &Member) -> u128 {
    member.samples().fold(0, |epochs, sample| epochs | 1 << nearest_epoch(sample.time.seconds_of_day()))
}
