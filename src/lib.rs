//! Estimates the differential code biases of GNSS receivers from RINEX observations and IONEX maps.
//!
//! The product is the `dcbest` command, and its flags, columns and exit statuses are the stable interface.
//! The library exposes only that command's entry point. `docs/architecture.md` describes the inside.

mod batch;
mod biases;
mod calibrate;
mod catalog;
mod cli;
mod download;
mod estimate;
mod formats;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gnss;
mod history;
mod ionosphere;
mod measure;
mod orbit;
mod output;
mod plot;
mod report;
mod results;
#[cfg(test)]
#[path = "../testdata/generator/mod.rs"]
mod simulation;
mod solve;
mod tec;

pub use cli::run;
