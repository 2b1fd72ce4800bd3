//! Sorts the rows of many days into stations.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use crate::gnss::{Identity, NameKey};

/// The rows that have one spelling and one place.
struct Variant {
    identity: Identity,
    key: NameKey,
    /// Whether any of them has a nine-character name, and so says which receiver of the site it is.
    is_long: bool,
    dates: Vec<NaiveDate>,
}

/// A variant's number, until [`StationFinder::finish`] says which station it belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VariantId(usize);

#[derive(Default)]
pub struct StationFinder {
    variants: Vec<Variant>,
    by_station: BTreeMap<String, Vec<usize>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FoundStation {
    /// As in the `station_id` column, but never the same for two stations.
    pub id: String,
    /// Counts from 1 the stations that share their four characters. `None` if no other does.
    pub namesake_number: Option<usize>,
    pub long_name: Option<String>,
}

pub struct Stations(Vec<FoundStation>);

impl Stations {
    pub fn of(&self, variant: VariantId) -> &FoundStation {
        &self.0[variant.0]
    }
}

impl StationFinder {
    /// `station` is the row's own cell.
    pub fn add(&mut self, station: &str, identity: Identity, date: NaiveDate) -> VariantId {
        let (key, is_long) = (identity.name.key(), identity.name.suffix().is_some());
        let members = self.by_station.entry(station.into()).or_default();
        let fits = |&place: &usize| {
            self.variants[place].key == key && self.variants[place].identity.is_on_mark_of(&identity)
        };
        let place = members.iter().copied().find(fits).unwrap_or_else(|| {
            members.push(self.variants.len());
            self.variants.push(Variant { identity: identity.clone(), key, is_long, dates: Vec::new() });
            self.variants.len() - 1
        });
        let variant = &mut self.variants[place];
        variant.identity.position_m = variant.identity.position_m.or(identity.position_m);
        if is_long && !variant.is_long {
            (variant.is_long, variant.identity.name) = (true, identity.name);
        }
        if variant.dates.last() != Some(&date) {
            variant.dates.push(date);
        }
        VariantId(place)
    }

    pub fn identity(&self, variant: VariantId) -> &Identity {
        &self.variants[variant.0].identity
    }

    pub fn finish(&self) -> Stations {
        let mut found: BTreeMap<usize, FoundStation> = BTreeMap::new();
        for members in self.by_station.values() {
            let groups = self.join(members.clone());
            let mut ids = BTreeSet::new();
            for (group, number) in groups.iter().zip(1..) {
                let identity = &self.variants[group[0]].identity;
                let id = if ids.insert(identity.id()) {
                    identity.id()
                } else {
                    format!("{}_{number}", identity.id())
                };
                let station = FoundStation {
                    id,
                    namesake_number: (groups.len() > 1).then_some(number),
                    long_name: identity.name.suffix().map(|_| identity.name.spelling.clone()),
                };
                found.extend(group.iter().map(|&place| (place, station.clone())));
            }
        }
        Stations(found.into_values().collect())
    }

    /// Groups the variants of one four-character name, each group's best named first.
    fn join(&self, mut members: Vec<usize>) -> Vec<Vec<usize>> {
        members.sort_by_cached_key(|&place| {
            let variant = &self.variants[place];
            (
                !variant.is_long,
                variant.key.clone(),
                variant.identity.position_m.is_none(),
                variant.identity.id(),
            )
        });
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for place in members {
            let fits = |group: &&mut Vec<usize>| {
                group.iter().all(|&other| self.variants[other].may_join(&self.variants[place]))
            };
            match groups.iter_mut().find(fits) {
                Some(group) => group.push(place),
                None => groups.push(vec![place]),
            }
        }
        groups
    }
}

impl Variant {
    /// Over the years a station's name is spelled anew and its monument rebuilt. But two that ran at once are two.
    fn may_join(&self, other: &Self) -> bool {
        let is_specific = |variant: &Self| variant.is_long || matches!(variant.key, NameKey::FreeText(_));
        let names_fit = self.key == other.key || !is_specific(self) || !is_specific(other);
        let ran_at_once = || {
            let dates: BTreeSet<&NaiveDate> = self.dates.iter().collect();
            other.dates.iter().any(|date| dates.contains(date))
        };
        names_fit
            && self.identity.is_at_site_of(&other.identity)
            && (self.identity.is_same(&other.identity) || !ran_at_once())
    }
}
