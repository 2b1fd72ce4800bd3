//! Keeps a results file in order: one header, sorted rows, and none twice. Also turns older formats into the current one.

use std::cmp::Ordering;
use std::io::Cursor;
use std::path::Path;

use csv::ByteRecord;

use super::reader::file::Reader;
use super::reader::layout::Layout;
use super::{Row, lines};
use crate::formats::FileError;
use crate::gnss::StationDate;

/// A file that is out of order is held twice over, and that must stay under a gigabyte.
const MAX_HELD_BYTES: usize = 384 << 20;
const BYTES_PER_HELD_ROW: usize = 128;

/// Watches the rows go by.
#[derive(Default)]
pub struct OrderCheck {
    previous_id: Option<StationDate>,
    /// The lines of the latest series of that station-day: one, or one for each namesake.
    previous_lines: Vec<Vec<u8>>,
}

impl OrderCheck {
    /// Whether the reader's current row may follow the earlier ones.
    pub fn accepts(&mut self, id: StationDate, reader: &Reader) -> bool {
        let (line, layout) = (reader.line(), reader.layout());
        if reader.is_ragged {
            return false;
        }
        let by_day = Some(id).cmp(&self.previous_id.replace(id));
        match by_day.then_with(|| compare_series(line, &self.previous_lines[0], layout)) {
            Ordering::Less => false,
            Ordering::Greater => {
                self.previous_lines.resize_with(1, Vec::new);
                line.clone_into(&mut self.previous_lines[0]);
                true
            }
            Ordering::Equal => {
                let row = |line: &[u8]| layout.row(&lines::split(line)).ok();
                let is_repeated = self
                    .previous_lines
                    .iter()
                    .any(|earlier| is_repeat(row(earlier).as_ref(), row(line).as_ref()));
                self.previous_lines.push(line.to_vec());
                !is_repeated
            }
        }
    }
}

/// The cells of a series hold no commas, but they may be quoted, and a user's cell before them may hold some.
fn compare_series(first: &[u8], second: &[u8], layout: &Layout) -> Ordering {
    let places = &layout.key_places[2..];
    if [first, second].iter().any(|line| memchr::memchr(b'"', line).is_some()) {
        let (first, second) = (lines::split(first), lines::split(second));
        return places.iter().map(|&place| &first[place]).cmp(places.iter().map(|&place| &second[place]));
    }
    let cells = |line| places.iter().map(move |&place| <[u8]>::split(line, |&byte| byte == b',').nth(place));
    cells(first).cmp(cells(second))
}

/// A row that cannot be read repeats none, and so stays.
fn is_repeat(earlier: Option<&Row>, later: Option<&Row>) -> bool {
    earlier.zip(later).is_some_and(|(a, b)| a.series() == b.series() && a.identity().is_same(&b.identity()))
}

pub struct Tidied {
    pub reader: Reader,
    /// About repeated rows that differed.
    pub warning: Option<String>,
}

/// The whole file in order and in the current format. Of repeated rows the last stays.
pub fn tidied(path: &Path) -> Result<Tidied, FileError> {
    let mut reader = Reader::open(path)?;
    let mut layouts = vec![reader.layout().clone()];
    let mut rows: Vec<(StationDate, usize, Vec<u8>)> = Vec::new();
    let mut held_bytes = 0;
    while let Some(id) = reader.advance()? {
        let known = layouts.iter().position(|layout| layout == reader.layout());
        if known.is_none() {
            layouts.push(reader.layout().clone());
        }
        held_bytes += reader.line().len() + BYTES_PER_HELD_ROW;
        if held_bytes > MAX_HELD_BYTES {
            let cause = format!(
                "it is out of order, and exceeds the limit of {} MiB for putting a file in order",
                MAX_HELD_BYTES >> 20
            );
            return Err(FileError::new(path.display(), cause, "Split it by year, each part with its header"));
        }
        rows.push((id, known.unwrap_or(layouts.len() - 1), reader.line().to_vec()));
    }
    let mut common = layouts[0].clone();
    for layout in [&Layout::default()].into_iter().chain(&layouts) {
        common.widen_to(layout);
    }
    let sources: Vec<Vec<Option<usize>>> = layouts.iter().map(|layout| common.sources_in(layout)).collect();
    rows.sort_by_key(|&(id, ..)| id);

    let mut text = lines::join(&common.names);
    text.reserve(held_bytes);
    let mut differing: Vec<StationDate> = Vec::new();
    for day in rows.chunk_by(|a, b| a.0 == b.0) {
        let mut kept: Vec<(ByteRecord, Option<Row>)> = Vec::new();
        for (id, layout, line) in day {
            let (mut cells, row) = migrate(&lines::split(line), &sources[*layout], &common);
            if let Some(place) =
                kept.iter().position(|(_, earlier)| is_repeat(earlier.as_ref(), row.as_ref()))
            {
                let (dropped_cells, dropped) = kept.remove(place);
                cells = common.inherit(&cells, &dropped_cells);
                if dropped
                    .zip(row.as_ref())
                    .is_some_and(|(a, b)| (a.dcb_ns, &a.flags) != (b.dcb_ns, &b.flags))
                {
                    differing.push(*id);
                }
            }
            kept.push((cells, row));
        }
        kept.sort_by_cached_key(|(cells, row)| common.order(cells, row.as_ref()));
        for (cells, _) in kept {
            text.push(b'\n');
            text.extend(lines::join(&cells));
        }
    }
    let warning = differing.first().map(|first| {
        format!(
            "{}: repeated rows differ ({}, the first for {first}); the last of each is kept.",
            path.display(),
            differing.len()
        )
    });
    Ok(Tidied { reader: Reader::of(path, Box::new(Cursor::new(text)))?, warning })
}

/// The cells under the `common` header. A row of format 1 gets the `station_id` that its other cells give.
pub fn migrate(cells: &ByteRecord, sources: &[Option<usize>], common: &Layout) -> (ByteRecord, Option<Row>) {
    let moved: ByteRecord =
        sources.iter().map(|source| source.map_or(&[][..], |place| &cells[place])).collect();
    match common.row(&moved) {
        Ok(mut row) if row.station_id.is_empty() => {
            row.station_id = row.identity().id();
            let named = common.names.iter().zip(&moved);
            let filled = named
                .map(|(name, cell)| if name == b"station_id" { row.station_id.as_bytes() } else { cell })
                .collect();
            (filled, Some(row))
        }
        row => (moved, row.ok()),
    }
}
