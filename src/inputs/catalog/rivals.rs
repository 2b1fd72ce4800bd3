//! Files that hold other observations of the same epochs, as those of a receiver's two antennas do.
//!
//! Their headers may be the same to the letter, so only their values tell them from two copies of one file.

use chrono::NaiveDate;

use super::observation_file::{MIDNIGHT_MARGIN_S, ObservationFile};
use super::reading::{self, ReadDay};
use crate::compute::measure::StationDay;
use crate::gnss::{DAY_S, GpsTime, Pair, System};

/// Converters round codes to the millimetre. Noise alone parts two antennas' by far more.
const SAME_WITHIN_M: f64 = 0.02;

/// A warning for each of a station's files that has other values than the day that was read.
pub fn warnings(all: &[ObservationFile], read: &ReadDay) -> Vec<String> {
    let mut warnings = Vec::new();
    for file in all.iter().filter(|file| file.days.first == read.date) {
        // Another receiver is told of for itself.
        let is_rival = |used: &&&ObservationFile| {
            used.file.source != file.file.source
                && overlap(used, file, read.date)
                && !used.claimed.equipment.receiver_differs(&file.claimed.equipment)
        };
        if let Some(used) = read.files.iter().find(is_rival)
            && reading::first_minutes(file).is_some_and(|minutes| differs(&minutes, &read.observations))
        {
            warnings.push(format!(
                "{} and {} hold different observations of the same epochs, and the first was used. If they are of two antennas, \
                 give only one, or give each its own nine-character MARKER NAME.",
                used.file.source, file.file.source
            ));
        }
    }
    warnings
}

/// Whether `later` begins within `earlier`, or with it.
fn overlap(earlier: &ObservationFile, later: &ObservationFile, date: NaiveDate) -> bool {
    let end = match earlier.last_time {
        Some(last_time) => last_time,
        None if earlier.is_named_daily => GpsTime::start_of(date) + DAY_S,
        None => earlier.first_time + MIDNIGHT_MARGIN_S,
    };
    (earlier.first_time - MIDNIGHT_MARGIN_S..end).contains(&later.first_time)
}

/// Compares the differences between codes, since a converter may apply the receiver's clock to them all.
fn differs(minutes: &StationDay, day: &StationDay) -> bool {
    let (mut same_count, mut other_count) = (0, 0);
    for system in System::ALL {
        for (satellite, track) in minutes.tracks(system) {
            let Some(used) = day.track(satellite) else { continue };
            let shared: Vec<_> = track.codes().filter(|&signal| used.code(signal).is_some()).collect();
            let Some(&first) = shared.first() else { continue };
            let Some(&second) = shared.iter().find(|signal| signal.band != first.band) else { continue };
            for (epoch, [first_m, second_m]) in track.code_pairs(Pair { system, first, second }) {
                match used.codes_at(Pair { system, first, second }, track.times[epoch]) {
                    Some([a_m, b_m]) if ((a_m - b_m) - (first_m - second_m)).abs() <= SAME_WITHIN_M => {
                        same_count += 1
                    }
                    Some(_) => other_count += 1,
                    None => {}
                }
            }
        }
    }
    other_count > same_count
}
