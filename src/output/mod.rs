//! What a run writes: the results as CSV and as Bias-SINEX, and calibrated TEC.

mod destination;
mod results_file;
mod row;
pub mod sinex;
mod store;
mod tec;

pub use destination::Destination;
pub use row::{Row, format_ns, spreadsheet_safe};
pub use tec::TecFolder;
