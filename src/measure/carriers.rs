//! A carrier's frequency as the observations themselves show it: the phase in cycles against the code in metres.

use std::collections::BTreeMap;

use crate::estimate::StationDay;
use crate::estimate::track::Track;
use crate::gnss::statistics::median;
use crate::gnss::{LIGHT_SPEED_M_S, Satellite, Signal, System, glonass_channel};
use crate::orbit::Orbits;

/// Over this much range, code noise is 1e-4 of a step. GLONASS channels are 3.5e-4 apart.
const MIN_STEP_M: f64 = 5_000.0;
const MAX_STEP_S: f64 = 600.0;
const MIN_STEPS: usize = 15;
/// In channels. A frequency that falls between two is of neither.
const MAX_MISFIT: f64 = 0.3;

/// The median over all steps, which leaves out slips and steps of the clock. Good to about 1e-5.
pub fn frequency_hz(track: &Track, signal: Signal) -> Option<f64> {
    let (code, phase) = track.code(signal).zip(track.phase(signal))?;
    let mut points = (0..track.times.len())
        .filter_map(|epoch| Some((track.times[epoch], code.value(epoch)?, phase.value(epoch)?)));
    let mut start = points.next()?;
    let mut frequencies_hz = Vec::new();
    for (time, code_m, cycles) in points {
        let (is_stale, step_m) = (time - start.0 > MAX_STEP_S, code_m - start.1);
        if !is_stale && step_m.abs() > MIN_STEP_M {
            frequencies_hz.push((cycles - start.2) / step_m * LIGHT_SPEED_M_S);
        }
        if is_stale || step_m.abs() > MIN_STEP_M {
            start = (time, code_m, cycles);
        }
    }
    if frequencies_hz.len() < MIN_STEPS { None } else { median(frequencies_hz) }
}

fn channel_in_data(track: &Track) -> Option<i8> {
    track.codes().filter(|signal| signal.band <= 2).find_map(|signal| {
        let [centre_hz, next_hz] = [0, 1].map(|channel| signal.frequency_hz(System::Glonass, Some(channel)));
        let channel = (frequency_hz(track, signal)? - centre_hz?) / (next_hz? - centre_hz?);
        glonass_channel(channel.round() as i32).filter(|_| (channel - channel.round()).abs() < MAX_MISFIT)
    })
}

/// Each GLONASS satellite's channel: from its observations if they are enough, else from the header or the orbits.
#[derive(Default)]
pub struct Channels {
    pub by_satellite: BTreeMap<Satellite, i8>,
    pub from_data_count: usize,
    /// Those for which a file states another.
    pub corrected: Vec<Satellite>,
}

impl Channels {
    pub fn find(day: &StationDay, orbits: &Orbits) -> Self {
        let mut channels = Self::default();
        let mut only_stated = Vec::new();
        for (satellite, track) in day.tracks(System::Glonass) {
            let stated =
                day.glonass_channels.get(&satellite).copied().or_else(|| orbits.glonass_channel(satellite));
            match channel_in_data(track) {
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
