//! SVG, for the day's picture and for the report.

pub mod svg;
pub mod ticks;
mod timeline;

pub use svg::escape;
pub use timeline::{Figure, Layer, Mark, Panel, Point};
