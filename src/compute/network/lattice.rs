//! The knots of the two shells' quadratic B-splines, and what is expected of their values.
//!
//! The knots lie on rings around the Earth, which follow the dip equator. A ring has fewer knots the nearer it is to a pole.
//! So the lattice has no edge at the date line and no crowd at the poles. Only the knots that some ray touches are unknowns.

use super::dense::Matrix;
use super::region::EARTH_RADIUS_KM;
use crate::compute::ionosphere::{DipEquator, PiercePoint, Shell};

/// The knots that a point of one shell depends on.
pub const KNOTS_PER_POINT: usize = 9;

/// One of the model's thin shells.
pub struct Layer {
    pub shell: Shell,
    ring_spacing_deg: f64,
    /// Along the equator.
    knot_spacing_deg: f64,
}

pub const LAYERS: [Layer; 2] = [
    Layer {
        shell: Shell { base_radius_km: EARTH_RADIUS_KM, height_km: 300.0 },
        ring_spacing_deg: 3.0,
        knot_spacing_deg: 7.5,
    },
    Layer {
        shell: Shell { base_radius_km: EARTH_RADIUS_KM, height_km: 800.0 },
        ring_spacing_deg: 5.0,
        knot_spacing_deg: 10.0,
    },
];
// How far each shell's vertical TEC is expected to vary from place to place, as a share of the day's mean TEC.
const LOWER_SIGMA_SHARE: f64 = 0.50;
const UPPER_SIGMA_SHARE: f64 = 0.24;
/// The same for what all places of a shell have in common.
const COMMON_SIGMA_SHARE: f64 = 0.6;
// The distances over which the TEC is alike, across the rings and along them.
const ACROSS_SCALE_DEG: f64 = 12.0;
const ALONG_SCALE_DEG: f64 = 40.0;
/// Keeps the covariance of knots that are very near to each other from being singular.
const NUGGET: f64 = 1e-6;

/// A knot's number among all those of the Earth, or among the unknowns.
pub type Knot = u16;

struct Ring {
    latitude_deg: f64,
    first_knot: usize,
    knot_count: usize,
}

/// The knots of the whole Earth.
pub struct Lattice {
    equator: DipEquator,
    /// Of each layer, from one beyond the south pole to one beyond the north pole.
    rings: [Vec<Ring>; 2],
    pub knot_count: usize,
}

impl Lattice {
    pub fn new(equator: DipEquator) -> Self {
        let mut knot_count = 0;
        let rings = LAYERS.each_ref().map(|layer| {
            let last = (90.0 / layer.ring_spacing_deg) as i32 + 1;
            let ring = |number: i32| {
                let latitude_deg = f64::from(number) * layer.ring_spacing_deg;
                // The rings that reach a pole are one knot each, so that the pole has one value.
                let reaches_pole = number.abs() >= last - 2;
                let count = 360.0 / layer.knot_spacing_deg * ring_radius(latitude_deg);
                let count = if reaches_pole { 1 } else { count.round() as usize };
                knot_count += count;
                Ring { latitude_deg, first_knot: knot_count - count, knot_count: count }
            };
            (-last..=last).map(ring).collect()
        });
        Self { equator, rings, knot_count }
    }

    /// The knots around a point of a layer, with their shares, which add up to 1.
    pub fn around(&self, layer: usize, point: PiercePoint) -> [(Knot, f32); KNOTS_PER_POINT] {
        let (latitude_deg, longitude_deg) = (f64::from(point.latitude_deg), f64::from(point.longitude_deg));
        // The dip equator's bend fades out toward the poles, which must stay where they are.
        let bend_deg = self.equator.latitude_deg(longitude_deg) * (1.0 - (latitude_deg / 90.0).powi(4));
        let rings = &self.rings[layer];
        let (first_ring, across) =
            spline((latitude_deg - bend_deg - rings[0].latitude_deg) / LAYERS[layer].ring_spacing_deg - 1.0);
        let mut knots = [(0, 0.0); KNOTS_PER_POINT];
        for (of_ring, (ring, across)) in
            knots.as_chunks_mut::<3>().0.iter_mut().zip(rings[first_ring..].iter().zip(across))
        {
            let (mut column, along) = spline((longitude_deg + 180.0) / 360.0 * ring.knot_count as f64);
            for (knot, along) in of_ring.iter_mut().zip(along) {
                if column >= ring.knot_count {
                    column -= ring.knot_count;
                }
                *knot = ((ring.first_knot + column) as Knot, across * along);
                column += 1;
            }
        }
        knots
    }

