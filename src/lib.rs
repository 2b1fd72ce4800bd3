//! Estimates the differential code biases of GNSS receivers from RINEX observations and IONEX maps.
//!
//! The product is the `dcbest` command, and its flags, columns and exit statuses are the stable interface.
//! The library exposes only that command's entry point. `docs/architecture.md` describes the inside.

mod cli;
mod commands;
mod compute;
mod formats;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gnss;
mod history;
mod inputs;
mod present;
#[cfg(test)]
#[path = "../testdata/generator/mod.rs"]
mod simulation;
mod store;

pub use cli::run;
