//! The part of a day that one pair cannot serve, and another can: as when the tracking mode changes, or differs by satellite.

use std::fmt;
use std::ops::Range;

use super::track::Track;
use super::{Coverage, StationDay, pairs};
use crate::gnss::{HOUR_S, Pair, Satellite, listing};

/// A signal drops out near the horizon and in scintillation, but not for this long.
const LONG_S: f64 = HOUR_S;
/// While no satellite has the pair, any stretch counts that can make an arc.
const SHORT_S: f64 = 300.0;
/// A satellite's stretch ends at a longer gap.
const GAP_S: f64 = 900.0;
const MOST_NAMED: usize = 8;

pub struct Rest {
    /// It has only those observations.
    pub day: StationDay,
    /// Those that can serve it, from the most preferred. There is at least one.
    pub pairs: Vec<Pair>,
}

impl Rest {
    /// `None` on an ordinary day.
    pub fn of(day: &StationDay, pair: Pair) -> Option<Self> {
        let mut served = Coverage::default();
        let mut unserved = Vec::new();
        for (satellite, track) in day.tracks(pair.system) {
            let mut next = 0;
            for (epoch, _) in track.code_pairs(pair) {
                served.add(track.times[epoch] - day.start);
                unserved.extend((next < epoch).then_some((satellite, track, next..epoch)));
                next = epoch + 1;
            }
            unserved.push((satellite, track, next..track.times.len()));
        }
        let of_satellite = |ranges: &[(Satellite, &Track, Range<usize>)]| {
            let (satellite, track, _) = ranges[0];
            let mut kept = Vec::new();
            for (.., range) in ranges {
                let epochs: Vec<usize> = range.clone().collect();
                for stretch in epochs.chunk_by(|&a, &b| track.times[b] - track.times[a] < GAP_S) {
                    let [first, middle, last] =
                        [0, stretch.len() / 2, stretch.len() - 1].map(|place| track.times[stretch[place]]);
                    if last - first >= if served.has(middle - day.start) { LONG_S } else { SHORT_S } {
                        kept.extend(stretch);
                    }
                }
            }
            let part = track.with_only(&kept);
            let has_two_bands = part.codes().any(|one| part.codes().any(|other| one.band != other.band));
            has_two_bands.then_some((satellite, part))
        };
        let day = day.with_tracks(unserved.chunk_by(|a, b| a.0 == b.0).filter_map(of_satellite).collect());
        let mut pairs = pairs::usable_defaults(&day, pair.system);
        // A satellite that has lost a frequency may still show a stray value on it.
        pairs.retain(|&other| {
            day.tracks(pair.system).any(|(_, track)| 2 * track.code_pair_count(other) > track.times.len())
        });
        (!pairs.is_empty()).then_some(Self { day, pairs })
    }

    fn tracks(&self) -> impl Iterator<Item = (Satellite, &Track)> {
        self.day.tracks(self.pairs[0].system).filter(|(_, track)| track.code_pair_count(self.pairs[0]) > 0)
    }

    /// The observations of the satellites that pass `counts`.
    pub fn observation_count(&self, counts: impl Fn(Satellite) -> bool) -> usize {
        let counted = self.tracks().filter(|(satellite, _)| counts(*satellite));
        counted.map(|(_, track)| track.code_pair_count(self.pairs[0])).sum()
    }
}

impl fmt::Display for Rest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let satellites: Vec<Satellite> = self.tracks().map(|(satellite, _)| satellite).collect();
        let times = || {
            self.tracks()
                .flat_map(|(_, track)| &track.times)
                .map(|time| time.nearest_second().calendar().time())
        };
        let (first, last) = (times().min().unwrap_or_default(), times().max().unwrap_or_default());
        let who = if satellites.len() > MOST_NAMED {
            format!("{} satellites", satellites.len())
        } else {
            listing(&satellites)
        };
        write!(f, "from {first} to {last}, there is only {} of {who}", self.pairs[0])
    }
}
