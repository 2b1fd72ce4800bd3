//! From all station-days of a date to their rows and the network's maps.
//!
//! `RowMaker` reads each station, judges its arcs and makes its records. This file says which dates are due, and `date`
//! fits one. A date is fitted whole or not at all, so one changed station makes all the others due. A first walk, the
//! [`Survey`], therefore looks for such stations among the dates that are stored.

mod date;
mod survey;

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use chrono::NaiveDate;

use super::make_rows::{DayRows, RowMaker};
use super::walk::{Command, Computed, DayResult, Days, DueDay, Job, Messages, Output, StoredDay};
use crate::gnss::{Station, StationDate};
use crate::present::network_picture::NetworkPictures;
use crate::store::Fingerprint;
use crate::store::network_folder::NetworkFolder;
use crate::store::weaker::OnWeaker;
pub use survey::Survey;

pub struct NetworkMaker<'a> {
    rows: RowMaker<'a>,
    folder: &'a NetworkFolder,
    pictures: Option<&'a NetworkPictures>,
    on_weaker: OnWeaker,
    /// The stations of each date's stored fit, or `None` if the date is due. That is decided once, so that all its stations
    /// get the same answer.
    stored_fits: Mutex<BTreeMap<NaiveDate, Option<Vec<Station>>>>,
}

impl<'a> NetworkMaker<'a> {
    pub fn new(
        rows: RowMaker<'a>,
        folder: &'a NetworkFolder,
        pictures: Option<&'a NetworkPictures>,
        on_weaker: OnWeaker,
    ) -> Self {
        Self { rows, folder, pictures, on_weaker, stored_fits: Mutex::default() }
    }

    pub fn make_due(&self, date: NaiveDate) {
        self.stored_fits.lock().unwrap_or_else(PoisonError::into_inner).insert(date, None);
    }

    fn is_due(&self, date: NaiveDate) -> bool {
        self.with_stored_fit(date, |stations| stations.is_none())
    }

    /// A station can have a row and no part in the maps, as after a fit of only some stations.
    fn is_in_stored_fit(&self, id: StationDate) -> bool {
        self.with_stored_fit(id.date, |stations| stations.is_some_and(|all| all.contains(&id.station)))
    }

    fn with_stored_fit(&self, date: NaiveDate, test: impl FnOnce(Option<&[Station]>) -> bool) -> bool {
        let mut fits = self.stored_fits.lock().unwrap_or_else(PoisonError::into_inner);
        let read =
            || (self.has_stored_days() && self.has_whole_files(date)).then(|| self.folder.stations(date));
        test(fits.entry(date).or_insert_with(read).as_deref())
    }

    /// The picture must be of the same fit as the maps.
    fn has_whole_files(&self, date: NaiveDate) -> bool {
        let of_maps = self.folder.files(date).fingerprint();
        of_maps.is_some()
            && self.pictures.is_none_or(|pictures| pictures.files(date).fingerprint() == of_maps)
    }
}

impl Command for NetworkMaker<'_> {
    type Value = DayRows;

    const DAYS: Days = Days::Together;

    fn has_stored_days(&self) -> bool {
        self.on_weaker == OnWeaker::Keep && self.rows.has_stored_days()
    }

    fn fingerprint(&self, id: StationDate, job: &Job) -> Option<Fingerprint> {
        self.rows.fingerprint(id, job)
    }

    /// The survey has tried the days that might improve.
    fn stored(&self, id: StationDate, job: &Job, fingerprint: Fingerprint) -> Option<StoredDay> {
        if self.is_due(id.date) {
            return None;
        }
        Some(StoredDay { may_improve: false, ..self.rows.stored(id, job, fingerprint)? })
    }

    fn compute(&self, day: DueDay) -> Computed<DayRows> {
        self.rows.compute(day)
    }

    fn withdraw(&self, _id: StationDate, _output: &Output<DayRows>) {}

    /// A date that is not due may have been read for its file's other days, or to tell of a failure again. It gives no rows.
    fn finish(
        &self,
        results: &mut Vec<DayResult<DayRows>>,
        _has_no_new_work: bool,
    ) -> Vec<DayResult<DayRows>> {
        self.rows.finish(results, false);
        for result in results.iter_mut().filter(|result| !self.is_due(result.id.date)) {
            result.output.iter_mut().for_each(|output| output.value.records.clear());
        }
        results
            .extract_if(.., |result| !self.is_due(result.id.date) && result.messages.failures.is_empty())
            .collect()
    }

    fn combine(&self, date: NaiveDate, results: &mut Vec<DayResult<DayRows>>) -> Messages {
        if self.is_due(date) { self.fit_and_save(date, results) } else { Messages::default() }
    }
}
