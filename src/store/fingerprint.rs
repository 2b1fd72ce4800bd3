//! The mark on each row by which `--update` knows, without reading any observations, whether it is still current.

use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh64::{Xxh64, xxh64};

use crate::compute::estimate::{Options, SatelliteBiases, Settings};
use crate::inputs::catalog::stamp::Stamped;

/// Raise this when a correction changes results, so that `--update` computes stored rows again.
const RESULTS_REVISION: u32 = 4;

/// What a row was made from. It is written as `s<settings>-<inputs>-<row_count>`, with `+` after it if `continues`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    /// A hash of the method and its options.
    pub settings: u32,
    /// A hash of the names and stamps of the files, and of [`RESULTS_REVISION`].
    pub inputs: u64,
    /// How many rows the station-day should have, counting those that failed.
    pub row_count: u16,
    /// Whether the observation files go on into the next day.
    pub continues: bool,
}

impl Fingerprint {
    /// `row_count` and `continues` are left for the end of the day's job to fill in.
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

    /// One that changes when any of `days` does.
    pub fn of_days(days: &[Self]) -> Self {
        let text: String = days.iter().map(Self::to_string).collect();
        Self { inputs: xxh64(text.as_bytes(), 0), ..Self::default() }
    }

    /// The same with one more input, which is not a file.
    pub fn with_input(self, text: &str) -> Self {
        Self { inputs: xxh64(text.as_bytes(), self.inputs), ..self }
    }

    /// Whether both are of the same settings and files.
    pub fn has_same_origin(self, other: Self) -> bool {
        self.settings == other.settings && self.inputs == other.inputs
    }
}

/// Spelled out field by field: stored rows must keep matching however the types are rearranged.
fn spell_out(settings: &Settings) -> String {
    let Options { method, mask_deg, mapping, interpolation, satellite_biases } = settings.options;
    let mapping = match mapping {
        Some(mapping) => mapping.to_string(),
        None => "auto".into(),
    };
    let choice = &settings.pairs;
    let systems: String = choice.required.iter().map(|system| system.letter()).collect();
    let named_pairs: Vec<String> = choice.named.iter().map(ToString::to_string).collect();
    let mut text = format!(
        "{method} {mask_deg} {mapping} {interpolation} {systems} {} {} {}",
        named_pairs.join(","),
        choice.all_pairs,
        choice.optional.len()
    );
    // The first release had published biases only, and did not name them.
    if satellite_biases != SatelliteBiases::Published {
        text += &format!(" {satellite_biases}");
    }
    text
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
