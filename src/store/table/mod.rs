//! Rows of numbers and times as CSV or as Parquet, for the TEC folder and the network's.

pub mod checksum;
pub mod parquet;
pub mod text;
