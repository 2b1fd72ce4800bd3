//! RINEX 2, 3 and 4 observations, plain or Hatanaka-compressed, read one epoch at a time.

mod compact;
mod differences;
mod epoch_line;
mod header;
mod plain;
#[cfg(test)]
mod tests;
mod types;

use std::sync::Arc;

use super::{Fault, FileError, Lines};
use crate::gnss::{Equipment, GpsTime, HOUR_S, Observable, Satellite, Station, System};
use compact::CompactDecoder;
use epoch_line::EpochLine;
pub use header::Header;
use types::Columns;

/// Headers round `TIME OF LAST OBS` up to the end of the day, so data may stop this much before it.
const END_TOLERANCE_S: f64 = 60.0;

/// Says which columns to decode.
pub type Selection = Arc<dyn Fn(System, Observable) -> bool + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    pub satellite: Satellite,
    pub observable: Observable,
    /// Metres for a code, cycles for a phase.
    pub value: f64,
    pub lost_lock: bool,
}

/// The selected values of one instant. Those of one satellite stand together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Epoch {
    pub time: GpsTime,
    pub follows_power_failure: bool,
    pub equipment: Arc<Equipment>,
    pub observations: Vec<Observation>,
}

/// What the next record of the body turned out to be.
enum Record {
    Observations(EpochLine),
    Event(EpochLine),
    SplicedHeader,
    EndOfFile,
}

/// Streams a file's epochs.
///
/// A lost line shows only when the following record fails to parse, so each epoch is held back until the next
/// has been read.
pub struct ObsReader {
    lines: Lines,
    header: Header,
    selection: Selection,
    columns: Columns,
    compact: CompactDecoder,
    held: Option<Epoch>,
    /// Of the epoch before the held one.
    given_time: Option<GpsTime>,
    /// The longest step between epochs so far.
    step_s: f64,
    /// How the file ended, to be told once the held epoch is out.
    end: Option<Result<(), FileError>>,
}

impl ObsReader {
    pub fn open(mut lines: Lines, selection: Selection) -> Result<Self, FileError> {
        let header = Header::read(&mut lines)?;
        let columns = header.types.columns(&selection);
        let compact = CompactDecoder::default();
        Ok(Self {
            lines,
            header,
            selection,
            columns,
            compact,
            held: None,
            given_time: None,
            step_s: 0.0,
            end: None,
        })
    }

    /// The header as changed by the records read so far.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The time of the file's first epoch, read without decoding any value.
    pub fn first_time(mut self) -> Result<GpsTime, FileError> {
        let line = self.next_epoch_line()?.ok_or_else(|| self.lines.error("there are no observations"))?;
        line.time.ok_or_else(|| self.lines.error("the epoch has no time"))
    }

