//! A station's rows over time: its series, their levels and their steps.

mod collect;
pub mod filter;
mod known;
pub mod level;
mod lookup;
pub mod provenance;
pub mod reading;
pub mod series;
pub mod steps;

pub use collect::Results;
pub use filter::Filter;
pub use known::{Caveat, Datum, KnownDcb};
pub use lookup::Histories;
