//! SVG, for the pictures and for the report.

pub mod colour_scale;
pub mod date_axis;
mod frame;
pub mod labels;
mod layer;
pub mod palette;
pub mod svg;
pub mod ticks;
mod timeline;

pub use frame::{Frame, central_range};
pub use layer::{Layer, Mark, Point};
pub use svg::escape;
pub use timeline::{Figure, Panel};
