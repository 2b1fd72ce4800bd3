//! The name of an observation file's station.

use crate::gnss::{NameKey, Station, StationName};

const PLACEHOLDER_MARKERS: [&str; 7] = ["XXXX", "0000", "9999", "NONE", "UNKN", "SITE", "TEMP"];

pub struct Naming {
    pub name: StationName,
    /// Whether its four characters were only cut from free text, so that they may be anybody's.
    pub is_guessed: bool,
}

impl Naming {
    /// `by_name` is the station in the file's name, if that follows a convention.
    pub fn of(marker: &str, file_name: &str, by_name: Option<Station>) -> Self {
        let is_placeholder = |station: &Station| PLACEHOLDER_MARKERS.contains(&station.to_string().as_str());
        let by_marker = Station::from_id(marker.as_bytes()).filter(|station| !is_placeholder(station));
        let Some(station) = by_marker.or(by_name) else {
            // A file's name changes from day to day, so only its first letters can name a station.
            let name = match marker {
                "" => StationName::short(Station::from_free_text(file_name)),
                text => StationName { station: Station::from_free_text(text), spelling: text.into() },
            };
            return Self { name, is_guessed: true };
        };
        let long_names = [marker, file_name.split('_').next().unwrap_or_default()].map(StationName::long);
        // Converters fill in the digits 00 unasked, so any others say more.
        let fullest = long_names
            .into_iter()
            .flatten()
            .filter(|name| name.station == station)
            .min_by_key(|name| name.key() == NameKey::Plain);
        Self { name: fullest.unwrap_or_else(|| StationName::short(station)), is_guessed: false }
    }
}
