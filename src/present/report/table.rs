//! A table of the report, and its forms as CSV and as aligned text. `rows` fills the tables.

use std::io::{self, Write};

use super::Analysed;
use crate::store::results::spreadsheet_safe;

/// A wider cell does not widen the rest of its column.
const WIDEST_COLUMN: usize = 80;

/// The groups of a table's columns. The page shows some groups without the others.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    /// What names the series.
    Key,
    /// What was found in the whole series.
    Findings,
    /// The value to use now.
    Now,
}

pub struct Column {
    /// For scripts.
    pub name: &'static str,
    /// For people.
    pub title: &'static str,
    pub part: Part,
    pub is_number: bool,
}

pub struct Cell {
    /// As CSV and the aligned text have it.
    pub text: String,
    /// What the page shows, where that differs.
    pub in_words: Option<String>,
}

impl<Text: Into<String>> From<Text> for Cell {
    fn from(text: Text) -> Self {
        Self { text: text.into(), in_words: None }
    }
}

pub struct TableRow {
    /// The index of the series that the row is about. It is `None` for a row that sums up several.
    pub series: Option<usize>,
    /// One for each column. The first names the station.
    pub cells: Vec<Cell>,
}

pub struct Table {
    pub columns: &'static [Column],
    pub rows: Vec<TableRow>,
}

impl Table {
    /// In CSV, `station` stays four characters, and a further column tells namesakes apart. It stands before the value to use
    /// now, where scripts know it.
    pub fn write_csv(&self, all: &[Analysed], out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        let id_place = self.columns.iter().take_while(|column| column.part != Part::Now).count();
        let mut names: Vec<&str> = self.columns.iter().map(|column| column.name).collect();
        names.insert(id_place, "station_id");
        writer.write_record(names)?;
        for row in &self.rows {
            let mut cells = Vec::new();
            for (cell, column) in row.cells.iter().zip(self.columns) {
                cells.push(if column.is_number { cell.text.clone() } else { spreadsheet_safe(&cell.text) });
            }
            let mut station_id = "";
            if let Some(index) = row.series {
                let key = &all[index].series.key;
                cells[0] = spreadsheet_safe(&key.station);
                station_id = &key.station_id;
            }
            cells.insert(id_place, spreadsheet_safe(station_id));
            writer.write_record(cells)?;
        }
        writer.flush()
    }

    /// The table as text in columns, under the columns' names.
    pub fn aligned(&self) -> String {
        let mut lines: Vec<Vec<&str>> = vec![self.columns.iter().map(|column| column.name).collect()];
        for row in &self.rows {
            lines.push(row.cells.iter().map(|cell| cell.text.as_str()).collect());
        }
        let mut widths = vec![0; self.columns.len()];
        for line in &lines {
            for (width, cell) in widths.iter_mut().zip(line) {
                *width = cell.chars().count().clamp(*width, WIDEST_COLUMN);
            }
        }
        lines.iter().map(|line| self.aligned_line(line, &widths)).collect()
    }

    fn aligned_line(&self, cells: &[&str], widths: &[usize]) -> String {
        let mut padded = Vec::new();
        for (place, column) in self.columns.iter().enumerate() {
            // A control character from the file must not reach the terminal.
            let cell = cells[place].replace(char::is_control, " ");
            let width = widths[place];
            padded.push(if column.is_number { format!("{cell:>width$}") } else { format!("{cell:width$}") });
        }
        format!("{}\n", padded.join("  ").trim_end())
    }
}
