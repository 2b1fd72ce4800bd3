//! Sorts files that share four characters into the stations that recorded them.

use super::observation_file::{MIDNIGHT_MARGIN_S, ObservationFile};
use crate::compute::estimate::MIN_HOURS;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{HOUR_S, Identity, NameKey};

/// The files of each station, in their order. Headers often have no position or a wrong one, so where there is any
/// doubt, `locate` is asked for the position that a file's own observations give.
pub fn separate(
    files: &[ObservationFile],
    locate: impl Fn(&ObservationFile) -> Option<Ecef>,
) -> Vec<Vec<ObservationFile>> {
    if files.windows(2).all(|two| plainly_continues(&two[0], &two[1])) {
        return vec![files.to_vec()];
    }
    let identities: Vec<Identity> = files.iter().map(|file| identify(file, locate(file))).collect();
    // The files that say most start the stations, since a vague one could fit two.
    let mut order: Vec<usize> = (0..files.len()).collect();
    order.sort_by_key(|&file| Vagueness::of(&identities[file]));
    let mut stations: Vec<Vec<usize>> = Vec::new();
    for file in order {
        let known = stations.iter().map(|members| &identities[members[0]]);
        match identities[file].find_among(known.enumerate()) {
            Some(station) => stations[station].push(file),
            None => stations.push(vec![file]),
        }
    }
    let mut files_of_stations = Vec::new();
    for mut members in stations {
        members.sort_unstable();
        files_of_stations.push(members.into_iter().map(|file| files[file].clone()).collect());
    }
    files_of_stations
}

/// The file's station, at the position that its observations gave, or else at the header's.
fn identify(file: &ObservationFile, computed_m: Option<Ecef>) -> Identity {
    // A scrap with a wrong header should join its station, and not fail as one of its own.
    let is_scrap = file.last_time.is_some_and(|last| last - file.first_time < MIN_HOURS * HOUR_S);
    let header_m = if is_scrap { None } else { file.claimed.position_m };
    Identity { position_m: computed_m.or(header_m), ..file.claimed.clone() }
}

/// How little a file says of its station. Each field counts before those below it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Vagueness {
    lacks_position: bool,
    lacks_long_name: bool,
    name: NameKey,
}

impl Vagueness {
    fn of(identity: &Identity) -> Self {
        Self {
            lacks_position: identity.position_m.is_none(),
            lacks_long_name: identity.name.suffix().is_none(),
            name: identity.name.key(),
        }
    }
}

/// Whether `later` takes over from `earlier` with the same header, as hourly files do.
fn plainly_continues(earlier: &ObservationFile, later: &ObservationFile) -> bool {
    let earlier_end = earlier.last_time.unwrap_or(earlier.first_time + MIDNIGHT_MARGIN_S);
    earlier.claimed == later.claimed
        && earlier.claimed.position_m.is_some()
        && later.first_time >= earlier_end
}
