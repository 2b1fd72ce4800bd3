//! The mark on each row by which `--update` knows, without reading any observations, whether it is still current.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh64::{Xxh64, xxh64};

use crate::catalog::inspect::Stamped;
use crate::estimate::{Recipe, Settings};
use crate::gnss::StationDate;

/// Raise this when a correction changes results, so that `--update` computes stored rows again.
const RESULTS_REVISION: u32 = 1;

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
    pub(super) fn of<'a>(settings: &Settings, files: impl IntoIterator<Item = &'a Stamped>) -> Self {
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
    let Recipe { method, mask_deg, mapping, interpolation } = settings.recipe;
    let mapping = mapping.map_or("auto".into(), |mapping| mapping.to_string());
    let choice = &settings.pairs;
    let systems: String = choice.required.iter().map(|system| system.letter()).collect();
    let named: Vec<String> = choice.named.iter().map(ToString::to_string).collect();
    format!(
        "{method} {mask_deg} {mapping} {interpolation} {systems} {} {} {}",
        named.join(","),
        choice.all_pairs,
        choice.optional.len()
    )
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "s{:08x}-{:016x}-{}{}",
            self.settings,
            self.inputs,
            self.row_count,
            if self.continues { "+" } else { "" }
        )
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

/// The fingerprints of stored rows, and how many rows bear each.
#[derive(Default)]
pub struct StoredDays(HashMap<(StationDate, u32, u64), (Fingerprint, u16)>);

impl StoredDays {
    pub fn add_row(&mut self, id: StationDate, fingerprint: Fingerprint) {
        let (_, count) =
            self.0.entry((id, fingerprint.settings, fingerprint.inputs)).or_insert((fingerprint, 0));
        *count = count.saturating_add(1);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The stored fingerprint, if all rows that these settings and inputs gave are there.
    pub(super) fn current(&self, id: StationDate, now: Fingerprint) -> Option<Fingerprint> {
        let &(stored, count) = self.0.get(&(id, now.settings, now.inputs))?;
        (count >= stored.row_count).then_some(stored)
    }
}
