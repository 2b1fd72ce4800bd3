//! The name of an observation file's station.

use crate::gnss::{NameKey, Station, StationName};

const PLACEHOLDER_MARKERS: [&str; 7] = ["XXXX", "0000", "9999", "NONE", "UNKN", "SITE", "TEMP"];

pub struct Naming {
    pub name: StationName,
    /// Whether its four characters were only cut from free text, so that they may be anybody's.
    pub is_guessed: bool,
}

impl Naming {
    /// The header's `marker` names the station if it can. `by_name` is the station in the file's name, if that follows a convention.
    pub fn of(marker: &str, file_name: &str, by_name: Option<Station>) -> Self {
        let by_marker = Station::from_id(marker.as_bytes()).filter(|station| !is_placeholder(*station));
        match by_marker.or(by_name) {
            Some(station) => Self { name: fullest_name(station, marker, file_name), is_guessed: false },
            None => Self { name: guessed_name(marker, file_name), is_guessed: true },
        }
    }
}

fn is_placeholder(station: Station) -> bool {
    PLACEHOLDER_MARKERS.contains(&station.to_string().as_str())
}

/// The station's nine-character name, if the marker or the file's name has it.
fn fullest_name(station: Station, marker: &str, file_name: &str) -> StationName {
    let file_prefix = file_name.split('_').next().unwrap_or_default();
    let mut long_names: Vec<StationName> =
        [marker, file_prefix].into_iter().filter_map(StationName::long).collect();
    long_names.retain(|name| name.station == station);
    // Converters fill in the digits 00 unasked, so any others say more.
    let numbered = long_names.iter().find(|name| name.key() != NameKey::Plain);
    numbered.or(long_names.first()).cloned().unwrap_or_else(|| StationName::short(station))
}

fn guessed_name(marker: &str, file_name: &str) -> StationName {
    if marker.is_empty() {
        // A file's name changes from day to day, so only its first letters can name a station.
        return StationName::short(Station::from_free_text(file_name));
    }
    StationName { station: Station::from_free_text(marker), spelling: marker.into() }
}
