//! A day's map, bias files, broadcast biases and antenna offsets, in memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;

use super::inspect::ProductFile;
use super::product_cache::ProductCache;
use super::products::ProductFiles;
use crate::biases::{Antennas, BiasProduct, BiasProducts, BiasSource, broadcast};
use crate::formats::antex::Antex;
use crate::formats::bias::Biases;
use crate::formats::ionex::Ionex;
use crate::formats::{FileError, Kind};
use crate::gnss::{Centre, System};

/// A merged navigation file comes early among them, and the others are one station's.
const MAX_NAVIGATION_FILES: usize = 30;

pub struct DayBiases<'a> {
    date: NaiveDate,
    /// Empty if the map cannot be read.
    pub map_files: Vec<&'a ProductFile>,
    pub map: Option<Arc<Ionex>>,
    /// In the order of [`BiasSource::File`]. One that cannot be read is empty.
    pub files: Vec<(&'a ProductFile, Arc<Biases>)>,
    broadcast: Biases,
    broadcast_files: BTreeMap<System, &'a ProductFile>,
    /// The latest of those at hand.
    antex: Option<Arc<Antex>>,
    /// The files that cannot be read. `None` is an ANTEX file.
    pub errors: Vec<(Option<BiasSource>, FileError)>,
}

impl<'a> DayBiases<'a> {
    /// Broadcast biases are read for `broadcast_systems`.
    pub fn load(
        files: &'a ProductFiles,
        date: NaiveDate,
        broadcast_systems: &[System],
        cache: &ProductCache,
    ) -> Self {
        let (mut map_files, mut errors) = (files.day_of_maps(), Vec::new());
        let map = map_files.split_first().and_then(|(first, more)| {
            cache.maps(first, more, date).map_err(|error| errors.push((Some(BiasSource::Map), error))).ok()
        });
        map_files.retain(|_| map.is_some());
        let load = |(place, file)| {
            let biases =
                cache.biases(file, date).map_err(|error| errors.push((Some(BiasSource::File(place)), error)));
            (file, biases.unwrap_or_default())
        };
        let bias_files = files.biases.files.iter().enumerate().map(load).collect();
        let load = |file| cache.antennas(file).map_err(|error| errors.push((None, error))).ok();
        let antex = files.antennas.files.iter().filter_map(load).max_by_key(|antex| antex.released);

        let (mut broadcast, mut broadcast_files) = (Biases::default(), BTreeMap::new());
        for &system in broadcast_systems {
            let (mut delays_s, mut first_file) = (BTreeMap::new(), None);
            let navigation = files.orbits.files.iter().filter(|file| file.kind == Kind::Navigation);
            // A station's hourly files each have a part of the constellation.
            for file in navigation.take(MAX_NAVIGATION_FILES) {
                let (Ok(orbits), count_before) = (cache.orbits(file, date, system), delays_s.len()) else {
                    continue;
                };
                let Some(records) = orbits.product.as_broadcast() else { continue };
                broadcast.unhealthy.extend(records.unhealthy());
                for (satellite, delays) in records.group_delays_s(system) {
                    delays_s.entry(satellite).or_insert(delays);
                    first_file = first_file.or(Some(file));
                }
                if delays_s.len() > count_before && file.station.is_none() {
                    break;
                }
            }
            broadcast.satellites.extend(broadcast::biases(&Vec::from_iter(delays_s), date));
            broadcast_files.extend(first_file.map(|file| (system, file)));
        }
        Self { date, map_files, map, files: bias_files, broadcast, broadcast_files, antex, errors }
    }

    pub fn products(&self) -> BiasProducts<'_> {
        let sources = [BiasSource::Map].into_iter().chain((0..self.files.len()).map(BiasSource::File));
        let product = |source| Some(BiasProduct::new(source, self.centre(source), self.biases(source)?));
        let products = sources.chain([BiasSource::Broadcast]).filter_map(product).collect();
        BiasProducts::new(products, Antennas { date: self.date, antex: self.antex.as_deref() })
    }

    pub fn biases(&self, source: BiasSource) -> Option<&Biases> {
        match source {
            BiasSource::Map => self.map.as_ref().map(|map| &map.biases),
            BiasSource::File(place) => Some(&self.files[place].1),
            BiasSource::Broadcast => Some(&self.broadcast),
        }
    }

    pub fn centre(&self, source: BiasSource) -> &Centre {
        match source {
            BiasSource::Map => self.map_files.first().map_or(&Centre::Unknown, |file| &file.centre),
            BiasSource::File(place) => &self.files[place].0.centre,
            BiasSource::Broadcast => &Centre::Broadcast,
        }
    }

    /// Of a source that gave `system` some value.
    pub fn file_name(&self, source: BiasSource, system: System) -> String {
        let file = match source {
            BiasSource::Map => self.map_files[0],
            BiasSource::File(place) => self.files[place].0,
            BiasSource::Broadcast => self.broadcast_files[&system],
        };
        file.file.source.name()
    }

    /// Of records that had to be left out of files that are otherwise used.
    pub fn damage(&self) -> impl Iterator<Item = &FileError> {
        self.antex.iter().filter_map(|antex| antex.damage.as_ref())
    }
}
