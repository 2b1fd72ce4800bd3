//! Reads a job's files one day at a time. A file that runs past midnight stays open, so it is read only once.

use std::sync::Arc;

use chrono::NaiveDate;

use super::observation_file::{MIDNIGHT_MARGIN_S, ObservationFile};
use crate::formats::obs::{Epoch, ObsReader, Selection};
use crate::formats::{Fault, FileError, Kind, limits};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{DAY_S, Flag, GpsTime, Identity, System};
use crate::measure::StationDay;

/// Just over the longest sampling interval that we expect.
const EARLY_END_S: f64 = 330.0;

/// One day's observations, with what was noticed while reading them.
#[derive(Default)]
pub struct ReadDay<'a> {
    pub date: NaiveDate,
    pub observations: StationDay,
    /// Those that gave data.
    pub files: Vec<&'a ObservationFile>,
    pub flags: Vec<Flag>,
    /// Damage after which the sound part was kept.
    pub damage: Vec<FileError>,
    /// Warnings of what was skipped or mended.
    pub remarks: Vec<String>,
    /// The last epoch, if it is well before midnight: all that shows of a file cut between two records.
    pub early_end: Option<GpsTime>,
    /// A file of which nothing can be trusted, on this day or on earlier ones.
    pub untrusted: Option<UntrustedFile<'a>>,
}

/// A file that has failed its checksum, or has some other fault that puts all of it in doubt.
pub struct UntrustedFile<'a> {
    pub file: &'a ObservationFile,
    pub error: FileError,
}

/// A reader stopped at `epoch`, which belongs to a later day.
struct Paused<'a> {
    file: &'a ObservationFile,
    reader: ObsReader,
    epoch: Epoch,
}

pub struct DayReader<'a> {
    unopened: &'a [ObservationFile],
    paused: Vec<Paused<'a>>,
    selection: Selection,
}

impl<'a> DayReader<'a> {
    pub fn new(files: &'a [ObservationFile], selection: Selection) -> Self {
        Self { unopened: files, paused: Vec::new(), selection }
    }

    pub fn next_date(&self) -> Option<NaiveDate> {
        let paused = self.paused.iter().map(|paused| paused.epoch.time.date());
        paused.chain(self.unopened.first().map(|file| file.days.first)).min()
    }

    /// Whether some file goes on past the day last read.
    pub fn is_within_a_file(&self) -> bool {
        !self.paused.is_empty()
    }

    pub fn read(&mut self, date: NaiveDate) -> ReadDay<'a> {
        let mut day = ReadDay { date, observations: StationDay::new(date), ..ReadDay::default() };
        for Paused { file, reader, epoch } in std::mem::take(&mut self.paused) {
            self.read_file(file, Ok(reader), Some(epoch), &mut day);
        }
        let starting = self.unopened.iter().take_while(|file| file.days.first <= date).count();
        for file in self.unopened.split_off(..starting).unwrap_or_default() {
            if !day.makes_redundant(file) {
                let reader = Kind::open(&file.file.source)
                    .and_then(|(_, lines)| ObsReader::open(lines, self.selection.clone()));
                self.read_file(file, reader, None, &mut day);
            }
        }
        day.early_end =
            day.observations.last_time().filter(|&last| last - day.observations.start < DAY_S - EARLY_END_S);
        day.flags.extend(day.early_end.map(|_| Flag::PartialDay));
        day.flags.extend(day.observations.settle());
        day
    }

    /// Ends the reading. The files that are still open are checked to their end, and those that fail are given.
    pub fn close(self) -> Vec<UntrustedFile<'a>> {
        let mut untrusted = Vec::new();
        for Paused { file, reader, .. } in self.paused {
            if let Err(error) = reader.abandon() {
                untrusted.push(UntrustedFile { file, error });
            }
        }
        untrusted
    }

    fn read_file(
        &mut self,
        file: &'a ObservationFile,
        reader: Result<ObsReader, FileError>,
        next: Option<Epoch>,
        day: &mut ReadDay<'a>,
    ) {
        let values_before = day.observations.value_count();
        let result = reader.and_then(|mut reader| {
            let stop = pour(&mut reader, next, file, &mut day.observations);
            if let Some(repairs) = reader.take_repairs() {
                day.flags.push(Flag::Repaired);
                day.remarks.push(repairs.into_error().to_string());
            }
            let header = reader.header();
            let systems =
                System::ALL.into_iter().filter(|&system| day.observations.tracks(system).next().is_some());
            day.remarks.extend(
                systems
                    .filter_map(|system| header.types.miscount(system))
                    .map(|remark| format!("{}: {remark}.", file.file.source)),
            );
            day.observations.glonass_channels.extend(&header.glonass_channels);
            day.observations.header_position_m = day.observations.header_position_m.or(header.position_m);
            if day.files.is_empty() {
                day.observations.has_cc2noncc_applied = header.has_cc2noncc_applied;
            } else if day.observations.has_cc2noncc_applied != header.has_cc2noncc_applied {
                day.flags.push(Flag::DcbsApplied);
            }
            day.flags.extend(header.has_dcbs_applied.then_some(Flag::DcbsApplied));
            self.paused.extend(stop?.map(|epoch| Paused { file, reader, epoch }));
            Ok(())
        });
        if day.observations.value_count() > values_before {
            day.files.push(file);
            day.flags.extend(file.other_name.map(|_| Flag::StationName));
        }
        match result {
            Ok(()) => {}
            Err(error) if error.fault == Fault::FromHere => {
                day.flags.push(Flag::Truncated);
                day.damage.push(error);
            }
            Err(error) => day.untrusted = Some(UntrustedFile { file, error }),
        }
    }
}

