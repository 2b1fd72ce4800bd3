//! The ground that a map is drawn on, for a network's pictures and for a night's tracks.

pub mod basemap;
pub mod projection;
