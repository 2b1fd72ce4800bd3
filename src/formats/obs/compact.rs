//! The records of Hatanaka's compact RINEX (CRINEX 1 and 3).

use super::Observation;
use super::differences::{DifferenceChain, apply_text_changes};
use super::epoch_line::RINEX2_SATELLITES_COLUMN;
use super::types::{Column, Columns};
use crate::formats::fields::{byte_at, columns};
use crate::formats::{FileError, Lines};
use crate::gnss::Satellite;

const RINEX3_SATELLITES_COLUMN: usize = 41;
/// What fits in F14.3. Differences applied to the wrong value soon grow past it.
const LARGEST_THOUSANDTHS: i64 = 9_999_999_999_999;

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
        Ok(())
    }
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
        // The flags follow the fields, so they are found first: after as many blanks as there are fields.
        let mut blanks = text.iter().enumerate().filter(|&(_, &c)| c == b' ');
        let flag_changes = blanks.nth(wanted.len() - 1).map_or(&[][..], |(end, _)| &text[end + 1..]);
        if flag_changes.len() > 2 * wanted.len() {
            return Err("there are more fields than observation types");
        }
        apply_text_changes(&mut self.flags, flag_changes);

        let mut fields = text.split(|&c| c == b' ');
        for (index, (column, chain)) in wanted.iter().zip(&mut self.chains).enumerate() {
            let field = fields.next().unwrap_or_default();
            let Some(column) = column else { continue };
            if field.is_empty() {
                chain.stop();
                // CRINEX 1 blanks the flags of a missing value without saying so.
                if let Some(indicator) = self.flags.get_mut(2 * index).filter(|_| is_rinex2) {
                    *indicator = b' ';
                }
                continue;
            }
            let thousandths = chain.advance(field)?;
            if !(-LARGEST_THOUSANDTHS..=LARGEST_THOUSANDTHS).contains(&thousandths) {
                return Err("a value has grown out of range");
            }
            out.extend(column.observation(satellite, thousandths, byte_at(&self.flags, 2 * index)));
        }
        Ok(())
    }
}
