//! Streams a file's epochs, going on past damage.
//!
//! A lost line shows only when the following record fails to parse, so each epoch is held back until the next has
//! been read.

use super::body::{Body, Failure};
use super::recovery::Recovery;
use super::{Epoch, Header, Selection};
use crate::formats::{Fault, FileError, Lines, Repairs};
use crate::gnss::{GpsTime, HOUR_S};

/// Headers round `TIME OF LAST OBS` up to the end of the day, so data may stop this much before it.
const END_TOLERANCE_S: f64 = 60.0;
/// Longer than any sampling interval.
const LONGEST_STEP_S: f64 = HOUR_S / 4.0;

pub struct ObsReader {
    body: Body,
    recovery: Recovery,
    held: Option<Epoch>,
    /// Of the epoch before the held one.
    given_time: Option<GpsTime>,
    /// The longest step between epochs so far.
    step_s: f64,
    /// How the file ended, to be told once the held epoch is out.
    end: Option<Result<(), FileError>>,
}

impl ObsReader {
    pub fn open(lines: Lines, selection: Selection) -> Result<Self, FileError> {
        Ok(Self {
            body: Body::open(lines, selection)?,
            recovery: Recovery::default(),
            held: None,
            given_time: None,
            step_s: 0.0,
            end: None,
        })
    }

    /// The header as changed by the records read so far.
    pub fn header(&self) -> &Header {
        &self.body.header
    }

    /// The time of the file's first epoch, unless that stands alone, far from the next two.
    pub fn first_time(mut self) -> Result<GpsTime, FileError> {
        let (mut epoch, mut times) = (Epoch::default(), Vec::new());
        while times.len() < 3 {
            match self.read_epoch(&mut epoch) {
                Ok(true) => times.push(epoch.time),
                Err(error) if times.is_empty() => return Err(error),
                _ => break,
            }
        }
        match times[..] {
            [first, second, third]
                if (second - first).abs() > 24.0 * HOUR_S - LONGEST_STEP_S
                    && third - second <= LONGEST_STEP_S =>
            {
                Ok(second)
            }
            [first, ..] => Ok(first),
            [] => Err(self.body.lines.error("there are no observations")),
        }
    }

    /// Replaces `epoch` with the next one; `false` at the end. After an error of [`Fault::FromHere`], the epochs
    /// already given are sound.
    pub fn read_epoch(&mut self, epoch: &mut Epoch) -> Result<bool, FileError> {
        while self.end.is_none() {
            match self.body.read_record(epoch, &mut self.recovery) {
                Ok(true) if self.exchange(epoch) => return Ok(true),
                Ok(true) => {}
                Ok(false) => self.end = Some(self.recovery.conclude(self.check_end())),
                Err(failure) => self.recover(failure),
            }
        }
        match self.held.take() {
            Some(held) => {
                *epoch = held;
                Ok(true)
            }
            None => self.end.replace(Ok(())).unwrap_or(Ok(())).map(|()| false),
        }
    }

    /// The records that were skipped since the last call.
    pub fn take_repairs(&mut self) -> Option<Repairs> {
        self.recovery.take_repairs()
    }

    /// Gives up on the remaining epochs, but still has the file's checksum vouch for those read.
    pub fn abandon(mut self) -> Result<(), FileError> {
        self.body.lines.verify_checksum()
    }

    /// Holds `epoch`, and puts the one held before in its place if there is one to give.
    fn exchange(&mut self, epoch: &mut Epoch) -> bool {
        // An epoch that is later than both its neighbours has a wrong time, and is dropped.
        let is_misdated =
            |held: &Epoch| self.given_time.is_none_or(|given| given < epoch.time) && epoch.time < held.time;
        let Some(held) = self.held.as_mut().filter(|held| !is_misdated(held)) else {
            epoch.follows_break |= self.held.as_ref().is_some_and(|dropped| dropped.follows_break);
            self.held = Some(std::mem::take(epoch));
            return false;
        };
        self.given_time = Some(held.time);
        self.step_s = self.step_s.max(epoch.time - held.time).min(LONGEST_STEP_S);
        std::mem::swap(held, epoch);
        true
    }

    fn recover(&mut self, Failure { error, spoils_previous }: Failure) {
        if spoils_previous {
            self.held = None;
        }
        let mut end = Err(error.clone());
        if self.body.lines.can_resume_after(&error) && !self.body.is_of_another_station {
            self.recovery.note_damage(error, spoils_previous);
            match self.body.find_next_record() {
                Ok(()) => return,
                Err(error) => end = Err(error),
            }
        }
        self.held = None;
        // Corrupt compressed data reads as bad text long before its checksum is reached.
        if let Err(FileError { fault: Fault::FromHere, line, .. }) = end {
            end = self.body.lines.verify_checksum().map_err(|error| FileError { line, ..error }).and(end);
        }
        self.end = Some(self.recovery.conclude(end));
    }

    /// Looks for signs that a file which ends between two records was cut there.
    fn check_end(&self) -> Result<(), FileError> {
        let Some(last) = self.held.as_ref().map(|epoch| epoch.time) else { return Ok(()) };
        let tolerance_s = self.step_s + END_TOLERANCE_S;
        match self.body.header.last_time {
            Some(promised) if promised - last > tolerance_s => Err(self
                .body
                .lines
                .error(format!("the file is cut short: it ends at {last}, but its header says {promised}"))),
            None if !self.body.lines.is_terminated()
                && (last.seconds_of_day() + tolerance_s) % HOUR_S > 2.0 * tolerance_s =>
            {
                Err(self.body.lines.error(format!("the file seems cut short: it ends in mid-line at {last}")))
            }
            _ => Ok(()),
        }
    }
}
