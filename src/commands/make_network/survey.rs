//! The walk that finds the stored dates on which some station is new, or has changed.

use super::NetworkMaker;
use crate::commands::walk::{Command, Computed, DayResult, Days, DueDay, Job, Output, StoredDay};
use crate::gnss::StationDate;
use crate::store::Fingerprint;

/// It reads only the stations that lack current rows, or a part in the maps. One that fails again, as it did before, is no reason to fit its date again.
pub struct Survey<'a>(pub &'a NetworkMaker<'a>);

impl Command for Survey<'_> {
    /// Whether the station-day gives anything that the stored fit lacks.
    type Value = bool;

    const DAYS: Days = Days::Alone;

    fn has_stored_days(&self) -> bool {
        true
    }

    fn fingerprint(&self, id: StationDate, job: &Job) -> Option<Fingerprint> {
        self.0.fingerprint(id, job)
    }

    /// A date that is known to be due needs no look.
    fn stored(&self, id: StationDate, job: &Job, fingerprint: Fingerprint) -> Option<StoredDay> {
        if self.0.is_due(id.date) {
            return Some(StoredDay { stations: Vec::new(), continues: false, may_improve: false });
        }
        self.0.rows.stored(id, job, fingerprint).filter(|_| self.0.is_in_stored_fit(id))
    }

    fn compute(&self, day: DueDay) -> Computed<bool> {
        let Some(Output { station, value }) = self.0.compute(day)? else { return Ok(None) };
        let is_news = |record| self.0.rows.is_news(record) || !self.0.is_in_stored_fit(record.id);
        Ok(Some(Output { station, value: value.records.iter().any(is_news) }))
    }

    fn withdraw(&self, _id: StationDate, _output: &Output<bool>) {}

    fn finish(&self, _results: &mut Vec<DayResult<bool>>, _has_no_new_work: bool) -> Vec<DayResult<bool>> {
        Vec::new()
    }
}
