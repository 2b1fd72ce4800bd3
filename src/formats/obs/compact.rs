//! The records of Hatanaka's compact RINEX (CRINEX 1 and 3).

use super::Observation;
use super::differences::{DifferenceChain, apply_text_changes};
use super::epoch_line::RINEX2_SATELLITES_COLUMN;
use super::types::{Column, Columns, is_loss_of_lock};
use crate::formats::fields::columns;
use crate::formats::{FileError, Lines};
use crate::gnss::{Measurement, Satellite};

const RINEX3_SATELLITES_COLUMN: usize = 41;

/// The ionosphere and the biases together part two codes by under 200 m.
const DRIFT_M: f64 = 500.0;
const DRIFT_CHECK_EPOCHS: u64 = 16;

#[derive(Clone, Default)]
struct SatelliteState {
    chains: Vec<DifferenceChain>,
    /// Loss-of-lock indicator and signal strength of each column.
    flags: Vec<u8>,
    last_epoch: Option<u64>,
}

#[derive(Default)]
pub struct CompactDecoder {
    epoch_line: Vec<u8>,
    epoch_number: u64,
    satellites: Vec<SatelliteState>,
}

impl CompactDecoder {
    /// Forgets all differences, as the format does after an event.
    pub fn restart(&mut self) {
        self.epoch_line.clear();
        // To every satellite it now looks as if it had skipped an epoch.
        self.epoch_number += 1;
    }

    /// The full epoch line, or `None` for a line that CRINEX 3 says to pass over.
    pub fn restore_epoch_line(&mut self, changes: &[u8], is_rinex2: bool) -> Option<&[u8]> {
        match (changes.first(), is_rinex2) {
            (Some(b'&'), true) | (Some(b'>'), false) => self.restart(),
            (Some(b'&'), false) => return None,
            _ => {}
        }
        apply_text_changes(&mut self.epoch_line, changes);
        Some(&self.epoch_line)
    }

    /// Reads the clock line and the `count` satellites of the epoch line last restored.
    pub fn read_values(
        &mut self,
        lines: &mut Lines,
        is_rinex2: bool,
        count: usize,
        layout: &Columns,
        out: &mut Vec<Observation>,
    ) -> Result<(), FileError> {
        let damage = |lines: &Lines, cause: &str| {
            lines.error(format!("{cause}: a CRINEX line is lost, cut or damaged"))
        };
        self.satellites.resize_with(Satellite::SLOTS, SatelliteState::default);
        self.epoch_number += 1;
        lines.advance_within("an epoch")?;
        if !lines.line().iter().all(|c| matches!(c, b'0'..=b'9' | b'-' | b'&')) {
            return Err(damage(lines, "expected the clock line"));
        }
        let list_start = if is_rinex2 { RINEX2_SATELLITES_COLUMN } else { RINEX3_SATELLITES_COLUMN };
        for start in (list_start..).step_by(3).take(count) {
            lines.advance_within("an epoch")?;
            let id = columns(&self.epoch_line, start..start + 3);
            let Some(satellite) = Satellite::parse(id).map_err(|cause| damage(lines, &cause))? else {
                continue;
            };
            let wanted = layout.of(satellite.system);
            if wanted.is_empty() {
                continue;
            }
            let state = &mut self.satellites[satellite.slot()];
            if state.last_epoch.replace(self.epoch_number) != Some(self.epoch_number - 1) {
                state.chains.clear();
                state.chains.resize(wanted.len(), DifferenceChain::default());
                state.flags.clear();
            }
            let mut text = lines.line();
            if !lines.is_terminated() {
                // Nothing shows whether the last number of the file is whole.
                text = &text[..memchr::memrchr(b' ', text).unwrap_or(0)];
            }
            state.decode(text, satellite, wanted, is_rinex2, out).map_err(|cause| damage(lines, cause))?;
        }
        if self.epoch_number.is_multiple_of(DRIFT_CHECK_EPOCHS) && have_drifted_apart(out) {
            let cause = "the codes have drifted apart, so a whole CRINEX epoch was lost somewhere before";
            return Err(lines.refusal(cause, FileError::FETCH_AGAIN));
        }
        Ok(())
    }
}

/// Losing a whole epoch breaks no rule of the format, but sends each column off on a parabola of its own.
fn have_drifted_apart(observations: &[Observation]) -> bool {
    let (mut compared, mut apart) = (0, 0);
    for of_satellite in observations.chunk_by(|a, b| a.satellite == b.satellite) {
        let mut codes = of_satellite.iter().filter(|o| o.observable.measurement == Measurement::Code);
        if let Some((first, second)) = codes.next().zip(codes.next()) {
            compared += 1;
            apart += usize::from((first.value - second.value).abs() > DRIFT_M);
        }
    }
    apart >= 3 && 2 * apart > compared
}

impl SatelliteState {
    fn decode(
        &mut self,
        text: &[u8],
        satellite: Satellite,
        wanted: &[Option<Column>],
        is_rinex2: bool,
        out: &mut Vec<Observation>,
    ) -> Result<(), &'static str> {
        let first_added = out.len();
        let mut rest = text;
        for (column, chain) in wanted.iter().zip(&mut self.chains) {
            let (field, after) = rest.split_at(rest.iter().position(|&c| c == b' ').unwrap_or(rest.len()));
            rest = after.get(1..).unwrap_or_default();
            match column {
                None => {}
                Some(_) if field.is_empty() => chain.stop(),
                Some(column) => out.extend(column.observation(satellite, chain.advance(field)?, b' ')),
            }
        }
        // The flags come last, so they are put on the observations afterwards.
        if rest.len() > 2 * wanted.len() {
            return Err("there are more fields than observation types");
        }
        apply_text_changes(&mut self.flags, rest);
        let mut added = out[first_added..].iter_mut();
        for (indicator, chain) in self.flags.iter_mut().step_by(2).zip(&self.chains) {
            match chain.value() {
                // CRINEX 1 blanks the flags of a missing value without saying so.
                None if is_rinex2 => *indicator = b' ',
                None | Some(0) => {}
                Some(_) => added.next().into_iter().for_each(|o| o.lost_lock = is_loss_of_lock(*indicator)),
            }
        }
        Ok(())
    }
}
