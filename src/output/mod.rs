//! What a run writes besides its rows: Bias-SINEX and calibrated TEC.

pub mod guard;
pub mod sinex;
mod tec;

pub use tec::TecFolder;
