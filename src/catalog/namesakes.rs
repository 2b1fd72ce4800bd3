//! Sorts files that share four characters into the stations that recorded them.

use super::observation_file::{MIDNIGHT_MARGIN_S, ObservationFile};
use crate::estimate::MIN_HOURS;
use crate::gnss::geodesy::Ecef;
use crate::gnss::{HOUR_S, Identity};

/// The files of each station, in their order. Headers often have no position or a wrong one, so where there is any
/// doubt, `locate` is asked for the position that a file's own observations give.
pub fn separate(
    files: &[ObservationFile],
    locate: impl Fn(&ObservationFile) -> Option<Ecef>,
) -> Vec<Vec<ObservationFile>> {
    if files.windows(2).all(|two| plainly_continues(&two[0], &two[1])) {
        return vec![files.to_vec()];
    }
    let identify = |file: &ObservationFile| {
        // A scrap with a wrong header should join its station rather than fail as one of its own.
        let is_scrap = file.last_time.is_some_and(|last| last - file.first_time < MIN_HOURS * HOUR_S);
        let position_m = locate(file).or(file.claimed.position_m.filter(|_| !is_scrap));
        Identity { position_m, ..file.claimed.clone() }
    };
    let identities: Vec<Identity> = files.iter().map(identify).collect();
    // Those that say most found the stations, since a vague one would fit two.
    let mut order: Vec<usize> = (0..files.len()).collect();
    order.sort_by_key(|&file| {
        (
            identities[file].position_m.is_none(),
            identities[file].name.suffix().is_none(),
            identities[file].name.key(),
        )
    });
    let mut stations: Vec<Vec<usize>> = Vec::new();
    for file in order {
        match identities[file].find_among(stations.iter().map(|members| &identities[members[0]]).enumerate())
        {
            Some(station) => stations[station].push(file),
            None => stations.push(vec![file]),
        }
    }
    let in_order = |mut members: Vec<usize>| {
        members.sort_unstable();
        members.into_iter().map(|file| files[file].clone()).collect()
    };
    stations.into_iter().map(in_order).collect()
}

/// Whether `later` takes over from `earlier` with the same header, as hourly files do.
fn plainly_continues(earlier: &ObservationFile, later: &ObservationFile) -> bool {
    let earlier_end = earlier.last_time.unwrap_or(earlier.first_time + MIDNIGHT_MARGIN_S);
    earlier.claimed == later.claimed
        && earlier.claimed.position_m.is_some()
        && later.first_time >= earlier_end
}
