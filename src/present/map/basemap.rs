//! What every map has: the graticule, the coasts, the dip equator and marks for stations.

use chrono::NaiveDate;
use tui::widgets::canvas::{Map, MapResolution};

use super::projection::Projection;
use crate::compute::ionosphere::DipEquator;
use crate::compute::network::region::towards;
use crate::gnss::geodesy::Ecef;
use crate::present::chart::palette;
use crate::present::chart::svg::{self, CENTRED, RIGHT_ALIGNED, ROUND};

/// The coastlines come as one list of points. Two that are further apart than this are of different coasts.
const LONGEST_EDGE_DEG: f64 = 4.5;
/// Labels of the graticule are at least this far apart.
const LABEL_ROOM: [f64; 2] = [36.0, 14.0];

pub struct Basemap<'a> {
    projection: &'a Projection,
    date: NaiveDate,
    step_deg: usize,
}

impl<'a> Basemap<'a> {
    pub fn new(projection: &'a Projection, date: NaiveDate) -> Self {
        let step_deg =
            [5, 10, 20].into_iter().find(|&step| projection.span_deg() < 5.0 * step as f64).unwrap_or(30);
        Self { projection, date, step_deg }
    }

    pub fn draw(&self) -> String {
        let projection = self.projection;
        let graticule: String =
            self.meridians().chain(self.parallels()).map(|(_, line)| projection.path(line)).collect();
        let coasts: String = coastlines().into_iter().map(|line| projection.path(line)).collect();
        let dip_equator = projection.path(dip_equator(self.date));
        [
            svg::path(&graticule, "#888", 0.4, r#"stroke-opacity=".6""#),
            haloed(&coasts, "#000", 0.7, ROUND),
            dip_equator_line(&dip_equator),
        ]
        .concat()
    }

    pub fn shows_dip_equator(&self) -> bool {
        let Projection { width, height, .. } = *self.projection;
        let mut pixels = dip_equator(self.date).into_iter().map(|place| self.projection.pixel(&place));
        pixels.any(|[x, y]| (0.0..width).contains(&x) && (0.0..height).contains(&y))
    }

    /// Where the meridians cross the lower edge.
    pub fn longitude_labels(&self) -> String {
        let height = self.projection.height;
        let label = |(x, degrees): (f64, i32)| {
            svg::text(x, height + 13.0, &format!(r#"{CENTRED} font-size="10""#), &angle(degrees, 'E', 'W'))
        };
        self.crossings(self.meridians(), 1, height).into_iter().map(label).collect()
    }

    /// Where the parallels cross the left edge.
    pub fn latitude_labels(&self) -> String {
        let label = |(y, degrees): (f64, i32)| {
            svg::text(-4.0, y + 3.5, &format!(r#"{RIGHT_ALIGNED} font-size="10""#), &angle(degrees, 'N', 'S'))
        };
        self.crossings(self.parallels(), 0, 0.0).into_iter().map(label).collect()
    }

    /// The places along an edge at which `lines` cross it, each with its line's angle. At the edge, coordinate `axis` is `edge`.
    fn crossings(
        &self,
        lines: impl Iterator<Item = (i32, Vec<Ecef>)>,
        axis: usize,
        edge: f64,
    ) -> Vec<(f64, i32)> {
        let (along, mut crossings) = (1 - axis, Vec::new());
        let (room, length) = (LABEL_ROOM[along], [self.projection.width, self.projection.height][along]);
        for (degrees, line) in lines {
            for two in Vec::from_iter(line.iter().map(|point| self.projection.pixel(point))).windows(2) {
                let share = (edge - two[0][axis]) / (two[1][axis] - two[0][axis]);
                let place = two[0][along] + share * (two[1][along] - two[0][along]);
                let is_near = two.iter().any(|&pixel| self.projection.holds(pixel));
                if is_near
                    && (0.0..1.0).contains(&share)
                    && (room / 3.0..length - room / 3.0).contains(&place)
                {
                    crossings.push((place, degrees));
                }
            }
        }
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        crossings.dedup_by(|later, kept| later.0 - kept.0 < room);
        crossings
    }

    fn meridians(&self) -> impl Iterator<Item = (i32, Vec<Ecef>)> {
        let meridian = |east_deg: i32| {
            (east_deg, (-80..=80).map(|north_deg| towards(north_deg.into(), east_deg.into())).collect())
        };
        (-180..180).step_by(self.step_deg).map(meridian)
    }

    fn parallels(&self) -> impl Iterator<Item = (i32, Vec<Ecef>)> {
        let parallel = |north_deg: i32| {
            (north_deg, (-180..=180).map(|east_deg| towards(north_deg.into(), east_deg.into())).collect())
        };
        let step_deg = self.step_deg as i32;
        (-89..90).filter(move |north_deg| north_deg % step_deg == 0).map(parallel)
    }
}

/// Path data that follows a move to its middle.
pub const CROSS: &str = "m-2.5 -2.5l5 5m0 -5l-5 5";

fn dip_equator(date: NaiveDate) -> Vec<Ecef> {
    let equator = DipEquator::on(date);
    (-180..=180).map(f64::from).map(|east_deg| towards(equator.latitude_deg(east_deg), east_deg)).collect()
}

pub fn dip_equator_line(data: &str) -> String {
    haloed(data, palette::MARKER, 1.1, svg::DASHED)
}

pub fn station_dots(data: &str, size: f64) -> String {
    haloed(data, palette::INK, size, ROUND)
}

pub fn crosses(data: &str) -> String {
    haloed(data, palette::VERMILION, 1.3, ROUND)
}

/// A pale rim keeps a line plain on any colour.
fn haloed(data: &str, colour: &str, width: f64, attributes: &str) -> String {
    svg::path(data, "#fff", width + 1.0, &format!(r#"stroke-opacity=".45" {attributes}"#))
        + &svg::path(data, colour, width, attributes)
}

fn angle(degrees: i32, positive: char, negative: char) -> String {
    match degrees {
        0 | -180 => format!("{}°", degrees.abs()),
        1.. => format!("{degrees}°{positive}"),
        _ => format!("{}°{negative}", -degrees),
    }
}

/// Natural Earth's, at 1:110 million.
fn coastlines() -> Vec<Vec<Ecef>> {
    let mut lines: Vec<Vec<Ecef>> = Vec::new();
    for (east_deg, north_deg) in &(Map { resolution: MapResolution::High, ..Map::default() }) {
        let point = towards(north_deg, east_deg);
        let goes_on = |line: &&mut Vec<Ecef>| {
            let (last, is_closed) = (line[line.len() - 1], line.len() > 1 && line.first() == line.last());
            !is_closed && last.angle(&point).to_degrees() < LONGEST_EDGE_DEG
        };
        match lines.last_mut().filter(goes_on) {
            Some(line) => line.push(point),
            None => lines.push(vec![point]),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capes_are_on_the_coast_and_borders_are_not() {
        let distance_deg = |north_deg, east_deg| {
            let place = towards(north_deg, east_deg);
            coastlines()
                .into_iter()
                .flatten()
                .map(|point| point.angle(&place).to_degrees())
                .fold(f64::MAX, f64::min)
        };
        // Ponta do Seixas, Pointe du Raz, the North Cape and Cape Agulhas.
        for (north_deg, east_deg) in [(-7.15, -34.8), (48.04, -4.74), (71.17, 25.78), (-34.83, 20.0)] {
            assert!(distance_deg(north_deg, east_deg) < 0.5, "{north_deg}");
        }
        // The Iguazu Falls, Basel, and the 49th parallel in Montana.
        for (north_deg, east_deg) in [(-25.7, -54.4), (47.6, 7.6), (49.0, -108.0)] {
            assert!(distance_deg(north_deg, east_deg) > 2.0, "{north_deg}");
        }
    }
}
