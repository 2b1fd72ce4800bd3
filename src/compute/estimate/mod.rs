//! Arcs, satellite biases and an ionosphere in, a receiver's DCB out. Nothing here reads or writes a file.
//!
//! `paper`, `weighted` and `local` are the methods. `station_day` takes each pair through the stages to one of them.

mod averaging;
mod daily;
pub mod dcb_samples;
mod groups;
mod hidden_jumps;
mod local;
mod local_fit;
mod measuring;
mod options;
mod own_biases;
mod paper;
mod prior;
mod refusal;
mod rejection;
mod settings;
mod solution;
mod solved_pair;
pub mod split;
mod station_day;
mod sums;
mod tasks;
mod terms;
mod weighted;

pub use daily::{Estimate, UNCERTAIN_SIGMA_NS};
pub use options::{Method, Options, SatelliteBiases};
pub use refusal::{LARGEST_DCB_NS, MIN_FITTED_HOURS, MIN_HOURS, NoEstimate, Refusal};
pub use settings::{PairChoice, ProductNeeds, Settings};
pub use solved_pair::SolvedPair;
pub use station_day::{Products, estimate_day};
pub use sums::SatelliteSums;
pub use tasks::{needs_antex, pair_in_want_of_biases};
