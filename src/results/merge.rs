//! Puts a station-day's new rows among its stored ones.

use std::sync::Arc;

use csv::ByteRecord;

use super::reader::layout::Layout;
use super::weaker::{self, Decision};
use super::{AvailableFiles, DcbRecord, Row, lines};
use crate::gnss::Identity;

/// What to do when a search or a download gives a weaker row than the stored one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnWeaker {
    #[default]
    Keep,
    Replace,
}

pub struct NewRow {
    row: Row,
    available: Arc<AvailableFiles>,
}

impl NewRow {
    pub fn of(record: &DcbRecord) -> Self {
        Self { row: Row::of(record), available: Arc::clone(&record.available) }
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
    pub layout: &'a Layout,
    pub on_weaker: OnWeaker,
    pub warnings: Vec<String>,
}

impl Merger<'_> {
    /// The lines of a station-day, in order. `new_rows` are all that the run gave for its four characters.
    pub fn merge_day(&mut self, stored_lines: Vec<Vec<u8>>, new_rows: &[NewRow]) -> Vec<Vec<u8>> {
        let layout = self.layout;
        let read = |line: Vec<u8>| {
            let cells = lines::split(&line);
            Entry { row: layout.row(&cells).ok(), line, cells }
        };
        let mut stored: Vec<Entry> = stored_lines.into_iter().map(read).collect();
        let mut counterparts: Vec<Option<Entry>> = Vec::new();
        for new in new_rows {
            let place = counterpart(&new.row, stored.iter().map(|entry| entry.row.as_ref()));
            counterparts.push(place.map(|place| stored.remove(place)));
        }
        let mut merged: Vec<Entry> = Vec::new();
        for (new, mut old) in new_rows.iter().zip(counterparts) {
            if let Some(kept) = old.take_if(|old| !self.gives_way(old, new)) {
                merged.push(kept);
                continue;
            }
            let is_of_old_pair = |entry: &mut Entry| {
                entry.row.as_ref().is_some_and(|row| supersedes(&new.row, row, new_rows.len()))
            };
            for entry in stored.extract_if(.., is_of_old_pair) {
                if self.gives_way(&entry, new) { old = old.or(Some(entry)) } else { merged.push(entry) }
            }
            let cells = layout.cells(&new.row, old.as_ref().map(|entry| &entry.cells));
            merged.push(Entry { line: lines::join(&cells), cells, row: Some(new.row.clone()) });
        }
        if let Some(NewRow { row, .. }) =
            new_rows.first().filter(|_| stored.iter().any(|entry| entry.row.is_none()))
        {
            let warning = "a stored row cannot be read, so it stays beside the new ones. Mend or delete it.";
            self.warnings.push(format!("{} {}: {warning}", row.station, row.date));
        }
        merged.append(&mut stored);
        merged.sort_by_cached_key(|entry| layout.order(&entry.cells, entry.row.as_ref()));
        merged.into_iter().map(|entry| entry.line).collect()
    }

    /// Decides whether a stored row is replaced, and warns of anything that is lost either way.
    fn gives_way(&mut self, stored: &Entry, new: &NewRow) -> bool {
        let Some(stored) = &stored.row else { return false };
        let Row { station, date, system, obs1, obs2, dcb_ns, .. } = stored;
        let subject = format!("{station} {date}: {system}:{obs1}-{obs2}: the stored row ({dcb_ns} ns)");
        match (weaker::judge(stored, &new.row, &new.available), self.on_weaker) {
            (Decision::Keep(reasons), OnWeaker::Keep) => {
                self.warnings.push(format!(
                    "{subject} stays, since the new one ({} ns) is weaker: {reasons}. Bring the files back, or give --replace.",
                    new.row.dcb_ns
                ));
                return false;
            }
            (Decision::Keep(reasons) | Decision::ReplaceWithWeaker(reasons), _) => {
                self.warnings.push(format!("{subject} is replaced by a weaker one: {reasons}."));
            }
            (Decision::Replace, _) => {}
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

/// The place of the stored row that is of the same station and series as `new`.
pub fn counterpart<'a>(new: &Row, stored: impl Iterator<Item = Option<&'a Row>>) -> Option<usize> {
    let of_series = |(place, row): (usize, Option<&Row>)| {
        Some((place, row.filter(|row| row.series() == new.series())?.identity()))
    };
    let candidates: Vec<(usize, Identity)> = stored.enumerate().filter_map(of_series).collect();
    new.identity().find_among(candidates.iter().map(|(place, identity)| (*place, identity)))
}

/// Whether the same settings now give the system's rows from other files, and for other pairs.
fn supersedes(new: &Row, stored: &Row, new_row_count: usize) -> bool {
    let Some((now, before)) = new.fingerprint().zip(stored.fingerprint()) else { return false };
    // If some pair failed this time, its stored row is still the best there is.
    let is_complete = new_row_count >= now.row_count.into();
    now.settings == before.settings
        && now.inputs != before.inputs
        && is_complete
        && new.system == stored.system
        && new.identity().is_same(&stored.identity())
}
