//! Many station-days: the plan, the threads, and what is up to date.

mod fingerprint;
mod job;
mod outcome;
mod plan;
mod run;
mod solving;
mod supply;

pub use fingerprint::{Fingerprint, StoredDays};
pub use job::TecSink;
pub use outcome::{Outcome, Solution};
pub use run::Run;
