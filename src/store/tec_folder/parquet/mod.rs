//! TEC as Parquet. The files have the columns of the CSV files, and exactly the values that those spell.

pub mod rays;
mod reader;
pub mod series;

pub use crate::store::table::checksum::is_ours;
pub use reader::rows;
