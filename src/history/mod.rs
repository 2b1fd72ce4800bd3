//! A station's rows over time: its series, their levels and their steps.
//!
//! `collect` gathers the rows of results files into series. `steps` finds where a series changes its level, and `level`
//! gives the level between two steps. `report` draws all that, and `dcbest tec` asks `lookup` for the DCB of a day.
//! `sums` gives that day's sums of the receiver's and each satellite's bias.

mod collect;
mod filter;
mod known;
pub mod level;
mod lookup;
mod satellite_values;
mod series;
pub mod steps;
mod sums;

pub use collect::{Collected, Collector};
pub use filter::Filter;
pub use known::{Basis, Caveat, Datum, KnownDcb, UnusableDcb};
pub use lookup::Histories;
pub use series::{DailyValue, DatumKey, PairAndMethod, Series, SeriesKey};
