//! Lambert's azimuthal equal-area projection about the network's centre, which has no trouble at a pole or the date line.

use crate::compute::network::region::east_and_north;
use crate::gnss::geodesy::Ecef;

/// A panel is no taller or flatter than this.
const ASPECTS: [f64; 2] = [0.6, 1.3];
/// Around all that is to be shown, in Earth radii.
const MARGIN: f64 = 0.035;

/// From unit vectors to a panel's pixels, whose y runs down.
pub struct Projection {
    centre: Ecef,
    east: Ecef,
    north: Ecef,
    /// The panel's middle on the plane of the projection.
    middle: [f64; 2],
    pixels_per_radius: f64,
    pub width: f64,
    pub height: f64,
}

impl Projection {
    /// Shows all of `points`, of which there is at least one, in a panel of `width`.
    pub fn showing(points: &[Ecef], width: f64) -> Self {
        let centre = points.iter().sum::<Ecef>().normalize();
        let [east, north] = east_and_north(&centre);
        let mut projection =
            Self { centre, east, north, middle: [0.0; 2], pixels_per_radius: 1.0, width, height: width };
        let [across, up] = [0, 1].map(|axis| {
            let values = points.iter().map(|point| projection.on_plane(point)[axis]);
            [values.clone().fold(f64::MAX, f64::min) - MARGIN, values.fold(f64::MIN, f64::max) + MARGIN]
        });
        let (span_across, span_up) = (across[1] - across[0], up[1] - up[0]);
        projection.height = (width * (span_up / span_across).clamp(ASPECTS[0], ASPECTS[1])).round();
        projection.pixels_per_radius = (width / span_across).min(projection.height / span_up);
        projection.middle = [f64::midpoint(across[0], across[1]), f64::midpoint(up[0], up[1])];
        projection
    }

    fn on_plane(&self, point: &Ecef) -> [f64; 2] {
        let stretch = (2.0 / (1.0 + point.dot(&self.centre)).max(1e-9)).sqrt();
        [stretch * point.dot(&self.east), stretch * point.dot(&self.north)]
    }

    pub fn pixel(&self, point: &Ecef) -> [f64; 2] {
        let [across, up] = self.on_plane(point);
        [
            self.width / 2.0 + (across - self.middle[0]) * self.pixels_per_radius,
            self.height / 2.0 - (up - self.middle[1]) * self.pixels_per_radius,
        ]
    }

    pub fn point(&self, [x, y]: [f64; 2]) -> Ecef {
        let across = self.middle[0] + (x - self.width / 2.0) / self.pixels_per_radius;
        let up = self.middle[1] - (y - self.height / 2.0) / self.pixels_per_radius;
        let square = (across * across + up * up).min(4.0);
        self.centre * (1.0 - square / 2.0)
            + (self.east * across + self.north * up) * (1.0 - square / 4.0).sqrt()
    }

    pub fn holds(&self, [x, y]: [f64; 2]) -> bool {
        (0.0..=self.width).contains(&x) && (0.0..=self.height).contains(&y)
    }

    /// The angle that the panel's longer side spans, roughly.
    pub fn span_deg(&self) -> f64 {
        (self.width.max(self.height) / self.pixels_per_radius).to_degrees()
    }

    /// Path data for the parts of a line that lie in the panel.
    pub fn path(&self, line: impl IntoIterator<Item = Ecef>) -> String {
        let pixels: Vec<[f64; 2]> = line.into_iter().map(|point| self.pixel(&point)).collect();
        let mut data = String::new();
        for part in pixels.chunk_by(|a, b| self.holds(*a) || self.holds(*b)).filter(|part| part.len() > 1) {
            for (place, [x, y]) in part.iter().enumerate() {
                data += &format!("{}{x:.1} {y:.1}", if place == 0 { 'M' } else { ' ' });
            }
        }
        data
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::network::region::towards;

    #[test]
    fn it_matches_snyders_worked_example_and_goes_back() {
        // Map Projections: A Working Manual, with a radius of 3: about 40°N 100°W, the point 20°S 100°E lies at (−4.2339, 4.0258).
        let (projection, point) =
            (Projection::showing(&[towards(40.0, -100.0)], 200.0), towards(-20.0, 100.0));
        let [across, up] = projection.on_plane(&point);
        assert!((3.0 * across + 4.2339).abs() < 1e-4 && (3.0 * up - 4.0258).abs() < 1e-4, "{across} {up}");
        assert!((projection.point(projection.pixel(&point)) - point).norm() < 1e-9);
    }
}
