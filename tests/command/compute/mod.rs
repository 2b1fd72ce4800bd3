//! The numbers, against the truth of the simulation.

mod antennas;
mod broadcast;
mod cheap_receivers;
mod disturbances;
mod estimates;
mod field_faults;
mod judgement;
mod local;
pub mod network;
mod receivers;
mod refusals;
mod reported_faults;
pub mod sums;
mod swaps;
mod vehicles;
mod wrong_biases;
