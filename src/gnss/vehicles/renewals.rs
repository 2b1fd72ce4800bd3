//! Changes of a constellation that move the datum of all biases.
//!
//! Satellite biases are made to average zero. When many satellites retire, that mean moves, and every receiver's DCB moves with
//! it. One launch or retirement moves it too, but by less than the day-to-day noise of a DCB can show.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{Days, NaiveDate};

use super::{NO_END, Vehicles};
use crate::gnss::{DateRange, Pair, System};

/// A renewal is at least this many retirements, and this share of the satellites that send the pair, within these days.
const MIN_RETIRED: usize = 5;
const MIN_RETIRED_SHARE: f64 = 0.2;
const LONGEST_RENEWAL: Days = Days::new(31);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Renewal {
    system: System,
    /// From the first retirement to the last.
    pub days: DateRange,
    retired_count: usize,
}

impl fmt::Display for Renewal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} retired {} satellites from {}", self.system, self.retired_count, self.days)
    }
}

/// The set of satellites that a datum is the mean of. Biases of two days can be compared only if they share it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Constellation {
    /// `None` before the first renewal.
    since: Option<NaiveDate>,
}

/// Those that bear on one pair, in order.
#[derive(Default)]
pub struct Renewals(pub Vec<Renewal>);

impl Renewals {
    pub fn of(vehicles: &Vehicles, pair: Pair) -> Self {
        let lives = lives(vehicles, pair);
        let mut ends: Vec<NaiveDate> =
            lives.iter().map(|life| life.last).filter(|&last| last != NO_END).collect();
        ends.sort();
        let mut renewals = Vec::new();
        let mut rest = ends.as_slice();
        while let Some(&first) = rest.first() {
            let retired_count = rest.partition_point(|&end| end < first + LONGEST_RENEWAL);
            let flying_count = lives.iter().filter(|life| life.contains(first)).count();
            if retired_count >= MIN_RETIRED && retired_count as f64 >= MIN_RETIRED_SHARE * flying_count as f64
            {
                let days = DateRange { first, last: rest[retired_count - 1] };
                renewals.push(Renewal { system: pair.system, days, retired_count });
                rest = &rest[retired_count..];
            } else {
                rest = &rest[1..];
            }
        }
        Self(renewals)
    }

    /// Each day within a renewal has a constellation of its own, since centres drop a satellite on days of their own choice.
    pub fn constellation_on(&self, date: NaiveDate) -> Constellation {
        let latest = self.0.iter().rfind(|renewal| renewal.days.first <= date);
        Constellation { since: latest.map(|renewal| date.min(renewal.days.last + Days::new(1))) }
    }

    /// The renewal that puts two days on different datums, if any does.
    pub fn between(&self, one: NaiveDate, other: NaiveDate) -> Option<Renewal> {
        if self.constellation_on(one) == self.constellation_on(other) {
            return None;
        }
        self.0.iter().rfind(|renewal| renewal.days.first <= one.max(other)).copied()
    }
}

/// From each vehicle's first day under any PRN to its last, for those that may send the pair.
fn lives(vehicles: &Vehicles, pair: Pair) -> Vec<DateRange> {
    let mut by_svn: BTreeMap<u16, DateRange> = BTreeMap::new();
    for tenure in vehicles.tenures().filter(|tenure| tenure.satellite.system == pair.system) {
        if let Some(svn) = tenure.svn
            && tenure.generation.is_none_or(|generation| generation.may_send(pair))
        {
            let life = by_svn.entry(svn).or_insert(tenure.days);
            life.first = life.first.min(tenure.days.first);
            life.last = life.last.max(tenure.days.last);
        }
    }
    by_svn.into_values().collect()
}
