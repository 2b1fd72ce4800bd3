//! What a stored row, TEC file or picture was made from. By this a run knows, without reading any observations, whether
//! it is still current.

use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh64::{Xxh64, xxh64};

use crate::compute::estimate::{Options, PairChoice, SatelliteBiases, Settings};
use crate::inputs::catalog::stamp::Stamped;

/// Raise this when a correction changes results, so that `--update` computes stored rows again.
const RESULTS_REVISION: u32 = 5;

/// It is written as `s<settings>-<inputs>-<outcome>`, with `+` after it if `continues`, and then any neighbours after `~`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    /// A hash of the method and its options.
    pub settings: u32,
    /// A hash of the names and stamps of the files, of [`RESULTS_REVISION`], and for TEC of its DCBs and its shell.
    pub inputs: u64,
    /// A number that tells a whole output from one that a later run may better. For rows, it is how many the station-day
    /// should have, counting those that failed. For `dcbest tec`, it is the score of what stood in for the day's own files.
    pub outcome: u32,
    /// Whether the observation files go on into the next day.
    pub continues: bool,
    /// For `dcbest tec`, the `inputs` of the day before and the day after. Each is 0 if there is no such day.
    pub neighbours: [u64; 2],
}

impl Fingerprint {
    /// `settings` are spelled out as text. `outcome` and `continues` are left for the end of the day's job to fill in.
    pub fn of<'a>(settings: &str, files: impl IntoIterator<Item = &'a Stamped>) -> Self {
        Self::at_revision(RESULTS_REVISION, settings, files)
    }

    fn at_revision<'a>(revision: u32, settings: &str, files: impl IntoIterator<Item = &'a Stamped>) -> Self {
        let mut hasher = Xxh64::new(revision.into());
        for file in files {
            hasher.update(file.source.name().as_bytes());
            hasher.update(&file.stamp.to_le_bytes());
        }
        Self { inputs: hasher.digest(), ..Self::default() }.with_settings(settings)
    }

    /// The same from the same files, with other settings.
    pub fn with_settings(self, settings: &str) -> Self {
        Self { settings: xxh64(settings.as_bytes(), 0) as u32, ..self }
    }

    /// The same with one more input, which is not a file.
    pub fn with_input(self, text: &str) -> Self {
        Self { inputs: xxh64(text.as_bytes(), self.inputs), ..self }
    }

    /// Whether what was stored under this is all that could be made under `now`. A neighbour that has gone makes nothing due.
    pub fn serves(self, now: Self) -> bool {
        let has_neighbour =
            |side: usize| now.neighbours[side] == 0 || now.neighbours[side] == self.neighbours[side];
        self.settings == now.settings && self.inputs == now.inputs && has_neighbour(0) && has_neighbour(1)
    }
}

/// Spelled out field by field: stored rows must keep matching however the types are rearranged.
pub fn spell_settings(settings: &Settings) -> String {
    let Options { method, mask_deg, mapping, interpolation, satellite_biases } = settings.options;
    let mapping = match mapping {
        Some(mapping) => mapping.to_string(),
        None => "auto".into(),
    };
    format!(
        "{method} {mask_deg} {mapping} {interpolation} {}",
        spell_pairs_and_biases(&settings.pairs, satellite_biases)
    )
}

pub fn spell_pairs_and_biases(choice: &PairChoice, satellite_biases: SatelliteBiases) -> String {
    let systems: String = choice.required.iter().map(|system| system.letter()).collect();
    let named_pairs: Vec<String> = choice.named.iter().map(ToString::to_string).collect();
    let mut text =
        format!("{systems} {} {} {}", named_pairs.join(","), choice.all_pairs, choice.optional.len());
    // The first release had published biases only, and did not name them.
    if satellite_biases != SatelliteBiases::Published {
        text += &format!(" {satellite_biases}");
    }
    text
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { settings, inputs, outcome, continues, neighbours } = *self;
        write!(f, "s{settings:08x}-{inputs:016x}-{outcome}{}", if continues { "+" } else { "" })?;
        match neighbours {
            [0, 0] => Ok(()),
            [before, after] => write!(f, "~{before:x}~{after:x}"),
        }
    }
}

impl FromStr for Fingerprint {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (text, neighbours) = text.split_once('~').unwrap_or((text, "0~0"));
        let (before, after) = neighbours.split_once('~').ok_or(())?;
        let hash = |digits| u64::from_str_radix(digits, 16).map_err(drop);
        let parts: Vec<&str> = text.trim_start_matches('s').trim_end_matches('+').split('-').collect();
        let [settings, inputs, outcome] = parts[..] else { return Err(()) };
        Ok(Self {
            settings: u32::from_str_radix(settings, 16).map_err(drop)?,
            inputs: hash(inputs)?,
            outcome: outcome.parse().map_err(drop)?,
            continues: text.ends_with('+'),
            neighbours: [hash(before)?, hash(after)?],
        })
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::compute::estimate::Method;
    use crate::gnss::System;

    /// Only a raised revision may make a stored output due. The expected text is in `testdata/releases/0.4.0.tar.gz`.
    #[test]
    fn at_its_revision_a_fingerprint_of_0_4_0_is_still_what_its_files_give() {
        let days = Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/releases/days");
        let names = [
            "simu0700.20d.gz",
            "simg0700.20i.gz",
            "SIM0MGXFIN_20200700000_01D_15M_ORB.SP3.gz",
            "SIM0MGXFIN_20200700000_01D_01D_DCB.BIA.gz",
        ];
        let files: Vec<Stamped> =
            names.iter().flat_map(|name| Stamped::all_in(&days.join(name)).unwrap()).collect();
        let pairs = PairChoice::new(&[System::Gps, System::Galileo], Vec::new(), false);
        let settings = spell_settings(&Settings { options: Options::of(Method::Weighted), pairs });
        let fingerprint = Fingerprint { outcome: 2, ..Fingerprint::at_revision(4, &settings, &files) };
        assert_eq!("sbf580a96-5570bba8c0d19022-2".parse(), Ok(fingerprint));
    }
}
