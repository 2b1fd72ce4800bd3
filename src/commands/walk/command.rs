//! What the walk asks of a command.

use chrono::NaiveDate;

use super::{DayResult, Job, Messages, Output};
use crate::gnss::{Identity, StationDate};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::reading::ReadDay;
use crate::store::Fingerprint;

/// The work that a command does on a station-day. `RowMaker`, `TecMaker` and `NetworkMaker` do the work of the commands.
///
/// The walk first asks [`Command::fingerprint`] and [`Command::stored`] whether a day needs doing. If it does, the walk
/// reads it and calls [`Command::compute`]. A command that wants [`Days::WithNeighbours`] then gets [`Command::join`] and
/// [`Command::save`]. Then comes [`Command::finish`], and with [`Days::Together`] last of all [`Command::combine`].
pub trait Command: Sync {
    /// What a day gives. The walk hands it back to the caller, and never looks into it.
    type Value: Send;

    const DAYS: Days;

    /// Whether an earlier run may have left anything. If not, no day is checked, and all are computed.
    fn has_stored_days(&self) -> bool;

    /// The fingerprint of the settings and of this one day's files, found without reading any observations. With
    /// `--download`, this may fetch the day's map, and gives `None` if a map is needed and cannot be had.
    fn fingerprint(&self, id: StationDate, job: &Job) -> Option<Fingerprint>;

    /// What an earlier run left for the day, if it is all there and was made under `fingerprint`.
    fn stored(&self, id: StationDate, job: &Job, fingerprint: Fingerprint) -> Option<StoredDay>;

    fn compute(&self, day: DueDay) -> Computed<Self::Value>;

    /// Lets two days in a row of one station adjust to each other. It gives the warnings that hold for both.
    fn join(&self, _earlier: &mut Self::Value, _later: &mut Self::Value) -> Vec<String> {
        Vec::new()
    }

    /// Writes a day that has been joined to its neighbours. `fingerprint` is the one that `stored` will be asked about.
    fn save(&self, _result: &mut DayResult<Self::Value>, _fingerprint: Fingerprint) {}

    /// Removes any files that were written for a day whose observations proved to be corrupt.
    fn withdraw(&self, id: StationDate, output: &Output<Self::Value>);

    /// Sees all results of a sequence, and takes out those that came out as they were stored. They count as up to date, and
    /// their warnings are not given again, since cron would mail them every night.
    ///
    /// `has_no_new_work` says that all days were stored and current, so that these were only tried again for better downloads.
    fn finish(
        &self,
        results: &mut Vec<DayResult<Self::Value>>,
        has_no_new_work: bool,
    ) -> Vec<DayResult<Self::Value>>;

    /// Sees all results of one date, and may change them. It gives what is to be said of the date as a whole.
    fn combine(&self, _date: NaiveDate, _results: &mut Vec<DayResult<Self::Value>>) -> Messages {
        Messages::default()
    }
}

/// A station-day that has been read, with the messages that it has got so far.
pub struct DueDay<'a, 'files> {
    pub id: StationDate,
    pub job: &'a Job,
    pub read: &'a mut ReadDay<'files>,
    pub messages: &'a mut Messages,
}

/// An error is a failure of the whole day. With `None`, each part of it has failed by itself, and its messages say why.
pub type Computed<Value> = Result<Option<Output<Value>>, Failure>;

/// How a command wants its days.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Days {
    /// A day depends on no other, and is of use only if there is much of it.
    Alone,
    /// The same, but the results of a date are held until all its stations have ended, and are then combined.
    Together,
    /// A day depends on the day before and the day after, and any few minutes of it are of use.
    ///
    /// Each station's days are then walked in a row, the days beside those that are due are read too, and a change to a day
    /// makes its neighbours due. The command also gets the overhang of an hourly file, and the sound part of a damaged download.
    WithNeighbours,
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
