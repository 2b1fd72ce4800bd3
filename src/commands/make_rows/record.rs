//! Adds to an estimate what it takes to trace it: its station, its files, their flags, and a centre's value beside it.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::commands::walk::DayProducts;
use crate::compute::biases::{Antennas, BiasSource, Conventions};
use crate::compute::estimate::{Estimate, Options};
use crate::compute::measure::pairs;
use crate::formats::ionex::Latency;
use crate::gnss::{AntennaModel, Centre, Flag, StationDate};

use crate::inputs::catalog::product_file::ProductFile;
use crate::inputs::catalog::reading::ReadDay;
use crate::inputs::catalog::reference;
use crate::store::Fingerprint;
use crate::store::results::{DcbRecord, Reference};
use crate::store::weaker::AvailableFiles;

/// What all estimates of a station-day were made from.
pub struct DaySources<'a> {
    pub id: StationDate,
    pub read: &'a ReadDay<'a>,
    pub products: &'a DayProducts<'a>,
    pub options: Options,
    pub conventions: &'a Conventions,
    pub fingerprint: Fingerprint,
    pub available: &'a Arc<AvailableFiles>,
}

impl DaySources<'_> {
    pub fn record(&self, estimate: Estimate) -> DcbRecord {
        let biases = &self.products.biases;
        let system = estimate.pair.system;
        DcbRecord {
            id: self.id,
            flags: self.flags(&estimate),
            options: self.options,
            mapping: self.options.mapping_for(biases.map.as_ref().map(|map| &map.series)),
            identity: self.read.identity_at(estimate.position_m),
            datum: estimate.bias_sources.first().map(|&source| biases.centre(source).clone()),
            map_centre: self.map_files().first().map(|map| map.centre.clone()),
            reference: self.reference(&estimate),
            observation_files: self.read.files.iter().map(|file| file.file.source.name()).collect(),
            map_files: self.map_files().iter().map(|file| file.file.source.name()).collect(),
            orbit_files: self.products.orbits[&system].names.clone(),
            bias_files: estimate
                .bias_sources
                .iter()
                .map(|&source| biases.file_name(source, system))
                .collect(),
            fingerprint: self.fingerprint,
            available: Arc::clone(self.available),
            estimate,
        }
    }

    /// The maps whose TEC was used. A method that needs none has at most its satellite biases from one.
    fn map_files(&self) -> &[&ProductFile] {
        if self.options.needs_map() { &self.products.biases.map_files } else { &[] }
    }

    /// The estimate's own flags, with those of the observation files and of the products.
    fn flags(&self, estimate: &Estimate) -> BTreeSet<Flag> {
        let mut flags = estimate.flags.clone();
        flags.extend(&self.read.flags);
        if !self.products.orbits[&estimate.pair.system].damage.is_empty() {
            flags.insert(Flag::DamagedOrbits);
        }
        let mut used_sources = estimate.bias_sources.clone();
        if let Some(map) = self.map_files().first() {
            used_sources.push(BiasSource::Map);
            if map.latency == Latency::Rapid {
                flags.insert(Flag::RapidMap);
            } else if map.latency == Latency::Predicted {
                flags.insert(Flag::PredictedMap);
            }
        }
        let mut used_products =
            used_sources.into_iter().filter_map(|source| self.products.biases.biases(source));
        if used_products.any(|product| product.has_hole) {
            flags.insert(Flag::Repaired);
        }
        flags
    }

    /// The map's value for the station, or else that of a product whose satellite biases were used, or else any.
    fn reference(&self, estimate: &Estimate) -> Option<Reference> {
        if !estimate.is_comparable {
            return None;
        }
        let mut sources = vec![BiasSource::Map];
        sources.extend(&estimate.bias_sources);
        sources.extend(self.products.biases.published());
        sources.into_iter().find_map(|source| self.reference_in(source, estimate))
    }

    /// A product's value for the station, if it has one on the estimate's antenna convention.
    fn reference_in(&self, source: BiasSource, estimate: &Estimate) -> Option<Reference> {
        let day_biases = &self.products.biases;
        let biases = day_biases.biases(source)?;
        let centre = day_biases.centre(source).clone();
        let file = self.read.best_named_file();
        let pair = estimate.pair.as_listed();

        let has_same_convention =
            match biases.model_of_station(file.station, pair).unwrap_or(self.conventions.model(source)) {
                // Where nothing shows a product's convention, its station values still share that of its satellite values.
                AntennaModel::Unknown => estimate.bias_sources.first() == Some(&source),
                model => model == estimate.antenna_model,
            };
        if Antennas::matter_for(pair) && !has_same_convention {
            return None;
        }
        let value_ns = if centre == Centre::Network && !biases.satellites.is_empty() {
            // A network's station values come from the very observations that they would be compared with.
            return None;
        } else if source == BiasSource::Map {
            let logs_p1 = pairs::logs_p1(&self.read.observations, pair.system);
            reference::in_map(day_biases.map.as_ref()?, file, pair, logs_p1)?
        } else {
            reference::in_records(&biases.stations, file, pair)?
        };
        Some(Reference { value_ns, file: day_biases.file_name(source, pair.system), centre })
    }
}
