//! What comes of a station-day.

use chrono::NaiveDate;

use crate::formats::FileError;
use crate::gnss::{Identity, StationDate};
use crate::inputs::catalog::Failure;

/// A station-day can have both an output and failures, when several systems were asked for.
pub struct DayResult<Value> {
    pub id: StationDate,
    /// Its first file, where another station of the run has the same four characters.
    pub namesake_file: Option<String>,
    /// Whether its observation files go on into the next day.
    pub continues: bool,
    pub messages: Messages,
    pub output: Option<Output<Value>>,
}

/// What a command has made of a station-day.
pub struct Output<Value> {
    /// The station as its observations show it.
    pub station: Identity,
    pub value: Value,
}

/// What the user is told of a station-day.
#[derive(Default)]
pub struct Messages {
    pub failures: Vec<Failure>,
    pub warnings: Vec<String>,
    /// The account of the data, for verbose mode.
    pub details: Vec<String>,
}

impl Messages {
    /// Takes the warnings or the error that came of writing a file.
    pub fn add(&mut self, written: Result<Vec<String>, FileError>) {
        match written {
            Ok(warnings) => self.warnings.extend(warnings),
            Err(error) => self.failures.push(error.into()),
        }
    }
}

/// What a run hands back each time that some jobs have ended.
pub struct Progress<Value> {
    pub job_count: usize,
    /// In order, and after those that were handed back before.
    pub results: Vec<DayResult<Value>>,
    pub up_to_date: Vec<(StationDate, Identity)>,
    /// What came of combining the results of each date.
    pub of_dates: Vec<(NaiveDate, Messages)>,
}

impl<Value> Progress<Value> {
    pub(super) fn new(job_count: usize, results: Vec<DayResult<Value>>) -> Self {
        Self { job_count, results, up_to_date: Vec::new(), of_dates: Vec::new() }
    }

    pub fn into_values(self) -> impl Iterator<Item = Value> {
        self.results.into_iter().filter_map(|result| Some(result.output?.value))
    }
}

impl<Value> DayResult<Value> {
    pub fn new(id: StationDate) -> Self {
        Self { id, namesake_file: None, continues: false, messages: Messages::default(), output: None }
    }

    pub fn failed(id: StationDate, failure: Failure) -> Self {
        Self { messages: Messages { failures: vec![failure], ..Messages::default() }, ..Self::new(id) }
    }

    /// Whether both may be of one station. A day that gave no output cannot show that it is a namesake's.
    pub(super) fn may_be_of_same_station(&self, other: &Self) -> bool {
        match (&self.output, &other.output) {
            (Some(ours), Some(theirs)) => ours.station.is_same(&theirs.station),
            _ => true,
        }
    }
}
