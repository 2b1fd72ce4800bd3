//! Reports each station-day as it ends, and sums the run up.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::Status;
use super::console::{self, say};
use crate::commands::make_rows::DayRows;
use crate::commands::make_tec::TecOutcome;
use crate::commands::walk::{DayResult, Messages};
use crate::compute::estimate::UNCERTAIN_SIGMA_NS;
use crate::formats::FileError;
use crate::gnss::{DateRange, Flag, Identity, Station, StationDate};
use crate::store::results::DcbRecord;

/// Each failure has had its own message, so a longer list would only repeat them.
const MAX_NAMED: usize = 200;

#[derive(Default)]
pub struct Tally {
    is_verbose: bool,
    allows_pending: bool,
    /// Whether the walk in hand only prepares for another. Its warnings are given, but its days are not counted, and its
    /// failures are left to the next walk to explain.
    pub is_preparing: bool,
    /// The warnings of such a walk, which the next one does not repeat.
    already_said: BTreeSet<String>,
    up_to_date: usize,
    /// Those that gave some output.
    done: usize,
    /// Those among them that also count as failed or as not published yet.
    done_in_part: usize,
    /// The first day of each station that has output, old or new.
    pub first_days: BTreeMap<Station, StationDate>,
    /// The days that each station has observations of, whatever came of them.
    days: BTreeMap<Station, BTreeSet<NaiveDate>>,
    lacks_p1_c1: bool,
    failed: Listing,
    pending: Listing,
}

/// What the tally reads from a command's value.
pub trait Tallied {
    fn lacks_p1_c1(&self) -> bool;

    /// The rows whose flags are to be warned of.
    fn records(&self) -> &[DcbRecord] {
        &[]
    }
}

impl Tallied for DayRows {
    fn lacks_p1_c1(&self) -> bool {
        self.records.iter().any(|record| record.flags.contains(&Flag::NoP1C1))
    }

    fn records(&self) -> &[DcbRecord] {
        &self.records
    }
}

impl Tallied for TecOutcome {
    fn lacks_p1_c1(&self) -> bool {
        self.lacks_p1_c1
    }
}

/// Files, station-days and networks that gave no result.
#[derive(Default)]
struct Listing {
    count: usize,
    /// The names of those that are not station-days.
    others: Vec<String>,
    days: BTreeMap<Station, Vec<DateRange>>,
}

impl Listing {
    fn add_other(&mut self, name: String) {
        self.count += 1;
        self.others.push(name);
    }

    /// Days come in order.
    fn add_day(&mut self, id: StationDate) {
        self.count += 1;
        let runs = self.days.entry(id.station).or_default();
        match runs.last_mut() {
            Some(run) if (id.date - run.last).num_days() <= 1 => run.last = id.date,
            _ => runs.push(DateRange::day(id.date)),
        }
    }

    fn say(&self, title: &str) {
        let runs = self
            .days
            .iter()
            .flat_map(|(station, runs)| runs.iter().map(move |run| format!("{station} {run}")));
        let mut names: Vec<String> = self.others.iter().cloned().chain(runs).collect();
        if names.len() > MAX_NAMED {
            let more = names.drain(MAX_NAMED..).count();
            names.push(format!("and {more} more"));
        }
        if !names.is_empty() {
            say(format_args!("{title}: {}", names.join(", ")));
        }
    }
}

impl Tally {
    pub fn new(is_verbose: bool, allows_pending: bool) -> Self {
        Self { is_verbose, allows_pending, ..Self::default() }
    }

    pub fn unusable_file(&mut self, error: &FileError) {
        say(format_args!("error: {error}"));
        self.failed.add_other(error.file.clone());
    }

    pub fn record_up_to_date(&mut self, days: &[(StationDate, Identity)]) {
        if !self.is_preparing {
            self.up_to_date += days.len();
            for &(id, _) in days {
                self.first_days.entry(id.station).or_insert(id);
                self.days.entry(id.station).or_default().insert(id.date);
            }
        }
    }

    /// Gives each warning that neither this list nor an earlier walk has had.
    pub fn warn_once(&mut self, warnings: impl IntoIterator<Item = String>) {
        let mut said = BTreeSet::new();
        for warning in warnings {
            if !self.already_said.contains(&warning) && said.insert(warning.clone()) {
                console::warn(warning);
            }
        }
        if self.is_preparing {
            self.already_said.append(&mut said);
        }
    }

