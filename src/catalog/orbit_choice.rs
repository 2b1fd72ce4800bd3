//! Takes orbit files, in order of preference, until one system's observations are covered.

use std::sync::Arc;

use super::product_cache::ProductCache;
use super::product_file::ProductFile;
use crate::formats::FileError;
use crate::gnss::{GpsTime, Satellite, System};
use crate::measure::StationDay;
use crate::orbit::Orbits;

/// Times tested for each satellite.
const PROBES: usize = 24;
/// Not worth reading another file for.
const NEGLIGIBLE_SHARE: f64 = 0.02;
/// Enough for a day of hourly files of two kinds.
const MAX_FILES_TRIED: usize = 50;

#[derive(Default)]
pub struct ChosenOrbits {
    pub orbits: Orbits,
    pub names: Vec<String>,
    pub damage: Vec<FileError>,
    /// Of the observations, those that still have no orbit.
    pub uncovered_share: f64,
}

pub fn choose(
    day: &StationDay,
    system: System,
    candidates: &[ProductFile],
    cache: &ProductCache,
) -> Result<ChosenOrbits, FileError> {
    let mut needs = Vec::new();
    for (satellite, track) in day.tracks(system) {
        let times = track.times.iter().step_by((track.times.len() / PROBES).max(1));
        needs.extend(times.map(|&time| (satellite, time)));
    }
    let clock_probes: Vec<(Satellite, GpsTime)> = needs.iter().copied().step_by(PROBES + 1).collect();
    let need_count = needs.len();
    let negligible = (NEGLIGIBLE_SHARE * needs.len() as f64) as usize;
    let mut chosen = ChosenOrbits::default();
    for file in candidates.iter().take(MAX_FILES_TRIED) {
        let open_count = needs.len();
        if open_count <= negligible {
            break;
        }
        let candidate = match cache.orbits(file, day.start.date(), system) {
            Ok(candidate) => candidate,
            // Another file may serve. The damage is told if this one would have been the first choice.
            Err(error) => {
                chosen.damage.extend(chosen.names.is_empty().then_some(error));
                continue;
            }
        };
        needs.retain(|&(satellite, time)| candidate.product.sky_track(satellite).position(time).is_none());
        let is_useful = needs.len() < open_count;
        chosen.damage.extend(candidate.damage.filter(|_| is_useful || chosen.names.is_empty()));
        if is_useful {
            chosen.orbits.0.push(candidate.product);
            chosen.names.push(file.file.source.name());
        }
    }
    let has_clocks = |orbits: &Orbits| {
        2 * clock_probes.iter().filter(|&&(satellite, time)| orbits.state(satellite, time).is_some()).count()
            >= clock_probes.len()
    };
    // An SP3 file may have no clocks, which positioning needs.
    if !has_clocks(&chosen.orbits) {
        let with_clocks = candidates.iter().take(MAX_FILES_TRIED).find_map(|file| {
            let product = cache.orbits(file, day.start.date(), system).ok()?.product;
            has_clocks(&Orbits(vec![Arc::clone(&product)])).then(|| (product, file.file.source.name()))
        });
        if let Some((product, name)) = with_clocks {
            chosen.orbits.0.push(product);
            chosen.names.push(name);
        }
    }
    chosen.uncovered_share = needs.len() as f64 / need_count.max(1) as f64;
    match chosen.damage.first() {
        Some(error) if chosen.names.is_empty() => Err(error.clone()),
        _ => Ok(chosen),
    }
}
