//! The stored rows of the station-days that a run may touch, as they were when it began.

use std::collections::HashMap;

use super::merge::{self, OnWeaker};
use super::order::OrderCheck;
use super::reader::{Layout, Reader, lines};
use super::weaker::{self, Decision};
use super::{DcbRecord, Fingerprint, Row};
use crate::batch::{CurrentDay, StoredRows};
use crate::formats::FileError;
use crate::gnss::{Flag, Identity, StationDate, System};

const LACKS: [Flag; 8] = [
    Flag::NoAntennaOffsets,
    Flag::Truncated,
    Flag::Repaired,
    Flag::PartialDay,
    Flag::NoP1C1,
    Flag::DamagedOrbits,
    Flag::OrbitGaps,
    Flag::MapGaps,
];

#[derive(Default)]
pub struct Snapshot {
    layout: Layout,
    on_weaker: OnWeaker,
    /// As text, which takes less room than rows do, and most are never asked for.
    lines: HashMap<StationDate, Vec<Box<[u8]>>>,
}

impl Snapshot {
    /// Reads the rows of the station-days that pass `is_wanted`. Gives `None` if the file needs tidying first.
    pub(super) fn take(
        mut reader: Reader,
        on_weaker: OnWeaker,
        is_wanted: &dyn Fn(StationDate) -> bool,
    ) -> Result<Option<Self>, FileError> {
        let mut snapshot = Self { layout: reader.layout().clone(), on_weaker, lines: HashMap::new() };
        let mut order = OrderCheck::default();
        while reader.advance()? {
            let id = reader.station_date()?;
            if !order.accepts(id, &reader) {
                return Ok(None);
            }
            if is_wanted(id) {
                snapshot.lines.entry(id).or_default().push(reader.line().into());
            }
        }
        if reader.is_irregular() {
            return Ok(None);
        }
        Ok(Some(snapshot))
    }

    fn rows(&self, id: StationDate) -> Vec<Row> {
        self.lines
            .get(&id)
            .into_iter()
            .flatten()
            .filter_map(|line| self.layout.row(&lines::split(line)).ok())
            .collect()
    }
}

impl StoredRows for Snapshot {
    fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    fn systems(&self, id: StationDate, station: &Identity) -> Vec<System> {
        let rows = self.rows(id).into_iter().filter(|row| row.identity().is_same(station));
        rows.filter_map(|row| Some(row.pair()?.system)).collect()
    }

    fn has_same(&self, record: &DcbRecord) -> bool {
        let new = Row::of(record);
        let is_same = |row: &Row| Row { version: row.version.clone(), ..new.clone() }.cells() == row.cells();
        self.rows(record.id).iter().any(is_same)
    }

    fn would_refuse(&self, record: &DcbRecord) -> bool {
        let (stored, new) = (self.rows(record.id), Row::of(record));
        let decision = merge::counterpart(&new, stored.iter().map(Some))
            .map(|place| weaker::judge(&stored[place], &new, &record.available));
        self.on_weaker == OnWeaker::Keep && matches!(decision, Some(Decision::Keep(_)))
    }

    fn current(&self, id: StationDate, now: Fingerprint) -> Option<CurrentDay> {
        let mut rows = self.rows(id);
        rows.retain(|row| {
            row.fingerprint().is_some_and(|then| (then.settings, then.inputs) == (now.settings, now.inputs))
        });
        let fingerprints: Vec<Fingerprint> = rows.iter().filter_map(Row::fingerprint).collect();
        (rows.len() >= fingerprints.first()?.row_count.into()).then(|| CurrentDay {
            continues: fingerprints.iter().any(|fingerprint| fingerprint.continues),
            lacks_data: rows.iter().any(|row| LACKS.iter().any(|&flag| row.has(flag))),
            has_own_biases: rows.iter().any(|row| row.has(Flag::OwnBiases)),
            stations: rows.iter().map(Row::identity).collect(),
        })
    }
}
