//! What a run writes besides its rows: Bias-SINEX, calibrated TEC, and pictures.

mod day_files;
pub mod guard;
mod mark;
mod network_sinex;
mod picture;
pub mod sinex;
mod sinex_text;
pub mod span;
mod spool;
mod tec;

pub use network_sinex::NetworkFile;
pub use picture::PictureFolder;
pub use span::SpanPictures;
pub use tec::{CalibratedTimes, NewTec, OldRows, TecFolder, TecFormat};
