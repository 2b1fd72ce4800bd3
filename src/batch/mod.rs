//! Many station-days: the plan, the threads, and what is up to date.

mod day_result;
mod day_stream;
mod days;
mod estimated_tec;
mod fetch;
mod job;
mod loading;
mod plan;
mod ports;
mod run;
mod solving;
mod station_files;
mod worker;

pub use day_result::DayResult;
pub use day_stream::DayStream;
pub use loading::Loaded;
pub use plan::Job;
pub use ports::{CurrentDay, DayOutput, Extras, SolvedDay, StoredRows};
pub use run::{Batch, Run};
pub use solving::require_products;
pub use worker::Worker;
