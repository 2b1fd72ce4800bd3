//! Keeps the account of a file's damage: what was skipped, and what the next sound record must show of it.

use super::Epoch;
use crate::formats::{Fault, FileError, Repairs};
use crate::gnss::Satellite;

/// A satellite's values that could not be read, in a record that is otherwise sound.
pub struct Spoiled {
    pub satellite: Option<Satellite>,
    pub error: FileError,
}

#[derive(Default)]
pub struct Recovery {
    /// Damage since the last sound record. If none follows, the file was cut there.
    open: Option<Repairs>,
    repairs: Option<Repairs>,
    first_error: Option<FileError>,
    /// Those whose next values must start a new arc.
    interrupted: Vec<Satellite>,
    latest_spoiled_count: usize,
    sound_lines: u64,
    skipped_lines: u64,
    last_sound_line: u64,
}

impl Recovery {
    /// To be called at the end of each header and event, which count neither way.
    pub fn pass_to(&mut self, line_number: u64) {
        if self.open.is_none() {
            self.last_sound_line = line_number;
        }
    }

    /// Damage that showed in the record before is the same damage, if that record is to blame.
    pub fn note_damage(&mut self, error: FileError, spoils_previous: bool) {
        let counted = if spoils_previous { std::mem::take(&mut self.latest_spoiled_count) } else { 0 };
        match self.repairs.as_mut().filter(|repairs| counted > 0 && repairs.count >= counted) {
            Some(repairs) => {
                repairs.count -= counted - 1;
                Repairs::add(&mut self.open, error, 0);
            }
            None => Repairs::add(&mut self.open, error, 1),
        }
    }

    /// Takes a record that was read from the lines `first..=last`, and marks in it the breaks that damage left.
    pub fn note_record(&mut self, epoch: &mut Epoch, [first, last]: [u64; 2], spoiled: Vec<Spoiled>) {
        if let Some(Repairs { first: error, count }) = self.open.take() {
            epoch.follows_break = true;
            self.skipped_lines += first.saturating_sub(self.last_sound_line + 1);
            self.add(error, count);
        }
        if !self.interrupted.is_empty() {
            for observation in
                epoch.observations.iter_mut().filter(|o| self.interrupted.contains(&o.satellite))
            {
                observation.lost_lock = true;
            }
            self.interrupted.retain(|&satellite| epoch.observations.iter().all(|o| o.satellite != satellite));
        }
        self.skipped_lines += spoiled.len() as u64;
        self.sound_lines += (last + 1 - first).saturating_sub(spoiled.len() as u64);
        (self.last_sound_line, self.latest_spoiled_count) = (last, spoiled.len());
        for Spoiled { satellite, error } in spoiled {
            self.interrupted.extend(satellite.filter(|satellite| !self.interrupted.contains(satellite)));
            self.add(error, 1);
        }
    }

    fn add(&mut self, error: FileError, count: usize) {
        self.first_error.get_or_insert_with(|| error.clone());
        Repairs::add(&mut self.repairs, error, count);
    }

    /// What was skipped since the last call.
    pub fn take_repairs(&mut self) -> Option<Repairs> {
        self.repairs.take()
    }

    /// How the file ended, given how its last line did.
    pub fn conclude(&mut self, end: Result<(), FileError>) -> Result<(), FileError> {
        match (end, self.first_error.take()) {
            (Err(error), _) if error.fault == Fault::WholeFile => Err(error),
            (_, Some(first)) if self.skipped_lines > self.sound_lines => {
                let cause = format!("{}; most of the file is unreadable", first.cause);
                Err(FileError { cause, fault: Fault::WholeFile, ..first })
            }
            (end, _) => self.open.take().map_or(end, |open| Err(open.first)),
        }
    }
}
