//! A day's map, bias files, broadcast biases and antenna offsets, in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use chrono::NaiveDate;

use super::inspect::ProductFile;
use super::product_cache::ProductCache;
use super::product_finder::ProductFiles;
use crate::biases::{Antennas, BiasProduct, BiasProducts, BiasSource, broadcast, carry};
use crate::formats::antex::Antex;
use crate::formats::bias::Biases;
use crate::formats::ionex::Ionex;
use crate::formats::{FileError, Kind};
use crate::gnss::{Centre, Satellite, System};

/// A merged navigation file comes early among them, and the others are one station's.
const MAX_NAVIGATION_FILES: usize = 30;

pub struct DayBiases<'a> {
    date: NaiveDate,
    /// Empty if the map cannot be read.
    pub map_files: Vec<&'a ProductFile>,
    pub map: Option<Arc<Ionex>>,
    /// In the order of [`BiasSource::File`]. One that cannot be read is empty.
    pub files: Vec<(&'a ProductFile, Arc<Biases>)>,
    /// What stands in for the biases of each file that is of another day, and the PRNs that had to be left out.
    pub carried: BTreeMap<BiasSource, (Biases, BTreeSet<Satellite>)>,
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
            cache
                .maps(first, more, first.days.nearest(date))
                .map_err(|error| errors.push((Some(BiasSource::Map), error)))
                .ok()
        });
        map_files.retain(|_| map.is_some());
        let load = |(place, file): (usize, &'a ProductFile)| {
            let biases = cache
                .biases(file, file.days.nearest(date))
                .map_err(|error| errors.push((Some(BiasSource::File(place)), error)));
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
        let carried = BTreeMap::new();
        let loaded = Self {
            date,
            map_files,
            map,
            files: bias_files,
            carried,
            broadcast,
            broadcast_files,
            antex,
            errors,
        };
        Self { carried: loaded.published().filter_map(|source| loaded.carry(source)).collect(), ..loaded }
    }

    fn carry(&self, source: BiasSource) -> Option<(BiasSource, (Biases, BTreeSet<Satellite>))> {
        let from = Some(self.file(source)?.days.nearest(self.date)).filter(|&from| from != self.date)?;
        Some((source, carry(self.biases(source)?, from, self.antennas())))
    }

    fn antennas(&self) -> Antennas<'_> {
        Antennas { date: self.date, antex: self.antex.as_deref() }
    }

    /// From the most preferred.
    pub fn published(&self) -> impl Iterator<Item = BiasSource> + use<> {
        let mut sources: Vec<_> =
            [BiasSource::Map].into_iter().chain((0..self.files.len()).map(BiasSource::File)).collect();
        sources.sort_by_key(|source| self.carried.contains_key(source));
        sources.into_iter()
    }

    /// Of a published source.
    pub fn file(&self, source: BiasSource) -> Option<&'a ProductFile> {
        match source {
            BiasSource::Map => self.map_files.first().copied(),
            BiasSource::File(place) => Some(self.files[place].0),
            BiasSource::Broadcast => None,
        }
    }

    pub fn products(&self) -> BiasProducts<'_> {
        let product = |source| Some(BiasProduct::new(source, self.centre(source), self.biases(source)?));
        let products = self.published().chain([BiasSource::Broadcast]).filter_map(product).collect();
        BiasProducts::new(products, self.antennas())
    }

    pub fn biases(&self, source: BiasSource) -> Option<&Biases> {
        match source {
            _ if self.carried.contains_key(&source) => Some(&self.carried[&source].0),
            BiasSource::Map => self.map.as_ref().map(|map| &map.biases),
            BiasSource::File(place) => Some(&self.files[place].1),
            BiasSource::Broadcast => Some(&self.broadcast),
        }
    }

    pub fn centre(&self, source: BiasSource) -> &Centre {
        let fileless = if source == BiasSource::Broadcast { &Centre::Broadcast } else { &Centre::Unknown };
        self.file(source).map_or(fileless, |file| &file.centre)
    }

    /// Of a source that gave `system` some value.
    pub fn file_name(&self, source: BiasSource, system: System) -> String {
        self.file(source).unwrap_or_else(|| self.broadcast_files[&system]).file.source.name()
    }

    /// Of records that had to be left out of files that are otherwise used.
    pub fn damage(&self) -> impl Iterator<Item = &FileError> {
        let published = self.published().filter_map(|source| self.biases(source)?.damage.as_ref());
        published.chain(self.antex.iter().filter_map(|antex| antex.damage.as_ref()))
    }
}
