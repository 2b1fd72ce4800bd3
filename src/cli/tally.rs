//! Reports each station-day as it ends, and sums the run up.

use std::collections::BTreeSet;

use super::Status;
use super::console::{self, say};
use crate::batch::Outcome;
use crate::formats::FileError;

/// Each failure has had its own message, so a longer list would only repeat them.
const MAX_NAMED: usize = 200;

#[derive(Default)]
pub struct Tally {
    is_verbose: bool,
    allows_pending: bool,
    pub up_to_date: usize,
    estimated: usize,
    failed: Vec<String>,
    pending: Vec<String>,
}

impl Tally {
    pub fn new(is_verbose: bool, allows_pending: bool) -> Self {
        Self { is_verbose, allows_pending, ..Self::default() }
    }

    pub fn unusable_file(&mut self, error: &FileError) {
        say(format_args!("error: {error}"));
        self.failed.push(error.file.clone());
    }

    pub fn record(&mut self, outcome: &Outcome) {
        let id = match &outcome.namesake_file {
            Some(file) => format!("{} ({file})", outcome.id),
            None => outcome.id.to_string(),
        };
        outcome
            .details
            .iter()
            .filter(|_| self.is_verbose)
            .for_each(|detail| say(format_args!("{id}: {detail}")));
        let flagged = outcome.solutions.iter().flat_map(|solution| {
            let flags = solution.estimate.flags.iter();
            flags
                .filter_map(|flag| Some(format!("{}: {} ({}).", solution.pair, flag.warning()?, flag.word())))
        });
        let mut said = BTreeSet::new();
        for warning in
            outcome.warnings.iter().cloned().chain(flagged).filter(|warning| said.insert(warning.clone()))
        {
            say(format_args!("warning: {id}: {warning}"));
        }
        for failure in &outcome.failures {
            match failure.is_pending {
                false => say(format_args!("error: {id}: {}", failure.message)),
                true if self.allows_pending && !self.is_verbose => {}
                true => say(format_args!("{id}: {}", failure.message)),
            }
        }
        match &outcome.failures[..] {
            [] => self.estimated += 1,
            failures if failures.iter().all(|failure| failure.is_pending) => {
                self.pending.push(id.to_string())
            }
            _ => self.failed.push(id.to_string()),
        }
    }

    pub fn total(&self) -> usize {
        self.estimated + self.up_to_date + self.failed.len() + self.pending.len()
    }

    /// Says nothing after a clean run that nobody is watching, since cron would mail it.
    pub fn conclude(&self) -> Status {
        let is_clean = self.failed.is_empty() && (self.pending.is_empty() || self.allows_pending);
        if self.total() > 1 && (!is_clean || self.is_verbose || console::is_watched()) {
            let (estimated, up_to_date, pending, failed) =
                (self.estimated, self.up_to_date, self.pending.len(), self.failed.len());
            say(format_args!(
                "{estimated} estimated, {up_to_date} up to date, {pending} not published yet, {failed} failed"
            ));
            for (title, names) in [("not published yet", &self.pending), ("failed", &self.failed)] {
                let more =
                    names.len().checked_sub(MAX_NAMED + 1).map(|more| format!(", and {} more", more + 1));
                if !names.is_empty() {
                    say(format_args!(
                        "{title}: {}{}",
                        names[..names.len().min(MAX_NAMED)].join(", "),
                        more.unwrap_or_default()
                    ));
                }
            }
        }
        if is_clean { Status::Success } else { Status::SomeFailed }
    }
}
