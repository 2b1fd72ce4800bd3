//! A day's map, bias files, broadcast biases and antenna offsets, in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use chrono::NaiveDate;

use super::found_products::ProductFiles;
use super::product_cache::ProductCache;
use super::product_file::ProductFile;
use super::satellite_files::SatelliteFiles;
use crate::compute::biases::{Antennas, BiasProduct, BiasProducts, BiasSource, broadcast, carry};
use crate::formats::bias::Biases;
use crate::formats::ionex::Ionex;
use crate::formats::{FileError, Kind};
use crate::gnss::{Centre, Satellite, System, Vehicles};

/// A merged navigation file comes early among them, and the others are one station's.
const MAX_NAVIGATION_FILES: usize = 30;

/// Every source of satellite biases that a station-day has.
pub struct DayBiases<'a> {
    date: NaiveDate,
    /// Empty if the map cannot be read.
    pub map_files: Vec<&'a ProductFile>,
    pub map: Option<Arc<Ionex>>,
    /// In the order of [`BiasSource::File`].
    files: Vec<BiasFile<'a>>,
    /// For each product that is of another day, what stands in for its biases.
    pub carried: BTreeMap<BiasSource, CarriedBiases>,
    broadcast: Biases,
    /// The first navigation file that gave each system's group delays.
    broadcast_files: BTreeMap<System, &'a ProductFile>,
    satellites: SatelliteFiles,
    pub unreadable: Vec<UnreadableProduct>,
}

struct BiasFile<'a> {
    file: &'a ProductFile,
    /// Empty if the file cannot be read.
    biases: Arc<Biases>,
}

pub struct CarriedBiases {
    biases: Biases,
    /// The PRNs that had to be left out, since they have passed to another satellite.
    pub changed: BTreeSet<Satellite>,
}

pub struct UnreadableProduct {
    /// `None` for an ANTEX or metadata file.
    pub source: Option<BiasSource>,
    pub error: FileError,
}

impl<'a> DayBiases<'a> {
    /// Broadcast biases are read for `broadcast_systems` only.
    pub fn load(
        files: &'a ProductFiles,
        date: NaiveDate,
        broadcast_systems: &[System],
        cache: &ProductCache,
    ) -> Self {
        let mut day = Self {
            date,
            map_files: Vec::new(),
            map: None,
            files: Vec::new(),
            carried: BTreeMap::new(),
            broadcast: Biases::default(),
            broadcast_files: BTreeMap::new(),
            satellites: SatelliteFiles::load(&files.antennas.files, cache),
            unreadable: Vec::new(),
        };
        day.load_map(files.day_of_maps(), cache);
        day.load_bias_files(&files.biases.files, cache);
        for error in day.satellites.unreadable.drain(..) {
            day.unreadable.push(UnreadableProduct { source: None, error });
        }
        for &system in broadcast_systems {
            day.load_broadcast(system, &files.orbits.files, cache);
        }
        day.carry_products_of_other_days();
        day
    }

    fn load_map(&mut self, map_files: Vec<&'a ProductFile>, cache: &ProductCache) {
        let Some((first, more)) = map_files.split_first() else { return };
        match cache.maps(first, more, first.days.nearest(self.date)) {
            Ok(map) => {
                self.map = Some(map);
                self.map_files = map_files;
            }
            Err(error) => self.unreadable.push(UnreadableProduct { source: Some(BiasSource::Map), error }),
        }
    }

    fn load_bias_files(&mut self, files: &'a [ProductFile], cache: &ProductCache) {
        for (index, file) in files.iter().enumerate() {
            let biases = match cache.biases(file, file.days.nearest(self.date)) {
                Ok(biases) => biases,
                Err(error) => {
                    self.unreadable.push(UnreadableProduct { source: Some(BiasSource::File(index)), error });
                    Arc::default()
                }
            };
            self.files.push(BiasFile { file, biases });
        }
    }

