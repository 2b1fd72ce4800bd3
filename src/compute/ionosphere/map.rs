//! The ionosphere from IONEX maps.

use super::{Ionosphere, Mapping, PiercePoint, Shell, SlantPath};
use crate::compute::measure::Sample;
use crate::formats::ionex::{Axis, MapSeries, TecMap};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{GpsTime, HOUR_S};

const SUN_DEG_PER_S: f64 = 15.0 / HOUR_S;
/// CODE's maps before November 2002 run from 01:00 to 23:00, each standing for the two hours around it.
const HOLD_S: f64 = HOUR_S + 60.0;
/// A longer wait between maps is a hole.
const MAX_MAP_SPACING_S: f64 = 4.0 * HOUR_S;
/// Global maps stop at 87.5°; their last row stands for the cap beyond it.
const POLAR_CAP_DEG: f64 = 87.0;

/// How a time between two maps is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Interpolation {
    /// Linear between the two maps, at the same place
    Linear,
    /// Linear between the two maps, each turned with the Sun
    Rotated,
}

/// A day's maps as one station sees them.
pub struct MapModel<'a> {
    pub maps: &'a MapSeries,
    pub station_m: Ecef,
    pub mapping: Mapping,
    pub interpolation: Interpolation,
}

impl Ionosphere for MapModel<'_> {
    fn shell_km(&self) -> f64 {
        self.maps.height_km
    }

    fn paths(&self, samples: &[Sample]) -> Vec<SlantPath> {
        let shell = Shell::of(self.maps);
        let path = |sample: &Sample| {
            let pierce_point = PiercePoint::of(&shell.pierce(&self.station_m, &sample.direction()));
            let tecu = vertical_tecu(self.maps, pierce_point, sample.time, self.interpolation);
            SlantPath {
                pierce_point,
                slant_factor: shell.slant_factor(self.mapping, sample.sin_elevation.into()) as f32,
                vertical_tecu: tecu.map_or(f32::NAN, |tecu| tecu as f32),
            }
        };
        samples.iter().map(path).collect()
    }
}

/// Bilinear in space and linear in time. `None` outside the maps, or beside a hole.
fn vertical_tecu(
    series: &MapSeries,
    point: PiercePoint,
    time: GpsTime,
    interpolation: Interpolation,
) -> Option<f64> {
    let longitude_deg = f64::from(point.longitude_deg);
    let row = latitude_cell(&series.grid.latitudes, point.latitude_deg.into())?;
    let column_at = |longitude_deg| longitude_cell(&series.grid.longitudes, longitude_deg);
    let turned = |map: &TecMap| column_at(longitude_deg + SUN_DEG_PER_S * (time - map.time));
    let read = |map: &TecMap, column: Cell| {
        let at = |row: usize, column: usize| {
            f64::from(map.values_tecu[row * series.grid.longitudes.count + column])
        };
        row.blend(|row| column.blend(|column| at(row, column)))
    };
    let after = series.maps.partition_point(|map| map.time <= time);
    let tecu = match (after.checked_sub(1).map(|before| &series.maps[before]), series.maps.get(after)) {
        (Some(before), Some(after)) if after.time - before.time <= MAX_MAP_SPACING_S => {
            let columns = match interpolation {
                Interpolation::Linear => [column_at(longitude_deg)?; 2],
                Interpolation::Rotated => [turned(before)?, turned(after)?],
            };
            let between =
                Cell { indices: [0, 1], fraction: (time - before.time) / (after.time - before.time) };
            between.blend(|which| read([before, after][which], columns[which]))
        }
        // With one map to go by, only its turning with the Sun can stand in for the change in time.
        (before, after) => {
            let hold_s = if series.is_daily { 11.0 * HOUR_S + HOLD_S } else { HOLD_S };
            let map = before.into_iter().chain(after).find(|map| (time - map.time).abs() <= hold_s)?;
            read(map, turned(map)?)
        }
    };
    (!tecu.is_nan()).then_some(tecu)
}

/// Two neighbouring nodes, and how far a point lies from the first towards the second.
#[derive(Clone, Copy)]
struct Cell {
    indices: [usize; 2],
    fraction: f64,
}

impl Cell {
    fn within(axis: &Axis, steps: f64) -> Option<Self> {
        let first = (steps as usize).min(axis.count - 2);
        (0.0..=(axis.count - 1) as f64)
            .contains(&steps)
            .then(|| Self { indices: [first, first + 1], fraction: steps - first as f64 })
    }

