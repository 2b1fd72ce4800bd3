//! Sorts the rows of many days into stations.
//!
//! Four characters do not name a station: two stations can share them, and one station is spelled in several ways over the
//! years. So rows are first gathered into variants, each with one spelling and one place. When all rows have been seen,
//! the variants are joined into stations.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use crate::gnss::{Identity, NameKey};

/// The rows that have one spelling and one place.
struct Variant {
    identity: Identity,
    key: NameKey,
    /// Whether any of the rows has a nine-character name, and so says which receiver of the site it is.
    has_long_name: bool,
    dates: Vec<NaiveDate>,
}

/// A variant's number. [`StationFinder::finish`] says which station it belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VariantId(usize);

#[derive(Default)]
pub struct StationFinder {
    variants: Vec<Variant>,
    /// The variants of each text in the `station` column.
    by_station_cell: BTreeMap<String, Vec<VariantId>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FoundStation {
    /// As in the `station_id` column, but never the same for two stations.
    pub id: String,
    /// Counts from 1 the stations that share their four characters. `None` if no other does.
    pub namesake_number: Option<usize>,
    pub long_name: Option<String>,
}

/// The station of each variant.
pub struct Stations(BTreeMap<VariantId, FoundStation>);

impl Stations {
    pub fn of(&self, variant: VariantId) -> &FoundStation {
        &self.0[&variant]
    }
}

impl StationFinder {
    /// Adds one row, whose `station` column is `station_cell`.
    pub fn add(&mut self, station_cell: &str, identity: Identity, date: NaiveDate) -> VariantId {
        let id = self.find_or_start_variant(station_cell, &identity);
        let variant = &mut self.variants[id.0];
        variant.identity.position_m = variant.identity.position_m.or(identity.position_m);
        if identity.name.suffix().is_some() && !variant.has_long_name {
            variant.has_long_name = true;
            variant.identity.name = identity.name;
        }
        if variant.dates.last() != Some(&date) {
            variant.dates.push(date);
        }
        id
    }

    fn find_or_start_variant(&mut self, station_cell: &str, identity: &Identity) -> VariantId {
        let key = identity.name.key();
        let known = self.by_station_cell.entry(station_cell.into()).or_default();
        for &id in known.iter() {
            let variant = &self.variants[id.0];
            if variant.key == key && variant.identity.is_on_mark_of(identity) {
                return id;
            }
        }
        let id = VariantId(self.variants.len());
        known.push(id);
        let has_long_name = identity.name.suffix().is_some();
        self.variants.push(Variant { identity: identity.clone(), key, has_long_name, dates: Vec::new() });
        id
    }

    pub fn identity(&self, variant: VariantId) -> &Identity {
        &self.variants[variant.0].identity
    }

    pub fn finish(&self) -> Stations {
        let mut found = BTreeMap::new();
        for variants in self.by_station_cell.values() {
            let stations = self.join(variants.clone());
            let mut taken_ids = BTreeSet::new();
            for (members, number) in stations.iter().zip(1..) {
                let identity = self.identity(members[0]);
                let mut id = identity.id();
                if !taken_ids.insert(id.clone()) {
                    id = format!("{id}_{number}");
                }
                let station = FoundStation {
                    id,
                    namesake_number: if stations.len() > 1 { Some(number) } else { None },
                    long_name: identity.name.suffix().map(|_| identity.name.spelling.clone()),
                };
                for &member in members {
                    found.insert(member, station.clone());
                }
            }
        }
        Stations(found)
    }

    /// Groups the variants of one four-character name into stations. The first of each station is the one that names it best.
    fn join(&self, mut variants: Vec<VariantId>) -> Vec<Vec<VariantId>> {
        variants.sort_by_cached_key(|id| self.variants[id.0].naming_rank());
        let mut stations: Vec<Vec<VariantId>> = Vec::new();
        for id in variants {
            match stations.iter_mut().find(|members| self.may_join_all(id, members)) {
                Some(members) => members.push(id),
                None => stations.push(vec![id]),
            }
        }
        stations
    }

    fn may_join_all(&self, id: VariantId, members: &[VariantId]) -> bool {
        members.iter().all(|member| self.variants[member.0].may_join(&self.variants[id.0]))
    }
}

/// How well a variant names its station. Smaller is better, and each field counts before those below it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct NamingRank {
    lacks_long_name: bool,
    key: NameKey,
    lacks_position: bool,
    id: String,
}

impl Variant {
    fn naming_rank(&self) -> NamingRank {
        NamingRank {
            lacks_long_name: !self.has_long_name,
            key: self.key.clone(),
            lacks_position: self.identity.position_m.is_none(),
            id: self.identity.id(),
        }
    }

    /// Over the years a station's name is spelled anew and its monument is rebuilt. But two that ran at once are two stations.
    fn may_join(&self, other: &Self) -> bool {
        let names_conflict = self.key != other.key && self.has_specific_name() && other.has_specific_name();
        if names_conflict || !self.identity.is_at_site_of(&other.identity) {
            return false;
        }
        self.identity.is_same(&other.identity) || !self.shares_a_day_with(other)
    }

    /// Whether the name says more than its four characters.
    fn has_specific_name(&self) -> bool {
        self.has_long_name || matches!(self.key, NameKey::FreeText(_))
    }

    fn shares_a_day_with(&self, other: &Self) -> bool {
        let dates: BTreeSet<&NaiveDate> = self.dates.iter().collect();
        other.dates.iter().any(|date| dates.contains(date))
    }
}
