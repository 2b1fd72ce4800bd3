//! A station's series, gathered into as many columns as a picture can show.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDateTime;
use serde::Deserialize;

use crate::formats::FileError;
use crate::gnss::{DAY_S, DateRange, Flags, GpsTime};
use crate::tec::zenith::STEP_S;

const MAX_COLUMNS: f64 = 2_400.0;

#[derive(Deserialize)]
struct Row {
    time: NaiveDateTime,
    vtec_tecu: f64,
    sigma_tecu: Option<f64>,
    roti_tecu_per_min: Option<f64>,
    flags: String,
}

#[derive(Clone, Copy)]
pub struct Column {
    /// The lowest value and the highest.
    pub tecu: [f64; 2],
    /// The same, less and plus their sigma.
    pub band_tecu: [f64; 2],
    /// The highest.
    pub roti_tecu_per_min: Option<f64>,
    pub flags: Flags,
}

impl Column {
    fn with(self, other: Self) -> Self {
        let hull = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        Self {
            tecu: hull(self.tecu, other.tecu),
            band_tecu: hull(self.band_tecu, other.band_tecu),
            roti_tecu_per_min: self
                .roti_tecu_per_min
                .into_iter()
                .chain(other.roti_tecu_per_min)
                .reduce(f64::max),
            flags: self.flags.union(other.flags),
        }
    }
}

pub struct Columns {
    pub dates: DateRange,
    pub width_s: f64,
    /// Those that have data, by their place from the first midnight.
    pub filled: BTreeMap<u32, Column>,
}

impl Columns {
    pub fn new(dates: DateRange) -> Self {
        let steps = dates.days().count() as f64 * DAY_S / STEP_S;
        Self { dates, width_s: (steps / MAX_COLUMNS).ceil() * STEP_S, filled: BTreeMap::new() }
    }

    /// A day whose file is gone is a gap.
    pub fn add_file(&mut self, path: &Path) -> Result<(), FileError> {
        for row in csv::Reader::from_path(path).into_iter().flat_map(csv::Reader::into_deserialize) {
            let row: Row = row.map_err(|error| {
                FileError::new(path.display(), error.to_string(), "Remove it, and run again")
            })?;
            let (tecu, sigma_tecu) = (row.vtec_tecu, row.sigma_tecu.unwrap_or(0.0));
            let one = Column {
                tecu: [tecu; 2],
                band_tecu: [tecu - sigma_tecu, tecu + sigma_tecu],
                roti_tecu_per_min: row.roti_tecu_per_min,
                flags: Flags::from_words(&row.flags),
            };
            let place = ((GpsTime::from_reading(row.time) - GpsTime::start_of(self.dates.first))
                / self.width_s) as u32;
            self.filled.entry(place).and_modify(|column| *column = column.with(one)).or_insert(one);
        }
        Ok(())
    }

    /// The runs of neighbouring columns that pass `test`.
    pub fn runs(&self, test: impl Fn(&Column) -> bool) -> Vec<Vec<(u32, Column)>> {
        let passed: Vec<(u32, Column)> = self
            .filled
            .iter()
            .filter(|(_, column)| test(column))
            .map(|(&place, &column)| (place, column))
            .collect();
        passed.chunk_by(|a, b| a.0 + 1 == b.0).map(<[_]>::to_vec).collect()
    }
}
