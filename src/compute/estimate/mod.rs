//! Arcs, satellite biases and an ionosphere in, a receiver's DCB out. Nothing here reads or writes a file.
//!
//! `day_arcs` gives each pair's arcs, and `solver` hands them to a method: `paper`, `weighted` or `local`.

mod averaging;
mod daily;
mod day_arcs;
pub mod dcb_samples;
mod groups;
mod hidden_jumps;
mod local;
mod local_fit;
mod map_misses;
mod midnight_delays;
mod options;
mod own_biases;
mod paper;
mod prior;
mod products;
mod refusal;

mod settings;
mod solution;
mod solved_pair;
mod solver;
pub mod split;
mod sums;
mod tasks;
mod terms;
mod weighted;

pub use daily::{Estimate, UNCERTAIN_SIGMA_NS};
pub use day_arcs::{DayArcs, PairArcs};
pub use hidden_jumps::jump_between_hours;
pub use midnight_delays::MidnightDelays;
pub use options::{Method, Options, SatelliteBiases, WHOLE_SKY_MASK_DEG};
pub use products::Products;
pub use refusal::{LARGEST_DCB_NS, MIN_FITTED_HOURS, MIN_HOURS, NoEstimate, Refusal};
pub use settings::{PairChoice, ProductNeeds, Settings};
pub use solved_pair::SolvedPair;
pub use solver::{DayNotes, Solver};
pub use sums::SatelliteSums;
pub use tasks::{needs_antex, pair_in_want_of_biases};
