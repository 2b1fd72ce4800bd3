//! Writes the cells of a file that a spreadsheet has saved as dcbest would have written them.

use csv::ByteRecord;

use super::COLUMNS;
use super::cells::{self, spreadsheet_safe};
use super::reader::{Layout, Problem, decode_cell};

/// Columns of text that a spreadsheet takes for numbers, and gives a decimal comma.
const NUMBERS_AS_TEXT: [&str; 2] = ["firmware", "mask_deg"];

/// Gives a row in UTF-8, with our columns in our spelling. The user's columns keep their text, since nothing shows what
/// their commas mean. A row that `report` would refuse is refused.
pub fn respell(cells: &ByteRecord, layout: &Layout) -> Result<ByteRecord, Problem> {
    let row = layout.row(cells)?;
    row.check_biases()?;
    let our_cells = row.cells();
    let mut respelled = ByteRecord::new();
    for (place, cell) in cells.iter().enumerate() {
        let saved = decode_cell(cell);
        let text = match layout.our_column_at(place) {
            Some(column) => our_spelling(&COLUMNS[column], &our_cells[column], saved.trim()),
            None => saved.into_owned(),
        };
        respelled.push_field(text.as_bytes());
    }
    Ok(respelled)
}

/// `read` is what the row made of the cell `saved`.
fn our_spelling(column: &str, read: &str, saved: &str) -> String {
    if saved == cells::MISSING_IN_R || (read.is_empty() && cells::is_missing(saved)) {
        return String::new();
    }
    // A cell that the row could not read, such as a count with a thousands separator, is not thrown away.
    let text = if read.is_empty() { saved } else { read };
    if NUMBERS_AS_TEXT.contains(&column) {
        return spreadsheet_safe(&cells::with_decimal_point(text));
    }
    match cells::number(text) {
        Some(_) => text.into(),
        None => spreadsheet_safe(text),
    }
}

/// Gives a header in UTF-8.
pub fn header(layout: &Layout) -> ByteRecord {
    layout.names().iter().map(|name| decode_cell(name).into_owned()).collect()
}
