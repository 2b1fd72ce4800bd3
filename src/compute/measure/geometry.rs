//! Where the station is, and where and on which channels its satellites are.

use std::collections::BTreeMap;

use super::StationDay;
use super::channels::Channels;
use super::position::{self, POSITIONING_ORDER};
use super::wrong_orbit::WrongOrbits;
use crate::compute::orbit::Orbits;
use crate::compute::orbit::positioning::Position;
use crate::gnss::geodesy::Site;
use crate::gnss::{GpsTime, System};

pub struct Geometry<'a> {
    pub site: Site,
    pub is_header_position: bool,
    /// If the antenna moved, the first and last time at which it stood at `site`.
    pub stay: Option<[GpsTime; 2]>,
    pub(super) channels: Channels,
    pub(super) wrong_orbits: WrongOrbits,
    /// How the position and the channels were found, for verbose mode.
    pub details: Vec<String>,
    orbits: &'a BTreeMap<System, &'a Orbits>,
}

impl<'a> Geometry<'a> {
    /// Positions the station with the best of `systems`, or else with GPS, or else by its header.
    pub fn find(day: &StationDay, systems: &[System], orbits: &'a BTreeMap<System, &Orbits>) -> Option<Self> {
        let mut details = Vec::new();
        let by_system = |system: System| {
            let Position { position_m, fix_count, scatter_m, stay } =
                position::locate(day, system, orbits.get(&system)?)?;
            let from_header = day.header_position_m.map_or("the header has none".into(), |header_m| {
                format!("{:.1} m from the header's", (header_m - position_m).norm())
            });
            details.push(format!(
                "position: from {fix_count} {system} fixes that scatter by {scatter_m:.1} m; {from_header}"
            ));
            Some((position_m, stay))
        };
        let by_header = || orbits.iter().find_map(|(&system, of)| position::confirm_header(day, system, of));
        let asked = POSITIONING_ORDER.into_iter().filter(|system| systems.contains(system));
        let (computed_m, stay) = asked.chain([System::Gps]).find_map(by_system).unzip();
        let (site, mut channels) = (Site::new(computed_m.or_else(by_header)?), Channels::default());
        let wrong_orbits = WrongOrbits::find(day, systems, orbits, &site.position_m);
        if systems.contains(&System::Glonass) {
            channels = Channels::find(day, orbits.get(&System::Glonass).copied(), &wrong_orbits);
            let (from_data, all) = (channels.from_data_count, day.tracks(System::Glonass).count());
            details.push(format!("GLONASS channels: {from_data} of {all} from the observations"));
        }
        Some(Self {
            site,
            is_header_position: computed_m.is_none(),
            stay: stay.flatten(),
            channels,
            wrong_orbits,
            details,
            orbits,
        })
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.channels.warning().into_iter().chain(self.wrong_orbits.warning())
    }

    pub fn orbits(&self, system: System) -> Option<&'a Orbits> {
        self.orbits.get(&system).copied()
    }
}
