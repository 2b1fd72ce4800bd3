//! Reads back a TEC file of any release.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use chrono::NaiveDateTime;
use serde::Deserialize;

use super::Keep;
use crate::gnss::statistics::Value;
use crate::gnss::{Flag, Flags, GpsTime, Pair, Satellite};
use crate::ionosphere::PiercePoint;
use crate::tec::{Calibration, DayOfTec, TecArc, TecPoint};

/// The last digit written, and as much again. A satellite's direction changes by this within a few kilometres.
const SAME_DIRECTION_DEG: f32 = 0.02;
const COMPARED_ROWS: usize = 50;

/// Earlier releases lack the columns from `dcb_ns` or from `sigma_tecu` on.
#[derive(Deserialize)]
struct Row {
    time: NaiveDateTime,
    satellite: String,
    obs1: String,
    obs2: String,
    arc: u32,
    azimuth_deg: f32,
    elevation_deg: f32,
    ipp_lat_deg: f32,
    ipp_lon_deg: f32,
    stec_tecu: f32,
    vtec_tecu: f32,
    map_vtec_tecu: Option<f32>,
    dcb_ns: Option<f64>,
    method: Option<String>,
    roti_tecu_per_min: Option<f32>,
    sigma_tecu: Option<f64>,
    shell_km: Option<f64>,
    flags: Option<String>,
}

impl Row {
    fn satellite(&self) -> Option<Satellite> {
        Satellite::parse(self.satellite.as_bytes()).ok()?
    }

    fn point(&self) -> TecPoint {
        TecPoint {
            time: GpsTime::from_reading(self.time),
            azimuth_deg: self.azimuth_deg,
            elevation_deg: self.elevation_deg,
            pierce_point: PiercePoint { latitude_deg: self.ipp_lat_deg, longitude_deg: self.ipp_lon_deg },
            slant_tecu: self.stec_tecu,
            slant_factor: Some(self.stec_tecu / self.vtec_tecu)
                .filter(|factor| factor.is_normal())
                .unwrap_or(1.0),
            model_tecu: self.map_vtec_tecu.unwrap_or(f32::NAN),
            roti_tecu_per_min: self.roti_tecu_per_min.unwrap_or(f32::NAN),
        }
    }

    /// The file does not split its sigma, so all of it is taken as shared, which is the cautious choice.
    fn empty_arc(&self, satellite: Satellite) -> Option<TecArc> {
        let flags = Flags::from_words(self.flags.as_deref().unwrap_or_default());
        let calibration = Calibration {
            pair: Pair::from_names(satellite.system, &format!("{}-{}", self.obs1, self.obs2))?,
            dcb: Value { ns: self.dcb_ns.unwrap_or(f64::NAN), sigma_ns: f64::NAN },
            method: self.method.clone().unwrap_or_default(),
            shell_km: self.shell_km.unwrap_or(f64::NAN),
            has_model: self.map_vtec_tecu.is_some() || flags.has(Flag::NoMapValue),
        };
        Some(TecArc {
            satellite,
            calibration: Arc::new(calibration),
            levelling_sigma_tecu: 0.0,
            satellite_sigma_tecu: 0.0,
            receiver_sigma_tecu: self.sigma_tecu.unwrap_or(f64::NAN),
            flags: flags.iter().filter(|flag| !matches!(flag, Flag::NoMapValue | Flag::Negative)).collect(),
            end_phases_tecu: [f64::NAN; 2],
            points: Vec::new(),
        })
    }
}

fn rows(path: &Path) -> impl Iterator<Item = csv::Result<Row>> + use<> {
    File::open(path).into_iter().flat_map(|file| csv::Reader::from_reader(file).into_deserialize())
}

/// The rows that are to stay, and the first line that cannot be read. Nothing after that one is kept.
pub fn arcs(path: &Path, keep: Keep) -> (Vec<TecArc>, Option<usize>) {
    let mut arcs: BTreeMap<(Satellite, u32), TecArc> = BTreeMap::new();
    let mut add = |row: Row| {
        let (satellite, point) = (row.satellite()?, row.point());
        if keep(satellite.system, point.time) {
            let arc = match arcs.entry((satellite, row.arc)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(row.empty_arc(satellite)?),
            };
            arc.points.last().is_none_or(|last| last.time < point.time).then(|| arc.points.push(point))?;
        }
        Some(())
    };
    let damage = rows(path).position(|row| row.ok().and_then(&mut add).is_none()).map(|place| place + 2);
    (arcs.into_values().collect(), damage)
}

/// Release 0.1.0 did not mark its files with their station, but the satellites' elevations show the place.
pub fn is_of_another_place(path: &Path, tec: &DayOfTec) -> bool {
    let difference_deg = |old: Row| {
        let (satellite, old) = (old.satellite()?, old.point());
        let mut points = tec.arcs.iter().filter(|arc| arc.satellite == satellite).filter_map(|arc| {
            arc.points.get(arc.points.partition_point(|point| point.time < old.time - 0.01))
        });
        Some((points.find(|point| point.time - old.time < 0.01)?.elevation_deg - old.elevation_deg).abs())
    };
    let mut differences_deg = rows(path).map_while(Result::ok).filter_map(difference_deg).take(COMPARED_ROWS);
    differences_deg.any(|difference_deg| difference_deg > SAME_DIRECTION_DEG)
}
