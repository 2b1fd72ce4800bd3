//! Finds and matches files, fetches missing ones, and runs many station-days.

pub mod atomic_file;
pub mod download;
mod fingerprint;
mod inspect;
mod job;
mod loaded;
mod memo;
mod names;
mod orbit_choice;
mod outcome;
mod pair_choice;
mod plan;
mod products;
mod reading;
mod reference;
mod rivals;
mod run;
mod settings;
mod shelf;
mod station_day;

pub use fingerprint::{Fingerprint, StoredDays};
pub use job::TecSink;
pub use outcome::{Failure, Outcome, Solution, StationDate};
pub use run::Run;
pub use settings::{Inputs, PairChoice, Settings};