    /// A station's hourly files each have a part of the constellation, so files are read until a merged one has been.
    fn load_broadcast(&mut self, system: System, orbit_files: &'a [ProductFile], cache: &ProductCache) {
        let mut delays_s = BTreeMap::new();
        let navigation_files = orbit_files.iter().filter(|file| file.kind == Kind::Navigation);
        for file in navigation_files.take(MAX_NAVIGATION_FILES) {
            let Ok(orbits) = cache.orbits(file, self.date, system) else { continue };
            let Some(records) = orbits.product.as_broadcast() else { continue };
            self.broadcast.unhealthy.extend(records.unhealthy());
            let count_before = delays_s.len();
            for (satellite, delays) in records.group_delays_s(system) {
                delays_s.entry(satellite).or_insert(delays);
                self.broadcast_files.entry(system).or_insert(file);
            }
            let is_merged = file.station.is_none();
            if is_merged && delays_s.len() > count_before {
                break;
            }
        }
        let delays_s: Vec<_> = delays_s.into_iter().collect();
        self.broadcast.satellites.extend(broadcast::biases(&delays_s, self.date, &self.satellites.vehicles));
    }

    fn carry_products_of_other_days(&mut self) {
        for source in self.published() {
            let (Some(file), Some(biases)) = (self.file(source), self.biases(source)) else { continue };
            let date_of_product = file.days.nearest(self.date);
            if date_of_product != self.date {
                let (biases, changed) = carry(biases, date_of_product, self.date, self.vehicles());
                self.carried.insert(source, CarriedBiases { biases, changed });
            }
        }
    }

    pub fn vehicles(&self) -> &Vehicles {
        &self.satellites.vehicles
    }

    fn antennas(&self) -> Antennas<'_> {
        Antennas { date: self.date, files: &self.satellites.antex, vehicles: self.vehicles() }
    }

    /// The map and the bias files, from the most preferred. Those of other days come last.
    pub fn published(&self) -> impl Iterator<Item = BiasSource> + use<> {
        let mut sources: Vec<_> =
            [BiasSource::Map].into_iter().chain((0..self.files.len()).map(BiasSource::File)).collect();
        sources.sort_by_key(|source| self.carried.contains_key(source));
        sources.into_iter()
    }

    /// `None` for the broadcast biases, and for a map that is not there.
    pub fn file(&self, source: BiasSource) -> Option<&'a ProductFile> {
        match source {
            BiasSource::Map => self.map_files.first().copied(),
            BiasSource::File(place) => Some(self.files[place].file),
            BiasSource::Broadcast => None,
        }
    }

    pub fn products(&self) -> BiasProducts<'_> {
        let mut products = Vec::new();
        for source in self.published().chain([BiasSource::Broadcast]) {
            if let Some(biases) = self.biases(source) {
                products.push(BiasProduct::new(source, self.centre(source), biases));
            }
        }
        BiasProducts::new(products, self.antennas())
    }

    pub fn biases(&self, source: BiasSource) -> Option<&Biases> {
        match source {
            _ if self.carried.contains_key(&source) => Some(&self.carried[&source].biases),
            BiasSource::Map => self.map.as_ref().map(|map| &map.biases),
            BiasSource::File(place) => Some(&self.files[place].biases),
            BiasSource::Broadcast => Some(&self.broadcast),
        }
    }

    pub fn centre(&self, source: BiasSource) -> &Centre {
        match self.file(source) {
            Some(file) => &file.centre,
            None if source == BiasSource::Broadcast => &Centre::Broadcast,
            None => &Centre::Unknown,
        }
    }

    /// The name of the file in which a source gave `system` some value.
    pub fn file_name(&self, source: BiasSource, system: System) -> String {
        self.file(source).unwrap_or_else(|| self.broadcast_files[&system]).file.source.name()
    }

    /// The warnings about records that had to be left out of files that are otherwise used.
    pub fn damage(&self) -> impl Iterator<Item = &FileError> {
        let published = self.published().filter_map(|source| self.biases(source)?.damage.as_ref());
        published.chain(&self.satellites.damage)
    }
}
