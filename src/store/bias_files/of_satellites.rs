//! A network's satellite and station DCBs, day by day, as Bias-SINEX.
//!
//! Only one day's sums are held. The records wait in a temporary file, since the first line must count them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, BufWriter, Seek};
use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::station_names::StationNames;
use crate::compute::estimate::{Method, split};
use crate::formats::bias::writer::{self, BiasOwner, Comment, Heading, Record};
use crate::formats::{FileError, writing};
use crate::gnss::statistics::Value;
use crate::gnss::{Agency, AntennaModel, DateRange, Pair};
use crate::store::results::DcbRecord;

/// The file of `dcbest satellites`.
pub struct NetworkFile {
    path: PathBuf,
    method: Method,
    agency: Agency,
    /// The estimates of the latest day, which are split into satellites' and stations' biases when the day is complete.
    open_day: Vec<DcbRecord>,
    records: BufWriter<File>,
    record_count: usize,
    dates: Option<DateRange>,
    /// The lines of the two comments.
    namesakes: BTreeSet<String>,
    left_out: Vec<String>,
    /// Messages that the user has not been told yet.
    pub warnings: Vec<String>,
    pub errors: Vec<String>,
}

/// One station's estimate, and what the file calls the station.
struct Member<'a> {
    record: &'a DcbRecord,
    name: String,
}

impl NetworkFile {
    pub fn create(path: &Path, method: Method, agency: Agency) -> Result<Self, FileError> {
        super::check_replaceable(path)?;
        Ok(Self {
            path: path.to_owned(),
            method,
            agency,
            open_day: Vec::new(),
            records: BufWriter::new(tempfile::tempfile().map_err(no_room)?),
            record_count: 0,
            dates: None,
            namesakes: BTreeSet::new(),
            left_out: Vec::new(),
            warnings: Vec::new(),
            errors: Vec::new(),
        })
    }

    /// Estimates must come in the order of their dates.
    pub fn add(&mut self, record: DcbRecord) -> Result<(), FileError> {
        if self.open_day.last().is_some_and(|last| last.id.date != record.id.date) {
            self.close_day().map_err(no_room)?;
        }
        let bias_pair = record.estimate.bias_pair;
        if record.estimate.jump.is_some() {
            self.leave_out(&record, "its bias jumps during the day");
        } else if bias_pair.first != bias_pair.second {
            self.open_day.push(record);
        }
        Ok(())
    }

    /// Nothing is written if no day gave a record.
    pub fn finish(&mut self) -> Result<(), FileError> {
        self.close_day().and_then(|()| self.records.rewind()).map_err(no_room)?;
        let Some(dates) = self.dates else {
            self.errors.push(
                "no station gave satellite biases, so nothing was written. See the messages above.".into(),
            );
            return Ok(());
        };
        let heading = Heading {
            agency: self.agency,
            dates,
            record_count: self.record_count,
            antenna_model: AntennaModel::None,
            description: format!("Daily satellite and receiver code biases, {} method", self.method),
        };
        let comments = [
            Comment::of_sigmas("It is the error of the split. A station's includes its sigma_ns."),
            Comment::of_namesakes(self.namesakes.iter().cloned().collect()),
            Comment { title: "Left out", lines: std::mem::take(&mut self.left_out) },
        ];
        writing::write(&self.path, |out| {
            heading.write(out)?;
            writer::write_comments(out, &comments)?;
            writeln!(out, "{}", writer::SOLUTION_START)?;
            io::copy(self.records.get_mut(), out)?;
            writeln!(out, "{}", writer::SOLUTION_END)
        })
    }

    fn close_day(&mut self) -> io::Result<()> {
        let records = std::mem::take(&mut self.open_day);
        let stations =
            StationNames::of(records.iter().map(|record| (record.identity.clone(), record.id.date)));
        self.namesakes.extend(stations.legend);
        let mut by_pair: BTreeMap<Pair, Vec<Member>> = BTreeMap::new();
        for (record, name) in records.iter().zip(stations.names) {
            by_pair.entry(record.estimate.bias_pair).or_default().push(Member { record, name });
        }
        for (pair, members) in by_pair {
            self.write_pair(pair, &members)?;
        }
        Ok(())
    }

    /// Splits one day's sums of one pair, and writes the satellites' records and then the stations'.
    fn write_pair(&mut self, pair: Pair, members: &[Member]) -> io::Result<()> {
        let date = members[0].record.id.date;
        let sums: Vec<_> = members.iter().map(|member| &member.record.estimate.datum_sums).collect();
        let Some(split) = split::split(&sums) else {
            self.errors.push(format!(
                "{date}: {pair}: the stations have too few satellites in common. Run each region apart."
            ));
            return Ok(());
        };
        for (&satellite, &value) in &split.satellites {
            self.write_record(BiasOwner::Satellite(satellite), pair, date, value)?;
        }
        for (member, result) in members.iter().zip(split.stations) {
            match result {
                Ok(value) => {
                    // The ionosphere's error is common to a station's sums, so the split cannot see it.
                    let value = value.widened(member.record.estimate.sigma_ns);
                    self.write_record(BiasOwner::Station(&member.name), pair, date, value)?;
                }
                Err(scatter_ns) => {
                    let reason = format!("its satellite biases are {scatter_ns:.1} ns RMS from the others'");
                    self.leave_out(member.record, &reason);
                }
            }
        }
        let first = self.dates.map_or(date, |dates| dates.first);
        self.dates = Some(DateRange { first, last: date });
        Ok(())
    }

    fn write_record(
        &mut self,
        owner: BiasOwner,
        pair: Pair,
        date: NaiveDate,
        value: Value,
    ) -> io::Result<()> {
        let system = &pair.system.letter().to_string();
        let (obs1, obs2) = (&pair.first.to_string(), &pair.second.to_string());
        self.record_count += 1;
        Record { owner, system, obs1, obs2, date, value }.write(&mut self.records)
    }

    fn leave_out(&mut self, record: &DcbRecord, reason: &str) {
        let (id, pair) = (record.id, record.estimate.pair);
        self.warnings.push(format!("{id}: {pair} is left out, since {reason}."));
        self.left_out.push(format!("{id} {pair}"));
    }
}

fn no_room(error: io::Error) -> FileError {
    writing::unwritable(&std::env::temp_dir(), &error)
}
