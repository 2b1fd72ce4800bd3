//! Many station-days: the plan, the threads, and what is up to date.

mod day_stream;
mod days;
mod fetch;
mod fingerprint;
mod job;
mod loading;
mod plan;
mod ports;
mod record;
mod run;
mod solving;
mod worker;

pub use fingerprint::Fingerprint;
pub use ports::{CurrentDay, DayOutput, SolvedDay, StoredRows};
pub use record::{AvailableFiles, DayResult, DcbRecord, Reference};
pub use run::Run;
