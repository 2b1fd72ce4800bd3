//! Daily values, gathered by station, pair and method.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use chrono::NaiveDate;

use super::satellite_values::SatelliteValues;
use crate::gnss::vehicles::{Constellation, Renewals};
use crate::gnss::{AntennaModel, Equipment, Flag, Identity, Pair, Vehicles};

/// What names a series. The fields are text, since a report shows whatever a results file calls them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SeriesKey {
    pub station: String,
    pub station_id: String,
    /// Whether another station has the same four characters.
    pub has_namesake: bool,
    pub system: String,
    pub obs1: String,
    pub obs2: String,
    pub method: String,
}

impl SeriesKey {
    /// The shortest name that is this station's alone.
    pub fn label(&self) -> &str {
        if self.has_namesake { &self.station_id } else { &self.station }
    }

    /// Whether the user means this station by `name`, which may be its four characters, its nine, or its `station_id`.
    pub fn is_named(&self, name: &str) -> bool {
        let name = name.to_ascii_uppercase();
        let id = self.station_id.to_ascii_uppercase();
        let is_long_name = name.len() == 9 && name.starts_with(&self.station);
        name == self.station || name == id || (is_long_name && (id.starts_with(&name) || !self.has_namesake))
    }

    /// `None` if the file names signals that we do not know.
    pub fn pair(&self) -> Option<Pair> {
        format!("{}:{}-{}", self.system, self.obs1, self.obs2).parse().ok()
    }

    /// The changes of constellation that moved the series' datum.
    pub fn renewals(&self) -> Renewals {
        self.pair().map(|pair| Renewals::of(Vehicles::built_in(), pair)).unwrap_or_default()
    }

    pub fn pair_and_method(&self) -> PairAndMethod<'_> {
        PairAndMethod { system: &self.system, obs1: &self.obs1, obs2: &self.obs2, method: &self.method }
    }

    /// Whether the two series differ in their method at most.
    pub fn is_same_station_and_pair(&self, other: &Self) -> bool {
        self.label() == other.label()
            && self.system == other.system
            && self.obs1 == other.obs1
            && self.obs2 == other.obs2
    }
}

impl fmt::Display for SeriesKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.label(), self.pair_and_method())
    }
}

/// A pair of signals and a method. Series that share them may be compared between stations.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PairAndMethod<'a> {
    pub system: &'a str,
    pub obs1: &'a str,
    pub obs2: &'a str,
    pub method: &'a str,
}

impl fmt::Display for PairAndMethod<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}-{}, {}", self.system, self.obs1, self.obs2, self.method)
    }
}

/// What a DCB is relative to. Two values can be compared only if they share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DatumKey<'a> {
    /// Whose satellite biases were used, as in the `datum` column.
    pub name: &'a str,
    pub antenna_model: AntennaModel,
    pub constellation: Constellation,
}

impl fmt::Display for DatumKey<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.antenna_model {
            AntennaModel::None => f.write_str(self.name),
            model => f.write_str(format!("{} {model}", self.name).trim()),
        }
    }
}

/// What a series keeps of one row.
#[derive(Clone, Debug, Default)]
pub struct DailyValue {
    pub date: NaiveDate,
    pub dcb_ns: f64,
    pub sigma_ns: Option<f64>,
    pub total_sigma_ns: Option<f64>,
    /// They are kept only for `dcbest tec`.
    pub satellites: Option<Arc<SatelliteValues>>,
    pub reference_ns: Option<f64>,
    /// The words of the `flags` column.
    pub flags: Arc<str>,
    /// Whose satellite biases it is relative to. Empty where the file does not say.
    pub datum: Arc<str>,
    pub antenna_model: AntennaModel,
    pub constellation: Constellation,
    pub equipment: Arc<Equipment>,
}

impl DailyValue {
    pub fn datum(&self) -> DatumKey<'_> {
        DatumKey { name: &self.datum, antenna_model: self.antenna_model, constellation: self.constellation }
    }

    pub fn has_sums(&self) -> bool {
        self.satellites.as_ref().is_some_and(|values| values.has_sums())
    }

    pub fn has_midnights(&self) -> bool {
        self.satellites.as_ref().is_some_and(|values| values.has_midnights())
    }

    pub fn is_flagged(&self) -> bool {
        !self.flags.is_empty()
    }

    /// The flags, without those that only say how the row was asked for or that it is fresh.
    pub fn troubles(&self) -> impl Iterator<Item = &str> {
        let routine = [Flag::OwnBiases, Flag::RapidMap].map(Flag::word);
        self.flags.split_whitespace().filter(move |word| !routine.contains(word))
    }

    pub fn has_trouble(&self) -> bool {
        self.troubles().next().is_some()
    }

    pub fn difference_ns(&self) -> Option<f64> {
        self.reference_ns.map(|reference_ns| self.dcb_ns - reference_ns)
    }
}

/// One station's daily values of one pair and method.
pub struct Series {
    pub key: SeriesKey,
    /// Each spelling and place that the station has had.
    pub identities: Vec<Identity>,
    /// In date order; at least one.
    pub days: Vec<DailyValue>,
}

impl Series {
    pub fn last_day(&self) -> &DailyValue {
        &self.days[self.days.len() - 1]
    }

    /// The days of each datum, which cannot be compared with another's.
    pub fn by_datum(&self) -> Vec<Vec<DailyValue>> {
        let mut groups: BTreeMap<_, Vec<DailyValue>> = BTreeMap::new();
        for day in &self.days {
            groups.entry(day.datum()).or_default().push(day.clone());
        }
        groups.into_values().collect()
    }
}
