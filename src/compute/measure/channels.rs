//! Each GLONASS satellite's channel: from its observations if they are enough, else from the header or the orbits.

use std::collections::BTreeMap;

use super::StationDay;
use super::track::Track;
use super::wrong_orbit::WrongOrbits;
use crate::compute::orbit::Orbits;
use crate::gnss::{Satellite, System, glonass_channel};

/// In channels. A frequency that falls between two is of neither.
const MAX_MISFIT: f64 = 0.3;

fn channel_in_data(track: &Track) -> Option<i8> {
    track.codes().filter(|signal| signal.band <= 2).find_map(|signal| {
        let [centre_hz, next_hz] = [0, 1].map(|channel| signal.frequency_hz(System::Glonass, Some(channel)));
        let channel = (track.frequency_hz(signal)? - centre_hz?) / (next_hz? - centre_hz?);
        glonass_channel(channel.round() as i32).filter(|_| (channel - channel.round()).abs() < MAX_MISFIT)
    })
}

#[derive(Default)]
pub struct Channels {
    pub by_satellite: BTreeMap<Satellite, i8>,
    pub from_data_count: usize,
    /// Those for which a file states another.
    pub corrected: Vec<Satellite>,
}

impl Channels {
    pub fn find(day: &StationDay, orbits: Option<&Orbits>, wrong_orbits: &WrongOrbits) -> Self {
        let mut channels = Self::default();
        let mut only_stated = Vec::new();
        for (satellite, track) in day.tracks(System::Glonass) {
            let stated =
                day.glonass_channels.get(&satellite).copied().or_else(|| orbits?.glonass_channel(satellite));
            // A track that holds another satellite may show the channel of that one.
            match channel_in_data(track).filter(|_| stated.is_none() || wrong_orbits.of(satellite).is_empty())
            {
                Some(channel) => {
                    channels.by_satellite.insert(satellite, channel);
                    channels
                        .corrected
                        .extend(stated.is_some_and(|stated| stated != channel).then_some(satellite));
                }
                None => only_stated.extend(stated.map(|channel| (satellite, channel))),
            }
        }
        channels.from_data_count = channels.by_satellite.len();
        // A list that is mostly wrong where it can be checked is not believed where it cannot.
        if 2 * channels.corrected.len() <= channels.from_data_count {
            channels.by_satellite.extend(only_stated);
        }
        channels
    }

    pub fn warning(&self) -> Option<String> {
        let names: Vec<String> = self.corrected.iter().map(ToString::to_string).collect();
        (!names.is_empty()).then(|| {
            format!("the files state wrong GLONASS channels for {}; those that the phases and codes show are used.", names.join(" "))
        })
    }
}
