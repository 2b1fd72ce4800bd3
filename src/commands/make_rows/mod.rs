//! From a station-day to its rows. The main command, `dcbest satellites` and the first walk of `dcbest tec` all do this.
//!
//! This file says when a day's stored rows are current. `estimation` is the way from a day's observations to its rows.

mod estimation;
mod folders;
mod record;

use std::collections::BTreeMap;

use chrono::NaiveDate;

use crate::commands::walk::{Command, Computed, Context, DayResult, Days, DueDay, Job, Output, StoredDay};
use crate::compute::estimate::{SatelliteBiases, Settings};
use crate::compute::network::Member;
use crate::gnss::{Flag, StationDate, System};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::found_products::ProductFiles;

use crate::inputs::download::CacheCheck;
use crate::store::results::{DcbRecord, Row, StoredRows};
use crate::store::{Fingerprint, spell_settings};
pub use folders::Folders;

/// The flags of a row that lacks observations, orbits, biases or map values which the archives may have by now.
const FLAGS_OF_LACK: [Flag; 8] = [
    Flag::NoAntennaOffsets,
    Flag::Truncated,
    Flag::Repaired,
    Flag::PartialDay,
    Flag::NoP1C1,
    Flag::DamagedOrbits,
    Flag::OrbitGaps,
    Flag::MapGaps,
];

/// Estimates the station-days that the walk hands it.
pub struct RowMaker<'a> {
    pub context: &'a Context<'a>,
    pub settings: &'a Settings,
    /// The rows that the results file had when the run began. There are none unless the run updates one.
    pub stored_rows: &'a StoredRows,
    pub folders: &'a Folders,
    /// What a day that has no map is estimated with. With `None`, such a day fails if the method needs one.
    pub without_map: Option<&'a Settings>,
    /// Whether the rows are wanted only for their sums, as they are by `dcbest tec` unless it is told otherwise.
    pub is_for_sums: bool,
}

/// A station-day's rows. There is at least one.
pub struct DayRows {
    pub records: Vec<DcbRecord>,
    /// With the method `network`, the arcs that its date is fitted with. The records are not final until then.
    pub member: Member,
    /// If its files of `--tec` or `--plot` have been written, the systems of that TEC.
    written: Option<Vec<System>>,
}

impl Command for RowMaker<'_> {
    type Value = DayRows;

    const DAYS: Days = Days::Alone;

    fn has_stored_days(&self) -> bool {
        !self.stored_rows.is_empty()
    }

    fn fingerprint(&self, id: StationDate, job: &Job) -> Option<Fingerprint> {
        Some(self.first_products(id, job, CacheCheck::Header).ok()?.fingerprint(id, job))
    }

    /// A day is stored if the results file has all its rows, and each folder of `--tec` and `--plot` has its files.
    fn stored(&self, id: StationDate, _job: &Job, fingerprint: Fingerprint) -> Option<StoredDay> {
        let rows =
            self.stored_rows.current(id, fingerprint).or_else(|| self.equivalent_rows(id, fingerprint))?;

        let has_files = |row: &Row| {
            self.folders.all().all(|files| files.current(id, &row.identity(), fingerprint).is_some())
        };
        if !rows.iter().all(has_files) {
            return None;
        }
        Some(StoredDay {
            // Namesakes share their fingerprint, and count as one.
            stations: vec![rows[0].identity()],
            continues: rows.iter().filter_map(Row::fingerprint).any(|stored| stored.continues),
            may_improve: rows.iter().any(|row| self.may_improve(row)),
        })
    }

    fn compute(&self, day: DueDay) -> Computed<DayRows> {
        self.estimate(day)
    }

    fn withdraw(&self, id: StationDate, output: &Output<DayRows>) {
        if let Some(systems) = &output.value.written {
            self.folders.withdraw(id, &output.station, systems);
        }
    }

    fn finish(
        &self,
        results: &mut Vec<DayResult<DayRows>>,
        has_no_new_work: bool,
    ) -> Vec<DayResult<DayRows>> {
        complete_fingerprints(results);
        // The results file takes all rows of a station-day together, so a job is either unchanged as a whole or not at all.
        let is_unchanged = has_no_new_work && results.iter().all(|result| self.is_as_stored(result));
        if is_unchanged { std::mem::take(results) } else { Vec::new() }
    }
}

/// The products that can be known without reading any observations: those at hand, and a downloaded map.
struct FirstProducts<'a> {
    files: ProductFiles,
    /// Those that the day is estimated with, which may depend on whether it has a map.
    settings: &'a Settings,
    /// Why the archives gave no map, where the day goes on without one.
    map_failure: Option<Failure>,
}

