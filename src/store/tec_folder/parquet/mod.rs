//! TEC as Parquet. The files have the columns of the CSV files, and exactly the values that those spell.

mod checksum;
pub mod rays;
mod reader;
pub mod series;
mod table;

pub use checksum::is_ours;
pub use reader::rows;
