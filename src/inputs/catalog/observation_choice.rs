//! Chooses among observation files that claim the same station-day.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::observation_file::ObservationFile;
use crate::formats::FileError;
use crate::gnss::{DAY_S, GpsTime, Station, StationDate};

/// A preferred file must cover this much of what its best rival does.
pub const COMPARABLE_COVERAGE: f64 = 0.9;

/// How much a file is preferred. Smaller is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// A file that is named for its own station comes before one that is named for another.
    other_name: Option<Station>,
    /// RINEX 3 comes before RINEX 2.
    is_rinex2: bool,
}

impl Rank {
    fn of(file: &ObservationFile) -> Self {
        Self { other_name: file.other_name, is_rinex2: file.is_rinex2 }
    }
}

pub struct Choice {
    /// The files that are of the best rank on some day.
    pub chosen: Vec<ObservationFile>,
    /// An error for each of the others that seems to be another station's.
    pub conflicts: Vec<FileError>,
}

pub fn choose(files: &[ObservationFile]) -> Choice {
    let best_ranks = best_rank_of_each_day(files);
    let mut choice = Choice { chosen: Vec::new(), conflicts: Vec::new() };
    for file in files {
        let best_on = |date| best_ranks.get(&StationDate { date, station: file.station });
        if file.days.days().any(|date| best_on(date) == Some(&Rank::of(file))) {
            choice.chosen.push(file.clone());
        } else if best_on(file.days.first).is_some_and(|best| best.other_name != file.other_name) {
            let cause =
                format!("it would be {} on {}, as is a file of another name", file.station, file.days);
            choice.conflicts.push(FileError::new(
                &file.file.source,
                cause,
                "Correct its MARKER NAME or its name",
            ));
        }
    }
    choice
}

/// Among the ranks whose files together cover nearly as much of the day as any others do.
fn best_rank_of_each_day(files: &[ObservationFile]) -> BTreeMap<StationDate, Rank> {
    let mut covered_s: BTreeMap<StationDate, BTreeMap<Rank, f64>> = BTreeMap::new();
    for file in files {
        for date in file.days.days() {
            let by_rank = covered_s.entry(StationDate { date, station: file.station }).or_default();
            let seconds = by_rank.entry(Rank::of(file)).or_default();
            *seconds = (*seconds + seconds_on(file, date)).min(DAY_S);
        }
    }
    let mut best_ranks = BTreeMap::new();
    for (id, by_rank) in covered_s {
        let most_s = by_rank.values().copied().fold(0.0, f64::max);
        if let Some((rank, _)) =
            by_rank.into_iter().find(|&(_, seconds)| seconds >= COMPARABLE_COVERAGE * most_s)
        {
            best_ranks.insert(id, rank);
        }
    }
    best_ranks
}

/// A warning for each file of `date` that was left unread although another receiver recorded it.
pub fn twins_left_out(all: &[ObservationFile], read: &[&ObservationFile], date: NaiveDate) -> Vec<String> {
    let Some(first) = read.first() else { return Vec::new() };
    let mut warnings = Vec::new();
    for file in all.iter().filter(|file| file.days.contains(date)) {
        let is_of_another_receiver = read.iter().all(|used| {
            used.file.source != file.file.source
                && used.claimed.equipment.receiver_differs(&file.claimed.equipment)
        });
        if is_of_another_receiver {
            warnings.push(format!(
                "{} was left out: it has the name and place of {}, but another receiver. If it is a second one, give it \
                 its own nine-character MARKER NAME, such as {}01XXX.",
                file.file.source, first.file.source, file.station
            ));
        }
    }
    warnings
}

/// A file that does not state its end is taken to fill its day.
fn seconds_on(file: &ObservationFile, date: NaiveDate) -> f64 {
    let start = GpsTime::start_of(date);
    let end_s = file.last_time.map_or(DAY_S, |last| (last - start).min(DAY_S));
    (end_s - (file.first_time - start).max(0.0)).max(0.0)
}