    fn blend(self, value: impl Fn(usize) -> f64) -> f64 {
        value(self.indices[0]) * (1.0 - self.fraction) + value(self.indices[1]) * self.fraction
    }
}

fn latitude_cell(axis: &Axis, latitude_deg: f64) -> Option<Cell> {
    let steps = (latitude_deg - axis.first_deg) / axis.step_deg;
    let nearest = steps.clamp(0.0, (axis.count - 1) as f64);
    let is_over_cap = (axis.first_deg + nearest * axis.step_deg).abs() > POLAR_CAP_DEG;
    Cell::within(axis, if is_over_cap { nearest } else { steps })
}

fn longitude_cell(axis: &Axis, longitude_deg: f64) -> Option<Cell> {
    let steps_per_turn = 360.0 / axis.step_deg.abs();
    let mut steps = (longitude_deg - axis.first_deg) / axis.step_deg;
    if !(0.0..steps_per_turn).contains(&steps) {
        steps = steps.rem_euclid(steps_per_turn);
    }
    let last = axis.count - 1;
    // A global grid may leave out the column that repeats its first.
    let closing = Cell { indices: [last, 0], fraction: steps - last as f64 };
    Cell::within(axis, steps).or(((axis.count as f64 - steps_per_turn).abs() < 1e-6).then_some(closing))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::ionex::Grid;

    /// Maps at 01:00 and 03:00, whose value is the column plus 100 times the row, and 10 more in the second.
    fn series(first_longitude_deg: f64, columns: usize) -> MapSeries {
        let latitudes = Axis { first_deg: 10.0, step_deg: -5.0, count: 3 };
        let longitudes = Axis { first_deg: first_longitude_deg, step_deg: 5.0, count: columns };
        let map = |hour: f64, extra: f32| TecMap {
            time: GpsTime::default() + hour * HOUR_S,
            values_tecu: (0..3 * columns)
                .map(|i| (i % columns + 100 * (i / columns)) as f32 + extra)
                .collect(),
        };
        let maps = vec![map(1.0, 0.0), map(3.0, 10.0)];
        MapSeries {
            grid: Grid { latitudes, longitudes },
            base_radius_km: 6371.0,
            height_km: 450.0,
            uses_modified_layer: false,
            is_daily: false,
            maps,
        }
    }

    fn read(
        series: &MapSeries,
        [latitude_deg, longitude_deg, hour]: [f64; 3],
        how: Interpolation,
    ) -> Option<f64> {
        let tecu = vertical_tecu(
            series,
            PiercePoint { latitude_deg: latitude_deg as f32, longitude_deg: longitude_deg as f32 },
            GpsTime::default() + hour * HOUR_S,
            how,
        );
        tecu.map(|tecu| (tecu * 1e6).round() / 1e6)
    }

    #[test]
    fn bilinear_in_space_and_linear_in_time() {
        assert_eq!(
            read(&series(-180.0, 73), [9.0, -172.5, 1.5], Interpolation::Linear),
            Some(20.0 + 1.5 + 2.5)
        );
    }

    #[test]
    fn rotation_reads_each_map_where_the_sun_then_stood() {
        // At 02:00 and 175° E: the first map at 170° W (column 2), the second at 160° E (column 68).
        assert_eq!(
            read(&series(-180.0, 73), [10.0, 175.0, 2.0], Interpolation::Rotated),
            Some((2.0 + 78.0) / 2.0)
        );
    }

    #[test]
    fn longitudes_0_to_355_close_the_circle() {
        assert_eq!(read(&series(0.0, 72), [10.0, -2.5, 1.0], Interpolation::Linear), Some(71.0 / 2.0));
    }

    #[test]
    fn a_regional_grid_has_no_values_outside_it() {
        let regional = series(-60.0, 5);
        assert_eq!(read(&regional, [10.0, -50.0, 1.0], Interpolation::Linear), Some(2.0));
        assert_eq!(read(&regional, [10.0, -39.0, 1.0], Interpolation::Linear), None);
        assert_eq!(read(&regional, [11.0, -50.0, 1.0], Interpolation::Linear), None);
    }

    #[test]
    fn an_end_map_is_held_for_an_hour_and_no_longer() {
        assert_eq!(read(&series(-180.0, 73), [10.0, 0.0, 0.0], Interpolation::Linear), Some(33.0));
        assert_eq!(read(&series(-180.0, 73), [10.0, 0.0, 4.5], Interpolation::Linear), None);
    }
}
