//! What people look at: pictures and the report. All are drawn with `chart`.

mod chart;
pub mod day_picture;
pub mod network_picture;
pub mod report;
pub mod span_picture;