    pub fn record(&mut self, result: &DayResult<impl Tallied>) {
        let id = match &result.namesake_file {
            Some(file) => format!("{} ({file})", result.id),
            None => result.id.to_string(),
        };
        for detail in result.messages.details.iter().filter(|_| self.is_verbose) {
            console::say_lines(format!("{id}: {detail}").lines());
        }
        let value = result.output.as_ref().map(|output| &output.value);
        self.lacks_p1_c1 |= value.is_some_and(Tallied::lacks_p1_c1);
        let mut flagged = Vec::new();
        for record in value.into_iter().flat_map(Tallied::records) {
            for flag in record.flags.iter().filter(|&&flag| !self.is_preparing || weakens_sums(flag, record))
            {
                flagged.extend(flag.warning().map(|warning| format!("{}: {warning}", record.estimate.pair)));
            }
        }
        self.warn_once(
            result.messages.warnings.iter().cloned().chain(flagged).map(|warning| format!("{id}: {warning}")),
        );
        if self.is_preparing {
            return;
        }
        self.days.entry(result.id.station).or_default().insert(result.id.date);
        self.say_failures(&id, &result.messages);
        let is_in_part = !result.messages.failures.is_empty() && value.is_some();
        if result.messages.failures.is_empty() || is_in_part {
            self.done += 1;
            self.first_days.entry(result.id.station).or_insert(result.id);
        }
        self.done_in_part += usize::from(is_in_part);
        match &result.messages.failures[..] {
            [] => {}
            failures if failures.iter().all(|failure| failure.is_pending) => self.pending.add_day(result.id),
            _ => self.failed.add_day(result.id),
        }
    }

    /// Tells what came of the work on a date as a whole. `subject` is what has failed, if anything has.
    pub fn record_date(&mut self, subject: &str, date: NaiveDate, messages: &Messages) {
        for detail in messages.details.iter().filter(|_| self.is_verbose) {
            say(format_args!("{date}: {detail}"));
        }
        self.warn_once(messages.warnings.iter().map(|warning| format!("{date}: {warning}")));
        self.say_failures(&date.to_string(), messages);
        if let Some(failure) = messages.failures.first() {
            let listing = if failure.is_pending { &mut self.pending } else { &mut self.failed };
            listing.add_other(format!("the {subject} of {date}"));
        }
    }

    fn say_failures(&self, subject: &str, messages: &Messages) {
        for failure in &messages.failures {
            match failure.is_pending {
                false => say(format_args!("error: {subject}: {}", failure.message)),
                true if self.allows_pending && !self.is_verbose => {}
                true => say(format_args!("{subject}: {}", failure.message)),
            }
        }
    }

    /// Warns of each station that lacks some of the days that the others have.
    pub fn warn_of_missing_days(&self) {
        let all: BTreeSet<NaiveDate> = self.days.values().flatten().copied().collect();
        let mut missing = Listing::default();
        for (&station, days) in &self.days {
            all.difference(days).for_each(|&date| missing.add_day(StationDate { station, date }));
        }
        for (station, runs) in missing.days {
            let dates = Vec::from_iter(runs.iter().map(ToString::to_string)).join(", ");
            console::warn(format_args!(
                "there are no observations of {station} for {dates}, though other stations have them."
            ));
        }
    }

    fn total(&self) -> usize {
        self.done - self.done_in_part + self.up_to_date + self.failed.count + self.pending.count
    }

    /// Says nothing after a clean run that nobody is watching, since cron would mail it. `done` is the word for a success.
    pub fn conclude(&self, done: &str) -> Status {
        if self.total() == 0 {
            let message = "no RINEX observations were found for these stations and dates. Check --obs, --station, --from and --to.";
            return console::fail(Status::SomeFailed, message);
        }
        if self.lacks_p1_c1 && console::is_watched() {
            say(
                "note: no P1-C1 biases were found (no_p1c1), which can cost a few tenths of a nanosecond, and each satellite 3 TECU. Give CODE's \
                 P1C1yymm.DCB.Z with --bias.",
            );
        }
        let is_clean = self.failed.count == 0 && (self.pending.count == 0 || self.allows_pending);
        if self.total() > 1 && (!is_clean || self.is_verbose || console::is_watched()) {
            let in_part = if self.done_in_part > 0 {
                format!(" ({} in part)", self.done_in_part)
            } else {
                String::new()
            };
            say(format_args!(
                "{} {done}{in_part}, {} up to date, {} not published yet, {} failed",
                self.done, self.up_to_date, self.pending.count, self.failed.count
            ));
            self.pending.say("not published yet");
            self.failed.say("failed");
        }
        if is_clean { Status::Success } else { Status::SomeFailed }
    }
}

/// Whether a row's flag is a reason to trust its sums less that the calibration will not find for itself.
fn weakens_sums(flag: Flag, record: &DcbRecord) -> bool {
    match flag {
        Flag::PredictedMap | Flag::MapGaps => true,
        // The DCB may be uncertain for its datum alone.
        Flag::Uncertain => record.estimate.sums.shared_sigma_ns > UNCERTAIN_SIGMA_NS,
        _ => false,
    }
}
