//! The products that were found for one station-day.

use super::file_names::Role;
use super::product_file::ProductFile;
use super::product_index::Found;
use super::stamp::Stamped;
use crate::gnss::{HOUR_S, StationDate};

/// CODE's earliest maps run from 01:00 to 23:00.
const WHOLE_DAY_OF_MAPS_S: f64 = 21.9 * HOUR_S;

/// The files for one station-day, each list from the most preferred.
#[derive(Clone)]
pub struct ProductFiles {
    pub maps: Found,
    pub orbits: Found,
    pub biases: Found,
    pub antennas: Found,
}

impl ProductFiles {
    pub fn by_role(&self) -> [(Role, &Found); Role::PRODUCTS.len()] {
        [
            (Role::Map, &self.maps),
            (Role::Orbits, &self.orbits),
            (Role::Biases, &self.biases),
            (Role::Antennas, &self.antennas),
        ]
    }

    /// A warning for each file that was meant to serve, and cannot.
    pub fn passed_over(&self) -> impl Iterator<Item = String> {
        let problems = self.by_role().into_iter().flat_map(|(_, found)| &found.problems);
        problems.map(|problem| format!("passed over {problem}"))
    }

    /// The most preferred map, with those of the same product that hold other hours of the day.
    pub fn day_of_maps(&self) -> Vec<&ProductFile> {
        let Some(best) = self.maps.files.first() else { return Vec::new() };
        let mut chosen: Vec<&ProductFile> = Vec::new();
        for file in &self.maps.files {
            if file.rank != best.rank || file.latency != best.latency || !file.days.overlaps(best.days) {
                continue;
            }
            if holds_whole_day(file) {
                return vec![file];
            }
            if !chosen.iter().any(|earlier| holds_all_maps_of(earlier, file)) {
                chosen.push(file);
            }
        }
        chosen
    }

    /// The files whose change could change the result.
    pub fn deciding_files(&self, id: StationDate) -> impl Iterator<Item = &Stamped> {
        let mut deciding = self.day_of_maps();
        for (place, file) in self.orbits.files.iter().enumerate() {
            // Another station's navigation file counts only if there is nothing better.
            if place == 0 || !file.is_of_another_station(id.station) {
                deciding.push(file);
            }
        }
        deciding.extend(&self.biases.files);
        deciding.extend(&self.antennas.files);
        deciding.into_iter().map(|product| &product.file)
    }
}

fn holds_whole_day(map: &ProductFile) -> bool {
    map.span.as_ref().is_some_and(|span| *span.end() - *span.start() >= WHOLE_DAY_OF_MAPS_S)
}

fn holds_all_maps_of(map: &ProductFile, other: &ProductFile) -> bool {
    match (&map.span, &other.span) {
        (Some(span), Some(other)) => span.start() <= other.start() && other.end() <= span.end(),
        _ => false,
    }
}
