//! RINEX 2, 3 and 4 observations, plain or Hatanaka-compressed, read one epoch at a time.

mod body;
mod compact;
mod compact_fields;
mod differences;
mod epoch_line;
mod header;
mod plain;
mod reader;
mod recovery;
#[cfg(test)]
mod tests;
mod types;

use std::sync::Arc;

use crate::gnss::{Equipment, GpsTime, Observable, Satellite, System};
pub use header::Header;
pub use reader::ObsReader;

/// Says which columns to decode.
pub type Selection = Arc<dyn Fn(System, Observable) -> bool + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    pub satellite: Satellite,
    pub observable: Observable,
    /// Metres for a code, cycles for a phase.
    pub value: f64,
    pub lost_lock: bool,
}

/// The selected values of one instant. Those of one satellite stand together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Epoch {
    pub time: GpsTime,
    /// After a power failure or damage, every arc starts anew.
    pub follows_break: bool,
    pub equipment: Arc<Equipment>,
    pub observations: Vec<Observation>,
}
