//! Tells stations apart by their full name and by where they are, since four characters are not unique.

use std::sync::Arc;

use super::geodesy::{Ecef, Site};
use super::{Equipment, Station};

/// Several times the error of a day's single-point position.
const SAME_MARK_M: f64 = 100.0;
/// As far as a monument is moved without getting a new name.
const SAME_SITE_M: f64 = 2_000.0;
/// The same in degrees, with the rounding of an id.
const SAME_ID_DEG: f64 = 0.03;
/// The monument and receiver digits that a four-character name implies.
const FIRST_RECEIVER: &str = "00";
const LONGEST_LABEL: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StationName {
    pub station: Station,
    /// As the files have it: four characters, nine, or free text. Empty where that was not recorded.
    pub spelling: String,
}

/// What a name says beyond its four characters. The country is left to the position, since converters often lack it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NameKey {
    /// Four characters, or nine with the digits 00.
    Plain,
    /// Another monument or receiver of the site.
    Numbered(String),
    FreeText(String),
    Unrecorded,
}

impl StationName {
    pub fn short(station: Station) -> Self {
        Self { station, spelling: station.to_string() }
    }

    /// A name such as `BRAZ00BRA`, if `text` is one.
    pub fn long(text: &str) -> Option<Self> {
        let station = Station::from_id(text.as_bytes()).filter(|_| text.len() == 9)?;
        Some(Self { station, spelling: text.to_ascii_uppercase() })
    }

    /// The digits and country of a nine-character name.
    pub fn suffix(&self) -> Option<(&str, &str)> {
        let is_long =
            self.spelling.len() == 9 && Station::from_id(self.spelling.as_bytes()) == Some(self.station);
        is_long.then(|| self.spelling[4..].split_at(2))
    }

    fn is_short(&self) -> bool {
        self.spelling.len() == 4 && Station::from_id(self.spelling.as_bytes()) == Some(self.station)
    }

    pub fn key(&self) -> NameKey {
        match self.suffix() {
            Some((FIRST_RECEIVER, _)) => NameKey::Plain,
            Some((digits, _)) => NameKey::Numbered(digits.into()),
            None if self.spelling.is_empty() => NameKey::Unrecorded,
            None if self.is_short() => NameKey::Plain,
            None => {
                let words =
                    self.spelling.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
                let spelling = words.collect::<Vec<_>>().join("-").to_uppercase();
                // A stray mark beside a usual name does not make it another, and a results file may have dropped it.
                if spelling.is_empty() || Station::from_id(spelling.as_bytes()) == Some(self.station) {
                    Self { station: self.station, spelling }.key()
                } else {
                    NameKey::FreeText(spelling)
                }
            }
        }
    }

    /// Safe in a file name.
    fn label(&self) -> String {
        match self.key() {
            NameKey::Plain | NameKey::Unrecorded => self.station.to_string(),
            NameKey::Numbered(digits) => format!("{}{digits}", self.station),
            NameKey::FreeText(text) => text
                .chars()
                .take(LONGEST_LABEL)
                .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
                .collect(),
        }
    }
}

/// All that shows which station some observations are of.
#[derive(Clone, Debug, PartialEq)]
pub struct Identity {
    pub name: StationName,
    pub position_m: Option<Ecef>,
    pub equipment: Arc<Equipment>,
}

impl Identity {
    /// The name and the place to a hundredth of a degree, as in `BRAZ_15.95S_047.88W`.
    pub fn id(&self) -> String {
        let Some(site) = self.position_m.map(Site::new) else { return self.name.label() };
        let (latitude_deg, longitude_deg) = (site.latitude_deg(), site.longitude_deg());
        format!(
            "{}_{:05.2}{}_{:06.2}{}",
            self.name.label(),
            latitude_deg.abs(),
            if latitude_deg < 0.0 { 'S' } else { 'N' },
            longitude_deg.abs(),
            if longitude_deg < 0.0 { 'W' } else { 'E' },
        )
    }

    /// Whether two sets of observations of one day are of one station.
    pub fn is_same(&self, other: &Self) -> bool {
        let is_same_place = self.is_on_mark_of(other)
            || (self.is_at_site_of(other) && !self.equipment.receiver_differs(&other.equipment));
        is_same_place
            && self.name.station == other.name.station
            && (self.name.key() == other.name.key()
                || self.may_be_spelled_as(other)
                || other.may_be_spelled_as(self))
    }

