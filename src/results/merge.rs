//! Puts a station-day's new rows among its stored ones.

use csv::ByteRecord;

use super::layout::Layout;
use super::{Row, lines};
use crate::batch::Solution;
use crate::gnss::Identity;

pub struct NewRow {
    pub row: Row,
}

impl NewRow {
    pub fn of(solution: &Solution) -> Self {
        Self { row: Row::of(solution) }
    }
}

/// A row with its line, so that one that stays is written back exactly as it was.
struct Entry {
    line: Vec<u8>,
    cells: ByteRecord,
    /// `None` if a user has spoiled it.
    row: Option<Row>,
}

/// The lines of a station-day, in order. `new_rows` are all that the run gave for these four characters on this day.
pub fn merge_day(
    layout: &Layout,
    stored_lines: Vec<Vec<u8>>,
    new_rows: &[NewRow],
    warnings: &mut Vec<String>,
) -> Vec<Vec<u8>> {
    let read = |line: Vec<u8>| {
        let cells = lines::split(&line);
        Entry { row: layout.row(&cells).ok(), line, cells }
    };
    let mut stored: Vec<Entry> = stored_lines.into_iter().map(read).collect();
    let mut added: Vec<Entry> = Vec::new();
    let mut replaced: Vec<Option<Entry>> = Vec::new();
    for new in new_rows {
        let place = counterpart(&new.row, stored.iter().map(|entry| entry.row.as_ref()));
        replaced.push(place.map(|place| stored.remove(place)));
    }
    for (new, mut old) in new_rows.iter().zip(replaced) {
        let is_superseded = |entry: &mut Entry| {
            entry.row.as_ref().is_some_and(|row| supersedes(&new.row, row, new_rows.len()))
        };
        for superseded in stored.extract_if(.., is_superseded) {
            old = old.or(Some(superseded));
        }
        if let Some(row) = old.as_ref().and_then(|entry| entry.row.as_ref()) {
            warnings.extend(other_receiver_warning(row, &new.row));
        }
        let cells = layout.cells(&new.row, old.as_ref().map(|entry| &entry.cells));
        added.push(Entry { line: lines::join(&cells), cells, row: Some(new.row.clone()) });
    }
    if let Some(new) = new_rows.first().filter(|_| stored.iter().any(|entry| entry.row.is_none())) {
        warnings.push(format!(
            "{} {}: a stored row cannot be read, so it stays beside the new ones. Mend or delete it.",
            new.row.station, new.row.date
        ));
    }
    stored.append(&mut added);
    stored.sort_by_cached_key(|entry| {
        (
            layout.key_places.map(|place| entry.cells[place].to_vec()),
            entry.row.as_ref().map(|row| row.station_id.clone()),
        )
    });
    stored.into_iter().map(|entry| entry.line).collect()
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

/// Two receivers on one antenna may share a name too, and nothing tells that from a corrected header.
fn other_receiver_warning(stored: &Row, new: &Row) -> Option<String> {
    stored.identity().equipment.receiver_differs(&new.identity().equipment).then(|| {
        format!(
            "{} {}: the stored row ({} ns) was of another receiver, {} {}, and is replaced. If there are two, give each \
             its own nine-character MARKER NAME.",
            new.station, new.date, stored.dcb_ns, stored.receiver.plain(), stored.receiver_serial.plain()
        )
    })
}
