//! The records of Hatanaka's compact RINEX (CRINEX 1 and 3).

use super::compact_fields::field_at;
use super::differences::{DifferenceChain, apply_text_changes};
use super::epoch_line::EpochLine;
use super::recovery::Spoiled;
use super::types::{Column, Columns, is_loss_of_lock};
use super::{Header, Observation};
use crate::formats::fields::columns;
use crate::formats::{FileError, Lines};
use crate::gnss::{GpsTime, Measurement, Satellite};

const PICOSECOND_DIGITS: usize = 5;
/// From one epoch to the next, the changes to the line start no earlier than its hour.
const EPOCH_CHANGES_MARGIN: &[u8] = b"          ";
/// How many lines may be lost or added in an epoch for the next one to be known by its place.
const MAX_LINES_OFF: u64 = 2;
/// A longer line with NULs may have swallowed whole epochs.
const MAX_DAMAGED_LINE_BYTES: usize = 200;

/// The ionosphere and the biases together part two codes by under 200 m.
const DRIFT_M: f64 = 500.0;
const DRIFT_CHECK_EPOCHS: u64 = 16;

#[derive(Clone, Default)]
struct SatelliteState {
    chains: Vec<DifferenceChain>,
    /// Loss-of-lock indicator and signal strength of each column.
    flags: Vec<u8>,
    /// Whether any of those indicators may be set.
    shows_lost_lock: bool,
    last_epoch: Option<u64>,
}

/// An epoch line that is known to be right. The next is a change to it.
#[derive(Clone, Default)]
struct Anchor {
    text: Vec<u8>,
    time: Option<GpsTime>,
    /// From the epoch before.
    step_s: Option<f64>,
    /// Where the next epoch line belongs.
    next_line_number: u64,
}

impl Anchor {
    /// The epoch line that `changes` give, if they stand about where it belongs and move the time on by one step.
    #[inline]
    fn successor(&self, changes: &[u8], line_number: u64, header: &Header) -> Option<Self> {
        let is_in_place = changes.starts_with(EPOCH_CHANGES_MARGIN)
            && line_number.abs_diff(self.next_line_number) <= MAX_LINES_OFF;
        if is_in_place { self.changed_by(changes, line_number, header) } else { None }
    }

    fn changed_by(&self, changes: &[u8], line_number: u64, header: &Header) -> Option<Self> {
        let mut text = self.text.clone();
        apply_text_changes(&mut text, changes);
        let line = EpochLine::recognise(&text, header).filter(|line| !line.is_event())?;
        let is_next = (line.time? - self.time? - self.step_s?).abs() < 0.01;
        is_next.then(|| Self {
            text,
            time: line.time,
            step_s: self.step_s,
            next_line_number: line_number + line.count as u64 + 2,
        })
    }
}

#[derive(Default)]
pub struct CompactDecoder {
    anchor: Anchor,
    /// A line that was taken for values, but would do for the next epoch line if one was lost before it.
    swallowed: Option<Anchor>,
    /// Whether values were lost, so that differences may rightly have nothing to add to.
    is_recovering: bool,
    epoch_number: u64,
    satellites: Vec<SatelliteState>,
}

impl CompactDecoder {
    /// Forgets all differences, as the format does after an event.
    pub fn restart(&mut self) {
        (self.anchor, self.swallowed, self.is_recovering) = (Anchor::default(), None, false);
        // To every satellite it now looks as if it had skipped an epoch.
        self.epoch_number += 1;
    }

    /// After damage at `line`, no value is known until its differences restart.
    pub fn interrupt(&mut self, line: &[u8]) {
        self.epoch_number += 1;
        self.is_recovering = true;
        if let Some(swallowed) = self.swallowed.take() {
            self.anchor = swallowed;
        }
        if line.len() > MAX_DAMAGED_LINE_BYTES && line.contains(&0) {
            self.anchor = Anchor::default();
        }
    }

    pub fn may_resume_at(&self, line: &[u8], line_number: u64, header: &Header) -> bool {
        if !is_written_in_full(line, header) {
            return self.anchor.successor(line, line_number, header).is_some();
        }
        let mut text = Vec::new();
        apply_text_changes(&mut text, line);
        EpochLine::recognise(&text, header).is_some_and(|line| line.time.is_some())
    }

    pub fn read_epoch_line(
        &mut self,
        changes: &[u8],
        line_number: u64,
        header: &Header,
    ) -> Result<EpochLine, String> {
        let is_in_full = is_written_in_full(changes, header);
        let mut text = if is_in_full { Vec::new() } else { self.anchor.text.clone() };
        apply_text_changes(&mut text, changes);
        let line = EpochLine::parse(&text, header)?;
        let step_s = line.time.zip(self.anchor.time).map(|(now, before)| now - before);
        if is_in_full {
            self.restart();
        }
        // An empty line repeats the epoch, but it may also be a clock line out of its place.
        if !changes.is_empty() {
            self.swallowed = None;
            self.anchor = Anchor {
                text,
                time: line.time,
                step_s,
                next_line_number: line_number + line.count as u64 + 2,
            };
        }
        Ok(line)
    }

