//! Takes orbit files, in order of preference, until one system's observations are covered.

use std::sync::Arc;

use super::product_cache::ProductCache;
use super::product_file::ProductFile;
use crate::compute::measure::StationDay;
use crate::compute::orbit::{OrbitProduct, Orbits};
use crate::formats::FileError;
use crate::gnss::{GpsTime, Satellite, System};

/// Times tested for each satellite.
const PROBES: usize = 24;
/// So small a share of the observations is not worth reading another file for.
const NEGLIGIBLE_SHARE: f64 = 0.02;
/// Enough for a day of hourly files of two kinds.
const MAX_FILES_TRIED: usize = 50;

#[derive(Default)]
pub struct ChosenOrbits {
    pub orbits: Orbits,
    /// The names of the files that `orbits` come from.
    pub names: Vec<String>,
    pub damage: Vec<FileError>,
    /// The share of the observations that still have no orbit.
    pub uncovered_share: f64,
}

impl ChosenOrbits {
    fn add(&mut self, file: &ProductFile, product: Arc<OrbitProduct>) {
        self.orbits.0.push(product);
        self.names.push(file.file.source.name());
    }
}

/// One observation, which stands for those around it when orbits are tested.
#[derive(Clone, Copy)]
struct Probe {
    satellite: Satellite,
    time: GpsTime,
}

/// Fails only if damage has left the system with no orbits at all.
pub fn choose(
    day: &StationDay,
    system: System,
    candidates: &[ProductFile],
    cache: &ProductCache,
) -> Result<ChosenOrbits, FileError> {
    let (date, candidates) = (day.start.date(), &candidates[..candidates.len().min(MAX_FILES_TRIED)]);
    let probes = probes(day, system);
    let negligible_count = (NEGLIGIBLE_SHARE * probes.len() as f64) as usize;
    let mut uncovered = probes.clone();
    let mut chosen = ChosenOrbits::default();
    for file in candidates {
        if uncovered.len() <= negligible_count {
            break;
        }
        // Damage is told if the file is used, or would have been the first choice.
        let is_first_choice = chosen.names.is_empty();
        let loaded = match cache.orbits(file, date, system) {
            Ok(loaded) => loaded,
            Err(error) if is_first_choice => {
                chosen.damage.push(error);
                continue;
            }
            Err(_) => continue,
        };
        let count_before = uncovered.len();
        uncovered.retain(|probe| loaded.product.sky_track(probe.satellite).position(probe.time).is_none());
        let is_useful = uncovered.len() < count_before;
        if let Some(damage) = loaded.damage
            && (is_useful || is_first_choice)
        {
            chosen.damage.push(damage);
        }
        if is_useful {
            chosen.add(file, loaded.product);
        }
    }
    // An SP3 file may have no clocks, which positioning needs.
    if !has_clocks(&chosen.orbits, &probes) {
        for file in candidates {
            if let Ok(loaded) = cache.orbits(file, date, system)
                && has_clocks(&Orbits(vec![Arc::clone(&loaded.product)]), &probes)
            {
                chosen.add(file, loaded.product);
                break;
            }
        }
    }
    if chosen.names.is_empty() && !chosen.damage.is_empty() {
        return Err(chosen.damage.remove(0));
    }
    chosen.uncovered_share = uncovered.len() as f64 / probes.len().max(1) as f64;
    Ok(chosen)
}

fn probes(day: &StationDay, system: System) -> Vec<Probe> {
    let mut probes = Vec::new();
    for (satellite, track) in day.tracks(system) {
        let times = track.times.iter().step_by((track.times.len() / PROBES).max(1));
        probes.extend(times.map(|&time| Probe { satellite, time }));
    }
    probes
}

/// Whether half of the satellites have a clock. About one probe of each is tested.
fn has_clocks(orbits: &Orbits, probes: &[Probe]) -> bool {
    let tested = probes.iter().step_by(PROBES + 1);
    let with_clock = tested.clone().filter(|probe| orbits.state(probe.satellite, probe.time).is_some());
    2 * with_clock.count() >= tested.count()
}