    /// The place of the one among `others` that is the same station. One of the very same name comes first.
    pub fn find_among<'a>(&self, others: impl IntoIterator<Item = (usize, &'a Self)>) -> Option<usize> {
        let same = others.into_iter().filter(|(_, other)| self.is_same(other));
        same.min_by_key(|(_, other)| other.name.key() != self.name.key()).map(|(place, _)| place)
    }

    /// An unknown position is taken to fit, here and for the site.
    pub fn is_on_mark_of(&self, other: &Self) -> bool {
        self.distance_m(other) < SAME_MARK_M
    }

    pub fn is_at_site_of(&self, other: &Self) -> bool {
        self.distance_m(other) < SAME_SITE_M
    }

    fn distance_m(&self, other: &Self) -> f64 {
        self.position_m.zip(other.position_m).map_or(0.0, |(here_m, there_m)| (here_m - there_m).norm())
    }

    /// A name that says little may stand for a fuller one, if the receiver bears that out.
    fn may_be_spelled_as(&self, fuller: &Self) -> bool {
        let is_same_receiver = !self.equipment.receiver_differs(&fuller.equipment);
        let have_serials =
            !self.equipment.receiver_serial.is_empty() && !fuller.equipment.receiver_serial.is_empty();
        match self.name.key() {
            NameKey::Unrecorded => fuller.name.key() == NameKey::Plain || is_same_receiver,
            _ => self.name.is_short() && is_same_receiver && have_serials,
        }
    }
}

/// What [`Identity::id`] spells, read back.
#[derive(Clone, Debug)]
pub struct StationId {
    pub label: String,
    /// Latitude and longitude.
    pub place_deg: [f64; 2],
}

impl StationId {
    pub fn parse(text: &str) -> Option<Self> {
        let degrees = |text: &str, positive: char, negative: char| {
            let (number, sign) = text
                .strip_suffix(positive)
                .map(|number| (number, 1.0))
                .or(text.strip_suffix(negative).map(|number| (number, -1.0)))?;
            number
                .parse::<f64>()
                .ok()
                .filter(|number| (0.0..=180.0).contains(number))
                .map(|number| sign * number)
        };
        let [longitude, latitude, label] = Vec::from_iter(text.rsplitn(3, '_'))[..] else { return None };
        Some(Self {
            label: label.into(),
            place_deg: [degrees(latitude, 'N', 'S')?, degrees(longitude, 'E', 'W')?],
        })
    }

    /// The last digit of a place may differ from day to day.
    pub fn is_same(&self, other: &Self) -> bool {
        let [north_deg, east_deg] = [0, 1].map(|axis| (self.place_deg[axis] - other.place_deg[axis]).abs());
        let along_parallel_deg = east_deg.min(360.0 - east_deg) * self.place_deg[0].to_radians().cos();
        self.label == other.label && north_deg.hypot(along_parallel_deg) < SAME_ID_DEG
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `east_m` from Brasília's station.
    fn station(spelling: &str, east_m: f64, serial: &str) -> Identity {
        Identity {
            name: StationName { station: "BRAZ".parse().unwrap(), spelling: spelling.into() },
            position_m: Some(Ecef::new(
                4_115_014.1 + 0.742 * east_m,
                -4_550_641.5 + 0.671 * east_m,
                -1_741_444.0,
            )),
            equipment: Arc::new(Equipment { receiver_serial: serial.into(), ..Equipment::default() }),
        }
    }

    #[test]
    fn the_id_has_the_published_coordinates_however_the_name_is_spelled() {
        for spelling in ["BRAZ", "BRAZ00BRA", "BRAZ00XXX", ""] {
            assert_eq!(station(spelling, 0.0, "1").id(), "BRAZ_15.95S_047.88W");
        }
        assert_eq!(station("BRAZ10BRA", 0.0, "1").id(), "BRAZ10_15.95S_047.88W");
        assert_eq!(station("Brazil ../roof", 0.0, "1").id(), "BRAZIL-ROOF_15.95S_047.88W");
    }

    #[test]
    fn name_place_and_receiver_tell_stations_apart() {
        let cases = [
            ("BRAZ", "BRAZ00BRA", 5.0, "2", true),
            ("BRAZ", "BRAZ", 500.0, "1", true),
            ("BRAZ", "BRAZ", 500.0, "2", false),
            ("BRAZ", "BRAZ", 5_000.0, "1", false),
            ("BRAZ00BRA", "BRAZ10BRA", 0.0, "1", false),
            ("BRAZ", "BRAZ10BRA", 0.0, "1", true),
            ("BRAZ", "BRAZ10BRA", 0.0, "2", false),
            ("Brazil north", "Brazil south", 0.0, "1", false),
            ("", "Brazil north", 0.0, "1", true),
        ];
        for (first, second, east_m, serial, is_same) in cases {
            let (a, b) = (station(first, 0.0, "1"), station(second, east_m, serial));
            assert_eq!([a.is_same(&b), b.is_same(&a)], [is_same; 2], "{first} {second} {east_m} {serial}");
        }
    }
}
