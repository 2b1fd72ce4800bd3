//! Chooses among observation files that claim the same station-day.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::inspect::ObservationFile;
use crate::formats::FileError;
use crate::gnss::{DAY_S, GpsTime, Station, StationDate};

/// A preferred file must cover this much of what its best rival does.
pub const COMPARABLE_COVERAGE: f64 = 0.9;

/// A file named for its own station comes before one that is not, then RINEX 3 before RINEX 2.
type Rank = (Option<Station>, bool);

fn rank(file: &ObservationFile) -> Rank {
    (file.other_name, file.is_rinex2)
}

/// Keeps the files that win some day, and gives an error for each loser that seems to be another station's.
pub fn drop_outranked(files: &mut Vec<ObservationFile>) -> Vec<FileError> {
    let mut covered_s: BTreeMap<StationDate, Vec<(Rank, f64)>> = BTreeMap::new();
    for file in files.iter() {
        for date in file.days.days() {
            let rivals = covered_s.entry(StationDate { date, station: file.station }).or_default();
            match rivals.iter_mut().find(|(known, _)| *known == rank(file)) {
                Some((_, seconds)) => *seconds = (*seconds + seconds_on(file, date)).min(DAY_S),
                None => rivals.push((rank(file), seconds_on(file, date))),
            }
        }
    }
    let winner = |file: &ObservationFile, date| {
        let rivals = &covered_s[&StationDate { date, station: file.station }];
        let most_s = rivals.iter().map(|&(_, seconds)| seconds).fold(0.0, f64::max);
        rivals
            .iter()
            .filter(|&&(_, seconds)| seconds >= COMPARABLE_COVERAGE * most_s)
            .map(|&(rank, _)| rank)
            .min()
    };
    let mut conflicts = Vec::new();
    let judge = |file: &ObservationFile| {
        let is_kept = file.days.days().any(|date| winner(file, date) == Some(rank(file)));
        let is_stranger =
            winner(file, file.days.first).is_some_and(|(other_name, _)| other_name != file.other_name);
        if !is_kept && is_stranger {
            let cause =
                format!("it would be {} on {}, as is a file of another name", file.station, file.days);
            conflicts.push(FileError::new(&file.file.source, cause, "Correct its MARKER NAME or its name"));
        }
        is_kept
    };
    let mut verdicts = files.iter().map(judge).collect::<Vec<bool>>().into_iter();
    files.retain(|_| verdicts.next().unwrap_or(true));
    conflicts
}

/// A warning for each file of `date` that was left unread although another receiver recorded it.
pub fn twins_left_out(all: &[ObservationFile], read: &[&ObservationFile], date: NaiveDate) -> Vec<String> {
    let Some(first) = read.first() else { return Vec::new() };
    let is_twin = |file: &&ObservationFile| {
        file.days.contains(date)
            && read.iter().all(|read| {
                read.claimed.equipment.receiver_differs(&file.claimed.equipment)
                    && read.file.source != file.file.source
            })
    };
    let warning = |file: &ObservationFile| {
        format!(
            "{} was left out: it has the name and place of {}, but another receiver. If it is a second one, give it \
             its own nine-character MARKER NAME, such as {}01XXX.",
            file.file.source, first.file.source, file.station
        )
    };
    all.iter().filter(is_twin).map(warning).collect()
}

/// A file that does not state its end is taken to fill its day.
fn seconds_on(file: &ObservationFile, date: NaiveDate) -> f64 {
    let start = GpsTime::start_of(date);
    let end_s = file.last_time.map_or(DAY_S, |last| (last - start).min(DAY_S));
    (end_s - (file.first_time - start).max(0.0)).max(0.0)
}
