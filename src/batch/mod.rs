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
mod station_files;
mod worker;

pub use day_stream::DayStream;
pub use fingerprint::Fingerprint;
pub use loading::Loaded;
pub use plan::Job;
pub use ports::{CurrentDay, DayOutput, SolvedDay, StoredRows};
pub use record::{AvailableFiles, DayResult, DcbRecord, Reference};
pub use run::{Batch, Run};
pub use solving::require_products;
pub use worker::Worker;
