//! The records after the header: epochs, events and spliced headers. Also where the next one starts after damage.

use std::sync::Arc;

use super::compact::CompactDecoder;
use super::epoch_line::{self, EpochLine};
use super::recovery::Recovery;
use super::types::Columns;
use super::{Epoch, Header, Selection, plain};
use crate::formats::{FileError, Lines};
use crate::gnss::Station;

/// Why a record could not be read.
pub struct Failure {
    pub error: FileError,
    /// Whether a line that was lost or added in the record before may be to blame.
    pub spoils_previous: bool,
}

enum Record {
    Observations(EpochLine),
    Event(EpochLine),
    SplicedHeader,
    EndOfFile,
}

pub struct Body {
    pub lines: Lines,
    pub header: Header,
    pub is_of_another_station: bool,
    selection: Selection,
    columns: Columns,
    compact: CompactDecoder,
    /// Where the latest record began.
    record_line: u64,
    /// Whether lines that may have changed the observation types were lost, so that only a new header can be trusted.
    needs_header: bool,
}

impl Body {
    pub fn open(mut lines: Lines, selection: Selection) -> Result<Self, FileError> {
        let header = Header::read(&mut lines)?;
        Ok(Self {
            columns: header.types.columns(&selection),
            lines,
            header,
            is_of_another_station: false,
            selection,
            compact: CompactDecoder::default(),
            record_line: 0,
            needs_header: false,
        })
    }

    /// Reads the next epoch of observations; `false` at the end.
    pub fn read_record(&mut self, epoch: &mut Epoch, recovery: &mut Recovery) -> Result<bool, Failure> {
        if self.record_line == 0 {
            recovery.pass_to(self.lines.number());
        }
        let line = match self.next_epoch_line(recovery) {
            Ok(Some(line)) => line,
            Ok(None) => return Ok(false),
            Err(error) => return Err(Failure { error, spoils_previous: true }),
        };
        epoch.time = line.time.unwrap_or_default();
        epoch.follows_break = line.flag == epoch_line::POWER_FAILURE;
        epoch.equipment = Arc::clone(&self.header.equipment);
        epoch.observations.clear();
        let (lines, out) = (&mut self.lines, &mut epoch.observations);
        let spoiled = match self.header.is_compact {
            true => self.compact.read_values(lines, &self.header, &line, &self.columns, out),
            false => plain::read_values(lines, &self.header, &line, &self.columns, out),
        };
        // In CRINEX, almost any line passes for an epoch line, so the record before is not vouched for yet.
        let spoiled = spoiled.map_err(|error| Failure { error, spoils_previous: self.header.is_compact })?;
        recovery.note_record(epoch, [self.record_line, self.lines.number()], spoiled);
        Ok(true)
    }

    /// Skips from the line of an error to the start of a record or a header, or to the end of the file.
    pub fn find_next_record(&mut self) -> Result<(), FileError> {
        let line = self.lines.line();
        self.compact.interrupt(line);
        // The record that failed must not be tried again.
        let mut may_start =
            (self.lines.number() > self.record_line || Header::changes_meaning(line)) && !line.contains(&0);
        loop {
            if may_start && self.starts_record() {
                self.lines.push_back();
                return Ok(());
            }
            match self.lines.advance() {
                Ok(true) => may_start = true,
                Ok(false) => return Ok(()),
                Err(error) if self.lines.can_resume_after(&error) => {
                    self.compact.interrupt(self.lines.line());
                    may_start = false;
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn starts_record(&mut self) -> bool {
        let line = self.lines.line();
        if Header::begins_at(line) {
            return true;
        } else if Header::changes_meaning(line) {
            // The line that announced it is lost, but it holds all the same.
            let station = Station::from_id(self.header.marker.as_bytes());
            self.needs_header |= self.header.apply(line).is_err()
                || Station::from_id(self.header.marker.as_bytes()) != station;
            self.columns = self.header.types.columns(&self.selection);
            return false;
        }
        !self.needs_header
            && match self.header.is_compact {
                true => self.compact.may_resume_at(line, self.lines.number(), &self.header),
                false => EpochLine::recognise(line, &self.header).is_some_and(|line| line.time.is_some()),
            }
    }

    /// Works through events and spliced headers up to the next epoch of observations.
    fn next_epoch_line(&mut self, recovery: &mut Recovery) -> Result<Option<EpochLine>, FileError> {
        loop {
            let station = Station::from_id(self.header.marker.as_bytes());
            match self.next_record()? {
                Record::Observations(line) => return Ok(Some(line)),
                Record::EndOfFile => return Ok(None),
                Record::Event(line) => self.read_event(&line)?,
                Record::SplicedHeader => self.read_spliced_header()?,
            }
            if let (Some(before), Some(after)) = (station, Station::from_id(self.header.marker.as_bytes()))
                && before != after
            {
                self.is_of_another_station = true;
                let cause = format!("the data of station {after} follows that of {before}");
                return Err(FileError { remedy: "Split the file by station", ..self.lines.error(cause) });
            }
            self.columns = self.header.types.columns(&self.selection);
            self.compact.restart();
            recovery.pass_to(self.lines.number());
        }
    }

    fn next_record(&mut self) -> Result<Record, FileError> {
        loop {
            if !self.lines.advance()? {
                return Ok(Record::EndOfFile);
            }
            self.record_line = self.lines.number();
            // In CRINEX an empty line repeats the epoch line before it, unless it only pads the end of a file.
            let is_padding = self.lines.line().is_empty()
                && (!self.header.is_compact || self.lines.peek_past_blanks().is_none_or(Header::begins_at));
            let text = self.lines.line();
            if is_padding
                || text.ends_with(b"COMMENT")
                || (self.header.is_compact && !self.header.is_rinex2() && text.starts_with(b"&"))
            {
                continue;
            } else if Header::begins_at(text) {
                return Ok(Record::SplicedHeader);
            }
            let line = match self.header.is_compact {
                true => self.compact.read_epoch_line(text, self.record_line, &self.header),
                false => EpochLine::parse(text, &self.header),
            };
            let line = line.map_err(|cause| self.lines.error(cause))?;
            return Ok(if line.is_event() { Record::Event(line) } else { Record::Observations(line) });
        }
    }

    fn read_spliced_header(&mut self) -> Result<(), FileError> {
        self.lines.push_back();
        self.needs_header = true;
        let mut header = Header::read(&mut self.lines)?;
        header.glonass_channels.append(&mut self.header.glonass_channels);
        (self.header, self.needs_header) = (header, false);
        Ok(())
    }

    fn read_event(&mut self, line: &EpochLine) -> Result<(), FileError> {
        if line.flag == epoch_line::SLIP_REPORT && !self.header.is_compact {
            // Laid out as observations, but the values are slips that the receiver has already repaired.
            return plain::read_values(&mut self.lines, &self.header, line, &self.columns, &mut Vec::new())
                .map(drop);
        }
        self.needs_header = line.flag == epoch_line::NEW_HEADER_LINES;
        for _ in 0..line.count {
            self.lines.advance_within("an event record")?;
            let text = self.lines.line();
            if line.flag != epoch_line::SLIP_REPORT && !Header::has_a_label(text) && !text.is_empty() {
                self.needs_header = false;
                self.columns = self.header.types.columns(&self.selection);
                return Err(self
                    .lines
                    .error("expected a header line of an event: its flag or count is wrong"));
            }
            self.header.apply(text).map_err(|cause| self.lines.error(cause))?;
        }
        self.header.types.check().map_err(|cause| self.lines.error(cause))?;
        self.needs_header = false;
        Ok(())
    }
}