    /// Reads the clock line and the satellites of the epoch line last read, and gives those that had to be left out.
    pub fn read_values(
        &mut self,
        lines: &mut Lines,
        header: &Header,
        line: &EpochLine,
        layout: &Columns,
        out: &mut Vec<Observation>,
    ) -> Result<Vec<Spoiled>, FileError> {
        let damage = |lines: &Lines, cause: &str| {
            lines.error(format!("{cause}: a CRINEX line is lost, cut or damaged"))
        };
        self.satellites.resize_with(Satellite::SLOTS, SatelliteState::default);
        self.epoch_number += 1;
        lines.advance_within("an epoch")?;
        if !is_clock_line(lines.line(), header) {
            return Err(damage(lines, "expected the clock line"));
        }
        let mut spoiled = Vec::new();
        for start in (line.list_start..).step_by(3).take(line.count) {
            lines.advance_within("an epoch")?;
            if is_written_in_full(lines.line(), header) {
                return Err(damage(lines, "the epoch ends early"));
            } else if let Some(successor) = self.anchor.successor(lines.line(), lines.number(), header) {
                self.swallowed = Some(successor);
            }
            let id = columns(&self.anchor.text, start..start + 3);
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
            let first_added = out.len();
            if let Err(cause) =
                state.decode(text, satellite, wanted, header.is_rinex2(), self.is_recovering, out)
            {
                out.truncate(first_added);
                (state.last_epoch, self.is_recovering) = (None, true);
                spoiled.push(Spoiled { satellite: Some(satellite), error: damage(lines, cause) });
            }
        }
        if self.epoch_number.is_multiple_of(DRIFT_CHECK_EPOCHS) && have_drifted_apart(out) {
            let cause = "the codes have drifted apart, so a whole CRINEX epoch was lost somewhere before";
            return Err(lines.refusal(cause, "Compress the RINEX file anew, or use another copy"));
        }
        Ok(spoiled)
    }
}

fn is_written_in_full(line: &[u8], header: &Header) -> bool {
    line.first() == Some(if header.is_rinex2() { &b'&' } else { &b'>' })
}

fn is_clock_line(line: &[u8], header: &Header) -> bool {
    let (clock, picoseconds) = line.split_at(line.iter().position(|&c| c == b' ').unwrap_or(line.len()));
    let longest_rest = if header.has_picoseconds { 1 + PICOSECOND_DIGITS } else { 0 };
    clock.iter().all(|c| matches!(c, b'0'..=b'9' | b'-' | b'&'))
        && picoseconds.len() <= longest_rest
        && picoseconds.iter().all(|c| matches!(c, b'0'..=b'9' | b' ' | b'&'))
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
        is_recovering: bool,
        out: &mut Vec<Observation>,
    ) -> Result<(), &'static str> {
        let first_added = out.len();
        let mut start = 0;
        for (column, chain) in wanted.iter().zip(&mut self.chains) {
            let field = field_at(text, start);
            start = field.end + 1;
            match column {
                None => {}
                Some(_) if field.is_empty() => chain.stop(),
                Some(_)
                    if is_recovering && chain.value().is_none() && !text[field.clone()].contains(&b'&') => {}
                Some(column) => out.extend(column.observation(satellite, chain.advance(text, field)?, b' ')),
            }
        }
        // The flags come last, so they are put on the observations afterwards.
        let rest = text.get(start..).unwrap_or_default();
        if rest.len() > 2 * wanted.len() {
            return Err("there are more fields than observation types");
        }
        if rest.is_empty() && !self.shows_lost_lock {
            return Ok(());
        }
        apply_text_changes(&mut self.flags, rest);
        self.shows_lost_lock = self.flags.iter().step_by(2).any(|&indicator| is_loss_of_lock(indicator));
        if !self.shows_lost_lock {
            return Ok(());
        }
        let mut added = out[first_added..].iter_mut();
        for (indicator, chain) in self.flags.iter_mut().step_by(2).zip(&self.chains) {
            match chain.value() {
                // CRINEX 1 blanks the flags of a missing value without saying so.
                None if is_rinex2 => *indicator = b' ',
                None | Some(0) => {}
                Some(_) => {
                    if let Some(observation) = added.next() {
                        observation.lost_lock = is_loss_of_lock(*indicator);
                    }
                }
            }
        }
        Ok(())
    }
}
