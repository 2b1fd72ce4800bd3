//! The ways in which a new row can be worse than the stored one.

use super::Row;
use crate::formats::ionex::Latency;
use crate::gnss::{Centre, Flag};
use crate::inputs::catalog::file_names::{NameHint, Role};
use crate::store::weaker::{AvailableFiles, Decision, NOTABLE_HOURS, OnWeaker, Weakness};

/// Flags that say that part of the data was lost, with the kind of file that is to blame. The first that applies is the cause,
/// since gaps in a product also shorten the day.
const LOSSES: [(&[Flag], Role); 5] = [
    (&[Flag::OrbitGaps], Role::Orbits),
    (&[Flag::BiasGaps], Role::Biases),
    (&[Flag::MapGaps], Role::Map),
    (&[Flag::Truncated, Flag::Repaired], Role::Observations),
    (&[Flag::PartialDay], Role::Observations),
];

/// Decides between two rows of one station-day. `new` may be of another pair than `stored`, if it is to supersede it.
pub fn judge(stored: &Row, new: &Row, available: &AvailableFiles, on_weaker: OnWeaker) -> Decision {
    Decision::of(&Comparison { stored, new, available }.weaknesses(), available, on_weaker)
}

struct Comparison<'a> {
    stored: &'a Row,
    new: &'a Row,
    available: &'a AvailableFiles,
}

