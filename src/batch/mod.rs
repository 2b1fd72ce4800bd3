//! Many station-days: the plan, the threads, and what is up to date.

mod context;
mod day_products;
mod day_result;
mod day_stream;
mod days;
pub mod fetch;
mod job;
mod plan;
mod ports;
mod run;
mod station_files;

pub use context::Context;
pub use day_products::DayProducts;
pub use day_result::DayResult;
pub use day_stream::DayStream;
pub use plan::Job;
pub use ports::{CurrentDay, DayOutput, Extras, SolvedDay, StoredRows};
pub use run::{Batch, Run};
