//! Epochs of a product whose time has a wrong digit.

use super::{FileError, Lines, Repairs};
use crate::gnss::GpsTime;
use crate::gnss::statistics::median;

/// A leap second may come between two epochs.
const SLACK_S: f64 = 1.5;

/// What a product has for one instant.
pub struct Dated<T> {
    pub time: GpsTime,
    pub line_number: u64,
    pub content: T,
}

/// Leaves out each epoch that is one usual step from neither of its neighbours, if they show that it should be.
/// Notes it in `repairs`.
pub fn without_misdated<T>(
    epochs: Vec<Dated<T>>,
    lines: &Lines,
    repairs: &mut Option<Repairs>,
) -> Vec<Dated<T>> {
    let steps_s: Vec<f64> = epochs.windows(2).map(|two| two[1].time - two[0].time).collect();
    let usual_s = median(steps_s.iter().copied()).unwrap_or(0.0);
    let is_in_step = |place: usize| {
        steps_s[place.saturating_sub(1)..steps_s.len().min(place + 1)]
            .iter()
            .any(|step_s| (step_s - usual_s).abs() <= SLACK_S)
    };
    let is_misdated = |&place: &usize| {
        let (before_s, after_s) =
            (place.checked_sub(1).map(|earlier| steps_s[earlier]), steps_s.get(place).copied());
        let fills_a_step = before_s
            .zip(after_s)
            .is_some_and(|(before_s, after_s)| (before_s + after_s - 2.0 * usual_s).abs() <= SLACK_S);
        let is_out_of_order = (before_s.is_some_and(|s| s < 0.0) && is_in_step(place - 1))
            || (after_s.is_some_and(|s| s < 0.0) && is_in_step(place + 1));
        !is_in_step(place) && (fills_a_step || is_out_of_order)
    };
    let odd: Vec<usize> = (0..epochs.len()).filter(is_misdated).collect();
    for epoch in odd.iter().map(|&place| &epochs[place]) {
        let cause = format!("the epoch {} is out of step with its neighbours", epoch.time);
        Repairs::add(
            repairs,
            FileError { line: Some(epoch.line_number), ..lines.refusal(cause, FileError::CORRECT) },
            1,
        );
    }
    epochs
        .into_iter()
        .enumerate()
        .filter(|(place, _)| odd.binary_search(place).is_err())
        .map(|(_, epoch)| epoch)
        .collect()
}
