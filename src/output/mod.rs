//! What a run writes besides its rows: Bias-SINEX and calibrated TEC.

mod day_files;
pub mod guard;
mod mark;
mod network;
pub mod picture;
pub mod sinex;
pub mod tec;

pub use day_files::DayFiles;
pub use network::NetworkFile;
