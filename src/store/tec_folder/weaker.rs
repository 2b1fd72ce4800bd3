//! The ways in which a system's new TEC can be worse than what is stored of it.

use super::contents::{Entry, QUARTER_HOUR_S};
use crate::gnss::{Flag, Flags, HOUR_S};
use crate::inputs::catalog::file_names::Role;
use crate::store::weaker::{AvailableFiles, NOTABLE_HOURS, Weakness};

/// Another orbit file moves a few rays across the mask.
const KEPT_SHARE: f64 = 0.999;

/// The flags that a lost file can raise, with its kind.
const LACKS: [(Flag, Role); 8] = [
    (Flag::NoP1C1, Role::Biases),
    (Flag::BroadcastBiases, Role::Biases),
    (Flag::OldBiases, Role::Biases),
    (Flag::OtherDatum, Role::Biases),
    (Flag::OldDcb, Role::Biases),
    (Flag::OtherConvention, Role::Antennas),
    (Flag::NoAntennaOffsets, Role::Antennas),
    (Flag::HeaderPosition, Role::Orbits),
];

/// There are none if the user has asked for something else than before.
pub fn weaknesses(stored: &Entry, new: &Entry, available: &AvailableFiles) -> Vec<Weakness> {
    let (before, now) = (&stored.making, &new.making);
    let is_of_earlier_release = before.version.is_empty();
    if !is_of_earlier_release && before.options != now.options {
        return Vec::new();
    }
    // A file that another has replaced, as a final map does a rapid one, is no loss.
    let has_new_file = now.found_files.has_any_beyond(&before.found_files);
    let gone = before.found_files.iter().find(|name| available.lacks(name)).filter(|_| !has_new_file);

    // Hourly files may be given one at a time.
    let is_added = !is_of_earlier_release && now.observation_files.has_any_beyond(&before.observation_files);
    let mut found = Vec::from_iter(lost_hours(stored, new).filter(|_| !is_added));
    if let Some(name) =
        gone.filter(|_| found.is_empty() && (new.rays.count as f64) < KEPT_SHARE * stored.rays.count as f64)
    {
        let reason =
            format!("without {name} it has {} rows in place of {}", new.rays.count, stored.rays.count);
        found.push(Weakness::new(Role::Orbits, reason));
    }
    let has_poorer_biases = now.stand_in_score > before.stand_in_score;
    match before.bias_files.iter().find(|name| available.lacks(name)) {
        Some(name) if has_poorer_biases || !has_new_file => {
            found.push(Weakness::new(Role::Biases, format!("it lacks the satellite biases of {name}")));
        }
        _ if has_poorer_biases && !is_of_earlier_release => {
            found.push(Weakness::new(Role::Biases, "it has poorer satellite biases"));
        }
        _ => {}
    }
    // What the earlier releases' files were made from is not known, so their flags must tell.
    if gone.is_some() || (is_of_earlier_release && !stored.rays.shells_km.is_empty()) {
        let [flags_before, flags_now] = [stored, new].map(|entry| Flags::from_words(&entry.rays.flags));
        for (flag, blamed) in
            LACKS.into_iter().filter(|&(flag, _)| flags_now.has(flag) && !flags_before.has(flag))
        {
            found.push(Weakness::new(blamed, format!("it is flagged {}", flag.word())));
        }
    }
    found
}

/// Hours that are new are worth having, even if old ones have gone. The rows of those stay beside them.
fn lost_hours(stored: &Entry, new: &Entry) -> Option<Weakness> {
    let (before, now) = (stored.rays.quarter_hours, new.rays.quarter_hours);
    let [hours_before, hours_now] =
        [before, now].map(|bits| f64::from(bits.count_ones()) * QUARTER_HOUR_S / HOUR_S);
    let is_lost = now & !before == 0 && hours_now < hours_before - NOTABLE_HOURS;
    is_lost.then(|| {
        Weakness::new(
            Role::Observations,
            format!("it has {hours_now} h of data in place of {hours_before} h"),
        )
    })
}
