//! Loads a station-day's products, and adds to each estimate what it takes to trace it.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::biases::{Antennas, BiasSource, Conventions};
use crate::catalog::day_biases::DayBiases;
use crate::catalog::orbit_choice::{self, ChosenOrbits};
use crate::catalog::product_cache::ProductCache;
use crate::catalog::product_finder::ProductFiles;
use crate::catalog::reading::ReadDay;
use crate::catalog::{Failure, reference};
use crate::estimate::{Estimate, NoEstimate, Products, SatelliteBiases, Settings};
use crate::formats::ionex::Latency;
use crate::gnss::{AntennaModel, Centre, Flag, IGS20_FROM, Identity, StationDate, System};
use crate::measure::pairs;
use crate::results::{AvailableFiles, DcbRecord, Fingerprint, Reference};

/// A station-day with its products in memory.
pub struct DayProducts<'a> {
    id: StationDate,
    settings: &'a Settings,
    pub biases: DayBiases<'a>,
    pub orbits: BTreeMap<System, ChosenOrbits>,
}

impl<'a> DayProducts<'a> {
    pub fn new(
        id: StationDate,
        read: &ReadDay,
        files: &'a ProductFiles,
        settings: &'a Settings,
        cache: &ProductCache,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let options = settings.options;
        let broadcast_systems = match options.satellite_biases {
            SatelliteBiases::Broadcast | SatelliteBiases::Auto => settings.pairs.systems_to_read(),
            // They show a product's convention.
            _ if id.date >= IGS20_FROM => vec![System::Gps],
            _ => Vec::new(),
        };
        let biases = DayBiases::load(files, id.date, &broadcast_systems, cache);
        for (source, error) in &biases.errors {
            let is_needed = match source {
                Some(BiasSource::Map) => options.needs_map(),
                // A spare file that is damaged is no reason to lose the day.
                Some(BiasSource::File(0)) => options.satellite_biases != SatelliteBiases::Own,
                _ => false,
            };
            if is_needed {
                return Err(error.clone().into());
            }
            warnings.push(format!("passed over {error}"));
        }
        if biases.map.is_none() && options.needs_map() {
            return Err(Failure::new(NoEstimate::NoMapValues.to_string()));
        }
        warnings.extend(biases.damage().map(ToString::to_string));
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
        Ok(Self { id, settings, biases, orbits })
    }

    pub fn products(&self) -> Products<'_> {
        let with_orbits = self.orbits.iter().filter(|(_, chosen)| !chosen.names.is_empty());
        Products {
            maps: self.biases.map.as_ref().map(|map| &map.series),
            biases: self.biases.products(),
            orbits: with_orbits.map(|(&system, chosen)| (system, &chosen.orbits)).collect(),
        }
    }

    pub fn record(
        &self,
        read: &ReadDay,
        estimate: Estimate,
        conventions: &Conventions,
        fingerprint: Fingerprint,
        available: &Arc<AvailableFiles>,
    ) -> DcbRecord {
        let options = self.settings.options;
        let reference = self.reference(read, &estimate, conventions);
        // Without a map, the estimate has at most its satellite biases from one.
        let map_files = if options.needs_map() { &self.biases.map_files[..] } else { &[] };
        let orbits = &self.orbits[&estimate.pair.system];
        let of_orbits = (!orbits.damage.is_empty()).then_some(Flag::DamagedOrbits);
        let of_map = match map_files.first().map_or(Latency::Final, |map| map.latency) {
            Latency::Final => None,
            Latency::Rapid => Some(Flag::RapidMap),
            Latency::Predicted => Some(Flag::PredictedMap),
        };
        let mut used = estimate.bias_sources.iter().chain(map_files.first().map(|_| &BiasSource::Map));
        let has_hole = used.any(|&source| self.biases.biases(source).is_some_and(|product| product.has_hole));
        let of_products = [of_orbits, of_map, has_hole.then_some(Flag::Repaired)].into_iter().flatten();
        let flags = estimate.flags.iter().chain(&read.flags).copied().chain(of_products).collect();
        DcbRecord {
            id: self.id,
            flags,
            options,
            mapping: options.mapping_for(self.biases.map.as_ref().map(|map| &map.series)),
            identity: Identity {
                name: read.best_named_file().claimed.name.clone(),
                position_m: Some(estimate.position_m),
                equipment: read.observations.equipment(),
            },
            datum: estimate.bias_sources.first().map(|&source| self.biases.centre(source).clone()),
            map_centre: map_files.first().map(|map| map.centre.clone()),
            reference,
            observation_files: read.files.iter().map(|file| file.file.source.name()).collect(),
            map_files: map_files.iter().map(|file| file.file.source.name()).collect(),
            orbit_files: orbits.names.clone(),
            bias_files: estimate
                .bias_sources
                .iter()
                .map(|&source| self.biases.file_name(source, estimate.pair.system))
                .collect(),
            fingerprint,
            available: Arc::clone(available),
            estimate,
        }
    }

    /// The map's value, else that of a product whose satellite biases were used, else any. It must be on the estimate's
    /// convention.
    fn reference(&self, read: &ReadDay, estimate: &Estimate, conventions: &Conventions) -> Option<Reference> {
        let (file, pair) = (read.best_named_file(), estimate.pair.as_listed());
        let logs_p1 = pairs::logs_p1(&read.observations, pair.system);
        let of_source = |source: BiasSource| {
            let (biases, centre) = (self.biases.biases(source)?, self.biases.centre(source).clone());
            let model = biases.model_of_station(file.station, pair).unwrap_or(conventions.model(source));
            // Where nothing shows a product's convention, its own values still share it.
            let is_datum = estimate.bias_sources.first() == Some(&source);
            let is_alike = match model {
                AntennaModel::Unknown => is_datum,
                _ => model == estimate.antenna_model,
            };
            let is_comparable = is_alike || !Antennas::matter_for(pair);
            let value_ns = match source {
                BiasSource::Map => reference::in_map(self.biases.map.as_ref()?, file, pair, logs_p1),
                // A network's station values come from the very observations that they would be compared with.
                _ if centre == Centre::Network && !biases.satellites.is_empty() => None,
                _ => reference::in_records(&biases.stations, file, pair),
            };
            Some(Reference {
                value_ns: value_ns.filter(|_| is_comparable)?,
                file: self.biases.file_name(source, pair.system),
                centre,
            })
        };
        let mut sources = [BiasSource::Map]
            .into_iter()
            .chain(estimate.bias_sources.iter().copied())
            .chain(self.biases.published());
        sources.find_map(of_source).filter(|_| estimate.is_comparable)
    }
}
