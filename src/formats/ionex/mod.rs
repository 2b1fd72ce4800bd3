//! IONEX 1.0 and 1.1: maps of vertical TEC, and the biases in their header.

mod dcb_block;
mod grid;
mod header;
mod map;
mod model;
#[cfg(test)]
mod tests;
pub mod writer;

use super::bias::Biases;
use super::fields::{has_label, names_our_release};
use super::misdated::{Dated, without_misdated};
use super::{FileError, Lines, Next, Repairs, limits};
use crate::gnss::GpsTime;
pub use dcb_block::UnlabelledStationBias;
pub use grid::{Axis, Grid};
use header::Header;
pub use header::{Latency, MapSummary};
pub use model::is_model;

const DEFAULT_EXPONENT: i32 = -1;

/// Vertical TEC at one instant, by latitude and then longitude. A hole is NaN.
#[derive(Debug)]
pub struct TecMap {
    pub time: GpsTime,
    pub values_tecu: Vec<f32>,
}

/// A day's maps with their geometry.
#[derive(Debug)]
pub struct MapSeries {
    pub grid: Grid,
    pub base_radius_km: f64,
    pub height_km: f64,
    /// Whether the header shows that the maps were made with the modified single-layer mapping function.
    pub uses_modified_layer: bool,
    /// Whether it is one map, at noon, that stands for the whole day, as CODE's are before 1998-03-28.
    pub is_daily: bool,
    /// In time order. Empty only if they were not asked for.
    pub maps: Vec<TecMap>,
}

#[derive(Debug)]
pub struct Ionex {
    pub series: MapSeries,
    /// Their `damage` is that of the whole file.
    pub biases: Biases,
    pub unlabelled_stations: Vec<UnlabelledStationBias>,
}

impl Ionex {
    /// Adds the maps of another file of the same product. The biases stay those of the first that has any.
    pub fn join(&mut self, mut other: Self) -> Result<(), &'static str> {
        let geometry = |series: &MapSeries| {
            (series.grid, series.base_radius_km, series.height_km, series.uses_modified_layer)
        };
        let maps = &self.series.maps;
        if geometry(&self.series) != geometry(&other.series) {
            return Err("its grid or height differs from that of the day's other maps");
        } else if (maps.len() + other.series.maps.len()) * self.series.grid.point_count()
            > limits::GRID_POINTS_PER_FILE
        {
            return Err("the day's maps together exceed the limit of grid points");
        }
        self.series.maps.append(&mut other.series.maps);
        self.series.maps.sort_by(|a, b| a.time.total_cmp(&b.time));
        self.series.maps.dedup_by(|later, earlier| later.time == earlier.time);
        let damage = self.biases.damage.take().or(other.biases.damage.take());
        let has_hole = self.biases.has_hole || other.biases.has_hole;
        if self.biases.satellites.is_empty() {
            (self.biases, self.unlabelled_stations) = (other.biases, other.unlabelled_stations);
        }
        (self.biases.damage, self.biases.has_hole) = (damage, has_hole);
        Ok(())
    }
}

/// Reads only as far as the map's dates.
pub fn peek(mut lines: Lines) -> Result<MapSummary, FileError> {
    let mut header = Header::default();
    loop {
        if let Some(summary) = header.summary() {
            return Ok(summary);
        } else if !header.read_line(&mut lines)? {
            return Err(lines.error("the header has no EPOCH OF FIRST MAP and EPOCH OF LAST MAP"));
        }
    }
}

/// Whether dcbest wrote it. Only two lines are read, so a file that is damaged further on is still known.
pub fn is_ours(mut lines: Lines) -> bool {
    (0..2).all(|_| lines.advance().unwrap_or(false)) && names_our_release(lines.line())
}

/// Without `with_maps`, it gives only what the header has.
pub fn read(mut lines: Lines, with_maps: bool) -> Result<Ionex, FileError> {
    let mut header = Header::default();
    while header.read_line(&mut lines)? {}
    let mut series = header.empty_series(&lines)?;
    if lines.has_passed_hole() && header.exponent.is_none() {
        return Err(lines.refusal("the header has NUL bytes, and no EXPONENT", FileError::FETCH_AGAIN));
    }
    let mut exponent = header.exponent.unwrap_or(DEFAULT_EXPONENT);
    let (mut rms_map_count, mut is_in_rms_map, mut has_end_mark) = (0, false, false);
    let mut maps: Vec<Dated<Vec<f32>>> = Vec::new();
    loop {
        match if with_maps { lines.advance_noting(&mut header.repairs)? } else { Next::End } {
            Next::Line => {}
            Next::Hole => continue,
            Next::End => break,
        }
        let line = lines.line();
        if line.last().is_none_or(u8::is_ascii_digit) {
            continue;
        } else if has_label(line, "START OF TEC MAP") {
            maps.extend(map::read(&mut lines, &series.grid, &mut exponent, &mut header.repairs)?);
            if maps.len() * series.grid.point_count() > limits::GRID_POINTS_PER_FILE {
                return Err(lines.over_limit(format!(
                    "the maps exceed the limit of {} points",
                    limits::GRID_POINTS_PER_FILE
                )));
            }
        } else if has_label(line, "START OF RMS MAP") || has_label(line, "START OF HEIGHT MAP") {
            // They are half of the file, and nothing uses them.
            if maps.len() == header.map_count && maps.last().map(|map| map.time) >= header.last_time {
                break;
            }
            is_in_rms_map = true;
        } else if has_label(line, "END OF RMS MAP") || has_label(line, "END OF HEIGHT MAP") {
            (rms_map_count, is_in_rms_map) = (rms_map_count + 1, false);
        } else if has_label(line, "END OF FILE") {
            has_end_mark = true;
        } else if is_in_rms_map {
            continue;
        } else if has_label(line, "EXPONENT") {
            exponent = header::parse_exponent(line).map_err(|cause| lines.error(cause))?;
        } else if has_label(line, "LAT/LON1") {
            lines.skip(&mut header.repairs, "map data stands outside any map: a line is lost")?;
        }
    }
    lines.finish_early()?;
    let map_count = maps.len();
    series.maps = in_order(without_misdated(maps, &lines, &mut header.repairs), &lines)?;
    let is_incomplete =
        is_in_rms_map || map_count < header.map_count || (1..map_count).contains(&rms_map_count);
    // UPC's files have no end mark, so its absence alone is no damage.
    if with_maps && (map_count == 0 || (is_incomplete && !has_end_mark)) {
        return Err(lines.error(format!(
            "the file is cut short, with {map_count} of {} TEC maps read",
            header.map_count
        )));
    }
    let damage = Repairs::conclude(
        header.repairs,
        header.dcbs.biases.satellites.len() + map_count * series.grid.latitudes.count,
    )?;
    Ok(Ionex {
        series,
        biases: Biases { damage, has_hole: lines.has_passed_hole(), ..header.dcbs.biases },
        unlabelled_stations: header.dcbs.unlabelled_stations,
    })
}

/// A map that is repeated counts once.
fn in_order(mut maps: Vec<Dated<Vec<f32>>>, lines: &Lines) -> Result<Vec<TecMap>, FileError> {
    if let Some(two) = maps.windows(2).find(|two| two[1].time < two[0].time) {
        let error = lines.refusal("the maps are not in time order", FileError::CORRECT);
        return Err(FileError { line: Some(two[1].line_number), ..error });
    }
    maps.dedup_by_key(|map| map.time);
    Ok(maps.into_iter().map(|map| TecMap { time: map.time, values_tecu: map.content }).collect())
}
