//! Names that tell namesakes apart within the nine characters of Bias-SINEX.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use crate::gnss::Identity;
use crate::store::results::StationFinder;

/// What a file calls the stations of its records.
pub struct StationNames {
    /// One for each record.
    pub names: Vec<String>,
    /// A line for each station that shares its four characters, with its name here and its `station_id`.
    pub legend: Vec<String>,
}

impl StationNames {
    /// A station goes by its four characters. One that shares them gets its nine-character name if no other has that, and
    /// otherwise a number.
    pub fn of(records: impl Iterator<Item = (Identity, NaiveDate)>) -> Self {
        let mut finder = StationFinder::default();
        let mut variants = Vec::new();
        let mut names = Vec::new();
        for (identity, date) in records {
            let short_name = identity.name.station.to_string();
            variants.push(finder.add(&short_name, identity, date));
            names.push(short_name);
        }
        let stations = finder.finish();
        let mut id_by_name: BTreeMap<String, &str> = BTreeMap::new();
        for (name, variant) in names.iter_mut().zip(variants) {
            let station = stations.of(variant);
            let Some(number) = station.namesake_number else { continue };
            *name = match &station.long_name {
                Some(long) if id_by_name.get(long).is_none_or(|&id| id == station.id) => long.clone(),
                _ => format!("{name}_{number}"),
            };
            id_by_name.insert(name.clone(), &station.id);
        }
        Self { names, legend: id_by_name.iter().map(|(name, id)| format!("{name:9} {id}")).collect() }
    }
}
