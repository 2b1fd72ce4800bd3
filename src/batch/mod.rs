//! Many station-days: the plan, the threads, and what is up to date.

mod days;
mod fetch;
mod fingerprint;
mod job;
mod outcome;
mod plan;
mod ports;
mod run;
mod solving;

pub use fingerprint::Fingerprint;
pub use outcome::{Basis, Outcome, Reference, Solution};
pub use ports::{CurrentDay, DaySink, Ledger};
pub use run::Run;
