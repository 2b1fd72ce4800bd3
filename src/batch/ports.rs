//! What a run asks of those who keep its results.

use super::{DcbRecord, Fingerprint};
use crate::estimate::Extras;
use crate::estimate::dcb_samples::DcbSamples;
use crate::formats::FileError;
use crate::gnss::{Identity, StationDate};
use crate::tec::DayOfTec;

/// The rows that were stored when the run began.
pub trait StoredRows: Sync {
    fn is_empty(&self) -> bool;
    /// `None` unless all rows that these settings and inputs gave are there.
    fn current(&self, id: StationDate, now: Fingerprint) -> Option<CurrentDay>;
    fn has_same(&self, record: &DcbRecord) -> bool;
    /// Whether a better stored row would stay in its place.
    fn would_refuse(&self, record: &DcbRecord) -> bool;
}

pub struct CurrentDay {
    /// Whether its files go on into the next day.
    pub continues: bool,
    /// Whether a row is flagged for want of observations, orbits, biases or map values.
    pub lacks_data: bool,
    pub has_own_biases: bool,
    /// One for each row.
    pub stations: Vec<Identity>,
}

pub type Warnings = Result<Vec<String>, FileError>;

/// Takes a file for each station-day. It is written as the day is solved, because TEC is too large to hand on.
pub trait DayOutput: Sync {
    fn needs(&self) -> Extras;
    /// Whether the day's file is there, from these very settings and inputs.
    fn has(&self, id: StationDate, station: &Identity, fingerprint: Fingerprint) -> bool;
    /// There is at least one record.
    fn write(&self, records: &[DcbRecord], tec: &DayOfTec, samples: &[DcbSamples]) -> Warnings;
    fn remove(&self, id: StationDate, station: &Identity);
    /// To be called when the run has ended.
    fn finish(&self) -> Result<(), FileError>;
}
