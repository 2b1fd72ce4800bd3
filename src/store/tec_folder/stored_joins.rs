//! The joins at midnight that a day's files already have.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use chrono::NaiveDateTime;
use serde::Deserialize;

use super::reading::{self, Wanted};
use super::{RAYS, TecFolder, kept_rows};
use crate::compute::tec::{JoinableTec, Side, StoredEnd};
use crate::gnss::{DAY_S, GpsTime, Identity, StationDate};
use crate::store::day_files::Owner;

/// No pass is joined over a longer gap.
const NEAR_MIDNIGHT_S: f64 = 900.0;

impl TecFolder {
    /// Whether the day beyond that midnight has a file.
    pub fn has_neighbour(&self, id: StationDate, station: &Identity, side: Side) -> bool {
        self.path_of_neighbour(id, station, side).is_some()
    }

    /// Gives `tec` its stored joins with each neighbour that has a file, and that this run has not brought to it.
    pub fn hold_joins(&self, id: StationDate, station: &Identity, tec: &mut JoinableTec) {
        let day_start = GpsTime::start_of(id.date);
        let mut stored = None;
        for side in Side::BOTH {
            let systems = tec.unmet(side);
            if systems.is_empty() {
                continue;
            }
            let Some(neighbour) = self.path_of_neighbour(id, station, side) else { continue };
            let stored = stored.get_or_insert_with(|| {
                kept_rows::read_all(&self.files.day(Owner::new(id, station)).path(RAYS)).arcs
            });
            let run_on = if side == Side::End && !stored.is_empty() {
                passes_from_day_before(&neighbour, day_start + DAY_S)
            } else {
                BTreeSet::new()
            };
            for arc in stored.iter().filter(|arc| systems.contains(&arc.satellite.system)) {
                let (first, last) = (arc.points[0].time, arc.points[arc.points.len() - 1].time);
                let (gap_s, is_joined) = match side {
                    Side::Start => (first - day_start, arc.pass_start < day_start - 1.0),
                    Side::End => (day_start + DAY_S - last, run_on.contains(&arc.satellite.to_string())),
                };
                if gap_s <= NEAR_MIDNIGHT_S {
                    tec.hold(StoredEnd { side, arc, is_joined });
                }
            }
        }
    }

    fn path_of_neighbour(&self, id: StationDate, station: &Identity, side: Side) -> Option<PathBuf> {
        let date = if side == Side::Start { id.date.pred_opt() } else { id.date.succ_opt() }?;
        let is_there = |path: &PathBuf| !self.files.is_stream() && path.exists();
        Some(self.files.day(Owner::new(StationDate { date, ..id }, station)).path(RAYS)).filter(is_there)
    }
}

/// The satellites whose first rows in a file are of a pass that began before its `midnight`.
fn passes_from_day_before(path: &Path, midnight: GpsTime) -> BTreeSet<String> {
    #[derive(Deserialize)]
    struct Ray {
        time: NaiveDateTime,
        satellite: String,
        pass_start: NaiveDateTime,
    }
    reading::rows::<Ray>(path, Wanted::Only(&["time", "satellite", "pass_start"]))
        .map_while(Result::ok)
        .take_while(|ray| GpsTime::from_reading(ray.time) - midnight <= NEAR_MIDNIGHT_S)
        .filter(|ray| GpsTime::from_reading(ray.pass_start) < midnight - 1.0)
        .map(|ray| ray.satellite)
        .collect()
}
