//! The choices that decide what TEC comes of a day's observations.

use crate::compute::estimate::{PairChoice, SatelliteBiases};
use crate::compute::ionosphere::Mapping;
use crate::store::spell_pairs_and_biases;

pub struct TecOptions {
    pub mask_deg: f64,
    pub mapping: Mapping,
    pub shell_km: f64,
}

impl TecOptions {
    /// Stored fingerprints hash this text, so it must not change. That is the only reason for `local` and `linear`.
    pub(super) fn spell_out(&self, pairs: &PairChoice, biases: SatelliteBiases) -> String {
        format!("local {} {} linear {}", self.mask_deg, self.mapping, spell_pairs_and_biases(pairs, biases))
    }
}
