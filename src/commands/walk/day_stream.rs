//! One station's files as a sequence of days, with the overhangs of files told from real days.

use std::sync::Arc;

use chrono::NaiveDate;

use crate::compute::estimate::PairChoice;
use crate::gnss::{DAY_S, HOUR_S};
use crate::inputs::catalog::observation_file::{OVERLAP_S, ObservationFile};
use crate::inputs::catalog::reading::{DayReader, ReadDay, UntrustedFile};

/// How much of a date the files have.
///
/// Many files start a little before midnight, or end a little after it. Up to an hour that a file has of the day beside its
/// own is an overhang. It is never reported as a day that failed for want of data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// The files were meant to hold this day, however little they have of it.
    Day,
    /// An overhang of a daily file. No command wants it.
    OverhangOfDailyFile,
    /// An overhang of a shorter file, such as an hour that runs through midnight. It may be half of all that there is.
    OverhangOfShortFile,
}

pub struct DayStream<'a> {
    files: &'a [ObservationFile],
    pairs: &'a PairChoice,
    reader: DayReader<'a>,
    /// The reader starts with the usual signals only, since that is faster and takes less memory.
    reads_all_signals: bool,
    has_given_a_day: bool,
}

impl<'a> DayStream<'a> {
    pub fn new(files: &'a [ObservationFile], pairs: &'a PairChoice) -> Self {
        let reader = DayReader::new(files, pairs.selection());
        Self { files, pairs, reader, reads_all_signals: false, has_given_a_day: false }
    }

    /// Reads the next date that the files have observations of.
    pub fn next_day(&mut self) -> Option<(ReadDay<'a>, Extent)> {
        let date = self.reader.next_date()?;
        let mut read = self.reader.read(date);
        if !self.reads_all_signals
            && read.untrusted.is_none()
            && self.pairs.needs_all_signals(&read.observations)
        {
            read = self.read_again_with_all_signals(date);
        }
        let extent = self.extent_of(&read);
        if extent == Extent::Day {
            self.has_given_a_day = true;
        }
        Some((read, extent))
    }

    /// Ends the reading. The files that are still open are checked to their end, and those that fail are given.
    pub fn close(self) -> Vec<UntrustedFile<'a>> {
        self.reader.close()
    }

    fn read_again_with_all_signals(&mut self, date: NaiveDate) -> ReadDay<'a> {
        self.reader = DayReader::new(self.files, Arc::new(|_, _| true));
        self.reads_all_signals = true;
        while let Some(earlier) = self.reader.next_date()
            && earlier < date
        {
            self.reader.read(earlier);
        }
        self.reader.read(date)
    }

    fn extent_of(&self, read: &ReadDay) -> Extent {
        if read.observations.hours() * HOUR_S > OVERLAP_S {
            return Extent::Day;
        }
        // An overhang must lie beside a real day. Otherwise a short file could come to nothing in silence.
        let all_start_late =
            read.files.iter().all(|file| file.first_time - read.observations.start > DAY_S - OVERLAP_S);
        let leads_into_a_day = all_start_late && self.reader.is_within_a_file();
        let trails_a_day = self.has_given_a_day && self.files.iter().all(|file| file.days.first != read.date);
        if !leads_into_a_day && !trails_a_day {
            Extent::Day
        } else if read.files.iter().all(|file| is_daily(file)) {
            Extent::OverhangOfDailyFile
        } else {
            Extent::OverhangOfShortFile
        }
    }
}

fn is_daily(file: &ObservationFile) -> bool {
    match file.last_time {
        Some(last_time) => last_time - file.first_time > DAY_S / 2.0,
        None => file.is_named_daily,
    }
}
