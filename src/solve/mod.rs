//! The main command's work on a station-day.

pub mod estimation;
mod tec;
