//! Which files serve a station-day. `catalog` finds and reads those at hand, and `download` fetches the others.

pub mod catalog;
pub mod download;
