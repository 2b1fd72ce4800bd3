//! What `dcbest tec` notes beside a day's files, so that the next run can tell whether they are current.

use std::fmt;

/// It is written as `s00000000-<inputs>-<stand_in_score>`, with `+` after it if `continues`.
///
/// That is the form of a row's fingerprint, which `--tec` notes in the same place. Neither can pass for the other, since
/// their hashes differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TecFingerprint {
    /// A hash of the settings, and of the files and DCBs of the day and its two neighbours.
    pub inputs: u64,
    /// A measure of what the day and the next lack that the archives may come to have. It is 0 if they lack nothing.
    /// Downloads are not among the `inputs`, so only this shows that a new try has got better files.
    pub stand_in_score: u32,
    /// Whether the observation files go on into the next day.
    pub continues: bool,
}

const PREFIX: &str = "s00000000-";

impl TecFingerprint {
    pub fn parse(text: &str) -> Option<Self> {
        let (inputs, rest) = text.strip_prefix(PREFIX)?.split_once('-')?;
        Some(Self {
            inputs: u64::from_str_radix(inputs, 16).ok()?,
            stand_in_score: rest.trim_end_matches('+').parse().ok()?,
            continues: rest.ends_with('+'),
        })
    }
}

impl fmt::Display for TecFingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plus = if self.continues { "+" } else { "" };
        write!(f, "{PREFIX}{:016x}-{}{plus}", self.inputs, self.stand_in_score)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_released_form_is_read_and_written() {
        let text = "s00000000-00000000000000ff-1+";
        let fingerprint = TecFingerprint { inputs: 255, stand_in_score: 1, continues: true };
        assert_eq!(TecFingerprint::parse(text), Some(fingerprint));
        assert_eq!(fingerprint.to_string(), text);
    }
}
