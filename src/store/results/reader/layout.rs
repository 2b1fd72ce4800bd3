//! Which column of a results file is which.

use csv::{ByteRecord, StringRecord};

use super::{Problem, clean_text, decode_cell, text};
use crate::gnss::AntennaModel;
use crate::store::Fingerprint;
use crate::store::results::{COLUMNS, FORMAT_WIDTHS, Row};

/// Without these, a row says nothing. A file may lack any of the others.
const REQUIRED_COLUMNS: [&str; 7] = ["station", "date", "system", "obs1", "obs2", "dcb_ns", "method"];
/// What tells apart the rows of one station-day, in the order that they are sorted by.
const SERIES_COLUMNS: [&str; 4] = ["system", "obs1", "obs2", "method"];

/// The columns of a file: those of ours that it has, in any order, and any that the user has added.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// Ours are spelled as we spell them, and the user's as the user did.
    names: ByteRecord,
    /// Where each of [`COLUMNS`] stands, if the file has it.
    places: Vec<Option<usize>>,
    /// Those of [`COLUMNS`] that the file has.
    our_names: StringRecord,
    // The rest are asked for on every row, so they are looked up once.
    date_place: usize,
    station_place: usize,
    dcb_place: usize,
    series_places: [usize; SERIES_COLUMNS.len()],
}

/// The current format, with no column of the user's.
impl Default for Layout {
    fn default() -> Self {
        Self::of_format(COLUMNS.len())
    }
}

impl Layout {
    /// Gives `None` if the cells are not a header. Capitals and blanks in our names make no difference.
    pub fn of_header(cells: &ByteRecord) -> Result<Option<Self>, Problem> {
        let mut names: Vec<String> = cells.iter().map(clean_text).collect();
        let has = |wanted: &str| names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
        if !has("station") || !has("dcb_ns") {
            return Ok(None);
        }
        // In a header that has been left as we wrote it, a name such as `Version` is the user's own.
        let is_left_as_written = Self::of_names(cells.clone()).is_of_a_released_format();
        if !is_left_as_written {
            for column in COLUMNS.iter().filter(|&column| !cells.iter().any(|cell| cell == column.as_bytes()))
            {
                for name in names.iter_mut().filter(|name| name.eq_ignore_ascii_case(column)) {
                    *name = column.into();
                }
            }
        }
        let mut spelled = ByteRecord::new();
        for (name, cell) in names.iter().zip(cells) {
            let is_ours = !is_left_as_written && COLUMNS.iter().any(|column| column == name);
            spelled.push_field(if is_ours { name.as_bytes() } else { cell });
        }
        let layout = Self::of_names(spelled);
        layout.check_required_columns()?;
        Ok(Some(layout))
    }

    fn of_format(width: usize) -> Self {
        Self::of_names(COLUMNS.iter().take(width).collect())
    }

    /// Of two columns with one of our names, the first is ours.
    fn of_names(names: ByteRecord) -> Self {
        let find = |column: &str| names.iter().position(|name| name == column.as_bytes());
        let required = |column: &str| find(column).unwrap_or_default();
        Self {
            places: COLUMNS.iter().map(find).collect(),
            our_names: COLUMNS.iter().filter(|column| find(column).is_some()).collect(),
            date_place: required("date"),
            station_place: required("station"),
            dcb_place: required("dcb_ns"),
            series_places: SERIES_COLUMNS.map(required),
            names,
        }
    }

    /// A second column of one name is harmless only if it comes after all of ours.
    fn check_required_columns(&self) -> Result<(), Problem> {
        let starts_with_format_1 = (0..FORMAT_WIDTHS[0]).all(|place| self.places[place] == Some(place));
        for name in REQUIRED_COLUMNS {
            let count = self.names.iter().filter(|&cell| cell == name.as_bytes()).count();
            if count == 0 || (count > 1 && !starts_with_format_1) {
                return Err(Problem::ColumnCount { name, count });
            }
        }
        Ok(())
    }