impl Comparison<'_> {
    fn weaknesses(&self) -> Vec<Weakness> {
        let mut found = Vec::new();
        if let Some(loss) = self.lost_data() {
            found.push(loss);
        }
        if self.has_worse_map() {
            let (now, before) = (self.new.map_file.plain(), self.stored.map_file.plain());
            found.push(Weakness::new(Role::Map, format!("its map is {now} in place of {before}")));
        }
        if self.has_gained(Flag::NoP1C1) {
            found.push(Weakness::new(Role::Biases, "it has no P1-C1 biases"));
        }
        // With other settings, the user may have asked for the station's own biases.
        if self.has_gained(Flag::OwnBiases) && self.has_same_settings() {
            found.push(Weakness::new(Role::Biases, "it has no published satellite biases"));
        }
        // A row of an older format had no offsets either, and did not say so.
        if self.has_gained(Flag::NoAntennaOffsets) && !self.stored.antenna_model.is_empty() {
            found.push(Weakness::new(Role::Antennas, "it has no antenna offsets"));
        }
        if self.has_gained(Flag::HeaderPosition) {
            found.push(Weakness::new(Role::Orbits, "its position is only the header's"));
        }
        if let Some(name) = self.missed_bias_file() {
            found.push(Weakness::new(Role::Biases, format!("it lacks the satellite biases of {name}")));
        }
        if self.is_other_pair()
            && let Some(name) = self.stored.obs_files.names().find(|name| self.available.lacks(name))
        {
            found.push(Weakness::new(Role::Observations, format!("it is of another pair, and lacks {name}")));
        }
        if self.has_lost_reference() {
            let name = self.stored.reference_file.plain();
            found.push(Weakness::new(Role::Biases, format!("it lacks the reference value of {name}")));
        }
        found
    }

    /// A day that has grown is better, whatever gaps its new part has.
    fn lost_data(&self) -> Option<Weakness> {
        let hours_before = self.stored.hours.unwrap_or_default();
        let hours_now = self.new.hours.unwrap_or_default();
        if hours_now.0 > hours_before.0 + NOTABLE_HOURS {
            return None;
        }
        let flagged_loss = self.flagged_loss();
        if hours_now.0 < hours_before.0 - NOTABLE_HOURS {
            let blamed = flagged_loss.map_or(Role::Observations, |loss| loss.blamed);
            let reason = format!("it has {hours_now} h of data in place of {hours_before} h");
            return Some(Weakness::new(blamed, reason));
        }
        flagged_loss
    }

    /// The first of [`LOSSES`] that only the new row has.
    fn flagged_loss(&self) -> Option<Weakness> {
        for (flags, blamed) in LOSSES {
            if flags.iter().any(|&flag| self.stored.has(flag)) {
                continue;
            }
            if let Some(flag) = flags.iter().find(|&&flag| self.new.has(flag)) {
                return Some(Weakness::new(blamed, format!("it is flagged {}", flag.word())));
            }
        }
        None
    }

    fn has_worse_map(&self) -> bool {
        let Some(rank_now) = MapRank::of(self.new) else { return false };
        if let Some(rank_before) = MapRank::of(self.stored) {
            return rank_now > rank_before;
        }
        // A format 1 row may not show who made its map, and then only the best map is sure to be as good.
        let name_before = self.stored.map_file.plain();
        !name_before.is_empty()
            && !is_same_maker(name_before, self.new.map_file.plain())
            && self.available.lacks(name_before)
            && rank_now > MapRank::BEST
    }

    /// A bias file of the stored row that is gone, if its loss has changed the pair or the datum.
    fn missed_bias_file(&self) -> Option<&str> {
        if self.new.has(Flag::OwnBiases) {
            return None;
        }
        let gone = self.stored.bias_files.names().find(|name| self.is_gone_bias_file(name))?;
        // The first of a row's bias files is the one that gives the datum.
        let gave_datum = self.stored.bias_files.names().next() == Some(gone);
        let has_successor = self.new.bias_files.names().next().is_some_and(|now| is_same_maker(gone, now));
        let has_lost_datum = gave_datum && self.stored.datum != self.new.datum && !has_successor;
        if self.is_other_pair() || has_lost_datum { Some(gone) } else { None }
    }

    fn has_lost_reference(&self) -> bool {
        // A DCB on the station's own biases has no reference, which is no loss if the user asked for those.
        let asked_for_own_biases = self.new.has(Flag::OwnBiases) && !self.has_same_settings();
        self.stored.reference_ns.is_some()
            && self.new.reference_ns.is_none()
            && !asked_for_own_biases
            && self.is_gone_bias_file(self.stored.reference_file.plain())
    }

    fn has_gained(&self, flag: Flag) -> bool {
        self.new.has(flag) && !self.stored.has(flag)
    }

    fn is_other_pair(&self) -> bool {
        self.stored.series() != self.new.series()
    }

    fn has_same_settings(&self) -> bool {
        match (self.stored.fingerprint(), self.new.fingerprint()) {
            (Some(before), Some(now)) => before.settings == now.settings,
            _ => false,
        }
    }

    /// A map holds biases too, but its loss is judged as that of a map.
    fn is_gone_bias_file(&self, name: &str) -> bool {
        self.available.lacks(name) && self.stored.map_file.names().all(|map| map != name)
    }
}

/// The order in which a search prefers maps. Smaller is better, and each field counts before those below it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct MapRank {
    is_predicted: bool,
    centre: Centre,
    latency: Latency,
}

impl MapRank {
    const BEST: Self = Self { is_predicted: false, centre: Centre::Code, latency: Latency::Final };

    /// `None` if the row has no map, or does not show who made it.
    fn of(row: &Row) -> Option<Self> {
        let name = row.map_file.plain();
        let centre = Centre::named(&row.map_centre).or_else(|| Centre::of_file_name(name))?;
        let latency = if row.has(Flag::PredictedMap) {
            Latency::Predicted
        } else if row.has(Flag::RapidMap) {
            Latency::Rapid
        } else {
            NameHint::of(name).map_or(Latency::Final, |hint| hint.latency)
        };
        Some(Self { is_predicted: latency == Latency::Predicted, centre, latency })
    }
}

/// Products' names start with three letters for their maker.
fn is_same_maker(name: &str, other: &str) -> bool {
    match (name.get(..3), other.get(..3)) {
        (Some(maker), Some(other_maker)) => maker.eq_ignore_ascii_case(other_maker),
        _ => false,
    }
}
