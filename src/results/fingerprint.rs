//! The mark on each row by which `--update` knows, without reading any observations, whether it is still current.

use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh64::{Xxh64, xxh64};

use crate::catalog::inspect::Stamped;
use crate::estimate::{Options, SatelliteBiases, Settings};

/// Raise this when a correction changes results, so that `--update` computes stored rows again.
const RESULTS_REVISION: u32 = 3;

/// Written as `s<settings>-<inputs>-<rows>`, with `+` after it if the files go on into the next day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    pub settings: u32,
    pub inputs: u64,
    /// How many rows the station-day should have, counting those that failed.
    pub row_count: u16,
    pub continues: bool,
}

impl Fingerprint {
    pub fn of<'a>(settings: &Settings, files: impl IntoIterator<Item = &'a Stamped>) -> Self {
        let mut hasher = Xxh64::new(RESULTS_REVISION.into());
        for file in files {
            hasher.update(file.source.name().as_bytes());
            hasher.update(&file.stamp.to_le_bytes());
        }
        Self {
            settings: xxh64(spell_out(settings).as_bytes(), 0) as u32,
            inputs: hasher.digest(),
            ..Self::default()
        }
    }
}

/// Spelled out field by field: stored rows must keep matching however the types are rearranged.
fn spell_out(settings: &Settings) -> String {
    let Options { method, mask_deg, mapping, interpolation, satellite_biases } = settings.options;
    let mapping = mapping.map_or("auto".into(), |mapping| mapping.to_string());
    let choice = &settings.pairs;
    let systems: String = choice.required.iter().map(|system| system.letter()).collect();
    let named: Vec<String> = choice.named.iter().map(ToString::to_string).collect();
    let own = if satellite_biases == SatelliteBiases::Published {
        String::new()
    } else {
        format!(" {satellite_biases}")
    };
    let (named, all_pairs, optional) = (named.join(","), choice.all_pairs, choice.optional.len());
    format!("{method} {mask_deg} {mapping} {interpolation} {systems} {named} {all_pairs} {optional}{own}")
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { settings, inputs, row_count, continues } = *self;
        write!(f, "s{settings:08x}-{inputs:016x}-{row_count}{}", if continues { "+" } else { "" })
    }
}

impl FromStr for Fingerprint {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let parts: Vec<&str> = text.trim_start_matches('s').trim_end_matches('+').split('-').collect();
        let [settings, inputs, row_count] = parts[..] else { return Err(()) };
        Ok(Self {
            settings: u32::from_str_radix(settings, 16).map_err(drop)?,
            inputs: u64::from_str_radix(inputs, 16).map_err(drop)?,
            row_count: row_count.parse().map_err(drop)?,
            continues: text.ends_with('+'),
        })
    }
}