    pub fn names(&self) -> &ByteRecord {
        &self.names
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    pub fn date_place(&self) -> usize {
        self.date_place
    }

    pub fn station_place(&self) -> usize {
        self.station_place
    }

    pub fn dcb_place(&self) -> usize {
        self.dcb_place
    }

    pub fn series_places(&self) -> [usize; SERIES_COLUMNS.len()] {
        self.series_places
    }

    /// Where one of [`COLUMNS`] stands.
    pub fn place_of_column(&self, column: &str) -> Option<usize> {
        self.places[COLUMNS.iter().position(|ours| ours == column)?]
    }

    /// Which of [`COLUMNS`] stands in a place, or `None` if that column is the user's.
    pub fn our_column_at(&self, place: usize) -> Option<usize> {
        self.places.iter().position(|&ours| ours == Some(place))
    }

    /// Whether our columns are exactly those of some release, wherever they stand.
    pub fn is_of_a_released_format(&self) -> bool {
        let count = self.our_names.len();
        FORMAT_WIDTHS.contains(&count) && self.places[..count].iter().all(Option::is_some)
    }

    pub fn has_all_our_columns(&self) -> bool {
        self.our_names.len() == COLUMNS.len()
    }

    pub fn has_added_columns(&self) -> bool {
        self.width() > self.our_names.len()
    }

    /// Files of several formats may have been joined under the header of one. Gives the format that `cells` are of.
    pub fn of_other_format(&self, cells: &ByteRecord) -> Option<Self> {
        let starts_as_ours = self.width() >= FORMAT_WIDTHS[0]
            && self.names.iter().zip(COLUMNS.iter()).all(|(name, column)| name == column.as_bytes());
        if !starts_as_ours {
            return None;
        }
        let mut formats = FORMAT_WIDTHS.into_iter().map(Self::of_format);
        formats.find(|format| format.width() == cells.len() || format.lacks_only_lists(cells))
    }

    /// Whether a row that is shorter than the header shows that it has lost nothing. Excel leaves out the commas of empty
    /// cells at the end, and a user may have filled a last column in some rows only.
    pub fn lacks_only_optional_cells(&self, cells: &ByteRecord) -> bool {
        let has_all_of_ours = self.places.iter().flatten().all(|&place| place < cells.len());
        let lacks_only_added =
            cells.len() < self.width() && has_all_of_ours && self.has_whole_fingerprint(cells);
        lacks_only_added || self.lacks_only_lists(cells)
    }

    /// The columns after `antenna_model` are lists, which many rows leave empty. A whole `antenna_model` at a row's end shows
    /// that nothing was cut off.
    fn lacks_only_lists(&self, cells: &ByteRecord) -> bool {
        let Some(last) = cells.len().checked_sub(1) else { return false };
        self.width() > cells.len()
            && self.place_of_column("antenna_model") == Some(last)
            && self.place_of_column("satellite_offsets_ns") == Some(last + 1)
            && (cells.len()..self.width()).all(|place| self.our_column_at(place).is_some())
            && clean_text(&cells[last]).parse::<AntennaModel>().is_ok()
    }

    pub fn has_whole_fingerprint(&self, cells: &ByteRecord) -> bool {
        let cell = self.place_of_column("fingerprint").and_then(|place| cells.get(place));
        cell.is_some_and(|cell| clean_text(cell).parse::<Fingerprint>().is_ok())
    }

    /// Adds, at the end, the columns of `other` that this lacks.
    pub fn widen_to(&mut self, other: &Self) {
        let mut names = self.names.clone();
        for (place, name) in other.names.iter().enumerate() {
            if self.place_of_same(other, place).is_none() {
                names.push_field(name);
            }
        }
        *self = Self::of_names(names);
    }

    /// For each column here, the place that it has in `other`.
    pub fn places_in(&self, other: &Self) -> Vec<Option<usize>> {
        (0..self.width()).map(|place| other.place_of_same(self, place)).collect()
    }

    /// Where a column of `other` stands here. Of columns with one name, the second there is the second here.
    fn place_of_same(&self, other: &Self, place: usize) -> Option<usize> {
        let name = &other.names[place];
        let earlier_count = other.names.iter().take(place).filter(|&earlier| earlier == name).count();
        (0..self.width()).filter(|&here| &self.names[here] == name).nth(earlier_count)
    }

    /// Reads a row that has one cell for each column. Its date must be ISO.
    pub fn row(&self, cells: &ByteRecord) -> Result<Row, Problem> {
        let mut ours = StringRecord::with_capacity(cells.as_slice().len(), self.our_names.len());
        for &place in self.places.iter().flatten() {
            ours.push_field(text::trim(&decode_cell(&cells[place])));
        }
        Row::parse(&ours, &self.our_names)
    }
}
