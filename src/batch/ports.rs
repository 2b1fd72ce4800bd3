//! What a run asks of those who keep its results.

use crate::estimate::dcb_samples::DcbSamples;
use crate::formats::FileError;
use crate::gnss::{Identity, StationDate, System};
use crate::results::{DcbRecord, Fingerprint};
use crate::tec::DayOfTec;

/// The rows that were stored when the run began.
pub trait StoredRows: Sync {
    fn is_empty(&self) -> bool;
    /// `None` unless all rows that these settings and inputs gave are there.
    fn current(&self, id: StationDate, now: Fingerprint) -> Option<CurrentDay>;
    /// Those of which the station has a row on that day.
    fn systems(&self, id: StationDate, station: &Identity) -> Vec<System>;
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

/// A station-day's rows, with all that its outputs asked for.
pub struct SolvedDay<'a> {
    /// There is at least one.
    pub records: &'a [DcbRecord],
    pub tec: &'a DayOfTec,
    pub dcb_samples: &'a [DcbSamples],
    /// The systems that have stored rows for the day, and no new TEC.
    pub other_systems: Vec<System>,
}

/// What is wanted besides the estimates.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub tec: bool,
    pub roti: bool,
    pub dcb_samples: bool,
}

/// Takes files for each station-day. They are written as the day is solved, because TEC is too large to hand on.
pub trait DayOutput: Sync {
    fn needs(&self) -> Extras;
    /// What the day's files were made from, if they are there and whole.
    fn fingerprint(&self, id: StationDate, station: &Identity) -> Option<Fingerprint>;
    /// Gives warnings.
    fn write(&self, day: &SolvedDay) -> Result<Vec<String>, FileError>;
    fn remove(&self, id: StationDate, station: &Identity);
    /// To be called when the run has ended.
    fn finish(&self) -> Result<(), FileError>;
}
