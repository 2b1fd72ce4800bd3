//! Gives single-point positioning its ranges.

use super::{StationDay, pairs};
use crate::compute::orbit::Orbits;
use crate::compute::orbit::positioning::{self, Position, Ranges};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{GpsTime, Pair, System};

/// From the system that positions best. QZSS cannot do it alone.
pub const POSITIONING_ORDER: [System; 4] = [System::Gps, System::Galileo, System::BeiDou, System::Glonass];

/// More fixes than this no longer improve a position that only serves to find elevations.
const EPOCHS: usize = 96;

/// The station's position from one system's observations.
pub fn locate(day: &StationDay, system: System, orbits: &Orbits) -> Option<Position> {
    let from_pair = |&pair: &Pair| {
        let epochs: Vec<Ranges> = spread_epochs(day, system).map(|time| ranges_at(day, pair, time)).collect();
        positioning::locate(&epochs, orbits)
    };
    // The ionosphere then moves the position by some metres, which no elevation shows.
    pairs::defaults(day, system, |_| true)
        .first()
        .and_then(from_pair)
        .or_else(|| positioning::locate(&single_codes(day, system), orbits))
}

/// The header's position, if the observations bear it out.
pub fn confirm_header(day: &StationDay, system: System, orbits: &Orbits) -> Option<Ecef> {
    day.header_position_m
        .filter(|position_m| positioning::fits_without_clocks(position_m, &single_codes(day, system), orbits))
}

fn single_codes(day: &StationDay, system: System) -> Vec<Ranges> {
    spread_epochs(day, system).map(|time| single_codes_at(day, system, time)).collect()
}

/// Whichever code each satellite has.
pub(super) fn single_codes_at(day: &StationDay, system: System, time: GpsTime) -> Ranges {
    let ranges_m = day.tracks(system).filter_map(|(satellite, track)| {
        let epoch = track.times.binary_search_by(|t| t.total_cmp(&time)).ok()?;
        Some((satellite, track.codes().find_map(|signal| track.code(signal)?.value(epoch))?))
    });
    Ranges { time, ranges_m: ranges_m.collect() }
}

/// The first epoch in each of [`EPOCHS`] equal parts of the observed span.
pub(super) fn spread_epochs(day: &StationDay, system: System) -> impl Iterator<Item = GpsTime> {
    let first_from = move |from: GpsTime| {
        let next = day
            .tracks(system)
            .filter_map(|(_, track)| track.times.get(track.times.partition_point(|&t| t < from)));
        next.copied().min_by(GpsTime::total_cmp)
    };
    let first = first_from(day.start);
    let step_s =
        day.last_time().zip(first).map_or(0.0, |(last, first)| (last - first) / EPOCHS as f64).max(1.0);
    std::iter::successors(first, move |&time| first_from(time + step_s))
}

fn ranges_at(day: &StationDay, pair: Pair, time: GpsTime) -> Ranges {
    let ranges_m = day.tracks(pair.system).filter_map(|(satellite, track)| {
        let [first_m, second_m] = track.codes_at(pair, time)?;
        // Only the ratio of the frequencies matters, and that is the same on every GLONASS channel.
        let [f1, f2] = pair.frequencies_hz(Some(0))?;
        Some((satellite, (f1 * f1 * first_m - f2 * f2 * second_m) / (f1 * f1 - f2 * f2)))
    });
    Ranges { time, ranges_m: ranges_m.collect() }
}
