//! The satellites that a receiver tracked, and that a pair cannot use for want of its two signals.

use super::StationDay;
use crate::gnss::{Pair, Satellite, Vehicles, listing};

/// A satellite is left out if it has both codes for less than this share of its epochs.
const LEAST_SHARE: f64 = 0.1;
/// One that was tracked for less only grazed the horizon.
const LEAST_SPAN_S: f64 = 600.0;
/// Old satellites lose a frequency, as five of GLONASS had by 2025. Only if most lack one is the receiver to blame.
const LARGE_SHARE: f64 = 0.5;

pub struct LeftOut {
    satellites: Vec<Satellite>,
    /// Those among them that should send the pair, and have only one band.
    unexpected: Vec<Satellite>,
    used_count: usize,
}

impl LeftOut {
    pub fn of(day: &StationDay, pair: Pair, vehicles: &Vehicles) -> Self {
        let mut left_out = Self { satellites: Vec::new(), unexpected: Vec::new(), used_count: 0 };
        for (satellite, track) in day.tracks(pair.system) {
            let [first, .., last] = track.times[..] else { continue };
            let is_enough = |count: usize| count as f64 >= LEAST_SHARE * track.times.len() as f64;
            if is_enough(track.code_pair_count(pair)) {
                left_out.used_count += 1;
                continue;
            }
            left_out.satellites.push(satellite);
            let generation = vehicles.generation(satellite, day.start.date());
            let count_with = |second| track.code_pair_count(Pair { second, ..pair });
            let mut other_bands = track.codes().filter(|signal| signal.band != pair.first.band);
            let has_two_bands = other_bands.any(|signal| is_enough(count_with(signal)));
            if last - first >= LEAST_SPAN_S
                && !has_two_bands
                && generation.is_none_or(|generation| generation.may_send(pair))
            {
                left_out.unexpected.push(satellite);
            }
        }
        left_out
    }

    /// A line for verbose mode, with its line break before it. It is empty if no satellite is left out.
    pub fn detail(&self) -> String {
        if self.satellites.is_empty() {
            return String::new();
        }
        let names: Vec<String> = self.satellites.iter().map(Satellite::to_string).collect();
        format!("\n  without both signals: {}", names.join(" "))
    }

    pub fn warning(&self) -> Option<String> {
        let all_count = self.used_count + self.unexpected.len();
        if self.unexpected.len() as f64 <= LARGE_SHARE * all_count as f64 {
            return None;
        }
        Some(format!(
            "{} of {all_count} satellites cannot be used for want of this pair's signals: {}. Have the receiver track them on \
             both bands.",
            self.unexpected.len(),
            listing(&self.unexpected)
        ))
    }
}
