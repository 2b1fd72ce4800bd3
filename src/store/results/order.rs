//! The order of the rows in a results file: by date and station, then by system, pair and method, with none twice.

use std::cmp::Ordering;

use csv::ByteRecord;

use super::Row;
use super::reader::{Layout, Reader, lines};
use crate::gnss::StationDate;

/// What the rows of one station-day are sorted by.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct SortKey {
    series: [Vec<u8>; 4],
    /// Tells namesakes apart. `None` for a row that cannot be read.
    station_id: Option<String>,
}

impl SortKey {
    pub fn of(cells: &ByteRecord, row: Option<&Row>, layout: &Layout) -> Self {
        Self {
            series: layout.series_places().map(|place| cells[place].to_vec()),
            station_id: row.map(|row| row.station_id.clone()),
        }
    }
}

/// Whether two rows of one station-day are the same row twice. A row that cannot be read repeats none, and so stays.
pub fn is_repeat(earlier: Option<&Row>, later: Option<&Row>) -> bool {
    let (Some(earlier), Some(later)) = (earlier, later) else { return false };
    earlier.series() == later.series() && earlier.identity().is_same(&later.identity())
}

/// Watches the rows go by, to tell whether the file can be copied line by line or must be tidied first.
#[derive(Default)]
pub struct OrderCheck {
    previous_id: Option<StationDate>,
    /// The lines of the latest series of that station-day: one, or one for each namesake.
    previous_lines: Vec<Vec<u8>>,
}

impl OrderCheck {
    /// Whether the reader's current row, which is of `id`, may follow the earlier ones as it stands.
    pub fn accepts(&mut self, id: StationDate, reader: &Reader) -> bool {
        if reader.is_irregular() {
            return false;
        }
        let (line, layout) = (reader.line(), reader.layout());
        let order = match self.previous_id.replace(id) {
            None => Ordering::Greater,
            Some(previous_id) if id == previous_id => compare_series(line, &self.previous_lines[0], layout),
            Some(previous_id) => id.cmp(&previous_id),
        };
        match order {
            Ordering::Less => false,
            Ordering::Greater => {
                // The first line's memory is used again, since this happens for nearly every row.
                self.previous_lines.resize_with(1, Vec::new);
                line.clone_into(&mut self.previous_lines[0]);
                true
            }
            Ordering::Equal => {
                let read = |line: &[u8]| layout.row(&lines::split(line)).ok();
                let row = read(line);
                let is_repeated =
                    self.previous_lines.iter().any(|earlier| is_repeat(read(earlier).as_ref(), row.as_ref()));
                self.previous_lines.push(line.to_vec());
                !is_repeated
            }
        }
    }
}

/// Lines with no quotes are compared without being split, which is much faster.
fn compare_series(first: &[u8], second: &[u8], layout: &Layout) -> Ordering {
    let places = layout.series_places();
    if memchr::memchr(b'"', first).is_some() || memchr::memchr(b'"', second).is_some() {
        let (first, second) = (lines::split(first), lines::split(second));
        return places.map(|place| &first[place]).cmp(&places.map(|place| &second[place]));
    }
    let of_first = places.map(|place| unquoted_cell(first, place));
    of_first.cmp(&places.map(|place| unquoted_cell(second, place)))
}

fn unquoted_cell(line: &[u8], place: usize) -> Option<&[u8]> {
    line.split(|&byte| byte == b',').nth(place)
}
