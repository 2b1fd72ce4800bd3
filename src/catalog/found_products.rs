//! The products that were found for one station-day.

use super::names::Role;
use super::product_file::ProductFile;
use super::product_index::Found;
use super::stamp::Stamped;
use crate::gnss::{GpsTime, HOUR_S, StationDate};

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
        self.by_role()
            .into_iter()
            .flat_map(|(_, found)| &found.problems)
            .map(|problem| format!("passed over {problem}"))
    }

    /// The most preferred map, with those of the same product that hold other hours of the day.
    pub fn day_of_maps(&self) -> Vec<&ProductFile> {
        let Some(best) = self.maps.files.first() else { return Vec::new() };
        let length_s = |file: &ProductFile| file.span.map_or(0.0, |[first, last]| last - first);
        let mut siblings: Vec<&ProductFile> = self
            .maps
            .files
            .iter()
            .filter(|file| {
                (file.rank, file.latency) == (best.rank, best.latency) && file.days.overlaps(best.days)
            })
            .collect();
        if let Some(&whole) = siblings.iter().find(|file| length_s(file) >= WHOLE_DAY_OF_MAPS_S) {
            return vec![whole];
        }
        let mut spans: Vec<[GpsTime; 2]> = Vec::new();
        siblings.retain(|file| {
            let is_new = |[first, last]: &[GpsTime; 2]| {
                !spans.iter().any(|[start, end]| start <= first && last <= end)
            };
            let span = file.span.filter(is_new);
            spans.extend(span);
            span.is_some()
        });
        siblings
    }

    /// The files whose change could change the result. Other stations' navigation files count only as a last resort.
    pub fn deciding_files(&self, id: StationDate) -> impl Iterator<Item = &Stamped> {
        let orbits = self.orbits.files.iter().enumerate();
        let orbits = orbits
            .filter(move |(place, file)| *place == 0 || !is_of_another_station(file, id))
            .map(|(_, file)| file);
        self.day_of_maps()
            .into_iter()
            .chain(orbits)
            .chain(&self.biases.files)
            .chain(&self.antennas.files)
            .map(|product| &product.file)
    }
}

pub(super) fn is_of_another_station(file: &ProductFile, id: StationDate) -> bool {
    file.station.is_some_and(|station| station != id.station)
}