impl FirstProducts<'_> {
    /// Whatever is downloaded later cannot count, since it takes the observations to know that it is needed.
    fn fingerprint(&self, id: StationDate, job: &Job) -> Fingerprint {
        let observations = job.files_of(id.date).into_iter().map(|file| &file.file);
        Fingerprint::of(&spell_settings(self.settings), observations.chain(self.files.deciding_files(id)))
    }
}

impl RowMaker<'_> {
    fn first_products(
        &self,
        id: StationDate,
        job: &Job,
        cache_check: CacheCheck,
    ) -> Result<FirstProducts<'_>, Failure> {
        let mut files = self.context.finder.find(id, &job.files_of(id.date));
        let mut map_failure = None;
        if self.settings.options.needs_map()
            && let Some(fetcher) = self.context.fetcher(id.date)
        {
            map_failure = fetcher.add_map(&mut files.maps.files, cache_check).err();
        }
        match (self.without_map, map_failure) {
            (Some(settings), map_failure) if files.maps.files.is_empty() => {
                Ok(FirstProducts { files, settings, map_failure })
            }
            (_, Some(failure)) => Err(Failure {
                message: failure.message + " Or use --method local, which needs no map.",
                ..failure
            }),
            (_, None) => Ok(FirstProducts { files, settings: self.settings, map_failure: None }),
        }
    }

    /// The rows that the same files gave under the other default for the satellites' biases. `dcbest tec` takes `auto`, and the
    /// main command `published`. Without this, each would keep replacing the other's rows in one results file.
    fn equivalent_rows(&self, id: StationDate, fingerprint: Fingerprint) -> Option<Vec<Row>> {
        let mut other = self.settings.clone();
        other.options.satellite_biases = match other.options.satellite_biases {
            SatelliteBiases::Auto => SatelliteBiases::Published,
            SatelliteBiases::Published => SatelliteBiases::Auto,
            SatelliteBiases::Own | SatelliteBiases::Broadcast => return None,
        };
        let rows = self.stored_rows.current(id, fingerprint.with_settings(&spell_settings(&other)))?;
        // The two differ where published biases are wanting, but only in the DCB, and not in the sums.
        let may_differ = rows.iter().any(|row| row.has(Flag::OwnBiases) || row.has(Flag::NoP1C1));
        (!may_differ || self.is_for_sums).then_some(rows)
    }

    /// A row of any age is tried again. Unlike a day of TEC, it costs no large file to find that it has not changed.
    fn may_improve(&self, row: &Row) -> bool {
        let would_take_published = self.settings.options.satellite_biases == SatelliteBiases::Auto;
        FLAGS_OF_LACK.iter().any(|&flag| row.has(flag)) || (would_take_published && row.has(Flag::OwnBiases))
    }

    /// Whether the record has other files than its stored row, or has got something that the row lacked.
    pub fn is_news(&self, record: &DcbRecord) -> bool {
        let is_as_good = |row: &Row| {
            let mut lacks = FLAGS_OF_LACK.iter().chain(&[Flag::OwnBiases]).filter(|&&flag| row.has(flag));
            row.fingerprint().is_some_and(|stored| stored.serves(record.fingerprint))
                && lacks.all(|flag| record.flags.contains(flag))
        };
        !self.stored_rows.row_for(record).as_ref().is_some_and(is_as_good)
    }

    fn is_as_stored(&self, result: &DayResult<DayRows>) -> bool {
        result.messages.failures.is_empty()
            && records(result).iter().all(|record| self.stored_rows.has_same(record))
    }
}

fn records(result: &DayResult<DayRows>) -> &[DcbRecord] {
    result.output.as_ref().map_or(&[], |output| &output.value.records)
}

/// Notes on each row what is known only at the end of its job: whether its files go on into the next day, and how many rows
/// its day should have. Failures count as rows, so a day with one never looks complete, and the next update tries it again.
fn complete_fingerprints(results: &mut [DayResult<DayRows>]) {
    let mut row_counts: BTreeMap<NaiveDate, usize> = BTreeMap::new();
    for result in results.iter() {
        *row_counts.entry(result.id.date).or_default() +=
            records(result).len() + result.messages.failures.len();
    }
    for result in results {
        for record in result.output.iter_mut().flat_map(|output| &mut output.value.records) {
            record.fingerprint.outcome = row_counts[&result.id.date].try_into().unwrap_or(u32::MAX);
            record.fingerprint.continues = result.continues;
        }
    }
}
