//! Reads a job's files one day at a time. A file that runs past midnight stays open, so it is read only once.

use std::sync::Arc;

use chrono::NaiveDate;

use super::observation_file::{MIDNIGHT_MARGIN_S, ObservationFile};
use crate::compute::measure::StationDay;
use crate::formats::obs::{Epoch, Header, ObsReader, Selection};
use crate::formats::{Fault, FileError, Kind, limits};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{DAY_S, Flag, GpsTime, Identity, System};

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
    /// In the order of their first days.
    unopened: &'a [ObservationFile],
    paused: Vec<Paused<'a>>,
    selection: Selection,
}

impl<'a> DayReader<'a> {
    pub fn new(files: &'a [ObservationFile], selection: Selection) -> Self {
        Self { unopened: files, paused: Vec::new(), selection }
    }

    /// The first day that has not been read. It is `None` once all files are read to their ends.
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
            self.read_file(file, reader, Some(epoch), &mut day);
        }
        let starting = self.unopened.iter().take_while(|file| file.days.first <= date).count();
        for file in self.unopened.split_off(..starting).unwrap_or_default() {
            if day.makes_redundant(file) {
                continue;
            }
            match open(file, self.selection.clone()) {
                Ok(reader) => self.read_file(file, reader, None, &mut day),
                Err(error) => day.note_failure(file, error),
            }
        }
        day.early_end =
            day.observations.last_time().filter(|&last| last - day.observations.start < DAY_S - EARLY_END_S);
        if day.early_end.is_some() {
            day.flags.push(Flag::PartialDay);
        }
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

    /// Adds the file's epochs of the day. `pending` is an epoch that was already read from it.
    fn read_file(
        &mut self,
        file: &'a ObservationFile,
        mut reader: ObsReader,
        pending: Option<Epoch>,
        day: &mut ReadDay<'a>,
    ) {
        let values_before = day.observations.value_count();
        let outcome = read_until_midnight(&mut reader, pending, file, &mut day.observations);
        if let Some(repairs) = reader.take_repairs() {
            day.flags.push(Flag::Repaired);
            day.remarks.push(repairs.into_error().to_string());
        }
        day.note_header(file, reader.header());
        if day.observations.value_count() > values_before {
            day.files.push(file);
            if file.other_name.is_some() {
                day.flags.push(Flag::StationName);
            }
        }
        match outcome {
            Ok(Some(epoch)) => self.paused.push(Paused { file, reader, epoch }),
            Ok(None) => {}
            Err(error) => day.note_failure(file, error),
        }
    }
}

/// The first minutes of a file: enough to tell where it was recorded.
pub fn first_minutes(file: &ObservationFile) -> Option<StationDay> {
    const EPOCHS: usize = 20;
    let mut reader = open(file, Arc::new(|_, _| true)).ok()?;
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

fn open(file: &ObservationFile, selection: Selection) -> Result<ObsReader, FileError> {
    let (_, lines) = Kind::open(&file.file.source)?;
    ObsReader::open(lines, selection)
}

/// Moves epochs into `day`, starting with `pending`. It gives back the first epoch of a later day, or `None` at the file's end.
fn read_until_midnight(
    reader: &mut ObsReader,
    pending: Option<Epoch>,
    file: &ObservationFile,
    day: &mut StationDay,
) -> Result<Option<Epoch>, FileError> {
    let mut has_epoch = pending.is_some();
    let mut epoch = pending.unwrap_or_default();
    if !has_epoch {
        has_epoch = reader.read_epoch(&mut epoch)?;
    }
    while has_epoch {
        if epoch.time - day.start >= DAY_S {
            return Ok(Some(epoch));
        }
        if epoch.time >= day.start {
            day.push(&epoch);
        }
        if day.value_count() > limits::VALUES_PER_DAY {
            let cause =
                format!("the day's observations exceed the limit of {} values", limits::VALUES_PER_DAY);
            let remedy = "Thin the file to 1 s, or ask for fewer systems at once";
            return Err(FileError::new(&file.file.source, cause, remedy));
        }
        has_epoch = reader.read_epoch(&mut epoch)?;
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

impl<'a> ReadDay<'a> {
    /// Takes what the day needs from the header of a file that has just been read.
    fn note_header(&mut self, file: &ObservationFile, header: &Header) {
        let day = &mut self.observations;
        for system in System::ALL {
            if day.tracks(system).next().is_some()
                && let Some(remark) = header.types.miscount(system)
            {
                self.remarks.push(format!("{}: {remark}.", file.file.source));
            }
        }
        day.glonass_channels.extend(&header.glonass_channels);
        day.header_position_m = day.header_position_m.or(header.position_m);
        if self.files.is_empty() {
            day.has_cc2noncc_applied = header.has_cc2noncc_applied;
        }
        // A correction that only some of the day's files have cannot be allowed for.
        if header.has_dcbs_applied || day.has_cc2noncc_applied != header.has_cc2noncc_applied {
            self.flags.push(Flag::DcbsApplied);
        }
    }

    fn note_failure(&mut self, file: &'a ObservationFile, error: FileError) {
        if error.fault == Fault::FromHere {
            self.flags.push(Flag::Truncated);
            self.damage.push(error);
        } else {
            self.untrusted = Some(UntrustedFile { file, error });
        }
    }

    /// The first file with a nine-character name, or else the first. The day must have observations.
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
        let mut warnings = self.remarks.clone();
        warnings.extend(self.damage.iter().map(ToString::to_string));
        // Damage that was found already explains an early end.
        if self.damage.is_empty()
            && let Some(end) = self.early_end
            && let Some(last) = self.files.last()
            && may_be_cut(last, end)
        {
            let source = &last.file.source;
            warnings.push(format!(
                "{source}: the observations end early, at {end}. Check whether the file was cut."
            ));
        }
        warnings
    }

    /// Whether `file` is another copy of a day that is already read to its end.
    fn makes_redundant(&self, file: &ObservationFile) -> bool {
        let day = &self.observations;
        let is_complete =
            day.last_time().is_some_and(|last| last - day.start >= DAY_S - MIDNIGHT_MARGIN_S / 5.0);
        let read_systems: Vec<System> = self.files.iter().flat_map(|read| read.systems()).collect();
        let adds_system = file.systems().any(|system| !read_systems.contains(&system));
        let is_copy = self.files.iter().any(|read| file.first_time - read.first_time < MIDNIGHT_MARGIN_S);
        is_complete && is_copy && file.days.last <= self.date && !adds_system
    }
}
