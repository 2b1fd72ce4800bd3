//! Opens, fills and closes all that the main command writes.

use super::args::EstimateArgs;
use super::session::Session;
use super::{console, validate};
use crate::commands::make_rows::Folders;
use crate::formats::FileError;
use crate::present::day_picture::PictureFolder;
use crate::store::bias_files;
use crate::store::results::{self, DcbRecord, Destination, Row, StoredRows, UpdateOptions};
use crate::store::tec_folder::{TecFolder, TecFormat};
use crate::store::weaker::OnWeaker;

/// The results file or stream, and the Bias-SINEX file that is made from its rows.
pub struct RowOutputs<'a> {
    args: &'a EstimateArgs,
    destination: Destination,
    sinex_rows: Vec<Row>,
}

pub struct Outputs<'a> {
    pub rows: RowOutputs<'a>,
    /// Those that the results file has now, of the station-days that the run may touch. There are none without `--update`.
    pub stored_rows: StoredRows,
    pub folders: Folders,
}

impl<'a> Outputs<'a> {
    /// Refuses, before any work is done, an output that cannot or must not be written.
    pub fn open(args: &'a EstimateArgs, session: &Session) -> Result<Self, FileError> {
        for path in args.out.iter().chain(&args.sinex) {
            validate::output_file(path, &args.run)?;
        }
        if let Some(path) = &args.sinex {
            bias_files::check_replaceable(path)?;
        }
        let (destination, stored_rows) = match &args.out {
            None => (Destination::standard_output(), StoredRows::default()),
            Some(path) if args.update => session.open_for_update(path, update_options(args))?,
            Some(path) => (Destination::new_file(path)?, StoredRows::default()),
        };
        // Without `--update`, a run replaces all that it writes.
        let on_weaker = if args.update { update_options(args).on_weaker } else { OnWeaker::Replace };
        let folders = Folders {
            tec: args
                .tec
                .as_deref()
                .map(|folder| TecFolder::create(folder, TecFormat::Csv, on_weaker))
                .transpose()?,
            pictures: args.plot.as_deref().map(PictureFolder::create).transpose()?,
        };
        Ok(Self { rows: RowOutputs { args, destination, sinex_rows: Vec::new() }, stored_rows, folders })
    }
}

fn update_options(args: &EstimateArgs) -> UpdateOptions {
    UpdateOptions {
        on_weaker: if args.replace { OnWeaker::Replace } else { OnWeaker::Keep },
        date_order: args.date_order,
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
        // An update's Bias-SINEX file has all stored rows of the method, and not only the new ones.
        if self.args.update
            && let Some(results) = &self.args.out
        {
            self.sinex_rows = results::read_back(results)?;
            self.sinex_rows
                .retain(|row| row.method.eq_ignore_ascii_case(&self.args.estimator.method.to_string()));
        }
        bias_files::write(path, self.args.agency.agency, &self.sinex_rows)
    }
}
