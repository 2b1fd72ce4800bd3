//! What a run writes besides its rows: Bias-SINEX and calibrated TEC.

mod day_files;
pub mod guard;
mod mark;
mod network;
pub mod sinex;
mod tec;

pub use network::NetworkFile;
pub use tec::TecFolder;
