//! The header of an IONEX file.

use super::MapSeries;
use super::dcb_block::DcbBlock;
use super::grid::{Axis, Grid, grid_fields};
use crate::formats::fields::{
    calendar_time, columns, contains, has_label, integer, names_our_release, number, trimmed,
};
use crate::formats::{FileError, Lines, Repairs, limits};
use crate::gnss::{Centre, DAY_S, DateRange, GpsTime, HOUR_S, TimeScale};

/// From the `PGM / RUN BY / DATE` line.
fn centre_of(line: &[u8]) -> Centre {
    const MARKS: [(&str, Centre); 9] = [
        ("AIUB", Centre::Code),
        ("CMPCMB", Centre::Igs),
        ("JPL", Centre::Jpl),
        ("ESA", Centre::Esa),
        ("UPC", Centre::Upc),
        ("AOE", Centre::Cas),
        ("CAS", Centre::Cas),
        ("WHU", Centre::Whu),
        ("NRCAN", Centre::Nrcan),
    ];
    if names_our_release(line) {
        return Centre::Network;
    }
    let text = columns(line, 0..40).to_ascii_uppercase();
    MARKS.into_iter().find(|(mark, _)| contains(&text, mark)).map_or(Centre::Unknown, |(_, centre)| centre)
}

/// How long after its day a product was made, in the order of preference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Latency {
    #[default]
    Final,
    Rapid,
    Predicted,
}

#[derive(Debug)]
pub struct MapSummary {
    pub days: DateRange,
    /// The epochs of the first map and the last.
    pub span: [GpsTime; 2],
    pub centre: Centre,
    /// `Final` unless the title says otherwise.
    pub latency: Latency,
}

#[derive(Default)]
pub(super) struct Header {
    pub exponent: Option<i32>,
    pub map_count: usize,
    pub dcbs: DcbBlock,
    pub repairs: Option<Repairs>,
    interval_s: f64,
    centre: Centre,
    latency: Latency,
    first_time: Option<GpsTime>,
    pub last_time: Option<GpsTime>,
    mapping_name: Vec<u8>,
    /// The letters of the DESCRIPTION lines, so that a phrase is found however it wraps.
    description: Vec<u8>,
    base_radius_km: Option<f64>,
    heights_km: Option<(f64, f64)>,
    latitudes: Option<Axis>,
    longitudes: Option<Axis>,
}

impl Header {
    /// Reads one line; `false` once it was the header's last.
    pub fn read_line(&mut self, lines: &mut Lines) -> Result<bool, FileError> {
        lines.limit_header(0)?;
        if !lines.advance_noting_within("its header", &mut self.repairs)? {
            return Ok(true);
        }
        match self.dcbs.apply(lines.line()) {
            Ok(true) => {}
            Ok(false) => self.apply(lines.line()).map_err(|cause| lines.error(cause))?,
            Err(cause) => lines.skip(&mut self.repairs, cause)?,
        }
        Ok(!has_label(lines.line(), "END OF HEADER"))
    }

    fn apply(&mut self, line: &[u8]) -> Result<(), String> {
        let time = || calendar_time(columns(line, 0..56), TimeScale::Utc).map(Some);
        if has_label(line, "DESCRIPTION") || has_label(line, "COMMENT") {
            self.read_prose(columns(line, 0..60));
        } else if has_label(line, "PGM / RUN BY") && self.centre == Centre::Unknown {
            self.centre = centre_of(line);
        } else if has_label(line, "EPOCH OF FIRST MAP") {
            self.first_time = time()?;
        } else if has_label(line, "EPOCH OF LAST MAP") {
            self.last_time = time()?;
        } else if has_label(line, "# OF MAPS IN FILE") {
            self.map_count = number(columns(line, 0..20)).unwrap_or(0.0) as usize;
        } else if has_label(line, "INTERVAL") {
            self.interval_s = number(columns(line, 0..20)).unwrap_or(0.0);
        } else if has_label(line, "MAPPING FUNCTION") {
            self.mapping_name = trimmed(line, 0..20).to_ascii_uppercase();
        } else if has_label(line, "BASE RADIUS") {
            self.base_radius_km = number(columns(line, 0..20));
        } else if has_label(line, "HGT1 / HGT2") {
            self.heights_km = grid_fields(line).map(|[bottom_km, top_km]| (bottom_km, top_km));
        } else if has_label(line, "LAT1 / LAT2") {
            self.latitudes = Some(Axis::parse(line)?);
        } else if has_label(line, "LON1 / LON2") {
            self.longitudes = Some(Axis::parse(line)?);
        } else if has_label(line, "EXPONENT") {
            self.exponent = Some(parse_exponent(line)?);
        }
        Ok(())
    }

