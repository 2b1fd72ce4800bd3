//! A station's rows over time: its series, their levels and their steps.
//!
//! `collect` gathers the rows of results files into series. `steps` finds where a series changes its level, and `level`
//! gives the level between two steps. `report` draws all that, and `dcbest tec` asks `lookup` for the DCB of a day.
//! There, `sums` gives each satellite's offset, and `readings` and `smoother` weigh all rows and midnights for the level.

mod collect;
mod filter;
mod known;
pub mod level;
mod lookup;
mod readings;
mod satellite_values;
mod series;
mod smoother;
pub mod steps;
mod sums;

pub use collect::{Collected, Collector};
pub use filter::{Filter, SkippedFlags};
pub use known::{Basis, Caveat, Datum, KnownDcb, UnusableDcb};
pub use lookup::Histories;
pub use series::{DailyValue, DatumKey, PairAndMethod, Series, SeriesKey};
