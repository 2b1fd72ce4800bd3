//! Epochs of a product whose time has a wrong digit.

use super::{FileError, Lines, Repairs};
use crate::gnss::GpsTime;
use crate::gnss::statistics::median;

/// A leap second may come between two epochs.
const SLACK_S: f64 = 1.5;
/// With fewer sound epochs for each that is out of step, the file has no step to judge by.
const SOUND_PER_ODD: usize = 3;

/// What a product has for one instant.
pub struct Dated<T> {
    pub time: GpsTime,
    pub line_number: u64,
    pub content: T,
}

/// Leaves out each epoch that is one usual step from neither of its neighbours, and notes it in `repairs`.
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
    let odd: Vec<usize> = (0..epochs.len()).filter(|&place| !is_in_step(place)).collect();
    if (SOUND_PER_ODD + 1) * odd.len() > epochs.len() {
        return epochs;
    }
    for epoch in odd.iter().map(|&place| &epochs[place]) {
        let cause = format!("the epoch {} is out of step with its neighbours", epoch.time);
        Repairs::add(
            repairs,
            FileError { line: Some(epoch.line_number), ..lines.refusal(cause, FileError::CORRECT) },
            1,
        );
    }
    epochs.into_iter().enumerate().filter(|&(place, _)| is_in_step(place)).map(|(_, epoch)| epoch).collect()
}
