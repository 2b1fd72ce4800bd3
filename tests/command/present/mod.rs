//! Pictures and the report.

mod attention;
mod pictures;
pub mod report;
pub mod spans;
