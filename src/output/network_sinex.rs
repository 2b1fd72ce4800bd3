//! A network's satellite and station DCBs, day by day, as Bias-SINEX.
//!
//! Only one day's sums are held. The records wait in a temporary file, since the first line must count them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, BufWriter, Seek};
use std::path::{Path, PathBuf};

use super::sinex;
use crate::estimate::{Method, network};
use crate::formats::{FileError, writing};
use crate::gnss::{AntennaModel, DateRange, Pair};
use crate::results::DcbRecord;

pub struct NetworkFile {
    path: PathBuf,
    method: Method,
    /// Those of the latest day.
    open_day: Vec<DcbRecord>,
    records: BufWriter<File>,
    record_count: usize,
    dates: Option<DateRange>,
    namesakes: BTreeSet<String>,
    left_out: Vec<String>,
    /// Not yet said.
    pub warnings: Vec<String>,
    pub errors: Vec<String>,
}

impl NetworkFile {
    pub fn create(path: &Path, method: Method) -> Result<Self, FileError> {
        sinex::check_replaceable(path)?;
        Ok(Self {
            path: path.to_owned(),
            method,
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

    /// Solutions come in the order of their dates.
    pub fn add(&mut self, record: DcbRecord) -> Result<(), FileError> {
        if self.open_day.last().is_some_and(|last| last.id.date != record.id.date) {
            self.close_day().map_err(no_room)?;
        }
        if record.estimate.jump.is_some() {
            self.leave_out(&record, "its bias jumps during the day");
        } else if record.estimate.bias_pair.first != record.estimate.bias_pair.second {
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
        let comments = [
            ("Stations that share four characters", self.namesakes.iter().cloned().collect()),
            ("Left out", std::mem::take(&mut self.left_out)),
        ];
        writing::write(&self.path, |out| {
            sinex::write_heading(
                out,
                dates,
                self.record_count,
                AntennaModel::None,
                &format!("Daily satellite and receiver code biases, {} method", self.method),
            )?;
            sinex::write_comments(out, &comments)?;
            writeln!(out, "{}", sinex::SOLUTION_START)?;
            io::copy(self.records.get_mut(), out)?;
            writeln!(out, "{}", sinex::SOLUTION_END)
        })
    }

    fn close_day(&mut self) -> io::Result<()> {
        let records = std::mem::take(&mut self.open_day);
        let (names, legend) =
            sinex::station_names(records.iter().map(|record| (record.identity.clone(), record.id.date)));
        self.namesakes.extend(legend);
        let mut by_pair: BTreeMap<Pair, Vec<(&DcbRecord, String)>> = BTreeMap::new();
        for (record, name) in records.iter().zip(names) {
            by_pair.entry(record.estimate.bias_pair).or_default().push((record, name));
        }
        by_pair.iter().try_for_each(|(&pair, stations)| self.write_pair(pair, stations))
    }

    fn write_pair(&mut self, pair: Pair, stations: &[(&DcbRecord, String)]) -> io::Result<()> {
        let date = stations[0].0.id.date;
        let sums: Vec<_> = stations.iter().map(|(record, _)| &record.estimate.sums).collect();
        let Some(split) = network::split(&sums) else {
            self.errors.push(format!(
                "{date}: {pair}: the stations have too few satellites in common. Run each region apart."
            ));
            return Ok(());
        };
        let (system, obs1, obs2) =
            (pair.system.letter().to_string(), pair.first.to_string(), pair.second.to_string());
        let codes = [obs1.as_str(), &obs2];
        for (satellite, &value) in &split.satellites {
            sinex::write_record(
                &mut self.records,
                [&system, &satellite.to_string(), ""],
                codes,
                date,
                value,
            )?;
            self.record_count += 1;
        }
        for ((record, name), result) in stations.iter().zip(split.stations) {
            match result {
                Ok(value) => {
                    // The ionosphere's error is common to a station's sums, so the split cannot see it.
                    let value = value.widened(record.estimate.sigma_ns);
                    sinex::write_record(&mut self.records, [&system, &system, name], codes, date, value)?;
                    self.record_count += 1;
                }
                Err(scatter_ns) => self.leave_out(
                    record,
                    &format!("its satellite biases are {scatter_ns:.1} ns RMS from the others'"),
                ),
            }
        }
        self.dates = Some(DateRange { first: self.dates.map_or(date, |dates| dates.first), last: date });
        Ok(())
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
