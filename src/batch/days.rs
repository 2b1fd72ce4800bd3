//! Reads and solves one station's days.

use super::DayResult;
use super::context::Context;
use super::day_stream::DayStream;
use super::plan::Job;
use super::station_files::StationFiles;
use crate::catalog::inspect::ObservationFile;
use crate::catalog::reading::ReadDay;
use crate::formats::FileError;
use crate::gnss::StationDate;
use crate::solve::estimation;

pub fn compute(context: &Context, job: &Job, files: &StationFiles) -> Vec<DayResult> {
    let (mut days, mut results) = (DayStream::new(&files.chosen, &context.settings.pairs), Vec::new());
    while let Some((mut read, is_fringe)) = days.next_day() {
        let id = StationDate { date: read.date, ..job.first };
        if let Some((file, error)) = &read.untrusted {
            withdraw(context, &mut results, file, error);
        }
        if let Some(earlier) = results.last_mut() {
            note_sequel(earlier, &read, is_fringe);
        }
        if !is_fringe && id.date > context.dates.last {
            break;
        } else if !is_fringe && context.is_ours(id, job) {
            let mut result = estimation::solve(context, job, id, &mut read);
            files.annotate(&mut result, &read);
            results.push(result);
            context.release_products(id.date);
        }
    }
    for (file, error) in days.abandon() {
        withdraw(context, &mut results, file, &error);
    }
    if let Some(first) = results.first_mut() {
        first.failures.extend_from_slice(&files.conflicts);
    }
    results
}

/// Tells a day what its files had after it.
fn note_sequel(earlier: &mut DayResult, sequel: &ReadDay, is_fringe: bool) {
    if is_fringe {
        // Damage just after midnight still tells that later days are missing.
        earlier.warnings.extend(sequel.damage.iter().map(ToString::to_string));
    } else if earlier.id.date.succ_opt() == Some(sequel.date) {
        earlier.records.iter_mut().for_each(|record| record.fingerprint.continues = true);
    }
}

/// A checksum at a file's end can condemn days that were solved before it was reached.
fn withdraw(context: &Context, results: &mut [DayResult], file: &ObservationFile, error: &FileError) {
    let name = file.file.source.name();
    for result in results {
        if let Some(record) = result.records.iter().find(|record| record.observation_files.contains(&name)) {
            for output in context.outputs {
                output.remove(record.id, &record.identity);
            }
            let namesake_file = result.namesake_file.take();
            *result = DayResult { namesake_file, ..DayResult::failed(result.id, error.clone().into()) };
        }
    }
}
