//! Which vehicle had a PRN on a date, and of what generation it is.
//!
//! A PRN is only a name that a satellite broadcasts under for a time. Biases and antenna offsets belong to the vehicle, so
//! all code that needs to know which satellite it has asks here. The answers come from `table.txt`, and from any newer ANTEX
//! or metadata file that is at hand.

mod generation;
mod renewals;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use chrono::{Days, NaiveDate};

use super::{DateRange, Satellite, System};
pub use generation::Generation;
pub use renewals::{Constellation, Renewal, Renewals};

/// The built-in table has every change up to this day, and some later ones.
const TABLE_COMPLETE_UNTIL: NaiveDate = NaiveDate::from_ymd_opt(2026, 2, 4).expect("a valid date");
/// The last day of a tenure that has not ended.
pub const NO_END: NaiveDate = NaiveDate::MAX;

static BUILT_IN: LazyLock<Vehicles> = LazyLock::new(|| {
    let rows = include_str!("table.txt").lines().filter(|line| !line.starts_with('#'));
    let mut vehicles = Vehicles { tenures: BTreeMap::new(), complete_until: TABLE_COMPLETE_UNTIL };
    for tenure in rows.map(|row| Tenure::of_table_row(row).expect("a test has read every row")) {
        vehicles.tenures.entry(tenure.satellite).or_default().push(tenure);
    }
    vehicles
});

/// The days on which one vehicle had one PRN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tenure {
    pub satellite: Satellite,
    pub days: DateRange,
    /// The space vehicle's number within its system. It is `None` where only the change is known.
    pub svn: Option<u16>,
    pub generation: Option<Generation>,
}

impl Tenure {
    fn of_table_row(row: &str) -> Option<Self> {
        let words: Vec<&str> = row.split_whitespace().collect();
        let [prn, first, last, vehicle, block] = words[..] else { return None };
        let last = if last == "-" { NO_END } else { last.parse().ok()? };
        Some(Self {
            satellite: Satellite::parse(prn.as_bytes()).ok()??,
            days: DateRange { first: first.parse().ok()?, last },
            svn: if vehicle == "?" { None } else { Some(vehicle.get(1..)?.parse().ok()?) },
            generation: Generation::of_block(block),
        })
    }
}

/// The vehicles behind all PRNs. A tenure with no end is taken to go on, so any table goes out of date in silence.
#[derive(Clone, Debug)]
pub struct Vehicles {
    /// Each PRN's, in the order of their first days.
    tenures: BTreeMap<Satellite, Vec<Tenure>>,
    /// A change after this day may be missing.
    pub complete_until: NaiveDate,
}

impl Vehicles {
    pub fn built_in() -> &'static Self {
        &BUILT_IN
    }

    /// Whether a file of that day may know what the built-in table does not.
    pub fn is_news(released: NaiveDate) -> bool {
        released >= TABLE_COMPLETE_UNTIL
    }

    /// Adds what a newer file says. Its dates replace the known ones, but a tenure whose end it does not know keeps its end.
    pub fn extend(&mut self, tenures: &[Tenure], released: NaiveDate) {
        self.complete_until = self.complete_until.max(released);
        for new in tenures {
            let of_prn = self.tenures.entry(new.satellite).or_default();
            match of_prn.iter_mut().rfind(|known| known.svn == new.svn && known.days.overlaps(new.days)) {
                Some(known) if new.days.last == NO_END => known.days.first = new.days.first,
                Some(known) => known.days = new.days,
                None => of_prn.push(*new),
            }
        }
        for of_prn in self.tenures.values_mut() {
            of_prn.sort_by_key(|tenure| tenure.days.first);
            for index in 1..of_prn.len() {
                let next_first = of_prn[index].days.first;
                let earlier = &mut of_prn[index - 1].days;
                if earlier.last == NO_END {
                    earlier.last = earlier.first.max(next_first - Days::new(1));
                }
            }
        }
    }

    /// The number of the vehicle that had the PRN all day. It is `None` if none is listed, or if the PRN changed hands then.
    pub fn svn(&self, satellite: Satellite, date: NaiveDate) -> Option<u16> {
        self.common(satellite, date, |tenure| tenure.svn)
    }

    /// It is `None` if no vehicle is listed, or if the PRN passed to another generation that day.
    pub fn generation(&self, satellite: Satellite, date: NaiveDate) -> Option<Generation> {
        self.common(satellite, date, |tenure| tenure.generation)
    }

    /// Whether the PRN stands for one vehicle on both days, so that a bias of the one day may serve the other.
    ///
    /// A vehicle that is not listed counts as the same for as long as its PRN has no listed change.
    pub fn is_same(&self, satellite: Satellite, one: NaiveDate, other: NaiveDate) -> bool {
        if one == other {
            return true;
        }
        let span = DateRange { first: one.min(other), last: one.max(other) };
        match self.svn(satellite, one) {
            Some(svn) => self.svn(satellite, other) == Some(svn),
            None => self.of_prn(satellite).iter().all(|tenure| !tenure.days.overlaps(span)),
        }
    }

    /// The PRN that the vehicle of `satellite` on one day has on another. It is `None` if it has none, or if that is in doubt.
    pub fn prn_on(&self, satellite: Satellite, from: NaiveDate, to: NaiveDate) -> Option<Satellite> {
        if self.is_same(satellite, from, to) {
            return Some(satellite);
        }
        let svn = self.svn(satellite, from)?;
        let mut of_system = self.tenures.keys().copied().filter(|other| other.system == satellite.system);
        of_system.find(|&other| {
            self.svn(other, to) == Some(svn)
                && self.of_prn(other).iter().any(|tenure| tenure.days.contains(to))
        })
    }

    /// Every tenure, by PRN and then by date.
    pub fn tenures(&self) -> impl Iterator<Item = &Tenure> {
        self.tenures.values().flatten()
    }

    /// The numbers of all vehicles of a system, some more than once.
    pub fn svns(&self, system: System) -> impl Iterator<Item = u16> {
        self.tenures().filter(move |tenure| tenure.satellite.system == system).filter_map(|tenure| tenure.svn)
    }

    fn of_prn(&self, satellite: Satellite) -> &[Tenure] {
        self.tenures.get(&satellite).map_or(&[], Vec::as_slice)
    }

    /// What all of the day's holders of the PRN have in common.
    fn common<T: PartialEq>(
        &self,
        satellite: Satellite,
        date: NaiveDate,
        property: fn(&Tenure) -> Option<T>,
    ) -> Option<T> {
        let mut holders = self.of_prn(satellite).iter().filter(|tenure| tenure.days.contains(date));
        let first = property(holders.next().or_else(|| self.nearest_in_gap(satellite, date))?);
        if holders.all(|other| property(other) == first) { first } else { None }
    }

    /// The sources differ by some days on when a tenure ended. So a signal between two tenures is the nearer one's.
    fn nearest_in_gap(&self, satellite: Satellite, date: NaiveDate) -> Option<&Tenure> {
        let before = self.of_prn(satellite).iter().rfind(|tenure| tenure.days.last < date)?;
        let after = self.of_prn(satellite).iter().find(|tenure| tenure.days.first > date)?;
        Some(if date - before.days.last <= after.days.first - date { before } else { after })
    }
}
