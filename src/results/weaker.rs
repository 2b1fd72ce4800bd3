//! Whether a new row may take the place of a stored one. `docs/archives.md` states the rule.

use super::{AvailableFiles, Row};
use crate::catalog::names::{NameHint, Role};
use crate::formats::ionex::Latency;
use crate::gnss::{Centre, Flag};

/// More than the rounding of the `hours` column and an arc or two.
const NOTABLE_HOURS: f64 = 0.5;

/// Flags that say that part of the data was lost, with the kind of file that is to blame.
const LOSSES: [(&[Flag], Role); 5] = [
    (&[Flag::OrbitGaps], Role::Orbits),
    (&[Flag::BiasGaps], Role::Biases),
    (&[Flag::MapGaps], Role::Map),
    (&[Flag::Truncated, Flag::Repaired], Role::Observations),
    (&[Flag::PartialDay], Role::Observations),
];

#[derive(Debug, PartialEq)]
pub enum Decision {
    Replace,
    /// The user named the files that make it weaker. Holds the reasons.
    ReplaceWithWeaker(String),
    /// A search or a download found less than before.
    Keep(String),
}

/// `new` may be of another pair than `stored`, if it is to supersede it.
pub fn judge(stored: &Row, new: &Row, available: &AvailableFiles) -> Decision {
    let mut weaknesses = lost_data(stored, new);
    let is_gone = |name: &str| {
        !available
            .found_files
            .iter()
            .any(|found| super::spreadsheet_safe(found).trim_start_matches('\'') == name)
    };
    let (map_before, map_now) = (map_rank(stored), map_rank(new));
    // A format 1 row may not show who made its map, and then only the best one is sure to be as good.
    let may_be_worse = map_before.is_none()
        && !stored.map_file.plain().is_empty()
        && !is_same_maker(stored.map_file.plain(), new.map_file.plain())
        && is_gone(stored.map_file.plain())
        && map_now > Some(BEST_MAP);
    if map_before.as_ref().zip(map_now.as_ref()).is_some_and(|(before, now)| now > before) || may_be_worse {
        weaknesses.push((
            Role::Map,
            format!("its map is {} in place of {}", new.map_file.plain(), stored.map_file.plain()),
        ));
    }
    if new.has(Flag::NoP1C1) && !stored.has(Flag::NoP1C1) {
        weaknesses.push((Role::Biases, "it has no P1-C1 biases".into()));
    }
    let has_same_settings = stored
        .fingerprint()
        .zip(new.fingerprint())
        .is_some_and(|(before, now)| before.settings == now.settings);
    if has_same_settings && new.has(Flag::OwnBiases) && !stored.has(Flag::OwnBiases) {
        weaknesses.push((Role::Biases, "it has no published satellite biases".into()));
    }
    // A row of an older format had none either, and did not say so.
    if new.has(Flag::NoAntennaOffsets)
        && !stored.has(Flag::NoAntennaOffsets)
        && !stored.antenna_model.is_empty()
    {
        weaknesses.push((Role::Antennas, "it has no antenna offsets".into()));
    }
    if new.has(Flag::HeaderPosition) && !stored.has(Flag::HeaderPosition) {
        weaknesses.push((Role::Orbits, "its position is only the header's".into()));
    }
    let is_lost_bias_file = |name: &str| stored.map_file.names().all(|map| map != name) && is_gone(name);
    let is_other_pair = stored.series() != new.series();
    let gone_bias_file = stored.bias_files.names().enumerate().find(|&(_, name)| is_lost_bias_file(name));
    if let Some((place, name)) = gone_bias_file {
        let gave_other_datum = place == 0
            && stored.datum != new.datum
            && !new.bias_files.names().take(1).any(|now| is_same_maker(name, now));
        if !new.has(Flag::OwnBiases) && (is_other_pair || gave_other_datum) {
            weaknesses.push((Role::Biases, format!("it lacks the satellite biases of {name}")));
        }
    }
    if is_other_pair && let Some(name) = stored.obs_files.names().find(|name| is_gone(name)) {
        weaknesses.push((Role::Observations, format!("it is of another pair, and lacks {name}")));
    }
    let reference_file = stored.reference_file.plain();
    if new.reference_ns.is_none()
        && (has_same_settings || !new.has(Flag::OwnBiases))
        && stored.reference_ns.is_some()
        && is_lost_bias_file(reference_file)
    {
        weaknesses.push((Role::Biases, format!("it lacks the reference value of {reference_file}")));
    }

    let reasons = weaknesses.iter().map(|(_, reason)| reason.as_str()).collect::<Vec<_>>().join(", and ");
    if weaknesses.is_empty() {
        Decision::Replace
    } else if weaknesses.iter().all(|(role, _)| available.named_roles.contains(role)) {
        Decision::ReplaceWithWeaker(reasons)
    } else {
        Decision::Keep(reasons)
    }
}

/// A day that has grown is better, whatever gaps its new part has.
fn lost_data(stored: &Row, new: &Row) -> Vec<(Role, String)> {
    let (hours_before, hours_now) = (stored.hours.unwrap_or_default(), new.hours.unwrap_or_default());
    if hours_now.0 > hours_before.0 + NOTABLE_HOURS {
        return Vec::new();
    }
    let gained = |&(flags, role): &(&[Flag], Role)| {
        let flag = flags
            .iter()
            .find(|&&flag| new.has(flag))
            .filter(|_| !flags.iter().any(|&flag| stored.has(flag)))?;
        Some((role, format!("it is flagged {}", flag.word())))
    };
    // The first cause listed is the one to blame: gaps in the orbits also shorten the day.
    let loss = LOSSES.iter().find_map(gained);
    if hours_now.0 < hours_before.0 - NOTABLE_HOURS {
        let role = loss.map_or(Role::Observations, |(role, _)| role);
        return vec![(role, format!("it has {hours_now} h of data in place of {hours_before} h"))];
    }
    loss.into_iter().collect()
}

/// The order in which a search prefers maps: smaller is better.
type MapRank = (bool, Centre, Latency);
const BEST_MAP: MapRank = (false, Centre::Code, Latency::Final);

fn map_rank(row: &Row) -> Option<MapRank> {
    let name = row.map_file.plain();
    let centre = Centre::named(&row.map_centre).or_else(|| Centre::of_file_name(name))?;
    let latency = if row.has(Flag::PredictedMap) {
        Latency::Predicted
    } else if row.has(Flag::RapidMap) {
        Latency::Rapid
    } else {
        NameHint::of(name).map_or(Latency::Final, |hint| hint.latency)
    };
    Some((latency == Latency::Predicted, centre, latency))
}

/// Products' names start with three letters for their maker.
fn is_same_maker(name: &str, other: &str) -> bool {
    name.get(..3).zip(other.get(..3)).is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
}
