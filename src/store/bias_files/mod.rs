//! The Bias-SINEX files of `--sinex` and of `dcbest satellites`.

mod of_rows;
mod of_satellites;
mod station_names;

pub use of_rows::{check_replaceable, write};
pub use of_satellites::NetworkFile;
