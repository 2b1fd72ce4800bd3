//! What a run keeps on disk, with the rules for replacing it.

pub mod bias_files;
pub mod day_files;
mod fingerprint;
pub mod guard;
pub mod network_folder;
pub mod results;
mod table;
pub mod tec_folder;
pub mod weaker;

pub use fingerprint::{Fingerprint, spell_pairs_and_biases, spell_settings};
