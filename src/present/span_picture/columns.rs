//! A station's series, gathered into as many columns as a figure can show.

use super::axis::Axis;
use super::usual_day::{self, Quartiles};
use crate::compute::tec::zenith::{STEP_S, ZenithPoint};
use crate::gnss::statistics::larger;
use crate::gnss::{DAY_S, Flags, GpsTime};

const MAX_COLUMNS: f64 = 2_400.0;
/// Beyond this, the days' rise and fall would merge into a block. A column is then one day or more.
const LONGEST_WITH_HOURS_S: f64 = 62.0 * DAY_S;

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

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// The values of one stretch of time. It keeps their extremes, so that a long span hides no peak.
#[derive(Clone, Copy)]
pub struct Column {
    /// How many columns would come before it, from the start of GPS time.
    place: i64,
    pub x: f64,
    pub tecu: Extent,
    /// The same, less and plus one sigma.
    pub band_tecu: Extent,
    pub usual: Option<Usual>,
    /// The highest mean of the rays' ROTI.
    pub mean_roti_tecu_per_min: Option<f64>,
    /// The highest ROTI of any one ray.
    pub max_roti_tecu_per_min: Option<f64>,
    /// Only those that call for care.
    pub flags: Flags,
}

#[derive(Clone, Copy)]
pub struct Usual {
    /// Of the lower quartile, the median and the upper quartile.
    pub quartiles_tecu: [Extent; 3],
    /// Of the TEC less the median.
    pub departure_tecu: Extent,
}

impl Column {
    fn of(place: i64, x: f64, point: &ZenithPoint, usual: Option<Quartiles>) -> Self {
        // The first two releases wrote no sigma.
        let (tecu, sigma_tecu) = (point.vertical_tecu, point.sigma_tecu.max(0.0));
        Self {
            place,
            x,
            tecu: Extent::of(tecu),
            band_tecu: Extent { low: tecu - sigma_tecu, high: tecu + sigma_tecu },
            usual: usual.map(|quartiles| Usual {
                quartiles_tecu: quartiles.map(Extent::of),
                departure_tecu: Extent::of(tecu - quartiles[1]),
            }),
            mean_roti_tecu_per_min: point.roti_tecu_per_min,
            max_roti_tecu_per_min: point.max_roti_tecu_per_min,
            flags: point.flags.calling_for_care(),
        }
    }

    fn include(&mut self, other: &Self) {
        self.tecu = self.tecu.union(other.tecu);
        self.band_tecu = self.band_tecu.union(other.band_tecu);
        self.usual = self.usual.into_iter().chain(other.usual).reduce(|a, b| Usual {
            quartiles_tecu: [0, 1, 2].map(|place| a.quartiles_tecu[place].union(b.quartiles_tecu[place])),
            departure_tecu: a.departure_tecu.union(b.departure_tecu),
        });
        self.mean_roti_tecu_per_min = larger(self.mean_roti_tecu_per_min, other.mean_roti_tecu_per_min);
        self.max_roti_tecu_per_min = larger(self.max_roti_tecu_per_min, other.max_roti_tecu_per_min);
        self.flags = self.flags.union(other.flags);
    }
}

pub struct Columns {
    /// In order. Those with no data are left out.
    pub all: Vec<Column>,
    pub are_whole_days: bool,
}

impl Columns {
    /// `series` is in order of time.
    pub fn new(series: &[ZenithPoint], axis: &Axis) -> Self {
        let are_whole_days = axis.length_s() > LONGEST_WITH_HOURS_S;
        let unit_s = if are_whole_days { DAY_S } else { STEP_S };
        let width_s = (axis.length_s() / unit_s / MAX_COLUMNS).ceil() * unit_s;
        let has_usual_day = axis.length_s() >= usual_day::SHORTEST_SPAN_S;
        let usual = if has_usual_day { usual_day::of(series) } else { vec![None; series.len()] };
        let mut all: Vec<Column> = Vec::new();
        for (point, usual) in series.iter().zip(usual) {
            let place = ((point.time - GpsTime::default()) / width_s) as i64;
            let middle = GpsTime::default() + (place as f64 * width_s + (width_s - STEP_S) / 2.0);
            let new = Column::of(place, axis.x(middle), point, usual);
            match all.last_mut() {
                Some(latest) if latest.place == place => latest.include(&new),
                _ => all.push(new),
            }
        }
        Self { all, are_whole_days }
    }

    pub fn has_usual_day(&self) -> bool {
        self.all.iter().any(|column| column.usual.is_some())
    }

    /// Each column's x with its `value`, in runs that have no gap.
    pub fn runs<T>(&self, value: impl Fn(&Column) -> Option<T>) -> Vec<Vec<(f64, T)>> {
        let (mut runs, mut next_place): (Vec<Vec<_>>, _) = (Vec::new(), None);
        for column in &self.all {
            let Some(value) = value(column) else { continue };
            match runs.last_mut() {
                Some(run) if next_place == Some(column.place) => run.push((column.x, value)),
                _ => runs.push(vec![(column.x, value)]),
            }
            next_place = Some(column.place + 1);
        }
        runs
    }
}
