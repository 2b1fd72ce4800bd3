//! The satellites that a receiver tracked, and that a pair cannot use for want of its two signals.

use super::StationDay;
use crate::gnss::{Pair, Satellite, Vehicles, listing};

/// A satellite is left out if it has both codes for less than this share of its epochs.
const LEAST_SHARE: f64 = 0.1;
/// One that was tracked for less only grazed the horizon.
const LEAST_SPAN_S: f64 = 600.0;
/// A few old satellites of each system have lost a frequency.
const LARGE_SHARE: f64 = 0.2;

pub struct LeftOut {
    satellites: Vec<Satellite>,
    /// Those among them that should send the pair.
    unexpected: Vec<Satellite>,
    used_count: usize,
}

impl LeftOut {
    pub fn of(day: &StationDay, pair: Pair, vehicles: &Vehicles) -> Self {
        let mut left_out = Self { satellites: Vec::new(), unexpected: Vec::new(), used_count: 0 };
        for (satellite, track) in day.tracks(pair.system) {
            let [first, .., last] = track.times[..] else { continue };
            if track.code_pair_count(pair) as f64 >= LEAST_SHARE * track.times.len() as f64 {
                left_out.used_count += 1;
                continue;
            }
            left_out.satellites.push(satellite);
            let generation = vehicles.generation(satellite, day.start.date());
            if last - first >= LEAST_SPAN_S && generation.is_none_or(|generation| generation.may_send(pair)) {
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
            "{} of {all_count} satellites cannot be used for want of this pair's signals: {}. If the file has other signals of \
             those, run again with their --pair.",
            self.unexpected.len(),
            listing(&self.unexpected)
        ))
    }
}
