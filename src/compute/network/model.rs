//! The network's ionosphere, and how the TEC along a ray depends on it.

use super::lattice::{KNOTS_PER_POINT, Knot, LAYERS, Lattice};
use super::region::EARTH_RADIUS_KM;
use crate::compute::ionosphere::{Mapping, PiercePoint, Shell, plasmasphere};
use crate::gnss::HOUR_S;
use crate::gnss::geodesy::Ecef;

/// The single layer of the maps that are written.
pub const MAP_SHELL: Shell = Shell { base_radius_km: EARTH_RADIUS_KM, height_km: 450.0 };
/// The shells are linear in time between the whole hours.
pub const NODES: usize = 25;
pub const KNOTS_PER_RAY: usize = LAYERS.len() * KNOTS_PER_POINT;
/// At the edge of what the network sees, a point has a value if the fitted knots have this share of it.
const LEAST_KNOWN_SHARE: f32 = 0.5;

/// What one TECU at each of some knots, and of the plasmasphere's amplitude, adds to a ray's slant TEC.
#[derive(Clone, Copy)]
pub struct Partials {
    pub knots: [Knot; KNOTS_PER_RAY],
    pub of_knots: [f32; KNOTS_PER_RAY],
    pub of_plasmasphere: f32,
}

impl Partials {
    /// Its knots are numbered as in the `lattice`.
    pub fn of(lattice: &Lattice, station_m: &Ecef, direction: &Ecef, sin_elevation: f64) -> Self {
        let mut partials = Self {
            knots: [0; KNOTS_PER_RAY],
            of_knots: [0.0; KNOTS_PER_RAY],
            of_plasmasphere: plasmasphere::relative_content(station_m, direction) as f32,
        };
        for (number, layer) in LAYERS.iter().enumerate() {
            let slant_factor = layer.shell.slant_factor(Mapping::Slm, sin_elevation) as f32;
            let point = PiercePoint::of(&layer.shell.pierce(station_m, direction));
            for (place, (knot, share)) in (number * KNOTS_PER_POINT..).zip(lattice.around(number, point)) {
                (partials.knots[place], partials.of_knots[place]) = (knot, slant_factor * share);
            }
        }
        partials
    }
}

/// A time between two nodes.
#[derive(Clone, Copy)]
pub struct Moment {
    earlier_node: u8,
    later_share: f32,
}

impl Moment {
    pub fn at(second_of_day: f64) -> Self {
        let hours = second_of_day / HOUR_S;
        let earlier_node = (hours as u8).min(NODES as u8 - 2);
        Self { earlier_node, later_share: (hours - f64::from(earlier_node)) as f32 }
    }

    pub fn hour(self) -> usize {
        self.earlier_node.into()
    }

    /// Those of the node before it and of the node after it.
    pub fn shares(self) -> [f64; 2] {
        [1.0 - f64::from(self.later_share), self.later_share.into()]
    }

    pub fn blend(self, at_node: impl Fn(usize) -> f64) -> f64 {
        let [earlier, later] = self.shares();
        earlier * at_node(self.hour()) + later * at_node(self.hour() + 1)
    }
}

pub struct Model {
    pub lattice: Lattice,
    /// For each of the lattice's knots, its number among those that were fitted.
    pub numbers: Vec<Option<Knot>>,
    /// The vertical TEC of each fitted knot, by node.
    pub nodes_tecu: Vec<Vec<f64>>,
    pub plasmasphere_tecu: f64,
}

impl Model {
    /// With the numbers of the fitted knots. It is `None` for a ray that passes beyond those.
    pub fn partials(&self, station_m: &Ecef, direction: &Ecef) -> Option<Partials> {
        let mut partials =
            Partials::of(&self.lattice, station_m, direction, station_m.normalize().dot(direction).min(1.0));
        let layers =
            partials.knots.chunks_mut(KNOTS_PER_POINT).zip(partials.of_knots.chunks_mut(KNOTS_PER_POINT));
        for (knots, of_knots) in layers {
            let whole: f32 = of_knots.iter().sum();
            for (knot, partial) in knots.iter_mut().zip(of_knots.iter_mut()) {
                (*knot, *partial) =
                    self.numbers[usize::from(*knot)].map_or((0, 0.0), |number| (number, *partial));
            }
            let known_share = of_knots.iter().sum::<f32>() / whole;
            if known_share < LEAST_KNOWN_SHARE {
                return None;
            }
            of_knots.iter_mut().for_each(|partial| *partial /= known_share);
        }
        Some(partials)
    }

    /// Those of the vertical at the unit vector `up`.
    pub fn vertical_partials(&self, up: &Ecef) -> Option<Partials> {
        self.partials(&(up * EARTH_RADIUS_KM * 1e3), up)
    }

    pub fn slant_tecu(&self, partials: &Partials, node: usize) -> f64 {
        let of_knot =
            |(&knot, &partial): (&Knot, &f32)| f64::from(partial) * self.nodes_tecu[node][usize::from(knot)];
        let shells_tecu: f64 = partials.knots.iter().zip(&partials.of_knots).map(of_knot).sum();
        shells_tecu + self.plasmasphere_tecu * f64::from(partials.of_plasmasphere)
    }
}
