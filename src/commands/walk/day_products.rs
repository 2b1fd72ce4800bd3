//! Reads a station-day's map, biases and orbits into memory.

use std::collections::BTreeMap;

use super::Job;
use crate::compute::biases::BiasSource;
use crate::compute::estimate::{NoEstimate, ProductNeeds, Products, SatelliteBiases};
use crate::gnss::{IGS20_FROM, System, listing};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::Inputs;
use crate::inputs::catalog::day_biases::DayBiases;
use crate::inputs::catalog::file_names::Role;
use crate::inputs::catalog::found_products::ProductFiles;
use crate::inputs::catalog::orbit_choice::{self, ChosenOrbits};
use crate::inputs::catalog::product_cache::ProductCache;
use crate::inputs::catalog::reading::ReadDay;
use crate::store::weaker::AvailableFiles;

/// A station-day's products in memory, with the files that they came from.
pub struct DayProducts<'a> {
    pub biases: DayBiases<'a>,
    pub orbits: BTreeMap<System, ChosenOrbits>,
}

impl<'a> DayProducts<'a> {
    /// Fails if a file that the day needs cannot be read. Any other damage is added to `warnings`.
    pub fn load(
        read: &ReadDay,
        files: &'a ProductFiles,
        needs: &ProductNeeds,
        cache: &ProductCache,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let biases = load_biases(read, files, needs, cache, warnings)?;
        let mut orbits = BTreeMap::new();
        for system in needs.pairs.systems_to_read() {
            // GPS may have been read only to position the station, and then its troubles are not the user's.
            let is_asked_for = needs.pairs.systems().contains(&system);
            match orbit_choice::choose(&read.observations, system, &files.orbits.files, cache) {
                Ok(chosen) => {
                    if is_asked_for {
                        warnings.extend(chosen.damage.iter().map(ToString::to_string));
                    }
                    orbits.insert(system, chosen);
                }
                Err(error) if is_asked_for => return Err(error.into()),
                Err(_) => {}
            }
        }
        Ok(Self { biases, orbits })
    }

    pub fn has_orbits(&self, system: System) -> bool {
        self.orbits.get(&system).is_some_and(|chosen| !chosen.names.is_empty())
    }

    /// The same without the files, as the estimator takes them.
    pub fn without_files(&self) -> Products<'_> {
        let with_orbits = self.orbits.iter().filter(|&(&system, _)| self.has_orbits(system));
        Products {
            maps: self.biases.map.as_ref().map(|map| &map.series),
            biases: self.biases.products(),
            orbits: with_orbits.map(|(&system, chosen)| (system, &chosen.orbits)).collect(),
        }
    }
}

fn load_biases<'a>(
    read: &ReadDay,
    files: &'a ProductFiles,
    needs: &ProductNeeds,
    cache: &ProductCache,
    warnings: &mut Vec<String>,
) -> Result<DayBiases<'a>, Failure> {
    let broadcast_systems = match needs.satellite_biases {
        SatelliteBiases::Broadcast | SatelliteBiases::Auto => needs.pairs.systems_to_read(),
        // GPS's broadcast biases show which antenna convention a product follows.
        _ if read.date >= IGS20_FROM => vec![System::Gps],
        _ => Vec::new(),
    };
    let biases = DayBiases::load(files, read.date, &broadcast_systems, cache);
    for unreadable in &biases.unreadable {
        let is_needed = match unreadable.source {
            Some(BiasSource::Map) => needs.needs_map,
            Some(BiasSource::File(0)) => needs.satellite_biases != SatelliteBiases::Own,
            // A spare file that is damaged is no reason to lose the day.
            _ => false,
        };
        if is_needed {
            return Err(unreadable.error.clone().into());
        }
        warnings.push(format!("passed over {}", unreadable.error));
    }
    if biases.map.is_none() && needs.needs_map {
        return Err(Failure::new(NoEstimate::NoMapValues.to_string()));
    }
    warnings.extend(biases.damage().map(ToString::to_string));
    for file in files.biases.files.iter().filter(|file| file.is_undated()) {
        warnings.push(format!(
            "{}: its title names no month, so nothing shows that it holds for this day.",
            file.file.source
        ));
    }
    Ok(biases)
}

/// What the day had to choose from. That tells why a new output is weaker than a stored one.
pub fn available_files(
    inputs: &Inputs,
    job: &Job,
    read: &ReadDay,
    products: &ProductFiles,
) -> AvailableFiles {
    let mut available = AvailableFiles::default();
    if read.files.iter().all(|file| file.is_named) {
        available.named_roles.push(Role::Observations);
    }
    let of_day = job.files.iter().filter(|file| file.days.contains(read.date));
    for observations in of_day.chain(read.files.iter().copied()) {
        available.found_files.push(observations.file.source.name());
    }
    for (role, found) in products.by_role() {
        if inputs.names_only_files(role) {
            available.named_roles.push(role);
        }
        available.found_files.extend(found.files.iter().map(|product| product.file.source.name()));
    }
    available
}

/// For the systems that `--systems all` found in the observations, and not in the orbits.
pub fn warning_of_no_orbits(systems: &[System]) -> Option<String> {
    let warning = format!(
        "left out for want of orbits: {}. Give --nav orbits of all systems, or name the others with --systems.",
        listing(systems)
    );
    (!systems.is_empty()).then_some(warning)
}
