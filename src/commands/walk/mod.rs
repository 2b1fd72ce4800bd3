//! The one walk over station-days, which serves every command that reads observations.
//!
//! `plan` sorts the observation files into jobs. `run` deals the jobs out to the threads, and hands the results back in
//! order. `sequence` takes one thread through its jobs, day by day, and gives each station-day to a [`Command`], which does the
//! real work. Each of these questions is answered in one place:
//!
//! | Question | Answered in |
//! |---|---|
//! | Is this day up to date? | `up_to_date` |
//! | Are these files of one station, or of namesakes? | `station_files` |
//! | Is this a day, or only the overhang of another day's file? | `day_stream` |
//! | What is lost when a file fails its checksum? | `sequence` |
//!
//! `fetch`, `required` and `day_products` get a day its maps, orbits and biases. The commands call them.

mod command;
mod context;
mod day_products;
mod day_result;
mod day_stream;
mod fetch;
mod plan;
mod required;
mod run;
mod sequence;
mod station_files;
mod up_to_date;

pub use command::{Command, Computed, Days, DueDay, StoredDay};
pub use context::Context;
pub use day_products::{DayProducts, available_files, warning_of_no_orbits};
pub use day_result::{DayResult, Messages, Output, Progress};
pub use fetch::{FetchFailures, Fetcher};
pub use plan::Job;
pub use required::{OR_DOWNLOAD, require_products};
pub use run::Run;
