//! Which column of a results file is which. Users may add their own, anywhere.

use csv::{ByteRecord, StringRecord};

use crate::gnss::AntennaModel;
use crate::results::row::{COLUMNS, FORMAT_WIDTHS, Row};

/// The columns that rows are sorted by.
const KEY_COLUMNS: [&str; 6] = ["date", "station", "system", "obs1", "obs2", "method"];

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub names: ByteRecord,
    /// Where each of [`COLUMNS`] stands. Older formats lack the later ones.
    places: Vec<usize>,
    pub key_places: [usize; KEY_COLUMNS.len()],
    pub dcb_place: usize,
}

pub enum Misfit {
    NotResults,
    /// A column that the user added has a name that a later format took.
    Clash(&'static str),
}

impl Default for Layout {
    fn default() -> Self {
        Self::with_places(COLUMNS.as_byte_record().clone(), (0..COLUMNS.len()).collect())
    }
}

impl Layout {
    pub fn of_header(names: ByteRecord) -> Result<Self, Misfit> {
        let found: Vec<Option<usize>> =
            COLUMNS.iter().map(|column| names.iter().position(|name| name == column.as_bytes())).collect();
        let count = found.iter().take_while(|place| place.is_some()).count();
        let width = FORMAT_WIDTHS.into_iter().rfind(|&width| width <= count).ok_or(Misfit::NotResults)?;
        if let Some(clash) = found[width..].iter().position(Option::is_some) {
            return Err(Misfit::Clash(&COLUMNS[width + clash]));
        }
        Ok(Self::with_places(names, found.into_iter().flatten().collect()))
    }

    fn with_places(names: ByteRecord, places: Vec<usize>) -> Self {
        let place = |key: &str| names.iter().position(|name| name == key.as_bytes()).unwrap_or_default();
        Self { key_places: KEY_COLUMNS.map(place), dcb_place: place("dcb_ns"), names, places }
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    pub fn is_older_format(&self) -> bool {
        self.places.len() < COLUMNS.len()
    }

    pub fn has_added_columns(&self) -> bool {
        self.width() > self.places.len()
    }

    /// The layout of a row with another number of cells than this header, if there is only one that it can have.
    pub fn for_width(&self, width: usize) -> Option<Self> {
        let is_usual = self.names.iter().zip(COLUMNS.iter()).all(|(name, column)| name == column.as_bytes());
        // Files of several formats were joined under one header, or a user filled a last column in some rows only.
        let is_other_format = is_usual && FORMAT_WIDTHS.contains(&width);
        let lacks_only_added = width < self.width() && self.places.iter().all(|&place| place < width);
        let names = if is_other_format { COLUMNS.as_byte_record() } else { &self.names };
        Self::of_header(names.iter().take(width).collect())
            .ok()
            .filter(|_| is_other_format || lacks_only_added)
    }

    /// Adds, at the end, the columns of `other` that this lacks.
    pub fn widen_to(&mut self, other: &Self) {
        let mut names = self.names.clone();
        for (place, name) in other.names.iter().enumerate() {
            if self.place_of(other, place).is_none() {
                names.push_field(name);
            }
        }
        if let Ok(wider) = Self::of_header(names) {
            *self = wider;
        }
    }

    /// Where a column of `other` stands here. Of columns with one name, the second there is the second here.
    fn place_of(&self, other: &Self, place: usize) -> Option<usize> {
        let name = &other.names[place];
        let earlier = other.names.iter().take(place).filter(|&other| other == name).count();
        self.names.iter().enumerate().filter(|&(_, ours)| ours == name).nth(earlier).map(|(place, _)| place)
    }

    /// For each column here, where `other` has it.
    pub fn sources_in(&self, other: &Self) -> Vec<Option<usize>> {
        (0..self.width()).map(|place| other.place_of(self, place)).collect()
    }

    pub fn row(&self, cells: &ByteRecord) -> Result<Row, String> {
        let ours: ByteRecord = self.places.iter().map(|&place| &cells[place]).collect();
        let ours = StringRecord::from_byte_record_lossy(ours);
        match self.is_older_format() {
            true => Row::parse(&ours, &COLUMNS.iter().take(ours.len()).collect()),
            false => Row::parse(&ours, &COLUMNS),
        }
    }

    /// The cells of `row`. Those of the user's columns come from the row that it replaces.
    pub fn cells(&self, row: &Row, replaced: Option<&ByteRecord>) -> ByteRecord {
        let ours = row.cells();
        let cell = |place: usize| match self.places.iter().position(|&ours| ours == place) {
            Some(column) => ours[column].as_bytes(),
            None => replaced.map_or(&[][..], |cells| &cells[place]),
        };
        (0..self.width()).map(cell).collect()
    }

    /// What rows are sorted by.
    pub fn order(&self, cells: &ByteRecord, row: Option<&Row>) -> impl Ord + use<> {
        (self.key_places.map(|place| cells[place].to_vec()), row.map(|row| row.station_id.clone()))
    }

    /// `kept`, with the user's empty cells filled from `dropped`.
    pub fn inherit(&self, kept: &ByteRecord, dropped: &ByteRecord) -> ByteRecord {
        let is_open = |place: usize| kept[place].is_empty() && !self.places.contains(&place);
        (0..self.width()).map(|place| if is_open(place) { &dropped[place] } else { &kept[place] }).collect()
    }
}

/// The last column is mostly empty, and Excel then leaves out its comma. A whole cell before it shows that nothing was cut.
pub fn lacks_only_offsets(names: &ByteRecord, cells: &ByteRecord) -> bool {
    let is_model = |cell| String::from_utf8_lossy(cell).parse::<AntennaModel>().is_ok();
    cells.len() + 1 == names.len()
        && names.iter().rev().take(2).eq([&b"satellite_offsets_ns"[..], b"antenna_model"])
        && cells.iter().next_back().is_some_and(is_model)
}
