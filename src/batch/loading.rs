//! Loads a station-day's products, and adds to each estimate what it takes to trace it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{AvailableFiles, DcbRecord, Fingerprint, Reference};
use crate::biases::{BiasProducts, BiasSource};
use crate::catalog::inspect::{ObservationFile, ProductFile};
use crate::catalog::orbit_choice::{self, ChosenOrbits};
use crate::catalog::product_cache::ProductCache;
use crate::catalog::products::ProductFiles;
use crate::catalog::reading::ReadDay;
use crate::catalog::{Failure, reference};
use crate::estimate::{Estimate, NoEstimate, Products, SatelliteBiases, Settings};
use crate::formats::bias::Biases;
use crate::formats::ionex::{Ionex, Latency};
use crate::gnss::{Flag, Identity, StationDate, System};
use crate::measure::pairs;

/// A station-day with its products in memory.
pub struct Loaded<'a> {
    id: StationDate,
    read: &'a ReadDay<'a>,
    files: &'a ProductFiles,
    settings: &'a Settings,
    map_files: Vec<&'a ProductFile>,
    map: Option<Arc<Ionex>>,
    biases: Vec<Arc<Biases>>,
    orbits: BTreeMap<System, ChosenOrbits>,
}

impl<'a> Loaded<'a> {
    pub fn new(
        id: StationDate,
        read: &'a ReadDay,
        files: &'a ProductFiles,
        settings: &'a Settings,
        cache: &ProductCache,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let mut map_files = files.day_of_maps();
        let map =
            match map_files.split_first().map(|(first, more)| cache.maps(first, more, id.date)).transpose() {
                Err(error) if !settings.options.needs_map() => {
                    warnings.push(format!("passed over {error}"));
                    map_files.clear();
                    None
                }
                Ok(None) if settings.options.needs_map() => {
                    return Err(Failure::new(NoEstimate::NoMapValues.to_string()));
                }
                map => map?,
            };
        let mut biases = Vec::new();
        for file in &files.biases.files {
            biases.push(match cache.biases(file, id.date) {
                // A spare file that is damaged is no reason to lose the day.
                Err(error)
                    if !biases.is_empty() || settings.options.satellite_biases == SatelliteBiases::Own =>
                {
                    warnings.push(format!("passed over {error}"));
                    Arc::default()
                }
                first => first?,
            });
        }
        for file in files.biases.files.iter().filter(|file| file.is_undated()) {
            warnings.push(format!(
                "{}: its title names no month, so nothing shows that it holds for this day.",
                file.file.source
            ));
        }
        let mut orbits = BTreeMap::new();
        for system in settings.pairs.systems_to_read() {
            let is_estimated = settings.pairs.systems().contains(&system);
            match orbit_choice::choose(&read.observations, system, &files.orbits.files, cache) {
                Ok(chosen) => {
                    warnings.extend(chosen.damage.iter().filter(|_| is_estimated).map(ToString::to_string));
                    orbits.insert(system, chosen);
                }
                Err(error) if is_estimated => return Err(error.into()),
                Err(_) => {}
            }
        }
        Ok(Self { id, read, files, settings, map_files, map, biases, orbits })
    }

    pub fn products(&self) -> Products<'_> {
        let with_orbits = self.orbits.iter().filter(|(_, chosen)| !chosen.names.is_empty());
        let mut products = Products {
            maps: self.map.as_ref().map(|map| &map.series),
            biases: BiasProducts::new(
                self.map.as_ref().map_or(&[], |map| &map.biases.satellites),
                self.biases.iter().map(|file| &file.satellites[..]),
            ),
            orbits: with_orbits.map(|(&system, chosen)| (system, &chosen.orbits)).collect(),
        };
        for place in
            (0..self.biases.len()).rev().filter(|&place| self.files.biases.files[place].is_own_output())
        {
            products.biases.insist_on(BiasSource::File(place));
        }
        products
    }

    pub fn record(
        &self,
        estimate: Estimate,
        fingerprint: Fingerprint,
        available: &Arc<AvailableFiles>,
    ) -> DcbRecord {
        let options = self.settings.options;
        let reference = self.reference(&estimate).filter(|_| estimate.is_comparable);
        // Without a map, the estimate has at most its satellite biases from one.
        let map_files = if options.needs_map() { &self.map_files[..] } else { &[] };
        let orbits = &self.orbits[&estimate.pair.system];
        let of_orbits = (!orbits.damage.is_empty()).then_some(Flag::DamagedOrbits);
        let of_map = match map_files.first().map_or(Latency::Final, |map| map.latency) {
            Latency::Final => None,
            Latency::Rapid => Some(Flag::RapidMap),
            Latency::Predicted => Some(Flag::PredictedMap),
        };
        let flags =
            estimate.flags.iter().chain(&self.read.flags).chain(&of_orbits).chain(&of_map).copied().collect();
        DcbRecord {
            id: self.id,
            flags,
            options,
            mapping: options.mapping_for(self.map.as_ref().map(|map| &map.series)),
            identity: Identity {
                name: self.best_named_file().claimed.name.clone(),
                position_m: Some(estimate.position_m),
                equipment: self.read.observations.equipment(),
            },
            datum: estimate.bias_sources.first().map(|&source| self.product(source).centre.clone()),
            map_centre: map_files.first().map(|map| map.centre.clone()),
            reference: reference.map(|(value_ns, source)| Reference {
                value_ns,
                file: self.name_of(source),
                centre: self.product(source).centre.clone(),
            }),
            observation_files: self.read.files.iter().map(|file| file.file.source.name()).collect(),
            map_files: map_files.iter().map(|file| file.file.source.name()).collect(),
            orbit_files: orbits.names.clone(),
            bias_files: estimate.bias_sources.iter().map(|&source| self.name_of(source)).collect(),
            fingerprint,
            available: Arc::clone(available),
            estimate,
        }
    }

    /// The map's value, else that of a product whose satellite biases were used, else any.
    fn reference(&self, estimate: &Estimate) -> Option<(f64, BiasSource)> {
        let (file, pair) = (self.best_named_file(), estimate.pair.as_listed());
        let logs_p1 = pairs::logs_p1(&self.read.observations, estimate.pair.system);
        let value_ns = |source: BiasSource| match source {
            BiasSource::Map => reference::in_map(self.map.as_ref()?, file, pair, logs_p1),
            // A network's station values come from the very observations that they would be compared with.
            BiasSource::File(place)
                if self.files.biases.files[place].is_own_output()
                    && !self.biases[place].satellites.is_empty() =>
            {
                None
            }
            BiasSource::File(place) => reference::in_records(&self.biases[place].stations, file, pair),
        };
        let all_files = (0..self.biases.len()).map(BiasSource::File);
        let mut sources =
            [BiasSource::Map].into_iter().chain(estimate.bias_sources.iter().copied()).chain(all_files);
        sources.find_map(|source| Some((value_ns(source)?, source)))
    }

    /// There is at least one, since there are observations.
    fn best_named_file(&self) -> &ObservationFile {
        let long = self.read.files.iter().find(|file| file.claimed.name.suffix().is_some());
        long.unwrap_or(&self.read.files[0])
    }

    fn product(&self, source: BiasSource) -> &ProductFile {
        match source {
            BiasSource::Map => self.map_files[0],
            BiasSource::File(place) => &self.files.biases.files[place],
        }
    }

    fn name_of(&self, source: BiasSource) -> String {
        self.product(source).file.source.name()
    }
}
