//! A series with all that the report says of it.

use std::collections::BTreeMap;

use super::statistics::Statistics;
use crate::history::level::{self, Level};
use crate::history::steps::Step;
use crate::history::{DailyValue, PairAndMethod, Series};

pub struct Analysed {
    pub series: Series,
    pub steps: Vec<Step>,
    pub statistics: Statistics,
    /// The value to use now.
    pub now: Option<Level>,
    /// Whether a later row of the station, in another series, has other equipment. `now` is then of no use.
    pub is_outdated: bool,
}

impl Analysed {
    /// `latest` is the station's last day in any series.
    pub fn new(series: Series, steps: Vec<Step>, latest: &DailyValue) -> Self {
        let last = series.last_day();
        let last_step = steps.last().map(|step| step.date);
        Self {
            is_outdated: last.date < latest.date && last.equipment.differs(&latest.equipment),
            statistics: Statistics::of(&series, &steps),
            now: Level::of(&level::latest_days(&series.days, last_step)),
            series,
            steps,
        }
    }

    /// Whether the last day is not at the level of the value to use now.
    pub fn has_stray_last_day(&self) -> bool {
        self.now.as_ref().is_some_and(|now| now.excludes(self.series.last_day()))
    }

    /// Groups the series that may be averaged together.
    pub fn by_pair_and_method(all: &[Self]) -> BTreeMap<PairAndMethod<'_>, Vec<&Self>> {
        let mut groups: BTreeMap<PairAndMethod, Vec<&Self>> = BTreeMap::new();
        for one in all {
            groups.entry(one.series.key.pair_and_method()).or_default().push(one);
        }
        groups
    }
}
