//! Whether a new output may take the place of a stored one. It is one rule for rows and for TEC, which `docs/archives.md` states.
//!
//! A file that has gone from the archive, or a server that is down, must not turn a good output into a poor one. So a new one
//! that is weaker replaces the stored one only if the user named the files that make it weaker, or gave `--replace`.

use super::results::spreadsheet_safe;
use crate::inputs::catalog::file_names::Role;

/// More than the rounding of a count of hours, and an arc or two.
pub const NOTABLE_HOURS: f64 = 0.5;

/// What to do when a search or a download gives a weaker output than the stored one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnWeaker {
    #[default]
    Keep,
    Replace,
}

/// What a station-day had to choose from. It shows whether a weaker output is the user's choice, or comes of a lost file.
#[derive(Debug, Default)]
pub struct AvailableFiles {
    /// The kinds of file that the user named outright, rather than leaving them to a search or a download.
    pub named_roles: Vec<Role>,
    /// The names of all that were found, used or not.
    pub found_files: Vec<String>,
}

impl AvailableFiles {
    /// Whether this run found no file of that name, as a results file spells it. On Windows it may be typed in any case.
    pub fn lacks(&self, name: &str) -> bool {
        !self
            .found_files
            .iter()
            .any(|found| spreadsheet_safe(found).trim_start_matches('\'').eq_ignore_ascii_case(name))
    }
}

/// One way in which the new output is worse than the stored one.
pub struct Weakness {
    /// The kind of file that is to blame.
    pub blamed: Role,
    reason: String,
}

impl Weakness {
    pub fn new(blamed: Role, reason: impl Into<String>) -> Self {
        Self { blamed, reason: reason.into() }
    }
}

#[derive(Debug, PartialEq)]
pub enum Decision {
    Replace,
    /// It is the user's choice. Holds the reasons why it is weaker.
    ReplaceWithWeaker(String),
    /// A search or a download found less than before. Holds the reasons.
    Keep(String),
}

impl Decision {
    pub fn of(weaknesses: &[Weakness], available: &AvailableFiles, on_weaker: OnWeaker) -> Self {
        if weaknesses.is_empty() {
            return Self::Replace;
        }
        let reasons: Vec<&str> = weaknesses.iter().map(|weakness| weakness.reason.as_str()).collect();
        let reasons = reasons.join(", and ");
        let is_named = |weakness: &Weakness| available.named_roles.contains(&weakness.blamed);
        if on_weaker == OnWeaker::Replace || weaknesses.iter().all(is_named) {
            Self::ReplaceWithWeaker(reasons)
        } else {
            Self::Keep(reasons)
        }
    }
}
