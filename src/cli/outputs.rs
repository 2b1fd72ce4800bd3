//! Opens, fills and closes all that the main command writes.

use super::args::EstimateArgs;
use super::{console, validate};
use crate::batch::{DayOutput, Run};
use crate::formats::FileError;
use crate::gnss::StationDate;
use crate::output::{PictureFolder, TecFolder, sinex};
use crate::results::{self, DcbRecord, Destination, OnWeaker, Row, Snapshot, UpdateOptions};

/// The results file or stream, and the Bias-SINEX file that is made from its rows.
pub struct RowOutputs<'a> {
    args: &'a EstimateArgs,
    destination: Destination,
    sinex_rows: Vec<Row>,
}

pub struct Outputs<'a> {
    pub rows: RowOutputs<'a>,
    pub stored: Snapshot,
    pub day_outputs: Vec<Box<dyn DayOutput>>,
}

impl<'a> Outputs<'a> {
    /// Refuses, before any work is done, an output that cannot or must not be written.
    pub fn open(args: &'a EstimateArgs, run: &Run) -> Result<Self, FileError> {
        for path in args.out.iter().chain(&args.sinex) {
            validate::output_file(path, &args.run)?;
        }
        if let Some(path) = &args.sinex {
            sinex::check_replaceable(path)?;
        }
        let reach = run.reach();
        let is_wanted = |id: StationDate| reach.get(&id.station).is_some_and(|dates| dates.contains(id.date));
        let on_weaker = if args.replace { OnWeaker::Replace } else { OnWeaker::Keep };
        let (destination, stored) = match &args.out {
            None => (Destination::standard_output(), Snapshot::default()),
            Some(path) if args.update => Destination::updated_file(
                path,
                UpdateOptions { on_weaker, date_order: args.date_order },
                &is_wanted,
            )?,
            Some(path) => (Destination::new_file(path)?, Snapshot::default()),
        };
        let mut day_outputs: Vec<Box<dyn DayOutput>> = Vec::new();
        if let Some(folder) = &args.tec {
            day_outputs.push(Box::new(TecFolder::create(folder)?));
        }
        if let Some(folder) = &args.plot {
            day_outputs.push(Box::new(PictureFolder::create(folder)?));
        }
        Ok(Self { rows: RowOutputs { args, destination, sinex_rows: Vec::new() }, stored, day_outputs })
    }
}

impl RowOutputs<'_> {
    pub fn add(&mut self, records: &[DcbRecord]) -> Result<(), FileError> {
        if self.args.sinex.is_some() && !self.args.update {
            self.sinex_rows.extend(records.iter().map(Row::of));
        }
        console::warn_all(self.destination.add(records)?);
        Ok(())
    }

    /// Whether nobody is left to take a row.
    pub fn is_closed(&self) -> bool {
        self.destination.is_closed() && self.args.sinex.is_none()
    }

    pub fn finish(mut self) -> Result<(), FileError> {
        console::warn_all(self.destination.finish()?);
        let Some(path) = &self.args.sinex else { return Ok(()) };
        if let Some(results) = self.args.out.as_ref().filter(|_| self.args.update) {
            self.sinex_rows = results::read_back(results)?;
            self.sinex_rows
                .retain(|row| row.method.eq_ignore_ascii_case(&self.args.estimator.method.to_string()));
        }
        sinex::write(path, &self.sinex_rows)
    }
}
