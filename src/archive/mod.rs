//! Finds and matches files, fetches missing ones, and runs many station-days.

pub mod download;
mod fingerprint;
mod inspect;
mod job;
mod memo;
mod names;
mod observation_choice;
mod orbit_choice;
mod outcome;
mod pair_choice;
mod plan;
mod product_cache;
mod product_index;
mod products;
mod reading;
mod reference;
mod run;
mod settings;
mod solver;

pub use fingerprint::{Fingerprint, StoredDays};
pub use job::TecSink;
pub use outcome::{Failure, Outcome, Solution, StationDate};
pub use run::Run;
pub use settings::{Inputs, PairChoice, Settings};
