//! SVG, for the day's picture and for the report.

mod frame;
pub mod palette;
pub mod svg;
pub mod ticks;
mod timeline;

pub use frame::Frame;
pub use svg::escape;
pub use timeline::{Figure, Layer, Mark, Panel, Point};
