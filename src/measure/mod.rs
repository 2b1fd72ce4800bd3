//! From a station-day's observations to levelled arcs with their geometry.

pub mod account;
pub mod arcs;
pub mod carriers;
pub mod day;
pub mod jumps;
pub mod pairs;
pub mod position;
pub mod slips;
pub mod smoothing;
#[cfg(test)]
pub mod testing;
pub mod track;
