//! Many station-days: the plan, the threads, and what is up to date.

mod fingerprint;
mod job;
mod outcome;
mod pair_choice;
mod plan;
mod run;
mod settings;
mod solver;

pub use fingerprint::{Fingerprint, StoredDays};
pub use job::TecSink;
pub use outcome::{Outcome, Solution};
pub use run::Run;
pub use settings::{PairChoice, Settings};
