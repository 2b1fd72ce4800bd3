//! What people look at: pictures and the report. All are drawn with `chart`, and their maps on `map`.

mod chart;
pub mod day_picture;
mod map;
pub mod network_picture;
pub mod report;
pub mod span_picture;
