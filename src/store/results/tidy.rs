//! Puts a results file in order: one header, the current format, our own form, sorted rows, and none twice.

use std::path::Path;

use csv::ByteRecord;

use super::order::{SortKey, is_repeat};
use super::reader::{DateOrder, Layout, Purpose, Reader, Resaved, lines};
use super::{Row, own_form};
use crate::formats::FileError;
use crate::gnss::StationDate;

/// A file that is tidied is held twice over, and that must stay under a gigabyte.
const MAX_HELD_BYTES: usize = 384 << 20;
const BYTES_PER_HELD_ROW: usize = 128;

/// A whole file, tidied in memory. The file itself is not touched.
pub struct Tidied {
    pub reader: Reader,
    /// How the file had been saved, if that was not our own form.
    pub resaved: Option<Resaved>,
    /// About repeated rows that differed.
    pub warning: Option<String>,
}

/// A file as it was read.
struct HeldFile {
    /// Each that some row stands under, from the first header.
    layouts: Vec<Layout>,
    rows: Vec<HeldRow>,
    byte_count: usize,
    resaved: Option<Resaved>,
}

struct HeldRow {
    id: StationDate,
    layout_index: usize,
    line_number: u64,
    line: Vec<u8>,
}

/// A row in the current format.
pub struct Migrated {
    pub cells: ByteRecord,
    /// `None` if a user has spoiled it.
    pub row: Option<Row>,
}

/// Of repeated rows the last stays, and takes over what the user wrote beside the others.
pub fn tidied(path: &Path, date_order: Option<DateOrder>) -> Result<Tidied, FileError> {
    let mut file = read_whole(path, date_order)?;
    if file.resaved.is_some() {
        respell(path, &mut file)?;
    }
    let mut common = file.layouts[0].clone();
    common.widen_to(&Layout::default());
    for layout in &file.layouts {
        common.widen_to(layout);
    }
    let migrations: Vec<Migration> =
        file.layouts.iter().map(|layout| Migration::new(layout, &common)).collect();
    file.rows.sort_by_key(|row| row.id);

    let header = if file.resaved.is_some() { own_form::header(&common) } else { common.names().clone() };
    let mut text = lines::join(&header);
    text.reserve(file.byte_count);
    let mut differing: Vec<StationDate> = Vec::new();
    for day in file.rows.chunk_by(|a, b| a.id == b.id) {
        let mut kept: Vec<Migrated> = Vec::new();
        for held in day {
            let mut new = migrations[held.layout_index].apply(&held.line);
            if let Some(index) = kept.iter().position(|old| is_repeat(old.row.as_ref(), new.row.as_ref())) {
                let old = kept.remove(index);
                if values_differ(&old, &new) {
                    differing.push(held.id);
                }
                new.cells = inherit_added_cells(&new.cells, &old.cells, &common);
            }
            kept.push(new);
        }
        kept.sort_by_cached_key(|one| SortKey::of(&one.cells, one.row.as_ref(), &common));
        for one in kept {
            text.push(b'\n');
            text.extend(lines::join(&one.cells));
        }
    }
    let warning = differing.first().map(|first| {
        format!(
            "{}: repeated rows differ ({}, the first for {first}); the last of each is kept.",
            path.display(),
            differing.len()
        )
    });
    Ok(Tidied { reader: Reader::of_text(path, text)?, resaved: file.resaved, warning })
}

fn read_whole(path: &Path, date_order: Option<DateOrder>) -> Result<HeldFile, FileError> {
    let mut reader = Reader::open(path, Purpose::Rewrite, date_order)?;
    let mut file =
        HeldFile { layouts: vec![reader.layout().clone()], rows: Vec::new(), byte_count: 0, resaved: None };
    while reader.advance()? {
        let id = reader.station_date()?;
        let layout_index = match file.layouts.iter().position(|layout| layout == reader.layout()) {
            Some(index) => index,
            None => {
                file.layouts.push(reader.layout().clone());
                file.layouts.len() - 1
            }
        };
        file.byte_count += reader.line().len() + BYTES_PER_HELD_ROW;
        if file.byte_count > MAX_HELD_BYTES {
            let cause = format!(
                "it is out of order or in another form, and exceeds the limit of {} MiB for putting a file in order",
                MAX_HELD_BYTES >> 20
            );
            return Err(FileError::new(path.display(), cause, "Split it by year, each part with its header"));
        }
        file.rows.push(HeldRow {
            id,
            layout_index,
            line_number: reader.line_number(),
            line: reader.line().to_vec(),
        });
    }
    file.resaved = reader.resaved();
    Ok(file)
}

fn respell(path: &Path, file: &mut HeldFile) -> Result<(), FileError> {
    for held in &mut file.rows {
        let cells = own_form::respell(&lines::split(&held.line), &file.layouts[held.layout_index])
            .map_err(|problem| problem.in_file(path, Some(held.line_number), Purpose::Rewrite))?;
        held.line = lines::join(&cells);
    }
    Ok(())
}

fn values_differ(old: &Migrated, new: &Migrated) -> bool {
    let (Some(old), Some(new)) = (&old.row, &new.row) else { return false };
    old.dcb_ns != new.dcb_ns || old.flags != new.flags
}

/// `kept`, with those of the user's cells that are empty filled from `dropped`.
fn inherit_added_cells(kept: &ByteRecord, dropped: &ByteRecord, layout: &Layout) -> ByteRecord {
    let mut cells = ByteRecord::new();
    for place in 0..layout.width() {
        let is_open = kept[place].is_empty() && layout.our_column_at(place).is_none();
        cells.push_field(if is_open { &dropped[place] } else { &kept[place] });
    }
    cells
}

/// Moves rows from one layout to a wider one that has the current format.
pub struct Migration<'a> {
    target: &'a Layout,
    /// For each column of the target, its place in the old layout.
    old_places: Vec<Option<usize>>,
}

impl<'a> Migration<'a> {
    pub fn new(old: &Layout, target: &'a Layout) -> Self {
        Self { target, old_places: target.places_in(old) }
    }

    /// New columns are left empty, except that a row of format 1 gets the `station_id` that its other cells give.
    pub fn apply(&self, line: &[u8]) -> Migrated {
        let old_cells = lines::split(line);
        let mut cells = ByteRecord::new();
        for old_place in &self.old_places {
            cells.push_field(old_place.map_or(b"", |place| &old_cells[place]));
        }
        let mut row = self.target.row(&cells).ok();
        if let Some(row) = &mut row
            && row.station_id.is_empty()
            && let Some(place) = self.target.place_of_column("station_id")
        {
            row.station_id = row.identity().id();
            cells = lines::with_cell(&cells, place, row.station_id.as_bytes());
        }
        Migrated { cells, row }
    }
}