    /// The covariance of `knots`, over the square of the day's mean TEC. Each layer's is Matérn's, of order 3/2.
    pub fn covariance(&self, knots: &[Knot]) -> Matrix {
        let places: Vec<(usize, [f64; 3])> = knots.iter().map(|&knot| self.place_of(knot.into())).collect();
        Matrix::from_fn(knots.len(), knots.len(), |row, column| {
            let ((layer, here), (other_layer, there)) = (places[row], places[column]);
            if layer != other_layer {
                return 0.0;
            }
            let distance = here.iter().zip(there).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
            let correlation = (1.0 + distance) * (-distance).exp() + if row == column { NUGGET } else { 0.0 };
            [LOWER_SIGMA_SHARE, UPPER_SIGMA_SHARE][layer].powi(2) * correlation + COMMON_SIGMA_SHARE.powi(2)
        })
    }

    /// A knot's layer, and its place in a space in which the TEC is alike over a distance of 1.
    fn place_of(&self, knot: usize) -> (usize, [f64; 3]) {
        let layer = usize::from(knot >= self.rings[1][0].first_knot);
        let rings = &self.rings[layer];
        let ring = &rings[rings.partition_point(|ring| ring.first_knot <= knot) - 1];
        let turn = (knot - ring.first_knot) as f64 / ring.knot_count as f64;
        // The spline's first knot lies one step west of −180°, which is a different angle on each ring.
        let (sin, cos) = (std::f64::consts::TAU * (turn - 1.0 / ring.knot_count as f64)).sin_cos();
        let radius = if ring.knot_count > 1 {
            ring_radius(ring.latitude_deg) / ALONG_SCALE_DEG.to_radians()
        } else {
            0.0
        };
        (layer, [ring.latitude_deg / ACROSS_SCALE_DEG, radius * cos, radius * sin])
    }
}

/// The TEC varies with local time as well as with distance. So a ring counts as larger than it is, and smaller than the equator.
fn ring_radius(latitude_deg: f64) -> f64 {
    latitude_deg.to_radians().cos().max(0.0).sqrt()
}

/// The first of the three knots that serve a point, and their shares. The point is `steps` beyond the second knot of all.
fn spline(steps: f64) -> (usize, [f32; 3]) {
    let first = (steps + 0.5) as usize;
    let f = (steps + 0.5 - first as f64) as f32;
    (first, [(1.0 - f) * (1.0 - f) / 2.0, 0.5 + f - f * f, f * f / 2.0])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::seeded;

    /// The spline through values that are unrelated from knot to knot, and between −1 and 1.
    fn rough_value(layer: usize, latitude_deg: f32, longitude_deg: f32) -> f32 {
        let lattice = Lattice::new(DipEquator::on("2024-02-04".parse().unwrap()));
        let knots = lattice.around(layer, PiercePoint { latitude_deg, longitude_deg });
        assert!((knots.iter().map(|(_, share)| share).sum::<f32>() - 1.0).abs() < 1e-5);
        knots.iter().map(|&(knot, share)| share * (f32::from(knot) * 12.9898).sin()).sum()
    }

    proptest! {
        #![proptest_config(seeded(300))]
        #[test]
        fn it_has_no_seam_at_the_date_line_at_a_pole_or_anywhere_else(
            layer in 0..2_usize, latitude_deg in -89.9_f32..89.9, longitude_deg in -179.9_f32..179.9,
        ) {
            let at = |latitude_deg, longitude_deg| rough_value(layer, latitude_deg, longitude_deg);
            prop_assert!((at(latitude_deg, 180.0) - at(latitude_deg, -180.0)).abs() < 1e-4);
            for pole_deg in [-90.0, 90.0] {
                prop_assert!((at(pole_deg, longitude_deg) - at(pole_deg, 0.0)).abs() < 1e-4);
            }
            prop_assert!((at(latitude_deg, longitude_deg) - at(latitude_deg + 0.01, longitude_deg + 0.01)).abs() < 0.02);
        }
    }
}
