//! Arcs and known biases in; slant, vertical and zenith TEC and ROTI out. No estimate is needed.

mod arc;
mod day_of_tec;
mod health;

mod midnight;
pub mod roti;

pub mod zenith;

pub use arc::{ArcBias, Calibration, PointFlags, TecArc, TecPoint, calibrate};
pub use day_of_tec::{DayOfTec, in_order};
pub use health::Health;
pub use midnight::{JoinableTec, Side, StoredEnd};
