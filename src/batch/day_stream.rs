//! One station's files as a sequence of days.

use std::sync::Arc;

use chrono::NaiveDate;

use crate::catalog::inspect::{OVERLAP_S, ObservationFile};
use crate::catalog::reading::{DayReader, ReadDay};
use crate::estimate::PairChoice;
use crate::formats::FileError;
use crate::gnss::{DAY_S, HOUR_S};

pub struct DayStream<'a> {
    files: &'a [ObservationFile],
    pairs: &'a PairChoice,
    reader: DayReader<'a>,
    has_all_signals: bool,
    has_given_a_day: bool,
}

impl<'a> DayStream<'a> {
    pub fn new(files: &'a [ObservationFile], pairs: &'a PairChoice) -> Self {
        let reader = DayReader::new(files, pairs.selection());
        Self { files, pairs, reader, has_all_signals: false, has_given_a_day: false }
    }

    /// The next day, and whether it is only the fringe that a file has of its neighbour.
    pub fn next_day(&mut self) -> Option<(ReadDay<'a>, bool)> {
        let date = self.reader.next_date()?;
        let mut read = self.reader.read(date);
        if !self.has_all_signals
            && read.untrusted.is_none()
            && self.pairs.needs_all_signals(&read.observations)
        {
            read = self.read_again_with_all_signals(date);
        }
        let is_fringe = self.is_fringe(&read);
        self.has_given_a_day |= !is_fringe;
        Some((read, is_fringe))
    }

    /// Stops early, and gives the open files that fail their checksum.
    pub fn abandon(self) -> impl Iterator<Item = (&'a ObservationFile, FileError)> {
        self.reader.abandon()
    }

    fn read_again_with_all_signals(&mut self, date: NaiveDate) -> ReadDay<'a> {
        (self.reader, self.has_all_signals) = (DayReader::new(self.files, Arc::new(|_, _| true)), true);
        while let Some(earlier) = self.reader.next_date().filter(|&next| next < date) {
            self.reader.read(earlier);
        }
        self.reader.read(date)
    }

    /// There is a fringe only beside a real day, or a short file could come to nothing in silence.
    fn is_fringe(&self, read: &ReadDay) -> bool {
        let starts_late =
            |file: &&ObservationFile| file.first_time - read.observations.start > DAY_S - OVERLAP_S;
        let leads_into_a_day = self.reader.is_within_a_file() && read.files.iter().all(starts_late);
        let trails_a_day = self.has_given_a_day && self.files.iter().all(|file| file.days.first != read.date);
        read.observations.hours() * HOUR_S <= OVERLAP_S && (leads_into_a_day || trails_a_day)
    }
}
