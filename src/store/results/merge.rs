//! Puts a station-day's new rows among its stored ones.

use std::sync::Arc;

use csv::ByteRecord;

use super::order::SortKey;
use super::reader::{Layout, lines};
use super::weaker;
use super::{DcbRecord, Row};
use crate::gnss::Identity;
use crate::store::weaker::{AvailableFiles, Decision, OnWeaker};

/// A row of this run, with the files that its day had to choose from.
pub struct NewRow {
    row: Row,
    available: Arc<AvailableFiles>,
}

impl NewRow {
    pub fn of(record: &DcbRecord) -> Self {
        Self { row: Row::of(record), available: Arc::clone(&record.available) }
    }

    /// Nothing shows any more which files its day had, so it does not replace a better row unless `--replace` is given.
    pub fn of_earlier_run(row: Row) -> Self {
        Self { row, available: Arc::default() }
    }

    pub fn row(&self) -> &Row {
        &self.row
    }
}

/// A row with its line, so that one that stays is written back exactly as it was.
struct Entry {
    line: Vec<u8>,
    cells: ByteRecord,
    /// `None` if a user has spoiled it.
    row: Option<Row>,
}

pub struct Merger<'a> {
    layout: &'a Layout,
    on_weaker: OnWeaker,
    warnings: Vec<String>,
}

impl<'a> Merger<'a> {
    /// `layout` is that of the stored lines and of the merged ones. It has all our columns.
    pub fn new(layout: &'a Layout, on_weaker: OnWeaker) -> Self {
        Self { layout, on_weaker, warnings: Vec::new() }
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings
    }

    /// Gives the lines of a station-day, in order. `new_rows` are all that the run gave for its four characters.
    pub fn merge_day(&mut self, stored_lines: Vec<Vec<u8>>, new_rows: &[NewRow]) -> Vec<Vec<u8>> {
        let mut stored: Vec<Entry> = stored_lines.into_iter().map(|line| self.read(line)).collect();
        // Each new row first claims the stored row of its own series, so that no other new row can supersede that one.
        let mut counterparts: Vec<Option<Entry>> = Vec::new();
        for new in new_rows {
            let index = counterpart(&new.row, stored.iter().map(|entry| entry.row.as_ref()));
            counterparts.push(index.map(|index| stored.remove(index)));
        }
        let mut merged: Vec<Entry> = Vec::new();
        for (new, counterpart) in new_rows.iter().zip(counterparts) {
            let mut replaced = None;
            if let Some(old) = counterpart {
                if !self.decide_to_replace(&old, new) {
                    merged.push(old);
                    continue;
                }
                replaced = Some(old);
            }
            for old in stored.extract_if(.., |old| supersedes(&new.row, old, new_rows.len())) {
                if self.decide_to_replace(&old, new) {
                    replaced.get_or_insert(old);
                } else {
                    // It is of another pair, so it stays beside the new row.
                    merged.push(old);
                }
            }
            merged.push(self.spell(&new.row, replaced.as_ref()));
        }
        if let Some(NewRow { row, .. }) = new_rows.first()
            && stored.iter().any(|entry| entry.row.is_none())
        {
            self.warnings.push(format!(
                "{} {}: a stored row cannot be read, so it stays beside the new ones. Mend or delete it.",
                row.station, row.date
            ));
        }
        merged.append(&mut stored);
        merged.sort_by_cached_key(|entry| SortKey::of(&entry.cells, entry.row.as_ref(), self.layout));
        merged.into_iter().map(|entry| entry.line).collect()
    }

    fn read(&self, line: Vec<u8>) -> Entry {
        let cells = lines::split(&line);
        Entry { row: self.layout.row(&cells).ok(), line, cells }
    }

    /// The cells of the user's columns come from the row that is replaced.
    fn spell(&self, row: &Row, replaced: Option<&Entry>) -> Entry {
        let our_cells = row.cells();
        let mut cells = ByteRecord::new();
        for place in 0..self.layout.width() {
            cells.push_field(match (self.layout.our_column_at(place), replaced) {
                (Some(column), _) => our_cells[column].as_bytes(),
                (None, Some(replaced)) => &replaced.cells[place],
                (None, None) => b"",
            });
        }
        Entry { line: lines::join(&cells), cells, row: Some(row.clone()) }
    }

    /// Decides whether a stored row is replaced, and warns of anything that is lost either way.
    fn decide_to_replace(&mut self, stored: &Entry, new: &NewRow) -> bool {
        let Some(stored) = &stored.row else { return false };
        let Row { station, date, system, obs1, obs2, dcb_ns, .. } = stored;
        let subject = format!("{station} {date}: {system}:{obs1}-{obs2}: the stored row ({dcb_ns} ns)");
        match weaker::judge(stored, &new.row, &new.available, self.on_weaker) {
            Decision::Keep(reasons) => {
                self.warnings.push(format!(
                    "{subject} stays, since the new one ({} ns) is weaker: {reasons}. Bring the files back, delete the row, or give --replace.",
                    new.row.dcb_ns
                ));
                return false;
            }
            Decision::ReplaceWithWeaker(reasons) => {
                self.warnings.push(format!("{subject} is replaced by a weaker one: {reasons}."));
            }
            Decision::Replace => {}
        }
        // Two receivers on one antenna may share a name too, and nothing tells that from a corrected header.
        if stored.identity().equipment.receiver_differs(&new.row.identity().equipment) {
            self.warnings.push(format!(
                "{subject} was of another receiver, {} {}, and is replaced. If there are two, give each its own \
                 nine-character MARKER NAME.",
                stored.receiver.plain(),
                stored.receiver_serial.plain()
            ));
        }
        true
    }
}

/// The index of the stored row that is of the same station and series as `new`.
pub fn counterpart<'a>(new: &Row, stored: impl Iterator<Item = Option<&'a Row>>) -> Option<usize> {
    let mut candidates: Vec<(usize, Identity)> = Vec::new();
    for (index, row) in stored.enumerate() {
        if let Some(row) = row
            && row.series() == new.series()
        {
            candidates.push((index, row.identity()));
        }
    }
    new.identity().find_among(candidates.iter().map(|(index, identity)| (*index, identity)))
}

/// Whether `new` takes the place of a stored row of another pair. It does when the same settings now give the system's
/// rows from other files, as when a RINEX 3 file has come in place of a RINEX 2 one.
fn supersedes(new: &Row, stored: &Entry, new_row_count: usize) -> bool {
    let Some(stored) = &stored.row else { return false };
    let (Some(now), Some(before)) = (new.fingerprint(), stored.fingerprint()) else { return false };
    // If some pair failed this time, its stored row is still the best there is.
    let is_complete = new_row_count >= now.outcome as usize;
    now.settings == before.settings
        && now.inputs != before.inputs
        && is_complete
        && new.system == stored.system
        && new.identity().is_same(&stored.identity())
}
