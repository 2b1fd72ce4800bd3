//! A station's series, gathered into as many columns as a picture can show.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDateTime;
use serde::Deserialize;

use crate::compute::tec::zenith::STEP_S;
use crate::formats::FileError;
use crate::gnss::statistics::larger;
use crate::gnss::{DAY_S, DateRange, Flags, GpsTime};
use crate::store::tec_folder::reading::{self, Wanted};

const MAX_COLUMNS: f64 = 2_400.0;

/// What a picture needs of one line of a series file.
#[derive(Deserialize)]
struct SeriesLine {
    time: NaiveDateTime,
    vtec_tecu: f64,
    sigma_tecu: Option<f64>,
    roti_tecu_per_min: Option<f64>,
    flags: String,
    /// Files of release 0.3.0 lack it.
    max_roti_tecu_per_min: Option<f64>,
}

/// The lowest and the highest of some values.
#[derive(Clone, Copy)]
pub struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    pub fn of(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn include(&mut self, other: Self) {
        self.low = self.low.min(other.low);
        self.high = self.high.max(other.high);
    }
}

/// The values of one stretch of time. It keeps their extremes, so that a long span hides no peak.
#[derive(Clone, Copy)]
pub struct Column {
    /// How many columns come before it, from the first midnight.
    pub place: u32,
    pub tecu: Extent,
    /// The same, less and plus one sigma.
    pub band_tecu: Extent,
    /// The highest mean of the rays' ROTI.
    pub mean_roti_tecu_per_min: Option<f64>,
    /// The highest ROTI of any one ray.
    pub max_roti_tecu_per_min: Option<f64>,
    /// Only those that call for care.
    pub flags: Flags,
}

impl Column {
    fn of(place: u32, line: &SeriesLine) -> Self {
        let sigma_tecu = line.sigma_tecu.unwrap_or(0.0);
        Self {
            place,
            tecu: Extent::of(line.vtec_tecu),
            band_tecu: Extent { low: line.vtec_tecu - sigma_tecu, high: line.vtec_tecu + sigma_tecu },
            mean_roti_tecu_per_min: line.roti_tecu_per_min,
            max_roti_tecu_per_min: line.max_roti_tecu_per_min,
            flags: Flags::from_words(&line.flags)
                .iter()
                .filter(|flag| flag.reason_for_care().is_some())
                .collect(),
        }
    }

    fn include(&mut self, other: &Self) {
        self.tecu.include(other.tecu);
        self.band_tecu.include(other.band_tecu);
        self.mean_roti_tecu_per_min = larger(self.mean_roti_tecu_per_min, other.mean_roti_tecu_per_min);
        self.max_roti_tecu_per_min = larger(self.max_roti_tecu_per_min, other.max_roti_tecu_per_min);
        self.flags = self.flags.union(other.flags);
    }
}

/// Columns that follow one another with no gap. There is at least one.
pub type Run = Vec<Column>;

pub struct Columns {
    pub dates: DateRange,
    pub width_s: f64,
    /// The columns that have data, by their place.
    filled: BTreeMap<u32, Column>,
}

impl Columns {
    pub fn new(dates: DateRange) -> Self {
        let steps = dates.days().count() as f64 * DAY_S / STEP_S;
        Self { dates, width_s: (steps / MAX_COLUMNS).ceil() * STEP_S, filled: BTreeMap::new() }
    }

    /// Adds one day's series. A day whose file is gone is a gap.
    pub fn add_file(&mut self, path: &Path) -> Result<(), FileError> {
        let start = GpsTime::start_of(self.dates.first);
        for line in reading::rows(path, Wanted::AllColumns) {
            let line: SeriesLine = line.map_err(|error| {
                FileError::new(path.display(), error.to_string(), "Remove it, and run again")
            })?;
            let place = ((GpsTime::from_reading(line.time) - start) / self.width_s) as u32;
            let new = Column::of(place, &line);
            self.filled.entry(place).or_insert(new).include(&new);
        }
        Ok(())
    }

    pub fn filled(&self) -> impl ExactSizeIterator<Item = &Column> {
        self.filled.values()
    }

    /// The runs of the columns that pass `test`.
    pub fn runs(&self, test: impl Fn(&Column) -> bool) -> Vec<Run> {
        let passed: Vec<Column> = self.filled().copied().filter(test).collect();
        passed.chunk_by(|a, b| a.place + 1 == b.place).map(<[Column]>::to_vec).collect()
    }
}
