//! The first half of `dcbest tec` with no `--dcb`: it estimates the days that its own results file lacks.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::PathBuf;

use tempfile::TempDir;

use super::args::TecArgs;
use super::session::Session;
use super::tally::Tally;
use super::{console, validate};
use crate::commands::make_rows::{Folders, RowMaker};
use crate::commands::make_tec::{DcbSource, EstimateFailures};
use crate::compute::estimate::{Method, Options, PairChoice, SatelliteBiases, Settings};
use crate::formats::{FileError, writing};
use crate::history::Filter;
use crate::store::results::{self, Destination, StoredRows, UpdateOptions};

/// The walk that estimates, with its results file open for an update.
pub struct FirstWalk {
    path: PathBuf,
    destination: Destination,
    stored_rows: StoredRows,
    /// TEC that goes to a stream has no folder, so its rows last only as long as the run.
    _scratch: Option<TempDir>,
}

impl FirstWalk {
    pub fn open(args: &TecArgs, session: &Session) -> Result<Self, FileError> {
        let scratch = writing::is_stream(&args.out)
            .then(tempfile::tempdir)
            .transpose()
            .map_err(|error| writing::unwritable(&std::env::temp_dir(), &error))?;
        let path = results::create_path_in(scratch.as_ref().map_or(args.out.as_path(), TempDir::path))?;
        validate::output_file(&path, &args.run)?;
        let options = UpdateOptions { on_weaker: args.on_weaker(), date_order: args.date_order };
        let (destination, stored_rows) = session.open_for_update(&path, options)?;
        let stored_rows = if args.replace { StoredRows::default() } else { stored_rows };
        Ok(Self { path, destination, stored_rows, _scratch: scratch })
    }

    /// Estimates the days that are new or have changed: by `--method`, or else by `weighted` where there is a map and by
    /// `local` where there is none. A day that fails is no error yet, since the days around may calibrate it.
    /// This then reads the rows that pass `filter`, as if `--dcb` had named the file.
    pub fn estimate_due_days(
        mut self,
        args: &TecArgs,
        session: &Session,
        tally: &mut Tally,
        mut filter: Filter,
    ) -> Result<(DcbSource, EstimateFailures), FileError> {
        let settings_of = |method| Settings {
            options: Options { satellite_biases: args.satellite_biases.into(), ..Options::of(method) },
            pairs: PairChoice { covers_day: true, ..args.run.pair_choice(false) },
        };
        let settings = settings_of(args.method.unwrap_or(Method::Weighted));
        let local = settings_of(Method::Local);
        let context = session.context(settings.needs());
        let row_maker = RowMaker {
            context: &context,
            settings: &settings,
            stored_rows: &self.stored_rows,
            folders: &Folders::default(),
            without_map: if args.method.is_none() { Some(&local) } else { None },
            is_for_sums: settings.options.satellite_biases == SatelliteBiases::Auto,
        };

        let mut failures = EstimateFailures::default();
        // A first run would have no rows but its own.
        filter.only_rows = args.replace.then(BTreeSet::new);
        tally.is_preparing = true;
        session.execute(&row_maker, &context, tally, |progress| {
            for result in &progress.results {
                failures.add(result);
            }
            let records: Vec<_> = progress.into_values().flat_map(|day| day.records).collect();
            if let Some(rows) = &mut filter.only_rows {
                rows.extend(
                    records
                        .iter()
                        .map(|record| (record.id, record.estimate.pair, record.options.method.to_string())),
                );
            }
            console::warn_all(self.destination.add(&records)?);
            Ok(ControlFlow::Continue(()))
        })?;
        tally.is_preparing = false;
        console::warn_all(self.destination.finish()?);
        Ok((DcbSource::of_results(&self.path, filter, args.date_order)?, failures))
    }
}

/// The sound rows of the folder's results file, if `error` is of one of its lines.
pub fn rows_beside(error: &FileError, args: &TecArgs, filter: Filter) -> Option<DcbSource> {
    error.line.and_then(|_| DcbSource::of_results(&results::path_in(&args.out), filter, args.date_order).ok())
}
