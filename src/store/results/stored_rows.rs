//! The stored rows of the station-days that a run may touch, as they were when it began.

use std::collections::HashMap;

use super::merge;
use super::order::OrderCheck;
use super::reader::{Layout, Reader, lines};
use super::weaker;
use super::{DcbRecord, Row};
use crate::formats::FileError;
use crate::gnss::StationDate;
use crate::store::Fingerprint;
use crate::store::weaker::{Decision, OnWeaker};

/// A copy of part of the results file. The threads ask it what is up to date, while the file itself is being rewritten.
#[derive(Default)]
pub struct StoredRows {
    layout: Layout,
    on_weaker: OnWeaker,
    /// As text, which takes less room than rows do, and most are never asked for.
    lines: HashMap<StationDate, Vec<Box<[u8]>>>,
}

impl StoredRows {
    /// Reads the rows of the station-days that pass `is_wanted`. Gives `None` if the file needs tidying first.
    pub(super) fn take(
        mut reader: Reader,
        on_weaker: OnWeaker,
        is_wanted: &dyn Fn(StationDate) -> bool,
    ) -> Result<Option<Self>, FileError> {
        let mut stored = Self { layout: reader.layout().clone(), on_weaker, lines: HashMap::new() };
        let mut order = OrderCheck::default();
        while reader.advance()? {
            let id = reader.station_date()?;
            if !order.accepts(id, &reader) {
                return Ok(None);
            }
            if is_wanted(id) {
                stored.lines.entry(id).or_default().push(reader.line().into());
            }
        }
        if reader.is_irregular() {
            return Ok(None);
        }
        Ok(Some(stored))
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// The rows that were made from the settings and files of `now`. It is `None` unless all that they gave are there.
    pub fn current(&self, id: StationDate, now: Fingerprint) -> Option<Vec<Row>> {
        let mut rows = self.rows(id);
        rows.retain(|row| row.fingerprint().is_some_and(|then| then.serves(now)));
        let expected_count = rows.first()?.fingerprint()?.outcome as usize;
        if rows.len() < expected_count {
            return None;
        }
        Some(rows)
    }

    /// Whether the record's row is stored already. The release that computed it makes no difference.
    pub fn has_same(&self, record: &DcbRecord) -> bool {
        let mut new = Row::of(record);
        for stored in self.rows(record.id) {
            new.version.clone_from(&stored.version);
            if new.cells() == stored.cells() {
                return true;
            }
        }
        false
    }

    /// The stored row that the record's would replace.
    pub fn row_for(&self, record: &DcbRecord) -> Option<Row> {
        let mut stored = self.rows(record.id);
        let index = merge::counterpart(&Row::of(record), stored.iter().map(Some))?;
        Some(stored.swap_remove(index))
    }

    /// Why a better stored row would stay in the record's place, if one would.
    pub fn reasons_to_refuse(&self, record: &DcbRecord) -> Option<String> {
        match weaker::judge(&self.row_for(record)?, &Row::of(record), &record.available, self.on_weaker) {
            Decision::Keep(reasons) => Some(reasons),
            Decision::Replace | Decision::ReplaceWithWeaker(_) => None,
        }
    }

    /// Those that can be read.
    fn rows(&self, id: StationDate) -> Vec<Row> {
        let Some(lines) = self.lines.get(&id) else { return Vec::new() };
        lines.iter().filter_map(|line| self.layout.row(&lines::split(line)).ok()).collect()
    }
}