    fn read_prose(&mut self, text: &[u8]) {
        let letters: Vec<u8> =
            text.iter().filter(|c| c.is_ascii_alphabetic()).map(u8::to_ascii_uppercase).collect();
        // Only a title counts: the prose of a final map may well mention the rapid one.
        if contains(&letters, "IONOSPHEREMAP") && contains(&letters, "FORDAY") {
            if contains(&letters, "PREDICTED") {
                self.latency = Latency::Predicted;
            } else if contains(&letters, "RAPID") {
                self.latency = Latency::Rapid;
            }
        }
        self.description.extend(letters);
    }

    pub fn summary(&self) -> Option<MapSummary> {
        let days = DateRange::of_span(self.first_time?, self.last_time?, 2.0 * HOUR_S);
        Some(MapSummary {
            days,
            span: [self.first_time?, self.last_time?],
            centre: self.centre.clone(),
            latency: self.latency,
        })
    }

    /// The geometry of the maps that are to follow.
    pub fn empty_series(&self, lines: &Lines) -> Result<MapSeries, FileError> {
        let missing = |label| lines.error(format!("the header has no valid {label}"));
        let grid = Grid {
            latitudes: self.latitudes.ok_or_else(|| missing("LAT1 / LAT2 / DLAT"))?,
            longitudes: self.longitudes.ok_or_else(|| missing("LON1 / LON2 / DLON"))?,
        };
        if grid.point_count() > limits::GRID_POINTS_PER_MAP {
            return Err(lines.over_limit(format!(
                "the grid exceeds the limit of {} points",
                limits::GRID_POINTS_PER_MAP
            )));
        }
        let base_radius_km = self
            .base_radius_km
            .filter(|km| (6_300.0..6_400.0).contains(km))
            .ok_or_else(|| missing("BASE RADIUS"))?;
        let (height_km, top_km) = self
            .heights_km
            .filter(|(km, _)| (100.0..2_000.0).contains(km))
            .ok_or_else(|| missing("HGT1 / HGT2 / DHGT"))?;
        if top_km != height_km {
            return Err(lines.refusal("the maps have several heights", "Use a single-layer (2-D) map"));
        }
        // JPL names no function, but its extended slab is what the modified single layer was fitted to.
        let uses_modified_layer = matches!(&self.mapping_name[..], b"MSLM" | b"MOD")
            || contains(&self.description, "MODIFIEDSINGLELAYER")
            || (self.centre == Centre::Jpl && self.mapping_name != b"COSZ");
        let is_at_noon = |time: GpsTime| (time.seconds_of_day() - DAY_S / 2.0).abs() < 60.0;
        // One map of an hourly product may be of noon too.
        let is_daily = self.first_time == self.last_time
            && self.first_time.is_some_and(is_at_noon)
            && (self.interval_s >= DAY_S || (self.interval_s == 0.0 && self.centre == Centre::Code));
        Ok(MapSeries { grid, base_radius_km, height_km, uses_modified_layer, is_daily, maps: Vec::new() })
    }
}

pub(super) fn parse_exponent(line: &[u8]) -> Result<i32, String> {
    integer(columns(line, 0..20))
        .filter(|exponent| (-6..=3).contains(exponent))
        .ok_or("the EXPONENT is not from -6 to 3".into())
}
