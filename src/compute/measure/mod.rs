//! From a station-day's observations to levelled arcs with their geometry. It knows no bias and no ionosphere.

mod arcs;
mod channels;
mod counts;
mod day;
mod geometry;
pub mod jumps;
mod left_out;
pub mod levelling_error;
pub mod pairs;
pub mod position;
mod rest;
mod runs;
mod slips;
mod smoothing;
mod swing;
#[cfg(test)]
mod testing;
mod track;
mod wrong_band;
mod wrong_orbit;

pub use arcs::{LevelledArc, Sample, SatelliteArcs, Wanted, arcs, last_arcs};
pub use counts::{Counts, Coverage, FULL_DAY_HOURS, Loss, TOLERATED_LOSS};
pub use day::{CodeHistory, StationDay};
pub use geometry::Geometry;
pub use left_out::LeftOut;
pub use rest::Rest;
pub use swing::Swing;
pub use wrong_band::WrongBand;