/// The first minutes of a file: enough to tell where it was recorded.
pub fn first_minutes(file: &ObservationFile) -> Option<StationDay> {
    const EPOCHS: usize = 20;
    let mut reader = ObsReader::open(Kind::open(&file.file.source).ok()?.1, Arc::new(|_, _| true)).ok()?;
    let (mut day, mut epoch, mut count) = (StationDay::new(file.days.first), Epoch::default(), 0);
    while count < EPOCHS && reader.read_epoch(&mut epoch).unwrap_or(false) {
        if epoch.time >= day.start {
            day.push(&epoch);
            count += 1;
        }
    }
    day.settle();
    Some(day)
}

/// Moves epochs into `day`, and gives back the first that belongs to a later one.
fn pour(
    reader: &mut ObsReader,
    next: Option<Epoch>,
    file: &ObservationFile,
    day: &mut StationDay,
) -> Result<Option<Epoch>, FileError> {
    let mut is_read = next.is_some();
    let mut epoch = next.unwrap_or_default();
    while std::mem::take(&mut is_read) || reader.read_epoch(&mut epoch)? {
        if epoch.time - day.start >= DAY_S {
            return Ok(Some(epoch));
        } else if epoch.time >= day.start {
            day.push(&epoch);
        }
        if day.value_count() > limits::VALUES_PER_DAY {
            let cause =
                format!("the day's observations exceed the limit of {} values", limits::VALUES_PER_DAY);
            return Err(FileError::new(
                &file.file.source,
                cause,
                "Thin the file to 1 s, or ask for fewer systems at once",
            ));
        }
    }
    Ok(None)
}

/// A file that reaches the end in its header is whole. So is an hourly one that ends with a quarter of an hour.
fn may_be_cut(file: &ObservationFile, end: GpsTime) -> bool {
    const QUARTER_HOUR_S: f64 = 900.0;
    const USUAL_INTERVAL_S: f64 = 61.0;
    let ends_a_quarter = (end.seconds_of_day() + USUAL_INTERVAL_S) % QUARTER_HOUR_S <= USUAL_INTERVAL_S;
    file.last_time.is_none() && (file.is_named_daily || !ends_a_quarter)
}

impl ReadDay<'_> {
    /// Of a day that has observations.
    pub fn best_named_file(&self) -> &ObservationFile {
        let long = self.files.iter().find(|file| file.claimed.name.suffix().is_some());
        long.unwrap_or(&self.files[0])
    }

    /// The station of a day that has observations, once its position has been computed.
    pub fn identity_at(&self, position_m: Ecef) -> Identity {
        Identity {
            name: self.best_named_file().claimed.name.clone(),
            position_m: Some(position_m),
            equipment: self.observations.equipment(),
        }
    }

    /// Why nothing can be made of the day.
    pub fn fatal_error(&self) -> Option<&FileError> {
        match &self.untrusted {
            Some(untrusted) => Some(&untrusted.error),
            None if self.files.is_empty() => self.damage.first(),
            None => None,
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let of_the_end: Vec<String> = match self
            .early_end
            .zip(self.files.last())
            .filter(|&(end, last)| self.damage.is_empty() && may_be_cut(last, end))
        {
            Some((end, last)) => vec![format!(
                "{}: the observations end early, at {end}. Check whether the file was cut.",
                last.file.source
            )],
            None => self.damage.iter().map(ToString::to_string).collect(),
        };
        [self.remarks.clone(), of_the_end].concat()
    }

    /// Whether `file` is another copy of a day that is already read to its end.
    fn makes_redundant(&self, file: &ObservationFile) -> bool {
        let day = &self.observations;
        let is_complete =
            day.last_time().is_some_and(|last| last - day.start >= DAY_S - MIDNIGHT_MARGIN_S / 5.0);
        let is_covered =
            |system: usize| !file.declares[system] || self.files.iter().any(|read| read.declares[system]);
        let is_copy = self.files.iter().any(|read| file.first_time - read.first_time < MIDNIGHT_MARGIN_S);
        is_complete && is_copy && file.days.last <= self.date && (0..System::ALL.len()).all(is_covered)
    }
}
