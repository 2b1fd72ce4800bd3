//! What the walk asks of a command.

use super::{DayResult, Job};
use crate::gnss::{Identity, StationDate};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::reading::ReadDay;
use crate::store::Fingerprint;

/// The work that a command does on a station-day. `make_rows::RowMaker` and `make_tec::TecMaker` are the two there are.
///
/// The walk first asks [`Command::fingerprint`] and [`Command::stored`] whether a day needs doing. If it does, the walk
/// reads it and calls [`Command::compute`]. A command that must see the next day before it can write this one hands back
/// its unsaved work, and then gets [`Command::join`] and [`Command::save`]. Last of all, [`Command::complete_results`] adds
/// what can be known only when whole jobs have been read.
pub trait Command: Sync {
    /// What `compute` leaves for `save`.
    type Unsaved;

    fn needs(&self) -> Needs;

    /// Whether an earlier run may have left anything. If not, no day is checked, and all are computed.
    fn has_stored_days(&self) -> bool;

    /// The fingerprint of the settings and of this one day's files, found without reading any observations. With
    /// `--download`, this may fetch the day's map, and gives `None` if a map is needed and cannot be had.
    fn fingerprint(&self, id: StationDate, job: &Job) -> Option<Fingerprint>;

    /// What an earlier run left for the day, if it is all there and was made under `fingerprint`.
    fn stored(&self, id: StationDate, job: &Job, fingerprint: Fingerprint) -> Option<StoredDay>;

    /// Does the day's work, and puts its rows and messages into `result`. If the day gives any output, this must set
    /// `result.station`. `None` means only that nothing is left to save. An error is a failure of the whole day.
    fn compute(
        &self,
        job: &Job,
        read: &mut ReadDay,
        result: &mut DayResult,
    ) -> Result<Option<Self::Unsaved>, Failure>;

    /// Lets two days in a row of one station adjust to each other.
    fn join(&self, _earlier: UnsavedDay<Self::Unsaved>, _later: UnsavedDay<Self::Unsaved>) {}

    /// Writes a day that has been joined to its neighbours. `fingerprint` is the one that `stored` will be asked about.
    fn save(&self, _result: &mut DayResult, _work: Self::Unsaved, _fingerprint: Fingerprint) {}

    /// Removes the files that were written for a day whose observations proved to be corrupt.
    fn remove(&self, id: StationDate, station: &Identity);

    /// Sees all results of a walk before they are delivered, and may mark some as unchanged. `has_no_new_work` says that the
    /// walk's days were all stored and current, so that any that were computed were tried again for better downloads.
    fn complete_results(&self, _results: &mut [DayResult], _has_no_new_work: bool) {}
}

/// How a command wants its days.
#[derive(Clone, Copy)]
pub struct Needs {
    /// Whether a day's output depends on the day before and the day after. If so, each station's days are walked in a row,
    /// the days beside those that are due are read too, and a change to a day makes its neighbours due.
    pub neighbours: bool,
    /// Whether the command also gets the few minutes by which an hourly file runs past midnight.
    pub short_ends: bool,
    /// Whether it gets the sound part of a damaged file in the cache, if that cannot be fetched again.
    pub accepts_damaged_cache: bool,
}

/// What an earlier run left for a day.
pub struct StoredDay {
    /// Those that the day counts for in the closing line.
    pub stations: Vec<Identity>,
    /// Whether its observation files go on into the next day, which their headers need not say.
    pub continues: bool,
    /// Whether it lacked something that the archives may have by now.
    pub may_improve: bool,
}

/// A day that has been computed and not yet saved.
pub struct UnsavedDay<'a, Work> {
    pub result: &'a mut DayResult,
    pub work: &'a mut Work,
}
