//! The products of a station-day, as the estimator takes them.

use std::collections::BTreeMap;

use super::NoEstimate;
use crate::compute::biases::BiasProducts;
use crate::compute::measure::{Geometry, StationDay};
use crate::compute::orbit::Orbits;
use crate::formats::ionex::MapSeries;
use crate::gnss::System;

/// All that an estimate may use besides the observations. There is no place here for a published station value.
pub struct Products<'a> {
    pub maps: Option<&'a MapSeries>,
    pub biases: BiasProducts<'a>,
    pub orbits: BTreeMap<System, &'a Orbits>,
}

impl Products<'_> {
    /// Finds where the station and its satellites are, with the best of `systems` for positioning.
    pub fn geometry(&self, day: &StationDay, systems: &[System]) -> Result<Geometry<'_>, NoEstimate> {
        Geometry::find(day, systems, &self.orbits).ok_or_else(|| self.explain_lack_of_position(day, systems))
    }

    fn explain_lack_of_position(&self, day: &StationDay, systems: &[System]) -> NoEstimate {
        let (mut observed, mut lacking) = (0, 0);
        for (system, orbits) in self.orbits.iter().filter(|(system, _)| systems.contains(system)) {
            for (satellite, track) in day.tracks(*system) {
                let Some(&middle) = track.times.get(track.times.len() / 2) else { continue };
                observed += 1;
                lacking += usize::from(orbits.rough_position(satellite, middle).is_none());
            }
        }
        if observed == 0 {
            NoEstimate::NoOrbitsAtAll
        } else if 3 * lacking > observed {
            // A fix takes five of the eight or so that are in view.
            NoEstimate::TooFewOrbits { lacking, observed }
        } else {
            NoEstimate::NoPosition
        }
    }
}
