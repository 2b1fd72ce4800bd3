//! What a run writes besides its rows: Bias-SINEX and calibrated TEC.

mod day_files;
pub mod guard;
mod mark;
pub mod sinex;
mod tec;

pub use tec::TecFolder;