    /// Replaces `epoch` with the next one; `false` at the end. After an error of [`Fault::FromHere`], the epochs
    /// already given are sound.
    pub fn read_epoch(&mut self, epoch: &mut Epoch) -> Result<bool, FileError> {
        while self.end.is_none() {
            match self.decode(epoch) {
                Ok(true) => {
                    // An epoch that is later than both its neighbours has a wrong time, and is dropped.
                    let is_misdated = |held: &Epoch| {
                        self.given_time.is_some_and(|given| given < epoch.time) && epoch.time < held.time
                    };
                    if let Some(held) = self.held.as_mut().filter(|held| !is_misdated(held)) {
                        self.given_time = Some(held.time);
                        self.step_s = self.step_s.max(epoch.time - held.time).min(HOUR_S / 4.0);
                        std::mem::swap(held, epoch);
                        return Ok(true);
                    }
                    self.held = Some(std::mem::take(epoch));
                }
                Ok(false) => self.end = Some(self.check_end()),
                Err(error) => {
                    self.held = None;
                    // Corrupt compressed data reads as bad text long before its checksum is reached.
                    let checksum =
                        if error.fault == Fault::FromHere { self.lines.verify_checksum() } else { Ok(()) };
                    self.end = Some(Err(
                        checksum.map_or_else(|e| FileError { line: error.line, ..e }, |()| error.clone())
                    ));
                }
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

    /// Gives up on the remaining epochs, but still has the file's checksum vouch for those read.
    pub fn abandon(mut self) -> Result<(), FileError> {
        self.lines.verify_checksum()
    }

    fn decode(&mut self, epoch: &mut Epoch) -> Result<bool, FileError> {
        let Some(line) = self.next_epoch_line()? else { return Ok(false) };
        epoch.time = line.time.ok_or_else(|| self.lines.error("the epoch has no time"))?;
        epoch.follows_power_failure = line.flag == epoch_line::POWER_FAILURE;
        epoch.equipment = Arc::clone(&self.header.equipment);
        epoch.observations.clear();
        let (lines, out) = (&mut self.lines, &mut epoch.observations);
        if self.header.is_compact {
            self.compact.read_values(lines, self.header.is_rinex2(), line.count, &self.columns, out)?;
        } else {
            plain::read_values(lines, self.header.is_rinex2(), line.count, &self.columns, out)?;
        }
        Ok(true)
    }

    /// Works through events and spliced headers up to the next epoch of observations.
    fn next_epoch_line(&mut self) -> Result<Option<EpochLine>, FileError> {
        loop {
            let station = Station::from_id(self.header.marker.as_bytes());
            match self.next_record()? {
                Record::Observations(line) => return Ok(Some(line)),
                Record::EndOfFile => return Ok(None),
                Record::Event(line) => self.read_event(&line)?,
                Record::SplicedHeader => {
                    self.lines.push_back();
                    let earlier_channels = std::mem::take(&mut self.header.glonass_channels);
                    let mut header = Header::read(&mut self.lines)?;
                    header.glonass_channels.extend(earlier_channels);
                    self.header = header;
                }
            }
            if let (Some(before), Some(after)) = (station, Station::from_id(self.header.marker.as_bytes()))
                && before != after
            {
                let cause = format!("the data of station {after} follows that of {before}");
                return Err(FileError { remedy: "Split the file by station", ..self.lines.error(cause) });
            }
            self.columns = self.header.types.columns(&self.selection);
            self.compact.restart();
        }
    }

    fn next_record(&mut self) -> Result<Record, FileError> {
        loop {
            if !self.lines.advance()? {
                return Ok(Record::EndOfFile);
            }
            // In CRINEX an empty line repeats the epoch line before it, unless it only pads the end of a file.
            let is_padding = self.lines.line().is_empty()
                && (!self.header.is_compact || self.lines.peek_past_blanks().is_none_or(Header::begins_at));
            if is_padding || self.lines.line().ends_with(b"COMMENT") {
                continue;
            }
            let mut text = self.lines.line();
            if Header::begins_at(text) {
                return Ok(Record::SplicedHeader);
            }
            if self.header.is_compact {
                match self.compact.restore_epoch_line(text, self.header.is_rinex2()) {
                    Some(restored) => text = restored,
                    None => continue,
                }
            }
            let line = EpochLine::parse(text, &self.header).map_err(|cause| self.lines.error(cause))?;
            return Ok(if line.is_event() { Record::Event(line) } else { Record::Observations(line) });
        }
    }

    fn read_event(&mut self, line: &EpochLine) -> Result<(), FileError> {
        if line.flag == epoch_line::SLIP_REPORT && !self.header.is_compact {
            // Laid out as observations, but the values are slips that the receiver has already repaired.
            let rinex2 = self.header.is_rinex2();
            return plain::read_values(&mut self.lines, rinex2, line.count, &self.columns, &mut Vec::new());
        }
        for _ in 0..line.count {
            self.lines.advance_within("an event record")?;
            self.header.apply(self.lines.line()).map_err(|cause| self.lines.error(cause))?;
        }
        self.header.types.check().map_err(|cause| self.lines.error(cause))
    }

    /// Looks for signs that a file which ends between two records was cut there.
    fn check_end(&self) -> Result<(), FileError> {
        let Some(last) = self.held.as_ref().map(|epoch| epoch.time) else { return Ok(()) };
        let tolerance_s = self.step_s + END_TOLERANCE_S;
        match self.header.last_time {
            Some(promised) if promised - last > tolerance_s => Err(self
                .lines
                .error(format!("the file is cut short: it ends at {last}, but its header says {promised}"))),
            None if !self.lines.is_terminated()
                && (last.seconds_of_day() + tolerance_s) % HOUR_S > 2.0 * tolerance_s =>
            {
                Err(self.lines.error(format!("the file seems cut short: it ends in mid-line at {last}")))
            }
            _ => Ok(()),
        }
    }
}
